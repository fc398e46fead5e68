//! The law of one class's sum of scores, given its count in each block, by a double saddle point.
//!
//! The chances are tilted by e^(θ · score), and each block's are rescaled to keep its count. Taking
//! (m − 1)/m of a block of m samples makes this exact for pairs. Barndorff-Nielsen's r* then says
//! which normal deviate has the same tail as the tilted mean.

use super::super::algebra::{add_scaled, dot};
use super::Setting;
use super::cumulants::{BlockCumulants, SumShape, kept_share, powers};
use crate::null::route::thresholds::NEARLY_NORMAL;
use crate::vectors::{exp, ln};

/// The expansion of Cornish and Fisher holds this far, to about 1e-12. Beyond, it is continued in
/// a straight line.
const FARTHEST_EXPANDED: f64 = 7.0;
/// The distance between knots, in normal deviates. Straight lines between them cost 4% of a p-value
/// at most.
const KNOT_STEP: f64 = 0.7;
const MOST_KNOTS: usize = 24;
/// A first term is trusted only while it is small.
const MOST_HELD_KURTOSIS: f64 = 0.1;

/// A sample, or several that are alike, as a Bernoulli trial of being in the class.
pub(super) struct Trial {
    pub block: usize,
    /// How many of them are in the class or in one of those that it is set against.
    pub mass: f64,
    /// The chance of the class, given that it is one of those classes.
    pub chance: f64,
    pub score: f64,
}

/// The running total where the sum of scores is as far out as `deviate`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Knot {
    pub deviate: f64,
    /// The length of its expectation, signed, in standard deviations of the sum.
    pub root: f64,
    /// The labels' variance there, over that under the null.
    pub variance: f64,
}

