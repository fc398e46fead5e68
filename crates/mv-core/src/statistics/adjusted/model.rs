//! What is known of the label before any feature is seen.

use std::borrow::Cow;
use std::sync::Arc;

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
    pub(super) unit_of: Arc<[u32]>,
    pub(super) units: Units,
    /// For each unit, its chance of each class. Empty without covariates.
    pub(super) fitted: Vec<f64>,
    /// The model for a feature that has no missing value.
    pub(super) complete: LabelFit,
    /// The normal quantile of each rank.
    pub(super) normal_scores: Arc<[f64]>,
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
        let blocks = &covariates.blocks;
        let units = Units::new(
            (count_numbered(labels)?, picked(labels, &samples)),
            (count_numbered(blocks)?, picked(blocks, &samples)),
            columns.map(|column| picked(column, &samples)).collect(),
        );
        if units.classes < 2 || samples.is_empty() {
            return Err(Error::LabelDetermined);
        }
        let fitted = if units.columns.is_empty() {
            Vec::new()
        } else {
            units.fit()
        };
        let complete = LabelFit::new(&units, &fitted, &[]);
        if complete.dimension() == 0 {
            return Err(Error::LabelDetermined);
        }
        let quantile = |rank: usize| normal_quantile((rank as f64 + 0.5) / samples.len() as f64);
        let normal_scores = (0..samples.len()).map(quantile).collect();
        Ok(Self {
            unit_of: unit_of.into(),
            units,
            fitted,
            complete,
            normal_scores,
        })
    }

    /// The model of `class`, as class 1, against all others. It shares all that grows with the
    /// samples. `None` if this one has covariates, or if the blocks tell who is in the class.
    #[doc(hidden)]
    pub fn against_rest(&self, class: usize) -> Option<Self> {
        let is_plain = self.fitted.is_empty() && self.units.singled_out.is_none();
        let units =
            (is_plain && class < self.units.classes).then(|| self.units.against_rest(class))?;
        let complete = LabelFit::new(&units, &[], &[]);
        (complete.dimension() > 0).then(|| Self {
            unit_of: Arc::clone(&self.unit_of),
            units,
            fitted: Vec::new(),
            complete,
            normal_scores: Arc::clone(&self.normal_scores),
        })
    }

    /// The model on the units that are not `missing`.
    pub(super) fn without(&self, missing: &[u32]) -> Cow<'_, LabelFit> {
        if missing.is_empty() {
            return Cow::Borrowed(&self.complete);
        }
        Cow::Owned(LabelFit::new(&self.units, &self.fitted, missing))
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
            let label = self.units.label(unit);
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
