//! The law of one class's sum of scores, given its count in each block, by a double saddle point.
//!
//! The chances are tilted by e^(θ · score), and each block's are rescaled to keep its count. Taking
//! (m − 1)/m of a block of m samples makes this exact for pairs. Barndorff-Nielsen's r* then says
//! which normal deviate has the same tail as the tilted mean.

use super::super::algebra::{add_scaled, dot};
use super::Setting;
use super::cumulants::{BlockCumulants, SumShape, kept_share, powers};
use super::trials::Trials;
use crate::null::route::thresholds::NEARLY_NORMAL;
use crate::vectors::{exp, fold_in_lanes, ln};

/// The expansion of Cornish and Fisher holds this far, to about 1e-12. Beyond, it is continued in
/// a straight line.
const FARTHEST_EXPANDED: f64 = 7.0;
/// The distance between knots, in normal deviates. Straight lines between them cost 4% of a p-value
/// at most.
const KNOT_STEP: f64 = 0.7;
const MOST_KNOTS: usize = 24;
/// A first term is trusted only while it is small.
const MOST_HELD_KURTOSIS: f64 = 0.1;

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
    /// What they have been multiplied by since `offset` was last set, and in the last step.
    factor: f64,
    step: f64,
}

/// Σ mass · q, and Σ mass · q (1 − q) · scoreᵏ for k up to 2, over one block's tilted chances q.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
struct BlockSums([f64; 4]);

pub(super) struct Tilt<'a> {
    setting: Setting<'a>,
    /// Their scores are centred in each block, and divided by its `kept`.
    trials: Trials,
    blocks: Vec<TiltedBlock>,
    sums: Vec<BlockSums>,
    variance: f64,
    /// For each trial, its mass times its block's `kept`.
    kept_masses: Vec<f64>,
    /// For each trial, its odds of the class under the null and under the tilt.
    null_odds: Vec<f64>,
    odds: Vec<f64>,
    /// For each trial, the mean and the variance of its count under the tilt.
    means: Vec<f64>,
    variances: Vec<f64>,
}

/// What one tilt comes to.
struct Tilted {
    variance: f64,
    rate: f64,
    label_variance: f64,
}

