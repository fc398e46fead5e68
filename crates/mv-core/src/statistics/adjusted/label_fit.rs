//! The label's model on the samples that a feature has: all of them, or those that are not missing.

use super::algebra::{ClassCovariance, add_scaled, dot, row};
use super::covariates::orthonormal;
use super::path::{Path, PathStep};
use super::units::{Units, normalise};

/// A unit whose class the covariates all but tell keeps this share of the mean weight. Otherwise
/// rounding would decide whether a column that varies only among such units counts.
const LEAST_WEIGHT: f64 = 1e-6;
/// Rescaling the chances to a block's class counts converges slowly only where it hardly matters.
const MOST_RESCALINGS: usize = 50;

/// Directions that are summed together. The tables are padded, so that their last rows have as many.
const LANES: usize = 8;

/// A unit is a sample that takes part. A profile is a row of chances, which units may share.
#[derive(Debug, Clone, Default)]
pub(super) struct LabelFit {
    pub classes: usize,
    pub samples: usize,
    pub block_sizes: Vec<f64>,
    /// For each block, the count of each class.
    pub class_counts: Vec<f64>,
    /// For each unit, its row of `chances` and `centres`. Without covariates, a block's units share
    /// one.
    profile_of: Vec<u32>,
    chances: Vec<f64>,
    /// V, the covariance of the class totals.
    pub covariance: ClassCovariance,
    /// The number of directions in which they are free to vary.
    dimension: usize,
    /// For each class, its indicator in coordinates in which V is the identity.
    whitened: Vec<f64>,
    /// For each profile, the expectation of the whitened class indicator.
    centres: Vec<f64>,
    /// For each unit, y − π in whitened coordinates.
    residuals: Vec<f64>,
    /// For each unit, the variance of its residual under the null; 0 for one that is missing.
    pub weights: Vec<f64>,
    pub block_weights: Vec<f64>,
    /// For each unit, its covariates, made orthonormal under the weights.
    basis: Vec<f64>,
    pub rank: usize,
    /// What the variances are multiplied by, as the fit has seen the labels.
    pub overfit: f64,
    /// For each class, the pairs of samples that its AUC counts.
    pub pairs: Vec<f64>,
}

