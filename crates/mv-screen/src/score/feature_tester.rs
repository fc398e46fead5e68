//! One feature's tests: of all classes and of each, plain or with blocks and covariates allowed
//! for.

use mv_core::{AdjustedScore, AdjustedScorer, ClassDetail, Design, Status, Test, Tester};
use mv_io::{Error, listed};

use super::feature_scorer::FeatureScorer;
use crate::Options;
use crate::results::Tested;
use crate::study::{INSTEAD_OF_EXACT, Study};

/// The test of all classes together.
pub(super) struct OverallResult {
    pub status: Status,
    pub tested: Option<Tested>,
    /// The class with the highest AUC, and that AUC.
    pub top_class: Option<(u32, f64)>,
    /// With blocks or covariates, each class's AUC. Without them the plain score has the AUCs.
    pub aucs: Option<Vec<Option<f64>>>,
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
}

impl FeatureTester<'_> {
    pub fn all_classes(&mut self) -> Result<OverallResult, Error> {
        let (score, names) = (self.scorer.score(), self.scorer.class_names());
        let Some(models) = &self.study.models else {
            return Ok(OverallResult {
                status: Status::Ok,
                tested: Some(self.plain(score.statistic(), score.design(), score.samples())?),
                top_class: score.top_class(),
                aucs: None,
            });
        };
        let feature = self.scorer.sorted();
        let score = self.adjusted.score_sorted(&models.all, feature);
        Ok(OverallResult {
            status: score.status(),
            tested: test_adjusted(&score, self.name, self.options)?,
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
        let mut results = Vec::with_capacity(details.len());
        for (class, detail) in details.into_iter().enumerate() {
            // A genotype that nobody has is no class.
            if Some(class) == reference || (detail.size == 0 && self.options.outcome.is_trait()) {
                continue;
            }
            let mut result = ClassResult {
                class,
                samples: reference_size.map_or(score.samples(), |size| size + detail.size),
                status: None,
                tested: None,
                auc: detail.auc,
                share: detail.share.filter(|_| self.study.models.is_none()),
            };
            if is_testable {
                result.status = Some(self.test_class(&mut result, detail)?);
            }
            results.push(result);
        }
        Ok(results)
    }

    fn test_class(
        &mut self,
        result: &mut ClassResult,
        detail: ClassDetail,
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
            let score = if self.study.reference.is_none() && !models.has_covariates {
                self.adjusted.score_again(model)
            } else {
                self.adjusted.score_sorted(model, self.scorer.sorted())
            };
            result.tested = test_adjusted(&score, self.name, self.options)?;
            result.auc = score.auc(1);
            return Ok(score.status());
        }
        let Some((statistic, design)) = detail.against_rest else {
            return Ok(match self.study.reference.and(detail.auc) {
                // The class meets the reference in some stratum, so all their values are tied.
                Some(_) => Status::Constant,
                None => Status::Confounded,
            });
        };
        result.tested = Some(self.plain(statistic, &design, result.samples)?);
        Ok(Status::Ok)
    }

    fn plain(&mut self, statistic: f64, design: &Design, samples: u32) -> Result<Tested, Error> {
        let test = self.tester.test(design, statistic);
        tested(test, statistic, samples, self.name, self.options)
    }
}

/// `None` if the feature cannot be tested.
fn test_adjusted(
    score: &AdjustedScore<'_>,
    name: &str,
    options: &Options,
) -> Result<Option<Tested>, Error> {
    if score.status() != Status::Ok {
        return Ok(None);
    }
    let test = score.test(options.null, options.seed);
    tested(test, score.statistic(), score.samples(), name, options).map(Some)
}

fn tested(
    test: Result<Test, mv_core::Error>,
    statistic: f64,
    samples: u32,
    name: &str,
    options: &Options,
) -> Result<Tested, Error> {
    let test = test.map_err(|cause| {
        let problem = format!("for the feature {}, {cause}", listed([name]));
        Error::invalid(&options.input.path, problem, INSTEAD_OF_EXACT)
    })?;
    let mv = statistic / f64::from(samples);
    Ok(Tested::new(mv, statistic, test.p, test.method))
}
