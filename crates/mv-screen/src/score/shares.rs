//! Each class's share of a feature's statistic, where blocks or covariates are allowed for.
//!
//! Without them, T is the sum over the classes of (1 − n_r/n) T_r, where T_r is the statistic of
//! class r against the rest. With them that sum need not be T exactly, so the shares are those of
//! the sum.

use mv_core::{LabelModel, Status};

use super::feature_tester::{ClassResult, FeatureTester};
use crate::study::LabelModels;

impl FeatureTester<'_> {
    /// `results` have been tested.
    pub(super) fn set_shares(&mut self, models: &LabelModels, results: &mut [ClassResult]) {
        let own = |result: &ClassResult| Some(result.tested.as_ref()?.statistic);
        let statistics: Vec<Option<f64>> = match self.study.reference {
            None => results.iter().map(own).collect(),
            Some(_) => self.statistics_against_rest(models),
        };
        let score = self.scorer.score();
        let term = |class: usize| {
            let others = score.samples() - score.class_size(class);
            Some(statistics[class]? * f64::from(others))
        };
        let sum: f64 = (0..statistics.len()).filter_map(term).sum();
        for result in results.iter_mut().filter(|_| sum > 0.0) {
            result.share = term(result.class).map(|term| term / sum);
        }
    }

    /// Each class's statistic against the rest, where its own test is against a reference.
    fn statistics_against_rest(&mut self, models: &LabelModels) -> Vec<Option<f64>> {
        let feature = self.scorer.sorted();
        if self.against_rest.is_some() {
            // The tests against the reference have left only their own samples in the scorer.
            self.adjusted.score_sorted(&models.all, feature);
        }
        let statistic = |model: &Option<LabelModel>| {
            let model = model.as_ref()?;
            let score = match &self.against_rest {
                Some(each) => self.adjusted.score_class(model, each),
                None => self.adjusted.score_sorted(model, feature),
            };
            (score.status() == Status::Ok).then(|| score.statistic())
        };
        models.against_rest.iter().map(statistic).collect()
    }
}
