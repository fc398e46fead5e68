//! One feature's tests: of all classes and of each, plain or with blocks and covariates allowed
//! for.

use mv_core::{AdjustedScorer, ClassDetail, EachClass, Sides, SpreadScorer, Status, Test, Tester};
use mv_io::{Error, listed};

use super::feature_scorer::FeatureScorer;
use super::rank_tests::{Adjusted, Compared, Parts, Plain};
use crate::results::Tested;
use crate::study::{INSTEAD_OF_EXACT, Study};
use crate::{Options, RankTest};

/// The test of all classes together.
pub(super) struct OverallResult {
    pub status: Status,
    pub tested: Option<Tested>,
    /// The class with the highest AUC, and that AUC.
    pub top_class: Option<(u32, f64)>,
    /// With blocks or covariates, each class's AUC. Without them the plain score has the AUCs.
    pub aucs: Option<Vec<Option<f64>>>,
    /// Wilcoxon's test, if only the report needs it.
    pub wilcoxon: Option<Test>,
}

/// One class against the reference or the rest.
pub(super) struct ClassResult {
    pub class: usize,
    pub samples: u32,
    /// `None` if the feature as a whole is not tested.
    pub status: Option<Status>,
    pub tested: Option<Tested>,
    pub auc: Option<f64>,
    pub share: Option<f64>,
}

/// Finds the p-values of one feature.
pub(super) struct FeatureTester<'a> {
    pub study: &'a Study,
    pub options: &'a Options,
    pub name: &'a str,
    /// Has just scored the feature.
    pub scorer: &'a FeatureScorer<'a>,
    pub adjusted: &'a mut AdjustedScorer,
    pub tester: &'a mut Tester,
    /// Has taken the feature, if a test needs that.
    pub spread: &'a mut SpreadScorer,
    /// With blocks alone, what the test of all classes leaves to those of each against the rest.
    pub against_rest: Option<EachClass>,
}

impl FeatureTester<'_> {
    pub fn all_classes(&mut self) -> Result<OverallResult, Error> {
        let (score, names) = (self.scorer.score(), self.scorer.class_names());
        let plots_wilcoxon = self.options.plots_wilcoxon();
        let Some(models) = &self.study.models else {
            let mut parts = Plain {
                statistic: score.statistic(),
                design: score.design(),
                samples: score.samples(),
                tester: self.tester,
                spread: self.spread,
                compared: Compared::AllClasses(score),
            };
            return Ok(OverallResult {
                status: Status::Ok,
                tested: Some(run(&mut parts, self.name, self.options)?),
                top_class: score.top_class(),
                aucs: None,
                wilcoxon: plots_wilcoxon.then(|| parts.wilcoxon()).flatten(),
            });
        };
        let feature = self.scorer.sorted();
        let score = self.adjusted.score_sorted(&models.all, feature);
        self.against_rest = self.options.per_class.then(|| score.each_class()).flatten();
        let mut parts = Adjusted {
            score: &score,
            feature,
            regression: models.regression.as_ref(),
            options: self.options,
        };
        Ok(OverallResult {
            status: score.status(),
            tested: run_adjusted(&mut parts, self.name)?,
            wilcoxon: plots_wilcoxon.then(|| parts.wilcoxon()).flatten(),
            top_class: score.top_class(),
            aucs: Some((0..names.len()).map(|class| score.auc(class)).collect()),
        })
    }

    /// Every class but the reference. Unless `is_testable`, they are only described. If it is,
    /// [`all_classes`](Self::all_classes) must have been called.
    pub fn each_class(&mut self, is_testable: bool) -> Result<Vec<ClassResult>, Error> {
        let (score, reference) = (self.scorer.score(), self.study.reference);
        let details = score.class_details_for(self.options.null, reference);
        let reference_size = reference.map(|reference| details[reference].size);
        let is_plain = is_testable && self.study.models.is_none();
        let wilcoxon = match is_plain && self.options.tests.contains(&RankTest::Wilcoxon) {
            true => score.wilcoxon_by_class(reference, &details),
            false => Vec::new(),
        };
        let mut results = Vec::with_capacity(details.len());
        for (class, detail) in details.iter().enumerate() {
            // A genotype that nobody has is no class.
            if Some(class) == reference || (detail.size == 0 && self.options.outcome.is_trait()) {
                continue;
            }
            results.push(ClassResult {
                class,
                samples: reference_size.map_or(score.samples(), |size| size + detail.size),
                status: None,
                tested: None,
                auc: detail.auc,
                share: detail.share.filter(|_| self.study.models.is_none()),
            });
        }
        if !is_testable {
            return Ok(results);
        }
        for place in by_design(&results, &details) {
            let result = &mut results[place];
            let wilcoxon = wilcoxon.get(result.class).copied().flatten();
            result.status = Some(self.test_class(result, &details[result.class], wilcoxon)?);
        }
        if let Some(models) = &self.study.models {
            self.set_shares(models, &mut results);
        }
        Ok(results)
    }

    fn test_class(
        &mut self,
        result: &mut ClassResult,
        detail: &ClassDetail,
        wilcoxon: Option<Test>,
    ) -> Result<Status, Error> {
        if detail.size == 0 {
            return Ok(Status::AllMissing);
        }
        if result.samples == detail.size {
            return Ok(Status::OneClass);
        }
        if let Some(models) = &self.study.models {
            result.auc = None;
            let Some(model) = &models.by_class[result.class] else {
                return Ok(Status::Confounded);
            };
            let score = match (&self.against_rest, self.study.reference) {
                (Some(each), None) => self.adjusted.score_class(model, each),
                _ => self.adjusted.score_sorted(model, self.scorer.sorted()),
            };
            let mut parts = Adjusted {
                score: &score,
                feature: self.scorer.sorted(),
                regression: models.regressions_by_class[result.class].as_ref(),
                options: self.options,
            };
            result.tested = run_adjusted(&mut parts, self.name)?;
            result.auc = score.auc(1);
            return Ok(score.status());
        }
        let Some((statistic, design)) = &detail.against_rest else {
            return Ok(match self.study.reference.and(detail.auc) {
                // The class meets the reference in some stratum, so all their values are tied.
                Some(_) => Status::Constant,
                None => Status::Confounded,
            });
        };
        let (class, reference) = (result.class, self.study.reference);
        let mut parts = Plain {
            statistic: *statistic,
            design,
            samples: result.samples,
            tester: self.tester,
            spread: self.spread,
            compared: Compared::Sides(Sides { class, reference }, wilcoxon),
        };
        result.tested = Some(run(&mut parts, self.name, self.options)?);
        Ok(Status::Ok)
    }
}

