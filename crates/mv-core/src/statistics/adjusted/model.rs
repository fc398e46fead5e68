//! What is known of the label before any feature is seen.

use std::borrow::Cow;

use super::Covariates;
use super::label_fit::LabelFit;
use super::units::Units;
use crate::grouping::count_numbered;
use crate::null::normal_quantile;
use crate::{Error, LEFT_OUT, MAX_SAMPLES};

/// Each sample's chance of each class, given its block and covariates. It is fitted once for all
/// features.
#[derive(Debug, Clone)]
pub struct LabelModel {
    /// For each sample, its number among those that take part, or [`LEFT_OUT`].
    pub(super) unit_of: Vec<u32>,
    pub(super) units: Units,
    /// For each unit, its chance of each class. Empty without covariates.
    pub(super) fitted: Vec<f64>,
    /// The model for a feature that has no missing value.
    pub(super) complete: LabelFit,
    /// The normal quantile of each rank.
    pub(super) normal_scores: Vec<f64>,
}

impl LabelModel {
    /// Classes are numbered from 0; a sample with [`LEFT_OUT`] as its class or block is ignored.
    ///
    /// Fails with [`Error::LabelDetermined`] if the blocks and covariates tell every sample's
    /// class.
    pub fn fit(labels: &[u32], covariates: &Covariates) -> Result<Self, Error> {
        if labels.len() != covariates.blocks.len() || labels.len() > MAX_SAMPLES {
            return Err(Error::OutOfRange("every sample needs a class and a block"));
        }
        let takes_part =
            |&sample: &usize| labels[sample] != LEFT_OUT && covariates.blocks[sample] != LEFT_OUT;
        let samples: Vec<usize> = (0..labels.len()).filter(takes_part).collect();
        let mut unit_of = vec![LEFT_OUT; labels.len()];
        (0..)
            .zip(&samples)
            .for_each(|(unit, &sample)| unit_of[sample] = unit);
        let columns = covariates.columns.iter();
        let units = Units {
            classes: count_numbered(labels)?,
            labels: picked(labels, &samples),
            block_count: count_numbered(&covariates.blocks)?,
            blocks: picked(&covariates.blocks, &samples),
            columns: columns.map(|column| picked(column, &samples)).collect(),
        };
        if units.classes < 2 || samples.is_empty() {
            return Err(Error::LabelDetermined);
        }
        let fitted = if units.columns.is_empty() {
            Vec::new()
        } else {
            units.fit()
        };
        let complete = LabelFit::new(&units, &fitted, &vec![true; samples.len()]);
        if complete.dimension() == 0 {
            return Err(Error::LabelDetermined);
        }
        let quantile = |rank: usize| normal_quantile((rank as f64 + 0.5) / samples.len() as f64);
        let normal_scores = (0..samples.len()).map(quantile).collect();
        Ok(Self {
            unit_of,
            units,
            fitted,
            complete,
            normal_scores,
        })
    }

    /// The model on the units that are not `missing`.
    pub(super) fn without(&self, missing: &[u32]) -> Cow<'_, LabelFit> {
        if missing.is_empty() {
            return Cow::Borrowed(&self.complete);
        }
        let mut is_present = vec![true; self.units.labels.len()];
        for &unit in missing {
            is_present[unit as usize] = false;
        }
        Cow::Owned(LabelFit::new(&self.units, &self.fitted, &is_present))
    }

    /// The number of independent comparisons among the classes.
    pub fn degrees_of_freedom(&self) -> usize {
        self.complete.dimension()
    }

    /// The means of the finite `values` in `class` and in `reference`, or else in all other
    /// classes.
    ///
    /// Each sample is weighted by its chance of the other side, which balances the blocks and
    /// covariates.
    ///
    /// # Panics
    /// If a class is out of range.
    pub fn balanced_means(
        &self,
        values: &[f64],
        class: usize,
        reference: Option<usize>,
    ) -> Option<[f64; 2]> {
        let mut totals = [0.0; 2];
        let mut weights = [0.0; 2];
        for (&unit, &value) in self.unit_of.iter().zip(values) {
            if unit == LEFT_OUT || !value.is_finite() {
                continue;
            }
            let chances = self.complete.chances(unit);
            let sides = [
                chances[class],
                reference.map_or(1.0 - chances[class], |reference| chances[reference]),
            ];
            let label = self.units.labels[unit as usize] as usize;
            if label == class || reference.is_none_or(|reference| label == reference) {
                let side = usize::from(label != class);
                let weight = sides[1 - side] / (sides[0] + sides[1]);
                totals[side] += weight * value;
                weights[side] += weight;
            }
        }
        weights
            .iter()
            .all(|&weight| weight > 0.0)
            .then(|| [0, 1].map(|side| totals[side] / weights[side]))
    }
}

fn picked<T: Copy>(values: &[T], samples: &[usize]) -> Vec<T> {
    samples.iter().map(|&sample| values[sample]).collect()
}
