//! Splits a difference between two sides into zeros, location, spread and shape.
//!
//! The last three are the components of Neyman's smooth test: polynomials of the ranks, made
//! orthogonal on the samples at hand, so that ties and blocks do not leak one into another.

use super::contrast::ClassMoments;

/// The highest power of the ranks that is compared: the third and the fourth make up the shape.
const DEGREE: usize = 4;
/// A polynomial with less than this share of its variance left only repeats the lower ones.
const DEPENDENT: f64 = 1e-7;

/// What mostly differs between classes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pattern {
    /// One lies higher.
    Shift,
    /// One is more variable.
    Spread,
    /// One has more zeros.
    Zeros,
    /// Skewness, or the number of modes.
    Shape,
}

impl Pattern {
    /// Every pattern.
    pub const ALL: &[Self] = &[Self::Shift, Self::Spread, Self::Zeros, Self::Shape];

    /// The name in result tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Shift => "shift",
            Self::Spread => "spread",
            Self::Zeros => "zeros",
            Self::Shape => "shape",
        }
    }
}

/// Σ uᵏ over ranks u between −1 and 1, from k = 0.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct RankPowers([f64; 2 * DEGREE + 1]);

impl RankPowers {
    pub fn of(rank: f64) -> Self {
        let mut powers = [1.0; 2 * DEGREE + 1];
        (1..powers.len()).for_each(|power| powers[power] = powers[power - 1] * rank);
        Self(powers)
    }

    #[inline]
    pub fn add(&mut self, other: &Self, times: f64) {
        for (sum, more) in self.0.iter_mut().zip(other.0) {
            *sum += times * more;
        }
    }
}

/// For each of [`Pattern::ALL`], its χ² less what chance alone would give.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Components([f64; 4]);

impl Components {
    pub fn of(blocks: impl Iterator<Item = [ClassMoments; 2]>, has_many_zeros: bool) -> Self {
        let mut ranks = RankScores::default();
        let mut nonzero_excess = 0.0;
        let mut nonzero_variance = 0.0;
        for [ours, theirs] in blocks {
            ranks.add_block(&ours.ranks, &theirs.ranks);
            let size = ours.present + theirs.present;
            if has_many_zeros && size > 1.0 {
                let share = (ours.nonzero + theirs.nonzero) / size;
                nonzero_excess += ours.nonzero - ours.present * share;
                nonzero_variance +=
                    ours.present * theirs.present / (size - 1.0) * share * (1.0 - share);
            }
        }
        let zeros = (nonzero_variance > 0.0).then(|| nonzero_excess.powi(2) / nonzero_variance);
        let [first, second, third, fourth] = ranks.chi_squares();
        let excess =
            |chi_square: Option<f64>| chi_square.map_or(0.0, |chi_square| chi_square - 1.0);
        // Where the whole difference is tiny, a part that cannot vary must not come out on top.
        let or_never =
            |chi_square: Option<f64>| chi_square.map_or(-2.0, |chi_square| chi_square - 1.0);
        Self([
            or_never(first),
            or_never(second),
            or_never(zeros),
            or_never(third) + excess(fourth),
        ])
    }

    pub fn add(&mut self, other: Self) {
        self.0 = std::array::from_fn(|part| self.0[part] + other.0[part]);
    }

    /// The largest; of equals, the first.
    pub fn pattern(self) -> Pattern {
        let larger = |best: usize, next: usize| {
            if self.0[next] > self.0[best] {
                next
            } else {
                best
            }
        };
        Pattern::ALL[(1..self.0.len()).fold(0, larger)]
    }
}

/// One side's sums of each power of the ranks, less their expectations, with their covariance.
#[derive(Default)]
struct RankScores {
    excess: [f64; DEGREE],
    covariance: [[f64; DEGREE]; DEGREE],
}

impl RankScores {
    fn add_block(&mut self, ours: &RankPowers, theirs: &RankPowers) {
        let mut both = *ours;
        both.add(theirs, 1.0);
        let size = both.0[0];
        if ours.0[0] == 0.0 || theirs.0[0] == 0.0 {
            return;
        }
        let means = both.0.map(|sum| sum / size);
        let weight = ours.0[0] * theirs.0[0] / (size - 1.0);
        for row in 0..DEGREE {
            self.excess[row] += ours.0[row + 1] - ours.0[0] * means[row + 1];
            for column in 0..DEGREE {
                let covariance = means[row + column + 2] - means[row + 1] * means[column + 1];
                self.covariance[row][column] += weight * covariance;
            }
        }
    }

    /// Each power's χ² once the lower ones are taken out; `None` where nothing of it is left.
    fn chi_squares(mut self) -> [Option<f64>; DEGREE] {
        let scale = self.covariance[0][0];
        std::array::from_fn(|power| {
            let pivot = self.covariance[power];
            if pivot[power] <= DEPENDENT * scale.max(DEPENDENT) {
                return None;
            }
            for higher in power + 1..DEGREE {
                let slope = pivot[higher] / pivot[power];
                self.excess[higher] -= slope * self.excess[power];
                for (entry, explained) in self.covariance[higher].iter_mut().zip(pivot) {
                    *entry -= slope * explained;
                }
            }
            Some(self.excess[power].powi(2) / pivot[power])
        })
    }
}
