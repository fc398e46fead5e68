//! The law of one class's sum of scores, given its count in each block, by a double saddle point.
//!
//! The chances are tilted by e^(θ · score), and each block's are rescaled to keep its count. Taking
//! (m − 1)/m of a block of m samples makes this exact for pairs. Barndorff-Nielsen's r* then says
//! which normal deviate has the same tail as the tilted mean.

use super::super::algebra::{add_scaled, dot};
use super::Setting;
use super::cumulants::{BlockSums, Shape, kept_share, powers};
use crate::null::route::thresholds::NEARLY_NORMAL;
use crate::vectors::{exp, ln};

/// The expansion of Cornish and Fisher holds this far, to about 1e-12. Beyond, it is continued in
/// a straight line.
const FARTHEST_EXPANDED: f64 = 7.0;
/// The distance between nodes, in normal deviates. Straight lines between them cost 4% of a p-value
/// at most.
const NODE_STEP: f64 = 0.7;
const MOST_NODES: usize = 24;
/// A first term is trusted only while it is small.
const MOST_HELD_KURTOSIS: f64 = 0.1;

/// A sample, or several that are alike.
pub(super) struct Member {
    pub block: usize,
    /// How many of them are in the class or in one of those that it is set against.
    pub mass: f64,
    /// The chance of the class, given that it is one of those classes.
    pub chance: f64,
    pub score: f64,
}

/// The running total where the sum of scores is as far out as `deviate`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub deviate: f64,
    /// The length of its expectation, signed, in standard deviations of the sum.
    pub root: f64,
    /// The labels' variance there, over that under the null.
    pub variance: f64,
}

impl Node {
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
struct Block {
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
    members: Vec<Member>,
    blocks: Vec<Block>,
    variance: f64,
    /// For each member, its odds of the class under the null and under the tilt.
    null_odds: Vec<f64>,
    odds: Vec<f64>,
    /// For each member, ln of its generating function.
    ln_ratios: Vec<f64>,
    /// For each member, the tilted expectation less the null one.
    excess: Vec<f64>,
}

/// What one tilt comes to.
#[derive(Default)]
struct Tilted {
    variance: f64,
    rate: f64,
    label_variance: f64,
}

impl Member {
    fn variance(&self) -> f64 {
        self.mass * self.chance * (1.0 - self.chance)
    }
}

impl<'a> Tilt<'a> {
    pub fn new(setting: Setting<'a>, mut members: Vec<Member>) -> Self {
        let of_size = |&size: &f64| Block {
            kept: kept_share(size),
            ..Block::default()
        };
        let mut blocks: Vec<Block> = setting.frame.block_sizes.iter().map(of_size).collect();
        for member in &mut members {
            // A member that is all but sure of its class adds nothing, and would only upset the
            // arithmetic.
            if member.variance() < 1e-9 {
                (member.mass, member.chance, member.score) = (0.0, 0.5, 0.0);
            }
            let block = &mut blocks[member.block];
            block.count += member.mass * member.chance;
            block.variances[0] += member.variance();
            block.variances[1] += member.variance() * member.score;
        }
        let mut variance = 0.0;
        for member in members.iter_mut().filter(|member| member.mass > 0.0) {
            let block = blocks[member.block];
            member.score = (member.score - block.variances[1] / block.variances[0]) / block.kept;
            variance += block.kept * member.variance() * member.score.powi(2);
        }
        let zeros = vec![0.0; members.len()];
        let odds = |member: &Member| member.chance / (1.0 - member.chance);
        Self {
            setting,
            null_odds: members.iter().map(odds).collect(),
            members,
            blocks,
            variance,
            odds: zeros.clone(),
            ln_ratios: zeros.clone(),
            excess: zeros,
        }
    }

    /// Ascending nodes, out to where the root passes ± `farthest` or cannot grow any more.
    pub fn nodes(mut self, farthest: f64) -> Vec<Node> {
        let shape = self.shape();
        let held = self.kurtosis_of_covariates();
        if shape.is_nearly_normal() {
            let kurtosis = (shape.kurtosis - held).max(-NEARLY_NORMAL[1]);
            return expanded(Shape { kurtosis, ..shape }, farthest);
        }
        let centre = Node {
            deviate: (shape.skewness / 6.0).clamp(-1.0, 1.0),
            root: 0.0,
            variance: 1.0,
        };
        let mut nodes = self.side(centre, -1.0, farthest);
        nodes.reverse();
        nodes.push(centre);
        nodes.append(&mut self.side(centre, 1.0, farthest));
        // The tilt holds only the blocks' counts fixed. The covariates enter by their first term.
        for node in &mut nodes {
            let deviate = node.deviate.clamp(-FARTHEST_EXPANDED, FARTHEST_EXPANDED);
            node.deviate += held * deviate * (deviate * deviate - 3.0).max(0.0) / 24.0;
        }
        nodes
    }

    fn shape(&self) -> Shape {
        let mut blocks = vec![BlockSums::default(); self.blocks.len()];
        for member in &self.members {
            blocks[member.block].add(member.chance, powers(member.mass, member.score));
        }
        Shape::new(blocks.into_iter(), &self.setting.frame.block_sizes)
    }

