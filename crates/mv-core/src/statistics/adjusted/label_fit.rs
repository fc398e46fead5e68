//! The label's model on the samples that a feature has: all of them, or those that are not missing.

use std::sync::{Arc, OnceLock};

use super::algebra::{ClassCovariance, add_scaled, dot, row};
use super::covariates::orthonormal;
use super::path::{Path, PathStep};
use super::units::{Units, normalise};

/// A unit whose class the covariates all but tell keeps this share of the mean weight. Otherwise
/// rounding would decide whether a column that varies only among such units counts.
const LEAST_WEIGHT: f64 = 1e-6;
/// Rescaling the chances to a block's class counts converges slowly only where it hardly matters.
const MOST_RESCALINGS: usize = 50;

/// Directions that are summed together. The residuals are padded, so that their last row has as many.
const LANES: usize = 8;

/// A unit is a sample that takes part. A profile is a row of chances, which units may share.
#[derive(Debug, Clone, Default)]
pub(super) struct LabelFit {
    pub classes: usize,
    pub samples: usize,
    pub block_sizes: Vec<f64>,
    /// For each block, the count of each class.
    pub class_counts: Vec<f64>,
    missing: Vec<u32>,
    /// Without covariates, the units' blocks, which are then their profiles. With them each unit
    /// has its own.
    shared_profiles: Option<Arc<[u32]>>,
    chances: Vec<f64>,
    /// V, the covariance of the class totals.
    pub covariance: ClassCovariance,
    /// The number of directions in which they are free to vary.
    dimension: usize,
    /// For each class, its indicator in coordinates in which V is the identity.
    whitened: Vec<f64>,
    /// For each profile, the expectation of the whitened class indicator.
    centres: Vec<f64>,
    /// For each unit, y − π in whitened coordinates; 0 for one that is missing. Without covariates
    /// few need it.
    residuals: OnceLock<Vec<f64>>,
    /// For each profile, the variance of a residual under the null.
    weights: Vec<f64>,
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
    pub fn new(units: &Units, fitted: &[f64], missing: &[u32]) -> Self {
        let classes = units.classes;
        let class_counts = units.class_counts(missing);
        let block_sizes: Vec<f64> = class_counts
            .chunks(classes)
            .map(|counts| counts.iter().sum())
            .collect();
        // Each profile's block, and how many units have it.
        let (mut profiles, chances): (Vec<(usize, f64)>, _);
        if fitted.is_empty() {
            profiles = block_sizes.iter().copied().enumerate().collect();
            let mut shares = class_counts.clone();
            shares.chunks_mut(classes).for_each(normalise);
            chances = shares;
        } else {
            profiles = (units.blocks.iter().map(|&block| (block as usize, 1.0))).collect();
            missing
                .iter()
                .for_each(|&unit| profiles[unit as usize].1 = 0.0);
            chances = rescaled(units, fitted, &profiles, &class_counts);
        }
        let mut fit = Self {
            classes,
            samples: units.count() - missing.len(),
            block_sizes,
            class_counts,
            missing: missing.into(),
            shared_profiles: fitted.is_empty().then(|| Arc::clone(&units.blocks)),
            chances,
            block_weights: vec![0.0; units.block_count],
            pairs: vec![0.0; classes],
            ..Self::default()
        };
        let mut covariance = ClassCovariance::new(classes);
        for (chances, &(block, members)) in fit.chances.chunks(classes).zip(&profiles) {
            covariance.add(chances, members);
            for (pairs, chance) in fit.pairs.iter_mut().zip(chances) {
                *pairs += members * fit.block_sizes[block] * chance * (1.0 - chance);
            }
        }
        fit.whiten(covariance);
        fit.set_weights(&profiles);
        fit.project(units);
        fit
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Whether all units of a block have the same chances, as they do without covariates.
    pub fn is_by_block(&self) -> bool {
        self.shared_profiles.is_some()
    }

    #[inline]
    fn profile_of(&self, unit: u32) -> usize {
        let blocks = self.shared_profiles.as_ref();
        blocks.map_or(unit, |blocks| blocks[unit as usize]) as usize
    }

    /// A step knows its block, which saves a look-up far away in memory.
    #[inline]
    fn profile_at(&self, step: &PathStep) -> usize {
        let profile = if self.is_by_block() {
            step.block
        } else {
            step.unit
        };
        profile as usize
    }

    #[inline]
    pub fn chances(&self, unit: u32) -> &[f64] {
        row(&self.chances, self.profile_of(unit), self.classes)
    }

    #[inline]
    pub fn chances_at(&self, step: &PathStep) -> &[f64] {
        row(&self.chances, self.profile_at(step), self.classes)
    }

    #[inline]
    pub fn centre(&self, unit: u32) -> &[f64] {
        row(&self.centres, self.profile_of(unit), self.dimension())
    }

    /// The variance of the residual of a unit that is not missing.
    #[inline]
    pub fn weight(&self, unit: u32) -> f64 {
        self.weights[self.profile_of(unit)]
    }

    #[inline]
    pub fn weight_at(&self, step: &PathStep) -> f64 {
        self.weights[self.profile_at(step)]
    }

    #[inline]
    pub fn whitened(&self, class: usize) -> &[f64] {
        row(&self.whitened, class, self.dimension())
    }

    #[inline]
    pub fn residual(&self, units: &Units, unit: u32) -> &[f64] {
        row(self.residuals(units), unit as usize, self.dimension())
    }

    #[inline]
    fn residuals(&self, units: &Units) -> &[f64] {
        self.residuals
            .get_or_init(|| self.unprojected_residuals(units))
    }

    fn unprojected_residuals(&self, units: &Units) -> Vec<f64> {
        let dimension = self.dimension();
        let mut residuals = Vec::with_capacity(units.count() * dimension + LANES);
        for unit in 0..units.count() as u32 {
            let both = self
                .whitened(units.label(unit))
                .iter()
                .zip(self.centre(unit));
            residuals.extend(both.map(|(own, centre)| own - centre));
        }
        for &unit in &self.missing {
            residuals[unit as usize * dimension..][..dimension].fill(0.0);
        }
        residuals.extend([0.0; LANES]);
        residuals
    }

    /// The statistic: the squared norm of the residuals' running total along `path`.
    #[inline(always)]
    pub fn statistic(&self, units: &Units, path: &Path) -> f64 {
        let dimension = self.dimension();
        if self.is_by_block() {
            let own = |code: u32, direction: usize| self.whitened(units.label_of(code))[direction];
            let norms = path.norms_within_blocks(dimension, units.code_count, own, &self.centres);
            return norms.iter().fold(0.0, |sum, norm| sum + norm);
        }
        let (residuals, mut statistic) = (self.residuals(units), 0.0);
        for first in (0..dimension).step_by(LANES) {
            let norms = path.squared_norms(|_, step| -> [f64; LANES] {
                let rest = &residuals[step.unit as usize * dimension + first..];
                rest.first_chunk().copied().unwrap_or_default()
            });
            statistic += norms.iter().take(dimension - first).sum::<f64>();
        }
        statistic
    }

    /// For each class, Σ weight · U² along `path`. The fit is that of all classes, without covariates.
    pub fn norms_of_classes(&self, path: &Path) -> Vec<f64> {
        let own = |code: u32, class: usize| f64::from(code as usize == class);
        path.norms_within_blocks(self.classes, self.classes, own, &self.chances)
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

    fn set_weights(&mut self, profiles: &[(usize, f64)]) {
        let norms: Vec<f64> = (0..self.classes)
            .map(|class| dot(self.whitened(class), self.whitened(class)))
            .collect();
        let least = LEAST_WEIGHT * self.dimension() as f64 / self.samples.max(1) as f64;
        for (profile, &(block, members)) in profiles.iter().enumerate() {
            let size = self.block_sizes[block];
            let chances = row(&self.chances, profile, self.classes);
            let centre = row(&self.centres, profile, self.dimension());
            let variance = dot(chances, &norms) - dot(centre, centre);
            let is_free = members > 0.0 && !self.counts(block).contains(&size);
            // Labels are dealt without replacement.
            let weight = if is_free {
                variance.max(least) * size / (size - 1.0)
            } else {
                0.0
            };
            self.weights.push(weight);
            self.block_weights[block] += members * weight;
        }
    }

    /// Taking the covariates out corrects the fit for the samples that are missing.
    fn projected_residuals(&self, units: &Units, columns: &[Vec<f64>]) -> Vec<f64> {
        let mut all = self.unprojected_residuals(units);
        let dimension = self.dimension().max(1);
        let residuals = &mut all[..units.count() * self.dimension()];
        for column in columns {
            let mut imbalance = vec![0.0; dimension];
            for (residual, &value) in residuals.chunks(dimension).zip(column) {
                add_scaled(&mut imbalance, value, residual);
            }
            let residuals = residuals.chunks_mut(dimension);
            for ((residual, value), weight) in residuals.zip(column).zip(&self.weights) {
                add_scaled(residual, -weight * value, &imbalance);
            }
        }
        all
    }

    /// Makes the covariates orthonormal, and takes them out of the residuals.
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
        if !columns.is_empty() {
            self.residuals = self.projected_residuals(units, &columns).into();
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
fn rescaled(units: &Units, fitted: &[f64], profiles: &[(usize, f64)], counts: &[f64]) -> Vec<f64> {
    let classes = units.classes;
    let mut chances = fitted.to_vec();
    let mut sums = vec![0.0; counts.len()];
    for _ in 0..MOST_RESCALINGS {
        sums.fill(0.0);
        for (chances, &(block, members)) in chances.chunks(classes).zip(profiles) {
            add_scaled(&mut sums[block * classes..], members, chances);
        }
        let agrees = |(sum, count): (&f64, &f64)| (sum - count).abs() < 1e-6;
        if sums.iter().zip(counts).all(agrees) {
            break;
        }
        sums.iter_mut()
            .zip(counts)
            .for_each(|(sum, count)| *sum = count / sum.max(1e-12));
        for (chances, &block) in chances.chunks_mut(classes).zip(&*units.blocks) {
            chances
                .iter_mut()
                .zip(row(&sums, block as usize, classes))
                .for_each(|(chance, factor)| *chance *= factor);
            normalise(chances);
        }
    }
    chances
}