/// The places of `results`, with like designs in turn. Thousands of classes against one reference have
/// only hundreds of designs, and no p-value depends on the order.
fn by_design(
    results: &[ClassResult],
    details: &[ClassDetail],
) -> impl Iterator<Item = usize> + use<> {
    let keyed = |(place, result): (usize, &ClassResult)| {
        let test = details[result.class].against_rest.as_ref();
        (test.map_or(0, |(_, design)| design.sort_key()), place)
    };
    let mut keys: Vec<(u64, usize)> = results.iter().enumerate().map(keyed).collect();
    keys.sort_unstable_by_key(|key| key.0);
    keys.into_iter().map(|key| key.1)
}

/// `None` if the feature cannot be tested.
fn run_adjusted(parts: &mut Adjusted<'_>, name: &str) -> Result<Option<Tested>, Error> {
    let (is_testable, options) = (parts.score.status() == Status::Ok, parts.options);
    is_testable.then(|| run(parts, name, options)).transpose()
}

fn run(parts: &mut impl Parts, name: &str, options: &Options) -> Result<Tested, Error> {
    parts.run(&options.tests).map_err(|cause| {
        let problem = format!("for the feature {}, {cause}", listed([name]));
        Error::invalid(&options.input.path, problem, INSTEAD_OF_EXACT)
    })
}

#[cfg(test)]
mod tests {
    use mv_core::{Grouping, Scorer};

    use super::*;

    #[test]
    fn every_class_is_tested_once_and_like_designs_come_in_turn() {
        // Class 0 is the reference, classes 1 and 4 have three samples, and class 3 has none.
        let labels = [0, 0, 0, 1, 1, 1, 2, 2, 4, 4, 4, 5, 5];
        let values = Vec::from_iter((1..=13).map(f64::from));
        let grouping = Grouping::new(&labels, None).unwrap();
        let details = Scorer::new(&grouping)
            .dense(&values)
            .class_details_against(0);
        let result = |class| ClassResult {
            class,
            samples: 0,
            status: None,
            tested: None,
            auc: None,
            share: None,
        };
        let results = Vec::from_iter((1..6).map(result));
        let mut order = Vec::from_iter(by_design(&results, &details));
        let sizes = order
            .iter()
            .map(|&place| details[results[place].class].size);
        assert_eq!(Vec::from_iter(sizes), [0, 2, 2, 3, 3]);
        order.sort_unstable();
        assert_eq!(order, [0, 1, 2, 3, 4]);
    }
}
