//! The skewness and kurtosis of one class's sum of scores, given its count in each block.

use super::Setting;
use super::covariance::Leading;
use crate::null::route::thresholds::NEARLY_NORMAL;

/// The share of a block of `size` that is free to vary: taking it makes the law exact for pairs.
pub(super) fn kept_share(size: f64) -> f64 {
    (size - 1.0).max(1.0) / size.max(1.0)
}

/// Sums over one block's samples, whose scores are centred and divided by the share that is kept.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct BlockCumulants {
    /// The variance of the class's count.
    count: f64,
    /// The second to fourth cumulants, were the count free.
    cumulants: [f64; 3],
    /// How the square of the sum goes with the count.
    with_count: f64,
}

impl BlockCumulants {
    /// Adds samples with one `chance` of the class. `powers` are their sums of the 0th, 2nd, 3rd
    /// and 4th powers of the scores.
    #[inline]
    pub fn add(&mut self, chance: f64, powers: [f64; 4]) {
        let variance = chance * (1.0 - chance);
        let skew = variance * (1.0 - 2.0 * chance);
        self.count += variance * powers[0];
        self.cumulants[0] += variance * powers[1];
        self.cumulants[1] += skew * powers[2];
        self.cumulants[2] += variance * (1.0 - 6.0 * variance) * powers[3];
        self.with_count += skew * powers[1];
    }
}

#[inline]
pub(super) fn powers(samples: f64, score: f64) -> [f64; 4] {
    let square = samples * score * score;
    [samples, square, square * score, square * score * score]
}

/// How far the shape of a sum is from normal.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct SumShape {
    pub skewness: f64,
    pub kurtosis: f64,
}

impl SumShape {
    /// From the sums of each block, and its size.
    pub fn new(blocks: impl Iterator<Item = BlockCumulants>, sizes: &[f64]) -> Self {
        let [mut variance, mut third, mut fourth] = [0.0; 3];
        for (sums, &size) in blocks.zip(sizes).filter(|(sums, _)| sums.count > 0.0) {
            let kept = kept_share(size);
            variance += kept * sums.cumulants[0];
            third += kept * sums.cumulants[1];
            fourth += kept * (sums.cumulants[2] - 3.0 * sums.with_count.powi(2) / sums.count);
        }
        if variance <= 0.0 {
            return Self::default();
        }
        Self {
            skewness: third / variance.powf(1.5),
            kurtosis: fourth / variance.powi(2),
        }
    }

    pub fn is_nearly_normal(self) -> bool {
        self.skewness.abs() <= NEARLY_NORMAL[0] && self.kurtosis.abs() <= NEARLY_NORMAL[1]
    }
}

/// Each block's [`powers`]. Without covariates its samples have the same chances, so these serve
/// every class.
pub(super) struct BlockPowers(Vec<[f64; 4]>);

impl BlockPowers {
    /// `base_sizes` counts the samples of each block that are not on the path.
    pub fn new(setting: Setting<'_>, leading: &Leading, base_sizes: &[f64]) -> Self {
        let sizes = &setting.fit.block_sizes;
        let steps = setting.path.steps.iter().zip(&leading.scores);
        let base = base_sizes.iter().zip(&leading.base_scores);
        // What the blocks explain has been taken out of the scores, so they are centred.
        let mut sums: Vec<[f64; 4]> = base.map(|(&size, &score)| powers(size, score)).collect();
        for (place, (step, &score)) in steps.enumerate() {
            let more = powers(setting.path.samples_at(place), score);
            let sums = &mut sums[step.block as usize];
            *sums = std::array::from_fn(|power| sums[power] + more[power]);
        }
        for (sums, &size) in sums.iter_mut().zip(sizes) {
            let scales = powers(1.0, kept_share(size).recip());
            *sums = std::array::from_fn(|power| sums[power] * scales[power]);
        }
        Self(sums)
    }

    /// For `class` against some others, with which it has so many `members` in each block.
    pub fn shape(&self, setting: Setting<'_>, class: usize, members: &[f64]) -> SumShape {
        let fit = setting.fit;
        let sums = |(block, powers): (usize, &[f64; 4])| {
            let (counts, among) = (fit.counts(block), members[block]);
            let mut sums = BlockCumulants::default();
            if among > 0.0 {
                let share = among / fit.block_sizes[block];
                sums.add(counts[class] / among, powers.map(|power| power * share));
            }
            sums
        };
        SumShape::new(self.0.iter().enumerate().map(sums), &fit.block_sizes)
    }
}
