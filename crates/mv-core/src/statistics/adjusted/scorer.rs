//! Scores one feature after another against a [`LabelModel`].

use std::borrow::Cow;

use super::LabelModel;
use super::align::align;
use super::aucs::aucs;
use super::frame::Frame;
use super::null::{Covariance, Setting};
use super::path::Path;
use crate::kernel::sort::{Ranking, Value};
use crate::kernel::sorter::Sorter;
use crate::{Error, Instructions, LEFT_OUT, Null, Status, Test};

/// From this share on, zeros are counted and not sorted. They then also rule out aligning.
const MANY_ZEROS: f64 = 0.25;

/// Computes the statistic with blocks or covariates allowed for, reusing its memory.
///
/// ```
/// use mv_core::{AdjustedScorer, Covariates, LabelModel, Null};
///
/// // Five pairs, each higher in its second class.
/// let pairs = Covariates::new(&[0, 0, 1, 1, 2, 2, 3, 3, 4, 4])?;
/// let model = LabelModel::fit(&[0, 1, 0, 1, 0, 1, 0, 1, 0, 1], &pairs)?;
/// let mut scorer = AdjustedScorer::default();
/// let values = [1.0, 2.0, 11.0, 13.0, 21.0, 22.0, 31.0, 34.0, 41.0, 42.0];
/// let score = scorer.score(&model, None, &values);
/// assert_eq!(score.test(Null::Auto, 1)?.p.value(), 2.0 / 32.0);
/// # Ok::<(), mv_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct AdjustedScorer {
    sorter: Sorter,
    ranking: Ranking,
    /// The values that are sorted, and whose they are.
    values: Vec<f64>,
    units: Vec<u32>,
    missing: Vec<u32>,
    path: Path,
}

/// One feature's statistic, which can be tested.
#[derive(Debug)]
pub struct AdjustedScore<'a> {
    model: &'a LabelModel,
    pub(super) frame: Cow<'a, Frame>,
    pub(super) path: &'a Path,
    pub(super) missing: &'a [u32],
    covariance: Covariance,
    statistic: f64,
    aucs: Vec<Option<f64>>,
}

impl Default for AdjustedScorer {
    fn default() -> Self {
        Self {
            sorter: Sorter::new(Instructions::best()),
            ranking: Ranking::default(),
            values: Vec::new(),
            units: Vec::new(),
            missing: Vec::new(),
            path: Path::default(),
        }
    }
}

impl AdjustedScorer {
    /// Scores one value for each sample, or the values at ascending `samples` and 0 elsewhere. NaN
    /// is missing.
    ///
    /// # Panics
    /// If a sample is out of range.
    pub fn score<'a, T: Value>(
        &'a mut self,
        model: &'a LabelModel,
        samples: Option<&[u32]>,
        values: &[T],
    ) -> AdjustedScore<'a> {
        self.gather(model, samples, values);
        let frame = if self.missing.is_empty() {
            Cow::Borrowed(&model.complete)
        } else {
            Cow::Owned(Frame::new(
                &model.units,
                &model.fitted,
                &self.presence(model),
            ))
        };
        let mut zeros = frame.samples - self.values.len();
        if zeros > 0 && (zeros as f64) < MANY_ZEROS * frame.samples as f64 {
            self.store_zeros(model);
            zeros = 0;
        }
        self.sorter.rank(&self.values, &mut self.ranking);
        let negatives = self
            .ranking
            .order
            .partition_point(|&at| self.values[at as usize] < 0.0);
        let aucs = aucs(model, &frame, &self.ranking, &self.units, negatives);
        if zeros == 0 && align(model, &frame, &self.ranking, &self.units, &mut self.values) {
            self.sorter.rank(&self.values, &mut self.ranking);
        }
        self.path.set(
            &self.ranking,
            &self.units,
            &model.units.blocks,
            zeros,
            negatives,
        );

        let path = &self.path;
        let statistic = crate::vectorised(
            #[inline(always)]
            || frame.statistic(&model.units, path),
        );
        let covariance = Covariance::new(Setting {
            units: &model.units,
            frame: &frame,
            path,
        });
        AdjustedScore {
            model,
            frame,
            path,
            missing: &self.missing,
            covariance,
            statistic,
            aucs,
        }
    }

    /// Lists the values that are not 0, so that dense and sparse features take the same course.
    fn gather<T: Value>(&mut self, model: &LabelModel, samples: Option<&[u32]>, values: &[T]) {
        self.values.clear();
        self.units.clear();
        self.missing.clear();
        for (place, &value) in values.iter().enumerate() {
            let unit = model.unit_of[samples.map_or(place, |samples| samples[place] as usize)];
            let value: f64 = value.into();
            if unit == LEFT_OUT || value == 0.0 {
                continue;
            }
            if value.is_nan() {
                self.missing.push(unit);
            } else {
                self.values.push(value);
                self.units.push(unit);
            }
        }
    }

    fn presence(&self, model: &LabelModel) -> Vec<bool> {
        let mut is_present = vec![true; model.units.labels.len()];
        self.missing
            .iter()
            .for_each(|&unit| is_present[unit as usize] = false);
        is_present
    }

    fn store_zeros(&mut self, model: &LabelModel) {
        let mut is_zero = self.presence(model);
        self.units
            .iter()
            .for_each(|&unit| is_zero[unit as usize] = false);
        self.units.extend(
            (0..)
                .zip(is_zero)
                .filter(|&(_, is_zero)| is_zero)
                .map(|(unit, _)| unit),
        );
        self.values.resize(self.units.len(), 0.0);
    }
}

impl AdjustedScore<'_> {
    /// T; 0 for a feature that cannot be tested.
    pub fn statistic(&self) -> f64 {
        if self.status() == Status::Ok {
            self.statistic
        } else {
            0.0
        }
    }

    /// The number of values that are not missing.
    pub fn samples(&self) -> u32 {
        self.frame.samples as u32
    }

    /// Whether the feature can be tested, or why not.
    pub fn status(&self) -> Status {
        if self.frame.dimension() > 0 {
            return if self.covariance.is_degenerate() {
                Status::Constant
            } else {
                Status::Ok
            };
        }
        let has_values = |&class: &usize| {
            self.frame
                .class_counts
                .iter()
                .skip(class)
                .step_by(self.frame.classes)
                .any(|&count| count > 0.0)
        };
        match (0..self.frame.classes).filter(has_values).count() {
            0 => Status::AllMissing,
            1 => Status::OneClass,
            _ => Status::Confounded,
        }
    }

    /// The chance that a value of `class` exceeds one of another class in its block, with the
    /// covariates allowed for.
    pub fn auc(&self, class: usize) -> Option<f64> {
        *self.aucs.get(class)?
    }

    /// The p-value under [`Null::Auto`] or, without covariates, [`Null::Permutation`]. `seed` fixes
    /// any draws.
    pub fn test(&self, null: Null, seed: u64) -> Result<Test, Error> {
        if self.status() != Status::Ok {
            return Err(Error::OutOfRange(
                "only a feature whose status is ok can be tested",
            ));
        }
        let setting = Setting {
            units: &self.model.units,
            frame: &self.frame,
            path: self.path,
        };
        match null {
            Null::Auto => Ok(setting.auto(&self.covariance, self.statistic)),
            Null::Permutation { draws } if self.model.fitted.is_empty() => {
                Ok(setting.sampled(self.statistic, draws, seed))
            }
            _ => Err(Error::OutOfRange(
                "this null distribution does not allow for blocks or covariates",
            )),
        }
    }
}