    /// What holding the covariates' totals fixed takes from the kurtosis.
    fn kurtosis_of_covariates(&self) -> f64 {
        let Setting { frame, path, .. } = self.setting;
        if frame.rank == 0 || self.variance <= 0.0 {
            return 0.0;
        }
        let kept = |member: &Member| self.blocks[member.block].kept * member.variance();
        let mut with_totals = vec![0.0; frame.rank];
        for (member, step) in self.members.iter().zip(&path.steps) {
            let skew = kept(member) * member.score.powi(2) * (1.0 - 2.0 * member.chance);
            add_scaled(&mut with_totals, skew, frame.covariates(step.unit));
        }
        let total_variance =
            self.members.iter().map(kept).sum::<f64>() / frame.block_weights.iter().sum::<f64>();
        (3.0 * dot(&with_totals, &with_totals) / total_variance / self.variance.powi(2))
            .min(MOST_HELD_KURTOSIS)
    }

    fn side(&mut self, centre: Node, sign: f64, farthest: f64) -> Vec<Node> {
        let Setting { path, .. } = self.setting;
        self.blocks
            .iter_mut()
            .for_each(|block| (block.offset, block.drift) = (0.0, 0.0));
        let scores = self.members.iter().map(|member| member.score.abs());
        let largest_score = scores.fold(0.0, f64::max);
        let on_path = self.members[..path.steps.len()].iter();
        let label_variance: f64 = on_path.map(Member::variance).sum();
        // The total's squared length for a sum of one standard deviation.
        let slope = |place: usize| self.members[place].variance() * self.members[place].score;
        let unit_norm = path.squared_norm_of(slope) / self.variance;
        let step = NODE_STEP.max(farthest / 8.0);

        let mut nodes: Vec<Node> = Vec::new();
        let mut theta: f64 = 0.0;
        let mut variance = self.variance;
        let mut is_growing = true;
        while nodes.len() < MOST_NODES && theta.abs() * largest_score < 100.0 && unit_norm > 0.0 {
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
            let mut node = Node {
                deviate: signed_root + correction.clamp(-1.0, 1.0),
                root: sign * (path.squared_norm_of(|place| self.excess[place]) / unit_norm).sqrt(),
                variance: tilted.label_variance / label_variance,
            };
            if !(node.deviate + node.root).is_finite() {
                break;
            }
            // Near the largest possible sum r* turns back; the rest of the way has the chance that
            // was reached.
            let earlier = nodes.last().unwrap_or(&centre).deviate;
            let is_spent = sign * (node.deviate - earlier) < 1e-3;
            if is_spent {
                node.deviate = earlier + sign * 1e-3;
            }
            nodes.push(node);
            if node.root.abs() > farthest + 0.5 || (is_spent && variance < 1e-2 * self.variance) {
                break;
            }
        }
        nodes
    }

    /// `change` is how far θ has moved since the last call.
    fn tilt(&mut self, theta: f64, change: f64) -> Tilted {
        for block in &mut self.blocks {
            block.offset += change * block.drift;
            block.factor = 1.0;
        }
        for (exponent, member) in self.odds.iter_mut().zip(&self.members) {
            *exponent = theta * member.score + self.blocks[member.block].offset;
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
        for (odds, member) in self.odds.iter_mut().zip(&self.members) {
            *odds *= self.blocks[member.block].factor;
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
        for (place, member) in self.members.iter().enumerate() {
            let block = &self.blocks[member.block];
            let odds = self.odds[place];
            let chance = odds / (1.0 + odds);
            self.excess[place] = member.mass * (chance - member.chance);
            let ln_ratio = self.ln_ratios[place];
            tilted.rate += block.kept * member.mass * (theta * member.score * chance - ln_ratio);
            if place < self.setting.path.steps.len() {
                tilted.label_variance += member.mass * chance * (1.0 - chance);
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
            for (odds, member) in self.odds.iter().zip(&self.members) {
                let block = &mut self.blocks[member.block];
                let other = 1.0 / (1.0 + odds * block.factor);
                let chance = odds * block.factor * other;
                let variance = member.mass * chance * other;
                block.expected += member.mass * chance;
                block.variances[0] += variance;
                block.variances[1] += variance * member.score;
                block.variances[2] += variance * member.score * member.score;
            }
            let miss =
                |block: &Block| (block.count - block.expected) / block.variances[0].max(1e-9);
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

/// The nodes of a sum that is nearly normal.
pub(super) fn expanded(Shape { skewness, kurtosis }: Shape, farthest: f64) -> Vec<Node> {
    let root = |z: f64| {
        z + skewness * (z * z - 1.0) / 6.0 + kurtosis * z * (z * z - 3.0) / 24.0
            - skewness.powi(2) * z * (2.0 * z * z - 5.0) / 36.0
    };
    let node = |deviate: f64, root: f64| Node {
        deviate,
        root,
        variance: 1.0,
    };
    let reach = (1.3 * farthest).clamp(4.0, FARTHEST_EXPANDED);
    let mut nodes: Vec<Node> = (-8..=8)
        .map(|step| f64::from(step) * reach / 8.0)
        .map(|z| node(z, root(z)))
        .collect();
    if reach == FARTHEST_EXPANDED {
        for (place, sign) in [(0, -1.0), (nodes.len() + 1, 1.0)] {
            let edge = root(sign * reach);
            let stretch = ((farthest + 0.5) / edge.abs()).max(1.1);
            nodes.insert(place, node(sign * reach * stretch, edge * stretch));
        }
    }
    nodes
}