impl<'a> Tilt<'a> {
    pub fn new(setting: Setting<'a>, mut trials: Trials) -> Self {
        let of_size = |&size: &f64| TiltedBlock {
            kept: kept_share(size),
            ..TiltedBlock::default()
        };
        let mut blocks: Vec<TiltedBlock> = setting.fit.block_sizes.iter().map(of_size).collect();
        // For each block, Σ variance and Σ variance · score.
        let mut moments = vec![[0.0; 2]; blocks.len()];
        for at in 0..trials.len() {
            // A trial that is all but sure of its class adds nothing, and would only upset the
            // arithmetic.
            if trials.variance(at) < 1e-9 {
                (trials.masses[at], trials.chances[at], trials.scores[at]) = (0.0, 0.5, 0.0);
            }
            let (block, variance) = (trials.blocks[at] as usize, trials.variance(at));
            blocks[block].count += trials.masses[at] * trials.chances[at];
            moments[block][0] += variance;
            moments[block][1] += variance * trials.scores[at];
        }
        let (mut variance, mut kept_masses) = (0.0, trials.masses.clone());
        for (at, mass) in kept_masses.iter_mut().enumerate().filter(|it| *it.1 > 0.0) {
            let block = trials.blocks[at] as usize;
            let (kept, [weight, weighted]) = (blocks[block].kept, moments[block]);
            trials.scores[at] = (trials.scores[at] - weighted / weight) / kept;
            variance += kept * trials.variance(at) * trials.scores[at].powi(2);
            *mass *= kept;
        }
        let zeros = || vec![0.0; trials.len()];
        Self {
            setting,
            null_odds: trials.chances.iter().map(|it| it / (1.0 - it)).collect(),
            sums: vec![BlockSums::default(); blocks.len()],
            blocks,
            variance,
            kept_masses,
            odds: zeros(),
            means: zeros(),
            variances: zeros(),
            trials,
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
        let trials = &self.trials;
        for (at, &block) in trials.blocks.iter().enumerate() {
            let powers = powers(trials.masses[at], trials.scores[at]);
            blocks[block as usize].add(trials.chances[at], powers);
        }
        SumShape::new(blocks.into_iter(), &self.setting.fit.block_sizes)
    }

    /// What holding the covariates' totals fixed takes from the kurtosis.
    fn kurtosis_of_covariates(&self) -> f64 {
        let Setting { fit, path, .. } = self.setting;
        if fit.rank == 0 || self.variance <= 0.0 {
            return 0.0;
        }
        let Trials {
            chances, scores, ..
        } = &self.trials;
        let kept = |at: usize| self.kept_masses[at] * chances[at] * (1.0 - chances[at]);
        let mut with_totals = vec![0.0; fit.rank];
        for (at, step) in path.steps.iter().enumerate() {
            let skew = kept(at) * scores[at].powi(2) * (1.0 - 2.0 * chances[at]);
            add_scaled(&mut with_totals, skew, fit.covariates(step.unit));
        }
        let total_variance =
            (0..scores.len()).map(kept).sum::<f64>() / fit.block_weights.iter().sum::<f64>();
        (3.0 * dot(&with_totals, &with_totals) / total_variance / self.variance.powi(2))
            .min(MOST_HELD_KURTOSIS)
    }

    fn side(&mut self, centre: Knot, sign: f64, farthest: f64) -> Vec<Knot> {
        let Setting { path, .. } = self.setting;
        self.blocks
            .iter_mut()
            .for_each(|block| (block.offset, block.drift) = (0.0, 0.0));
        let scores = self.trials.scores.iter().map(|score| score.abs());
        let largest_score = scores.fold(0.0, f64::max);
        let label_variance: f64 = (0..path.steps.len())
            .map(|at| self.trials.variance(at))
            .sum();
        // The total's squared length for a sum of one standard deviation.
        let slope = |place: usize| self.trials.variance(place) * self.trials.scores[place];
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
            let Trials {
                masses, chances, ..
            } = &self.trials;
            let excess = |place: usize| self.means[place] - masses[place] * chances[place];
            let mut knot = Knot {
                deviate: signed_root + correction.clamp(-1.0, 1.0),
                root: sign * (path.squared_norm_of(excess) / unit_norm).sqrt(),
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
        let placed = self.trials.scores.iter().zip(&self.trials.blocks);
        for (exponent, (score, &block)) in self.odds.iter_mut().zip(placed) {
            *exponent = theta * score + self.blocks[block as usize].offset;
        }
        crate::vectorised(
            #[inline(always)]
            || {
                for (odds, null_odds) in self.odds.iter_mut().zip(&self.null_odds) {
                    *odds = null_odds * exp(*odds);
                }
                self.keep_counts();
                self.outcome(theta)
            },
        )
    }

    /// Newton's method for each block's factor. The odds, and all that follows from them, are left as
    /// they were in its last round.
    #[inline(always)]
    fn keep_counts(&mut self) {
        const MOST_ROUNDS: usize = 20;
        let miss = |block: &TiltedBlock, BlockSums([expected, variance, ..]): &BlockSums| {
            (block.count - expected) / variance.max(1e-9)
        };
        for round in 1..=MOST_ROUNDS {
            self.add_up();
            let mut blocks = self.blocks.iter().zip(&self.sums);
            if round == MOST_ROUNDS || blocks.all(|(block, sums)| miss(block, sums).abs() < 2e-3) {
                return;
            }
            for (block, sums) in self.blocks.iter_mut().zip(&self.sums) {
                // Near e^miss for a small one, and bounded for a large one.
                let half = (miss(block, sums) / 2.0).clamp(-0.6, 0.6);
                block.step = (1.0 + half) / (1.0 - half);
                block.factor *= block.step;
            }
            for (odds, &block) in self.odds.iter_mut().zip(&self.trials.blocks) {
                *odds *= self.blocks[block as usize].step;
            }
        }
    }

    /// From the odds to each trial's moments, and each block's sums.
    #[inline(always)]
    fn add_up(&mut self) {
        let moments = self.means.iter_mut().zip(&mut self.variances);
        for ((mean, variance), (odds, mass)) in
            moments.zip(self.odds.iter().zip(&self.trials.masses))
        {
            let other = 1.0 / (1.0 + odds);
            *mean = mass * (odds * other);
            *variance = *mean * other;
        }
        let all_sums = &mut self.sums[..];
        all_sums.fill(BlockSums::default());
        let moments = self.means.iter().zip(&self.variances);
        let placed = self.trials.scores.iter().zip(&self.trials.blocks);
        for ((&mean, &variance), (&score, &block)) in moments.zip(placed) {
            let terms = [mean, variance, variance * score, variance * score * score];
            for (sum, term) in all_sums[block as usize].0.iter_mut().zip(terms) {
                *sum += term;
            }
        }
    }

    /// What the tilt by `theta` gives. This writes over the odds, which must be set again after it.
    #[inline(always)]
    fn outcome(&mut self, theta: f64) -> Tilted {
        let trials = self
            .null_odds
            .iter()
            .zip(&self.kept_masses)
            .zip(&self.trials.scores);
        for (odds, ((null_odds, mass), score)) in self.odds.iter_mut().zip(trials) {
            let chance = *odds / (1.0 + *odds);
            let ln_ratio = ln((1.0 + *odds) / (1.0 + null_odds));
            *odds = mass * (theta * score * chance - ln_ratio);
        }
        let (rates, on_path) = (&self.odds, &self.variances[..self.setting.path.steps.len()]);
        let mut tilted = Tilted {
            variance: 0.0,
            rate: fold_in_lanes(rates, 0.0, |a, b| a + b),
            label_variance: fold_in_lanes(on_path, 0.0, |a, b| a + b),
        };
        let blocks = self.blocks.iter_mut().zip(&self.sums);
        for (block, sums) in blocks.filter(|(block, _)| block.count > 0.0) {
            let [expected, weight, first, second] = sums.0;
            block.offset += block.factor.ln();
            block.drift = -first / weight.max(f64::MIN_POSITIVE);
            tilted.rate += block.kept * block.offset * expected;
            tilted.variance += block.kept * (second + first * block.drift);
        }
        tilted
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
