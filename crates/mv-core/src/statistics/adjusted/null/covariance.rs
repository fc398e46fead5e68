//! The covariance of the running total under the null, summed over the directions of the label.

use nalgebra::{DMatrix, DVector};
use statrs::function::gamma::gamma_ur;

use super::super::algebra::{add_scaled, dot, row};
use super::super::path::{PathStep, Point, pooled_points};
use super::{ALIKE, Setting};
use crate::null::ln_normal_tail;

/// Each round takes the second eigenvector down by its ratio to the first, mostly a quarter.
const POWER_ROUNDS: usize = 16;

#[derive(Debug, Clone)]
pub(in super::super) struct Covariance {
    /// Of the statistic.
    pub(super) mean: f64,

    /// What the mean would be without blocks and covariates, to tell it from rounding.
    scale: f64,
    points: Vec<Point>,
    /// Between those places, weighted.
    matrix: DMatrix<f64>,
}

/// The direction in which the total varies most.
pub(super) struct Leading {
    pub eigenvalue: f64,
    /// For each step of the path, and for the base in each block, its score along that direction.
    pub scores: Vec<f64>,
    pub base_scores: Vec<f64>,
}

/// What the covariance is made of.
struct Totals {
    points: Vec<Point>,
    /// At each point, the total's variance, were it free.
    variances: Vec<f64>,
    /// One column for each point: the total's covariance with each block's and covariate's own.
    explained: DMatrix<f64>,
    /// The statistic's mean, were the total free, and what the blocks and covariates explain of it.
    whole: f64,
    explained_mean: f64,
}

impl Totals {
    /// If a block's samples have the same chances, in time that does not grow with the path.
    fn by_block(Setting { fit, path, .. }: Setting<'_>) -> Self {
        let counts = path.block_counts();
        let sizes = fit.block_weights.iter().zip(&fit.block_sizes);
        let weights: Vec<f64> = sizes.map(|(weight, size)| weight / size.max(1.0)).collect();
        let sizes = weights.iter().zip(&fit.block_sizes);
        let scales: Vec<f64> = sizes
            .map(|(weight, size)| (weight / size.max(1.0)).sqrt())
            .collect();
        let mut explained = Vec::with_capacity(counts.counts.len());
        let mut variances = Vec::with_capacity(counts.points.len());
        for column in counts.counts.as_slice().chunks(weights.len()) {
            variances.push(dot(column, &weights));
            explained.extend(
                column
                    .iter()
                    .zip(&scales)
                    .map(|(count, scale)| count * scale),
            );
        }
        let explained = DMatrix::from_vec(weights.len(), variances.len(), explained);
        let (mut whole, mut explained_mean) = (0.0, 0.0);
        for (([first, second], weight), scale) in counts.sums.iter().zip(&weights).zip(&scales) {
            whole += weight * first;
            explained_mean += scale * scale * second;
        }
        Self {
            points: counts.points.clone(),
            variances,
            explained,
            whole,
            explained_mean,
        }
    }

    fn by_step(Setting { fit, path, .. }: Setting<'_>) -> Self {
        let points = pooled_points(path);
        let blocks = fit.block_weights.len();
        let mut explained = DMatrix::zeros(blocks + fit.rank, points.len());
        let mut variances = Vec::with_capacity(points.len());
        let scale = |&weight: &f64| match weight > 0.0 {
            true => weight.sqrt().recip(),
            false => 0.0,
        };
        let block_scales: Vec<f64> = fit.block_weights.iter().map(scale).collect();

        let (mut whole, mut explained_mean) = (0.0, 0.0);
        let mut running = vec![0.0; blocks + fit.rank];
        for side in path.sides() {
            running.fill(0.0);
            let mut variance = 0.0;
            let mut by_blocks = 0.0;
            for (place, step) in side.clone().zip(&path.steps[side]) {
                let (block, weight) = (step.block as usize, fit.weight_at(step));
                let added = weight * block_scales[block];
                variance += weight;
                by_blocks += added * (2.0 * running[block] + added);
                running[block] += added;
                let mut by_covariates = 0.0;
                if fit.rank > 0 {
                    add_scaled(&mut running[blocks..], weight, fit.covariates(step.unit));
                    by_covariates = dot(&running[blocks..], &running[blocks..]);
                }
                whole += step.weight * variance;
                explained_mean += step.weight * (by_blocks + by_covariates);
                let next = variances.len();
                if points.get(next).is_some_and(|point| point.0 == place) {
                    explained.column_mut(next).copy_from_slice(&running);
                    variances.push(variance);
                }
            }
        }
        Self {
            points,
            variances,
            explained,
            whole,
            explained_mean,
        }
    }
}