impl LabelFit {
    /// `fitted` holds each unit's chances, or is empty if there are no covariates.
    pub fn new(units: &Units, fitted: &[f64], is_present: &[bool]) -> Self {
        let classes = units.classes;
        let class_counts = units.class_counts(|unit| is_present[unit]);
        let block_sizes: Vec<f64> = class_counts
            .chunks(classes)
            .map(|counts| counts.iter().sum())
            .collect();
        let (profile_of, chances) = if fitted.is_empty() {
            let mut shares = class_counts.clone();
            shares.chunks_mut(classes).for_each(normalise);
            (units.blocks.clone(), shares)
        } else {
            let chances = rescaled(units, fitted, is_present, &class_counts);
            ((0..is_present.len() as u32).collect(), chances)
        };
        let mut fit = Self {
            classes,
            samples: is_present.iter().filter(|&&is_present| is_present).count(),
            block_sizes,
            class_counts,
            profile_of,
            chances,
            block_weights: vec![0.0; units.block_count],
            pairs: vec![0.0; classes],
            ..Self::default()
        };
        let mut covariance = ClassCovariance::new(classes);
        for (profile, chances) in fit.chances.chunks(classes).enumerate() {
            let (block, members) = if fitted.is_empty() {
                (profile, fit.block_sizes[profile])
            } else {
                let block = units.blocks[profile] as usize;
                (block, f64::from(is_present[profile]))
            };
            covariance.add(chances, members);
            for (pairs, chance) in fit.pairs.iter_mut().zip(chances) {
                *pairs += members * fit.block_sizes[block] * chance * (1.0 - chance);
            }
        }
        fit.whiten(covariance);
        fit.set_residuals(units, is_present);
        fit.project(units);
        fit.whitened.extend([0.0; LANES]);
        fit.centres.extend([0.0; LANES]);
        fit.residuals.extend([0.0; LANES]);
        fit
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    #[inline]
    pub fn chances(&self, unit: u32) -> &[f64] {
        let profile = self.profile_of[unit as usize];
        row(&self.chances, profile as usize, self.classes)
    }

    #[inline]
    pub fn centre(&self, unit: u32) -> &[f64] {
        let profile = self.profile_of[unit as usize];
        row(&self.centres, profile as usize, self.dimension())
    }

    #[inline]
    pub fn whitened(&self, class: usize) -> &[f64] {
        row(&self.whitened, class, self.dimension())
    }

    #[inline]
    pub fn residual(&self, unit: u32) -> &[f64] {
        row(&self.residuals, unit as usize, self.dimension())
    }

    /// The statistic: the squared norm of the residuals' running total along `path`.
    #[inline(always)]
    pub fn statistic(&self, units: &Units, path: &Path) -> f64 {
        let dimension = self.dimension();
        let mut statistic = 0.0;
        for first in (0..dimension).step_by(LANES) {
            let lanes = |rows: &[f64], row: u32| -> [f64; LANES] {
                let rest = &rows[row as usize * dimension + first..];
                rest.first_chunk().copied().unwrap_or_default()
            };
            // Without covariates the residuals come from two small tables, which stay in the cache.
            let from_tables = |_, step: &PathStep| {
                let own = lanes(&self.whitened, units.labels[step.unit as usize]);
                let centre = lanes(&self.centres, self.profile_of[step.unit as usize]);
                std::array::from_fn(|lane| own[lane] - centre[lane])
            };
            let norms = match self.rank {
                0 => path.squared_norms(from_tables),
                _ => path.squared_norms(|_, step| lanes(&self.residuals, step.unit)),
            };
            statistic += norms.iter().take(dimension - first).sum::<f64>();
        }
        statistic
    }

    #[inline]
    pub fn covariates(&self, unit: u32) -> &[f64] {
        row(&self.basis, unit as usize, self.rank)
    }

    pub fn counts(&self, block: usize) -> &[f64] {
        row(&self.class_counts, block, self.classes)
    }

    /// Any order of the classes gives the same statistic.
    fn whiten(&mut self, covariance: ClassCovariance) {
        let directions = covariance.directions(&covariance.rarest_first());
        let of_class = |class: usize| directions.iter().map(move |of| of.weights[class]);
        self.whitened = (0..self.classes).flat_map(of_class).collect();
        for chances in self.chances.chunks(self.classes) {
            let centre = directions.iter().map(|of| dot(&of.weights, chances));
            self.centres.extend(centre);
        }
        self.dimension = directions.len();
        self.covariance = covariance;
    }

    fn set_residuals(&mut self, units: &Units, is_present: &[bool]) {
        let norms: Vec<f64> = (0..self.classes)
            .map(|class| dot(self.whitened(class), self.whitened(class)))
            .collect();
        let least = LEAST_WEIGHT * self.dimension() as f64 / self.samples.max(1) as f64;
        let mut residuals = Vec::with_capacity(is_present.len() * self.dimension());
        for ((unit, &is_present), &label) in (0..).zip(is_present).zip(&units.labels) {
            let block = units.blocks[unit as usize] as usize;
            let (size, centre) = (self.block_sizes[block], self.centre(unit));
            let own = self.whitened(label as usize);
            let deviations = own.iter().zip(centre).map(|(own, centre)| own - centre);
            residuals.extend(deviations.map(|deviation| if is_present { deviation } else { 0.0 }));
            let variance = dot(self.chances(unit), &norms) - dot(centre, centre);
            let is_free = is_present && !self.counts(block).contains(&size);
            // Labels are dealt without replacement.
            let weight = if is_free {
                variance.max(least) * size / (size - 1.0)
            } else {
                0.0
            };
            self.weights.push(weight);
            self.block_weights[block] += weight;
        }
        self.residuals = residuals;
    }

    /// Takes the covariates out of the residuals, which corrects the fit for the samples that are
    /// missing.
    fn project(&mut self, units: &Units) {
        let mut columns: Vec<Vec<f64>> = Vec::new();
        for column in &units.columns {
            columns.extend(orthonormal(
                column,
                &self.weights,
                &units.blocks,
                units.block_count,
                &columns,
            ));
        }
        let dimension = self.dimension().max(1);
        for column in &columns {
            let mut imbalance = vec![0.0; dimension];
            for (residual, &value) in self.residuals.chunks(dimension).zip(column) {
                add_scaled(&mut imbalance, value, residual);
            }
            let residuals = self.residuals.chunks_mut(dimension);
            for ((residual, value), weight) in residuals.zip(column).zip(&self.weights) {
                add_scaled(residual, -weight * value, &imbalance);
            }
        }
        self.rank = columns.len();
        self.basis = (0..self.weights.len())
            .flat_map(|unit| columns.iter().map(move |column| column[unit]))
            .collect();
        let blocks = self
            .block_sizes
            .iter()
            .zip(&self.block_weights)
            .filter(|(_, weight)| **weight > 0.0);
        let freedom: f64 = blocks.map(|(size, _)| size - 1.0).sum();
        self.overfit = freedom.max(1.0) / (freedom - self.rank as f64).max(1.0);
    }
}

/// The fitted chances, scaled until they add up to each block's class counts among the units that
/// are present.
fn rescaled(units: &Units, fitted: &[f64], is_present: &[bool], counts: &[f64]) -> Vec<f64> {
    let classes = units.classes;
    let mut chances = fitted.to_vec();
    let mut sums = vec![0.0; counts.len()];
    for _ in 0..MOST_RESCALINGS {
        sums.fill(0.0);
        for (unit, chances) in chances.chunks(classes).enumerate() {
            let block_sums = &mut sums[units.blocks[unit] as usize * classes..];
            add_scaled(block_sums, f64::from(is_present[unit]), chances);
        }
        let agrees = |(sum, count): (&f64, &f64)| (sum - count).abs() < 1e-6;
        if sums.iter().zip(counts).all(agrees) {
            break;
        }
        sums.iter_mut()
            .zip(counts)
            .for_each(|(sum, count)| *sum = count / sum.max(1e-12));
        for (chances, &block) in chances.chunks_mut(classes).zip(&units.blocks) {
            chances
                .iter_mut()
                .zip(row(&sums, block as usize, classes))
                .for_each(|(chance, factor)| *chance *= factor);
            normalise(chances);
        }
    }
    chances
}