impl Knot {
    pub fn towards(self, next: Self, deviate: f64) -> Self {
        let share = (deviate - self.deviate) / (next.deviate - self.deviate);
        Self {
            deviate,
            root: self.root + share * (next.root - self.root),
            variance: self.variance + share * (next.variance - self.variance),
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct TiltedBlock {
    /// (m − 1)/m.
    kept: f64,
    count: f64,
    /// What the odds are multiplied by, as a logarithm, and its slope in θ.
    offset: f64,
    drift: f64,
    /// Σ mass · q (1 − q) · scoreᵏ for k up to 2, and Σ mass · q, under the tilted chances q.
    variances: [f64; 3],
    expected: f64,
    factor: f64,
}

pub(super) struct Tilt<'a> {
    setting: Setting<'a>,
    /// The steps of the path come first. Scores are centred in each block, and divided by its
    /// `kept`.
    trials: Vec<Trial>,
    blocks: Vec<TiltedBlock>,
    variance: f64,
    /// For each trial, its odds of the class under the null and under the tilt.
    null_odds: Vec<f64>,
    odds: Vec<f64>,
    /// For each trial, ln of its generating function.
    ln_ratios: Vec<f64>,
    /// For each trial, the tilted expectation less the null one.
    excess: Vec<f64>,
}

/// What one tilt comes to.
#[derive(Default)]
struct Tilted {
    variance: f64,
    rate: f64,
    label_variance: f64,
}

impl Trial {
    fn variance(&self) -> f64 {
        self.mass * self.chance * (1.0 - self.chance)
    }
}

impl<'a> Tilt<'a> {
    pub fn new(setting: Setting<'a>, mut trials: Vec<Trial>) -> Self {
        let of_size = |&size: &f64| TiltedBlock {
            kept: kept_share(size),
            ..TiltedBlock::default()
        };
        let mut blocks: Vec<TiltedBlock> = setting.fit.block_sizes.iter().map(of_size).collect();
        for trial in &mut trials {
            // A trial that is all but sure of its class adds nothing, and would only upset the
            // arithmetic.
            if trial.variance() < 1e-9 {
                (trial.mass, trial.chance, trial.score) = (0.0, 0.5, 0.0);
            }
            let block = &mut blocks[trial.block];
            block.count += trial.mass * trial.chance;
            block.variances[0] += trial.variance();
            block.variances[1] += trial.variance() * trial.score;
        }
        let mut variance = 0.0;
        for trial in trials.iter_mut().filter(|trial| trial.mass > 0.0) {
            let block = blocks[trial.block];
            trial.score = (trial.score - block.variances[1] / block.variances[0]) / block.kept;
            variance += block.kept * trial.variance() * trial.score.powi(2);
        }
        let zeros = vec![0.0; trials.len()];
        let odds = |trial: &Trial| trial.chance / (1.0 - trial.chance);
        Self {
            setting,
            null_odds: trials.iter().map(odds).collect(),
            trials,
            blocks,
            variance,
            odds: zeros.clone(),
            ln_ratios: zeros.clone(),
            excess: zeros,
        }
    }

    /// Ascending knots, out to where the root passes ± `farthest` or cannot grow any more. `shape`
    /// is that of the sum.
    pub fn knots(mut self, shape: SumShape, farthest: f64) -> Vec<Knot> {
        let held = self.kurtosis_of_covariates();
        if shape.is_nearly_normal() {
            let kurtosis = (shape.kurtosis - held).max(-NEARLY_NORMAL[1]);
            return expanded(SumShape { kurtosis, ..shape }, farthest);
        }
        let centre = Knot {
            deviate: (shape.skewness / 6.0).clamp(-1.0, 1.0),
            root: 0.0,
            variance: 1.0,
        };
        let mut knots = self.side(centre, -1.0, farthest);
        knots.reverse();
        knots.push(centre);
        knots.append(&mut self.side(centre, 1.0, farthest));
        // The tilt holds only the blocks' counts fixed. The covariates enter by their first term.
        for knot in &mut knots {
            let deviate = knot.deviate.clamp(-FARTHEST_EXPANDED, FARTHEST_EXPANDED);
            knot.deviate += held * deviate * (deviate * deviate - 3.0).max(0.0) / 24.0;
        }
        knots
    }

    /// From each trial. Without covariates, `BlockPowers` gives the same from sums over blocks.
    pub fn shape(&self) -> SumShape {
        let mut blocks = vec![BlockCumulants::default(); self.blocks.len()];
        for trial in &self.trials {
            blocks[trial.block].add(trial.chance, powers(trial.mass, trial.score));
        }
        SumShape::new(blocks.into_iter(), &self.setting.fit.block_sizes)
    }

    /// What holding the covariates' totals fixed takes from the kurtosis.
    fn kurtosis_of_covariates(&self) -> f64 {
        let Setting { fit, path, .. } = self.setting;
        if fit.rank == 0 || self.variance <= 0.0 {
            return 0.0;
        }
        let kept = |trial: &Trial| self.blocks[trial.block].kept * trial.variance();
        let mut with_totals = vec![0.0; fit.rank];
        for (trial, step) in self.trials.iter().zip(&path.steps) {
            let skew = kept(trial) * trial.score.powi(2) * (1.0 - 2.0 * trial.chance);
            add_scaled(&mut with_totals, skew, fit.covariates(step.unit));
        }
        let total_variance =
            self.trials.iter().map(kept).sum::<f64>() / fit.block_weights.iter().sum::<f64>();
        (3.0 * dot(&with_totals, &with_totals) / total_variance / self.variance.powi(2))
            .min(MOST_HELD_KURTOSIS)
    }

    fn side(&mut self, centre: Knot, sign: f64, farthest: f64) -> Vec<Knot> {
        let Setting { path, .. } = self.setting;
        self.blocks
            .iter_mut()
            .for_each(|block| (block.offset, block.drift) = (0.0, 0.0));
        let scores = self.trials.iter().map(|trial| trial.score.abs());
        let largest_score = scores.fold(0.0, f64::max);
        let on_path = self.trials[..path.steps.len()].iter();
        let label_variance: f64 = on_path.map(Trial::variance).sum();
        // The total's squared length for a sum of one standard deviation.
        let slope = |place: usize| self.trials[place].variance() * self.trials[place].score;
        let unit_norm = path.squared_norm_of(slope) / self.variance;
        let step = KNOT_STEP.max(farthest / 8.0);

        let mut knots: Vec<Knot> = Vec::new();
        let mut theta: f64 = 0.0;
        let mut variance = self.variance;
        let mut is_growing = true;
        while knots.len() < MOST_KNOTS && theta.abs() * largest_score < 100.0 && unit_norm > 0.0 {
            // A rare class's variance grows exponentially, so its steps stay short until that ends.
            let longest = if is_growing {
                1.0 / largest_score
            } else {
                theta.abs()
            };
            let change = sign * (step / variance.sqrt()).min(longest);
            theta += change;
            let tilted = self.tilt(theta, change);
            is_growing = tilted.variance > variance;
            variance = tilted.variance;

            let signed_root = sign * (2.0 * tilted.rate).sqrt();
            let correction = (theta * variance.sqrt() / signed_root).ln() / signed_root;
            let mut knot = Knot {
                deviate: signed_root + correction.clamp(-1.0, 1.0),
                root: sign * (path.squared_norm_of(|place| self.excess[place]) / unit_norm).sqrt(),
                variance: tilted.label_variance / label_variance,
            };
            if !(knot.deviate + knot.root).is_finite() {
                break;
            }
            // Near the largest possible sum r* turns back; the rest of the way has the chance that
            // was reached.
            let earlier = knots.last().unwrap_or(&centre).deviate;
            let is_spent = sign * (knot.deviate - earlier) < 1e-3;
            if is_spent {
                knot.deviate = earlier + sign * 1e-3;
            }
            knots.push(knot);
            if knot.root.abs() > farthest + 0.5 || (is_spent && variance < 1e-2 * self.variance) {
                break;
            }
        }
        knots
    }

    /// `change` is how far θ has moved since the last call.
    fn tilt(&mut self, theta: f64, change: f64) -> Tilted {
        for block in &mut self.blocks {
            block.offset += change * block.drift;
            block.factor = 1.0;
        }
        for (exponent, trial) in self.odds.iter_mut().zip(&self.trials) {
            *exponent = theta * trial.score + self.blocks[trial.block].offset;
        }
        crate::vectorised(
            #[inline(always)]
            || {
                for (odds, null_odds) in self.odds.iter_mut().zip(&self.null_odds) {
                    *odds = null_odds * exp(*odds);
                }
            },
        );
        self.keep_counts();
        for (odds, trial) in self.odds.iter_mut().zip(&self.trials) {
            *odds *= self.blocks[trial.block].factor;
        }
        crate::vectorised(
            #[inline(always)]
            || {
                let ratios = self.ln_ratios.iter_mut().zip(&self.null_odds);
                for ((ln_ratio, null_odds), odds) in ratios.zip(&self.odds) {
                    *ln_ratio = ln((1.0 + odds) / (1.0 + null_odds));
                }
            },
        );

        let mut tilted = Tilted::default();
        for (place, trial) in self.trials.iter().enumerate() {
            let block = &self.blocks[trial.block];
            let odds = self.odds[place];
            let chance = odds / (1.0 + odds);
            self.excess[place] = trial.mass * (chance - trial.chance);
            let ln_ratio = self.ln_ratios[place];
            tilted.rate += block.kept * trial.mass * (theta * trial.score * chance - ln_ratio);
            if place < self.setting.path.steps.len() {
                tilted.label_variance += trial.mass * chance * (1.0 - chance);
            }
        }

        for block in self.blocks.iter_mut().filter(|block| block.count > 0.0) {
            let [weight, first, second] = block.variances;
            block.offset += block.factor.ln();
            block.drift = -first / weight.max(f64::MIN_POSITIVE);
            tilted.rate += block.kept * block.offset * block.expected;
            tilted.variance += block.kept * (second + first * block.drift);
        }
        tilted
    }

    /// Newton's method for each block's factor.
    fn keep_counts(&mut self) {
        const MOST_ROUNDS: usize = 20;
        for round in 1..=MOST_ROUNDS {
            self.blocks
                .iter_mut()
                .for_each(|block| (block.variances, block.expected) = ([0.0; 3], 0.0));
            for (odds, trial) in self.odds.iter().zip(&self.trials) {
                let block = &mut self.blocks[trial.block];
                let other = 1.0 / (1.0 + odds * block.factor);
                let chance = odds * block.factor * other;
                let variance = trial.mass * chance * other;
                block.expected += trial.mass * chance;
                block.variances[0] += variance;
                block.variances[1] += variance * trial.score;
                block.variances[2] += variance * trial.score * trial.score;
            }
            let miss =
                |block: &TiltedBlock| (block.count - block.expected) / block.variances[0].max(1e-9);
            if round == MOST_ROUNDS || self.blocks.iter().all(|block| miss(block).abs() < 2e-3) {
                return;
            }
            for block in &mut self.blocks {
                // Near e^miss for a small one, and bounded for a large one.
                let half = (miss(block) / 2.0).clamp(-0.6, 0.6);
                block.factor *= (1.0 + half) / (1.0 - half);
            }
        }
    }
}

/// The knots of a sum that is nearly normal.
pub(super) fn expanded(SumShape { skewness, kurtosis }: SumShape, farthest: f64) -> Vec<Knot> {
    let root = |z: f64| {
        z + skewness * (z * z - 1.0) / 6.0 + kurtosis * z * (z * z - 3.0) / 24.0
            - skewness.powi(2) * z * (2.0 * z * z - 5.0) / 36.0
    };
    let knot = |deviate: f64, root: f64| Knot {
        deviate,
        root,
        variance: 1.0,
    };
    let reach = (1.3 * farthest).clamp(4.0, FARTHEST_EXPANDED);
    let mut knots: Vec<Knot> = (-8..=8)
        .map(|step| f64::from(step) * reach / 8.0)
        .map(|z| knot(z, root(z)))
        .collect();
    if reach == FARTHEST_EXPANDED {
        for (place, sign) in [(0, -1.0), (knots.len() + 1, 1.0)] {
            let edge = root(sign * reach);
            let stretch = ((farthest + 0.5) / edge.abs()).max(1.1);
            knots.insert(place, knot(sign * reach * stretch, edge * stretch));
        }
    }
    knots
}
