//! A feature's ties, and the scores that its ranks get.

use std::sync::LazyLock;

use super::sums::sum_of;
use crate::kernel::sort::Tie;
use crate::null::normal_quantile;
use crate::vectors::ROUNDER;

/// The score of Fligner and Killeen is interpolated between so many equal steps of the ranks.
const STEPS: usize = 1024;

/// The quantiles of |Z| at those steps. The last stands for infinity.
static HALF_NORMAL: LazyLock<[f64; STEPS + 1]> = LazyLock::new(|| {
    let share = |step: usize| (step as f64).min(STEPS as f64 - 0.25) / STEPS as f64;
    std::array::from_fn(|step| normal_quantile(0.5 + share(step) / 2.0))
});

#[inline(always)]
fn interpolated(table: &[f64; STEPS + 1], share: f64) -> f64 {
    let place = share * STEPS as f64;
    // Unlike a cast, adding `ROUNDER` is vectorised.
    let step = ((place - 0.5 + ROUNDER).to_bits() as usize) % STEPS;
    let [low, high] = [table[step], table[step + 1]];
    low + (place - f64::from(step as u32)) * (high - low)
}

/// Rounds to a multiple of 2⁻³⁴. Sums of 30,000 such scores are exact, so the order within a tie
/// changes no bit.
#[inline(always)]
pub(crate) fn on_grid(score: f64) -> f64 {
    const SHIFT: f64 = ROUNDER / (1u64 << 34) as f64;
    (score + SHIFT) - SHIFT
}

/// All that a feature's ranks depend on.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct TiePattern {
    pub listed: usize,
    pub zeros: usize,
    /// How many listed values lie below the zeros.
    pub below: usize,
    pub ties: Vec<Tie>,
}

impl TiePattern {
    /// The number of different values.
    pub fn levels(&self) -> usize {
        let repeats: u32 = self.ties.iter().map(|tie| tie.len - 1).sum();
        self.listed - repeats as usize + usize::from(self.zeros > 0)
    }

    /// Twice the mid-rank of a group of `len` that has `before` samples below it, less twice the
    /// mean rank.
    #[inline(always)]
    fn doubled_rank(&self, before: usize, len: usize) -> i32 {
        (2 * before + len) as i32 - (self.listed + self.zeros) as i32
    }

    /// Each tie as the samples below it and its size.
    #[inline(always)]
    fn spans(&self) -> impl Iterator<Item = (usize, usize)> {
        self.ties.iter().map(|tie| {
            let zeros = self.zeros * usize::from(tie.start as usize >= self.below);
            (tie.start as usize + zeros, tie.len as usize)
        })
    }

    /// Sets `scores` to the `score` of each place less that of the zeros. It is a function of the
    /// mid-rank, which runs from −1 to 1.
    #[inline(always)]
    pub fn fill(&self, scores: &mut Vec<f64>, score: impl Fn(f64) -> f64) {
        let step = 1.0 / (self.listed + self.zeros) as f64;
        let of_zeros = score(f64::from(self.doubled_rank(self.below, self.zeros)) * step);
        scores.resize(self.listed, 0.0);
        let (negative, positive) = scores.split_at_mut(self.below);
        for (side, before) in [(negative, 0), (positive, self.below + self.zeros)] {
            let mut doubled = self.doubled_rank(before, 1);
            for entry in side {
                *entry = on_grid(score(f64::from(doubled) * step) - of_zeros);
                doubled += 2;
            }
        }
        for (tie, (before, len)) in self.ties.iter().zip(self.spans()) {
            let rank = f64::from(self.doubled_rank(before, len)) * step;
            scores[tie.places()].fill(on_grid(score(rank) - of_zeros));
        }
    }

    /// The slope of the ranks' squares on the ranks, which is 0 without ties.
    fn slope_of_squares(&self) -> f64 {
        let spread_of = |len: usize| (len * len - 1) as i128 * len as i128;
        let n = self.listed + self.zeros;
        let (mut squares, mut cubes) = (spread_of(n), 0);
        let zeros = (self.zeros > 0).then_some((self.below, self.zeros));
        for (before, len) in self.spans().chain(zeros) {
            squares -= spread_of(len);
            cubes -= spread_of(len) * i128::from(self.doubled_rank(before, len));
        }
        3.0 * cubes as f64 / (squares as f64 * n as f64)
    }

    /// Sets `scores` to Mood's, less that of the zeros.
    #[inline(always)]
    pub fn mood_scores(&self, scores: &mut Vec<f64>) {
        // The square of a rank with two values is a straight line in it.
        if self.levels() <= 2 {
            return self.fill(scores, |_| 0.0);
        }
        let slope = self.slope_of_squares();
        self.fill(scores, |rank| rank * (rank - slope));
    }

    /// Sets `scores` to those of Fligner and Killeen, less that of the zeros.
    #[inline(always)]
    pub fn fligner_scores(&self, scores: &mut Vec<f64>) {
        let n = (self.listed + self.zeros) as f64;
        let (table, scale) = (&*HALF_NORMAL, n / (2.0 * n + 2.0));
        self.fill(scores, |rank| interpolated(table, 0.5 + scale * rank));
    }
}

/// By how much the error of the medians widens the variance of a sum of `scores`.
///
/// If the values are symmetric, a median that is off lengthens as many distances as it shortens.
/// Skew breaks that balance, and shows as a correlation ρ between a value's score and its side of
/// the median. The factor is about 1 + 5ρ² for exponential values. Chance alone gives ρ² up to 2/n.
///
/// `sides` are the `scores`' own, as −1 or 1. So many more `samples` lie at their median and score 0.
pub(crate) fn widening(scores: &[f64], sides: impl Iterator<Item = f64>, samples: usize) -> f64 {
    let n = samples as f64;
    let mean = sum_of(scores, |score| score) / n;
    let variance = sum_of(scores, |score| score * score) / n - mean * mean;
    let products = scores
        .iter()
        .zip(sides)
        .map(|(score, side)| (score - mean) * side);
    let covariance = products.sum::<f64>() / n;
    1.0 + 5.0 * (covariance * covariance / variance - 2.0 / n).max(0.0)
}
