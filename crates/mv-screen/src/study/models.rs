//! The label's models given its blocks and covariates: one for all classes, and one for each
//! class's own test.

use mv_core::{LEFT_OUT, LabelModel, RankRegression};
use mv_io::{Annotation, Fault, Note, listed};
use rayon::prelude::*;

use super::classes::Classes;
use super::covariates::ReadCovariates;
use crate::{Error, Options, RankTest, Result};

pub(crate) struct LabelModels {
    pub all: LabelModel,
    /// For each class: that class, as class 1, against the reference or the rest. `None` where
    /// nothing is left to compare.
    pub by_class: Vec<Option<LabelModel>>,
    /// With a reference, the same against the rest, for the classes' shares.
    pub against_rest: Vec<Option<LabelModel>>,
    pub has_covariates: bool,
    /// What stands for Wilcoxon's test beside covariates, if that is run: for all classes, and for
    /// each.
    pub regression: Option<RankRegression>,
    pub regressions_by_class: Vec<Option<RankRegression>>,
}

impl LabelModels {
    pub(super) fn fit(
        classes: &Classes,
        reference: Option<usize>,
        covariates: &ReadCovariates,
        label: &Annotation,
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let linear = match LabelModel::fit(&classes.codes, &covariates.linear) {
            Err(mv_core::Error::LabelDetermined) => {
                let culprits =
                    covariates.culprits(|alone| LabelModel::fit(&classes.codes, alone).is_err());
                let problem = format!(
                    "the label {} is determined by {culprits}",
                    listed([&label.name])
                );
                let remedy =
                    "No test can tell their effects apart; leave that out of `covariates`.";
                return Err(
                    Error::invalid(&label.source, problem, remedy).because(Fault::NothingToCompare)
                );
            }
            fitted => fitted?,
        };
        let freedom = linear.degrees_of_freedom();
        if freedom + 1 < classes.names.len() {
            notes.push(Note::Warning(format!(
                "some classes are told apart by the blocks or covariates alone, so only \
                 {freedom} of the {} comparisons among the classes are tested",
                classes.names.len() - 1
            )));
        }
        // A curve that happens to separate the classes would leave less to test.
        let curved = covariates
            .curved(classes)
            .and_then(|curved| Some((LabelModel::fit(&classes.codes, &curved).ok()?, curved)));
        let (all, columns) = match curved.filter(|(model, _)| model.degrees_of_freedom() == freedom)
        {
            Some(curved) => curved,
            None => (linear, covariates.linear.clone()),
        };

        let tested = if options.per_class {
            classes.names.len()
        } else {
            0
        };
        let has_covariates = columns.columns() > 0;
        let fit_class = |class: usize, reference: Option<usize>| match (reference, has_covariates) {
            (None, false) => all.against_rest(class),
            _ => LabelModel::fit(&sides(classes, class, reference), &columns).ok(),
        };
        let fit_each = |classes: usize, reference: Option<usize>| -> Vec<_> {
            let classes = (0..classes).into_par_iter();
            classes.map(|class| fit_class(class, reference)).collect()
        };
        let runs_wilcoxon = options.tests.contains(&RankTest::Wilcoxon) || options.plots_wilcoxon();
        let has_regressions = has_covariates && runs_wilcoxon;
        let regress = |labels: &[u32]| RankRegression::fit(labels, &covariates.linear).ok();
        let regress_class =
            |class| has_regressions.then(|| regress(&sides(classes, class, reference)))?;
        Ok(Self {
            by_class: fit_each(tested, reference),
            against_rest: fit_each(reference.map_or(0, |_| tested), None),
            all,
            has_covariates,
            regression: has_regressions.then(|| regress(&classes.codes)).flatten(),
            regressions_by_class: (0..tested).into_par_iter().map(regress_class).collect(),
        })
    }
}

/// For each sample, 1 in `class`, and 0 in `reference` or, without one, in any other class.
fn sides(classes: &Classes, class: usize, reference: Option<usize>) -> Vec<u32> {
    let side = |&code: &u32| match code as usize {
        own if own == class => 1,
        other if code != LEFT_OUT && reference.is_none_or(|reference| other == reference) => 0,
        _ => LEFT_OUT,
    };
    classes.codes.iter().map(side).collect()
}
