//! Splits a difference between two sides into zeros, location, spread and shape.
//!
//! The last three are the components of Neyman's smooth test: polynomials of the ranks, made
//! orthogonal on the samples at hand, so that ties and blocks do not leak one into another.

use super::class_counts::ClassCounts;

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

/// Σ uᵏ over ranks u between −1 and 1, from k = 1. They fill one line of the cache.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct RankPowers(pub [f64; 2 * DEGREE]);

impl RankPowers {
    #[inline(always)]
    pub fn of(rank: f64) -> Self {
        let square = rank * rank;
        let [a, b, c, d] = [rank, square, square * rank, square * square];
        Self([a, b, c, d, a * d, b * d, c * d, d * d])
    }

    #[inline(always)]
    pub fn add(&mut self, other: &Self, times: f64) {
        for (sum, more) in self.0.iter_mut().zip(other.0) {
            *sum += times * more;
        }
    }
}

/// For each of [`Pattern::ALL`], its χ² less what chance alone would give.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Components([f64; 4]);

/// What chance alone gives the members of two sides in one block.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Pool {
    size: f64,
    nonzero_share: f64,
    /// Of the count of non-zeros, for each pair of one member of either side.
    nonzero_variance: f64,
    ranked: f64,
    means: [f64; DEGREE],
    /// Of the sums of the powers, for each such pair.
    covariance: [[f64; DEGREE]; DEGREE],
}

impl Pool {
    /// From the sums of both sides together.
    #[inline(always)]
    pub fn of(counts: &ClassCounts, RankPowers(sums): &RankPowers, has_many_zeros: bool) -> Self {
        let mut pool = Self {
            size: counts.present,
            ranked: counts.ranked(has_many_zeros),
            ..Self::default()
        };
        if pool.size > 1.0 {
            let share = counts.nonzero / pool.size;
            pool.nonzero_share = share;
            pool.nonzero_variance = share * (1.0 - share) / (pool.size - 1.0);
        }
        if pool.ranked > 1.0 {
            let (each, each_other) = (pool.ranked.recip(), (pool.ranked - 1.0).recip());
            let mut means = *sums;
            means.iter_mut().for_each(|sum| *sum *= each);
            pool.means.copy_from_slice(&means[..DEGREE]);
            for row in 0..DEGREE {
                for column in 0..DEGREE {
                    let covariance = means[row + column + 1] - means[row] * means[column];
                    pool.covariance[row][column] = covariance * each_other;
                }
            }
        }
        pool
    }
}

/// One side's sums less their expectations, with their covariance, added up over the blocks.
#[derive(Default)]
pub(super) struct Excess {
    has_many_zeros: bool,
    ranks: RankScores,
    nonzero: f64,
    nonzero_variance: f64,
}

impl Excess {
    pub fn new(has_many_zeros: bool) -> Self {
        Self {
            has_many_zeros,
            ..Self::default()
        }
    }

    #[inline(always)]
    pub fn add_block(&mut self, counts: &ClassCounts, ranks: &RankPowers, pool: &Pool) {
        let ranked = counts.ranked(self.has_many_zeros);
        self.ranks.add_block(ranked, ranks, pool);
        if pool.size > 1.0 {
            self.nonzero += counts.nonzero - counts.present * pool.nonzero_share;
            let pairs = counts.present * (pool.size - counts.present);
            self.nonzero_variance += pairs * pool.nonzero_variance;
        }
    }
}

impl Components {
    #[inline(always)]
    pub fn of(excess: Excess) -> Self {
        let Excess {
            has_many_zeros,
            ranks,
            nonzero,
            nonzero_variance,
        } = excess;
        let zeros =
            (has_many_zeros && nonzero_variance > 0.0).then(|| nonzero.powi(2) / nonzero_variance);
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
    #[inline(always)]
    fn add_block(&mut self, ranked: f64, RankPowers(ours): &RankPowers, pool: &Pool) {
        let pairs = ranked * (pool.ranked - ranked);
        if pairs == 0.0 {
            return;
        }
        for (row, sum) in ours[..DEGREE].iter().enumerate() {
            self.excess[row] += sum - ranked * pool.means[row];
            for column in 0..DEGREE {
                self.covariance[row][column] += pairs * pool.covariance[row][column];
            }
        }
    }

    /// Each power's χ² once the lower ones are taken out; `None` where nothing of it is left.
    #[inline(always)]
    fn chi_squares(mut self) -> [Option<f64>; DEGREE] {
        let least = DEPENDENT * self.covariance[0][0].max(DEPENDENT);
        let mut chi_squares = [None; DEGREE];
        for power in 0..DEGREE {
            let pivot = self.covariance[power];
            if pivot[power] <= least {
                continue;
            }
            for higher in power + 1..DEGREE {
                let slope = pivot[higher] / pivot[power];
                self.excess[higher] -= slope * self.excess[power];
                for (entry, explained) in self.covariance[higher].iter_mut().zip(pivot) {
                    *entry -= slope * explained;
                }
            }
            chi_squares[power] = Some(self.excess[power].powi(2) / pivot[power]);
        }
        chi_squares
    }
}