impl Covariance {
    /// Up to place s ≤ t, it is Σ_{i ≤ s} v_i less what the blocks' and covariates' totals explain.
    pub fn new(setting: Setting<'_>) -> Self {
        let totals = match setting.fit.is_by_block() {
            true => Totals::by_block(setting),
            false => Totals::by_step(setting),
        };
        Self::of(totals, setting)
    }

    fn of(totals: Totals, Setting { fit, path, .. }: Setting<'_>) -> Self {
        let Totals {
            points,
            variances,
            explained,
            whole,
            explained_mean,
        } = totals;
        let [below, _] = path.sides();
        let column = |point: usize| row(explained.as_slice(), point, explained.nrows());
        let mut matrix = DMatrix::zeros(points.len(), points.len());
        for (later, &(place, root)) in points.iter().enumerate() {
            for (earlier, &(other, other_root)) in points[..=later].iter().enumerate() {
                let is_one_side = below.contains(&place) == below.contains(&other);
                let shared = if is_one_side { variances[earlier] } else { 0.0 };
                let covariance = shared - dot(column(later), column(earlier));
                matrix[(later, earlier)] = fit.overfit * root * other_root * covariance;
                matrix[(earlier, later)] = matrix[(later, earlier)];
            }
        }

        Self {
            mean: fit.overfit * (whole - explained_mean),
            scale: whole,
            points,
            matrix,
        }
    }

    /// Whether no relabelling could change the statistic, as when each block is constant.
    pub fn is_degenerate(&self) -> bool {
        self.mean <= 1e-9 * self.scale
    }

    /// The sums of the eigenvalues' squares and cubes.
    pub(super) fn power_sums(&self) -> [f64; 2] {
        // The points can miss all of the variance only if it is tiny everywhere else; it is then
        // one component.
        if self.matrix.trace() <= 1e-6 * self.mean {
            return [self.mean.powi(2), self.mean.powi(3)];
        }
        [
            self.matrix.norm_squared(),
            (&self.matrix * &self.matrix).dot(&self.matrix),
        ]
    }

    /// From a distribution with the first three moments of the normal limit.
    pub(super) fn p_by_moments(&self, statistic: f64, dimension: usize) -> f64 {
        let [squares, cubes] = self.power_sums();
        let variance = 2.0 * squares / dimension as f64;
        let third = 8.0 * cubes / (dimension * dimension) as f64;
        let gamma_mean = 2.0 * variance * variance / third;
        // One component alone is a gamma variable. With the usual tail of small ones, the inverse
        // Gaussian fits better.
        let is_gamma = gamma_mean > 0.85 * self.mean;
        let mean = gamma_mean * if is_gamma { 1.0 } else { 1.5 };
        let ratio = (statistic - self.mean + mean) / mean;
        let shape = mean * mean / variance;
        if ratio <= 1e-9 {
            1.0
        } else if is_gamma {
            gamma_ur(shape, shape * ratio)
        } else {
            let root = (shape / ratio).sqrt();
            ln_normal_tail(root * (ratio - 1.0)).exp()
                - (2.0 * shape + ln_normal_tail(root * (ratio + 1.0))).exp()
        }
    }

