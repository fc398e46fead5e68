//! Scores one feature after another against a [`LabelModel`].

use std::borrow::Cow;

use super::LabelModel;
use super::align::align;
use super::aucs::{aucs, ranks_in_blocks};
use super::label_fit::LabelFit;
use super::long_ties;
use super::null::{Covariance, Setting};
use super::path::{Path, UnitInBlock, list_units};
use crate::statistics::score::highest_auc;
use crate::{Error, Null, SortedFeature, Status, Test, Value};

/// Zeros that make up this share of a feature are only counted, and the feature is not aligned.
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
#[derive(Debug, Clone, Default)]
pub struct AdjustedScorer {
    /// The last feature, with each sample listed by its unit.
    pub(super) feature: SortedFeature,
    /// Its units from the lowest value up, before any aligning.
    pub(super) ascending: Vec<UnitInBlock>,
    /// The ranks of `ascending` within their blocks.
    pub(super) ranks: Vec<i32>,
    path: Path,
}

/// One feature's statistic, which can be tested.
#[derive(Debug)]
pub struct AdjustedScore<'a> {
    pub(super) scorer: &'a AdjustedScorer,
    pub(super) model: &'a LabelModel,
    pub(super) fit: Cow<'a, LabelFit>,
    pub(super) path: &'a Path,
    pub(super) missing: &'a [u32],
    pub(super) covariance: Covariance,
    statistic: f64,
    aucs: Vec<Option<f64>>,
    /// Those of [`EachClass`], if they came with the statistic.
    norms_of_classes: Option<Vec<f64>>,
}

/// What the tests of the classes against the rest take from the score of all classes.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct EachClass {
    /// By class: Σ weight · U², which is its statistic times its variance.
    norms: Vec<f64>,
    aucs: Vec<Option<f64>>,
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
        let unit_of = |sample: u32| model.unit_of[sample as usize];
        self.feature.sort(samples, values, unit_of);
        self.arrange_and_score(model)
    }

    /// Scores a feature that is already sorted. It may have samples that `model` leaves out.
    #[doc(hidden)]
    pub fn score_sorted<'a>(
        &'a mut self,
        model: &'a LabelModel,
        feature: &SortedFeature,
    ) -> AdjustedScore<'a> {
        match model.units.count() == model.unit_of.len() {
            true => self.feature.copy_from(feature),
            false => self.feature.select(feature, &model.unit_of),
        }
        self.arrange_and_score(model)
    }

    /// Scores the last feature again, for a `model` that [`LabelModel::against_rest`] has made of
    /// the last one. The labels play no part in the ranks or in the aligning, and `each` has the rest.
    ///
    /// # Panics
    /// If `model` is no such model.
    #[doc(hidden)]
    pub fn score_class<'a>(&'a self, model: &'a LabelModel, each: &EachClass) -> AdjustedScore<'a> {
        let class = model.units.singled_out.expect("a class against the rest") as usize;
        let fit = model.without(&self.feature.missing);
        let (statistic, auc) = (
            each.norms[class] / fit.covariance.at(1, 1),
            each.aucs[class],
        );
        self.score_of(model, fit, statistic, vec![auc.map(|auc| 1.0 - auc), auc])
    }

    fn arrange_and_score<'a>(&'a mut self, model: &'a LabelModel) -> AdjustedScore<'a> {
        let (feature, units) = (&mut self.feature, &model.units);
        let fit = model.without(&feature.missing);
        let mut zeros = fit.samples - feature.values.len();
        if zeros > 0 && (zeros as f64) < MANY_ZEROS * fit.samples as f64 {
            feature.list_zeros(units.count());
            zeros = 0;
        }
        list_units(feature, units, &mut self.ascending);
        self.ranks = ranks_in_blocks(&fit, feature, &self.ascending);
        if zeros == 0 && align(model, &fit, feature) {
            let mut aligned = Vec::new();
            list_units(feature, units, &mut aligned);
            self.path.set(feature, &aligned, zeros, units.block_count);
        } else {
            self.path
                .set(feature, &self.ascending, zeros, units.block_count);
        }
        let aucs = aucs(model, &fit, &self.ascending, &self.ranks);
        let (statistic, norms_of_classes) = crate::vectorised(
            #[inline(always)]
            || match long_ties::statistic_and_norms(&fit, &self.path) {
                Some((statistic, norms)) => (statistic, Some(norms)),
                None => (fit.statistic(&model.units, &self.path), None),
            },
        );
        AdjustedScore {
            norms_of_classes,
            ..self.score_of(model, fit, statistic, aucs)
        }
    }

    fn score_of<'a>(
        &'a self,
        model: &'a LabelModel,
        fit: Cow<'a, LabelFit>,
        statistic: f64,
        aucs: Vec<Option<f64>>,
    ) -> AdjustedScore<'a> {
        let path = &self.path;
        let covariance = Covariance::new(Setting {
            units: &model.units,
            fit: &fit,
            path,
        });
        AdjustedScore {
            scorer: self,
            model,
            fit,
            path,
            missing: &self.feature.missing,
            covariance,
            statistic,
            aucs,
            norms_of_classes: None,
        }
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
        self.fit.samples as u32
    }

    /// Whether the feature can be tested, or why not.
    pub fn status(&self) -> Status {
        if self.fit.dimension() > 0 {
            return if self.covariance.is_degenerate() {
                Status::Constant
            } else {
                Status::Ok
            };
        }
        let blocks = self.fit.class_counts.chunks(self.fit.classes);
        let has_values = |&class: &usize| blocks.clone().any(|counts| counts[class] > 0.0);
        match (0..self.fit.classes).filter(has_values).count() {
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

    /// The class with the highest [`auc`](Self::auc), and that AUC. Of equals, the first.
    #[doc(hidden)]
    pub fn top_class(&self) -> Option<(u32, f64)> {
        highest_auc(self.aucs.iter().copied())
    }

    /// What [`AdjustedScorer::score_class`] needs; `None` with covariates.
    #[doc(hidden)]
    pub fn each_class(&self) -> Option<EachClass> {
        self.fit.is_by_block().then(|| EachClass {
            norms: (self.norms_of_classes.clone())
                .unwrap_or_else(|| self.fit.norms_of_classes(self.path)),
            aucs: self.aucs.clone(),
        })
    }

    pub(super) fn setting(&self) -> Setting<'_> {
        Setting {
            units: &self.model.units,
            fit: &self.fit,
            path: self.path,
        }
    }

    /// The p-value under [`Null::Auto`] or, without covariates, [`Null::Permutation`]. `seed` fixes
    /// any draws.
    pub fn test(&self, null: Null, seed: u64) -> Result<Test, Error> {
        if self.status() != Status::Ok {
            return Err(Error::OutOfRange(
                "only a feature whose status is ok can be tested",
            ));
        }
        let setting = self.setting();
        match null {
            Null::Auto => Ok(setting.auto(&self.covariance, self.statistic, seed)),
            Null::Permutation { draws } if self.model.fitted.is_empty() => {
                Ok(setting.sampled(self.statistic, draws, seed))
            }
            _ => Err(Error::OutOfRange(
                "this null distribution does not allow for blocks or covariates",
            )),
        }
    }
}