    /// Found among the points, and then refined by one round on the path of `setting`, where
    /// `place_of` finds them.
    pub(super) fn leading(
        &self,
        setting: Setting<'_>,
        place_of: impl Fn(usize) -> usize,
    ) -> Leading {
        let Setting { fit, path, .. } = setting;
        // Of equal variances the first is taken, whatever rounding makes of them.
        let diagonal = self.matrix.diagonal();
        let nearly_most = (1.0 - ALIKE) * diagonal.max();
        let start = diagonal.iter().position(|&entry| entry >= nearly_most);
        let mut vector: DVector<f64> = self.matrix.column(start.unwrap_or(0)).into();
        for _ in 0..POWER_ROUNDS {
            vector = &self.matrix * &vector / vector.norm().max(f64::MIN_POSITIVE);
        }
        let mut scores = vec![0.0; path.steps.len()];
        for (&(place, root), value) in self.points.iter().zip(&vector) {
            scores[place_of(place)] += root * value;
        }
        path.sum_onwards(&mut scores);
        let mut scores = residualised(setting, scores).scores;

        let mut norm = 0.0;
        for side in path.sides() {
            let mut total = 0.0;
            for place in side {
                let (score, step) = (&mut scores[place], &path.steps[place]);
                total += path.samples_at(place) * fit.weight_at(step) * *score;
                *score = step.weight * total;
                norm += *score * total;
            }
        }
        path.sum_onwards(&mut scores);
        let mut leading = residualised(setting, scores);
        leading.eigenvalue *= fit.overfit / norm;
        leading
    }
}

/// Scores less what the blocks and covariates explain, with their variance in place of the
/// eigenvalue.
fn residualised(setting: Setting<'_>, mut scores: Vec<f64>) -> Leading {
    let Setting { fit, path, .. } = setting;
    let mut base_scores = vec![0.0; fit.block_weights.len()];
    let mut slopes = vec![0.0; fit.rank];
    let weigh = |(place, (step, score)): (usize, (&PathStep, &f64))| {
        path.samples_at(place) * fit.weight_at(step) * score
    };
    let weighted: Vec<f64> = path
        .steps
        .iter()
        .zip(&scores)
        .enumerate()
        .map(weigh)
        .collect();
    for (step, weighted) in path.steps.iter().zip(&weighted) {
        base_scores[step.block as usize] -= weighted;
    }
    for (step, &weighted) in path
        .steps
        .iter()
        .zip(&weighted)
        .take_while(|_| fit.rank > 0)
    {
        add_scaled(&mut slopes, weighted, fit.covariates(step.unit));
    }
    let mut variance = dot(&weighted, &scores);
    let blocks = base_scores.iter_mut().zip(&fit.block_weights);
    for (score, &weight) in blocks.filter(|(_, weight)| **weight > 0.0) {
        variance -= *score * *score / weight;
        *score /= weight;
    }
    for (step, score) in path.steps.iter().zip(&mut scores) {
        let by_covariates = match fit.rank {
            0 => 0.0,
            _ => dot(&slopes, fit.covariates(step.unit)),
        };
        *score += base_scores[step.block as usize] - by_covariates;
    }
    Leading {
        eigenvalue: variance - dot(&slopes, &slopes),
        scores,
        base_scores,
    }
}

#[cfg(test)]
mod tests {
    use super::super::test_studies::for_each_score;
    use super::*;

    #[test]
    fn sums_by_block_give_what_a_walk_along_the_path_does() {
        for_each_score(300, |setting, by_block, _| {
            let by_step = Covariance::of(Totals::by_step(setting), setting);
            assert!((by_block.mean / by_step.mean - 1.0).abs() < 1e-10);
            assert!((&by_block.matrix - &by_step.matrix).norm() < 1e-10 * by_step.mean);
        });
    }
}
