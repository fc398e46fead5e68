//! Combinations of options that are refused, each with its reason.

use mv_core::Null;
use mv_io::Outline;

use super::{
    DECLARATIONS, Markers, Normalize, Options, Outcome, RankBy, RankTest, Scale, split_list,
};
use crate::{Error, Result};

impl Options {
    /// Refuses combinations that make no sense.
    pub fn check(&self) -> Result<()> {
        for option in DECLARATIONS.iter() {
            if let Some((_, reason)) = option.details.refusal.filter(|refusal| refusal.0(self)) {
                return Err(Error::Usage(format!("`{}` {reason}", option.name)));
            }
        }
        let has_sets = self.sets.is_some();
        let outcome = self.outcome.name();
        let is_among_strata = |strata: &str| {
            strata == outcome || split_list(strata).iter().any(|name| name == outcome)
        };
        let faults = [
            (
                !self.classes.is_empty() && !matches!(self.outcome, Outcome::Label(_)),
                "`classes` picks classes of a label; with `bins` or `trait` there are \
                 none to pick from",
            ),
            (
                self.strata.as_deref().is_some_and(is_among_strata),
                "`strata` names the column that is tested; within its strata nothing would vary",
            ),
            (
                has_sets && !matches!(self.null, Null::Auto | Null::Permutation { .. }),
                "`sets` needs `pvalue=permutation`: members are correlated, so no other null holds",
            ),
            (
                has_sets && self.confidence.is_some(),
                "`ci` does not go with `sets`: the paper's standard error is for one feature",
            ),
            (
                has_sets && self.per_class,
                "`per_class` does not go with `sets`: a set has no one distribution to compare",
            ),
        ];
        self.check_tests()?;
        Error::refuse_first(&faults)?;
        self.check_preparation()?;
        self.check_confounders()
    }

    /// Refuses what makes no sense for this kind of matrix.
    pub(crate) fn check_suits(&self, matrix: &Outline) -> Result<()> {
        if matrix.holds_genotypes && self.normalizes() {
            let problem = "`normalize` and `size_factors` even out depths, and genotypes have none";
            return Err(Error::invalid(&matrix.path, problem, "Leave it out."));
        }
        Ok(())
    }

    fn check_tests(&self) -> Result<()> {
        let has_others = self.tests != [RankTest::Mv];
        Error::refuse_first(&[
            (
                has_others && self.sets.is_some(),
                "`sets` goes only with `test=mv`: a set is tested by the mean MV index of its \
                 members",
            ),
            (
                has_others && self.strata.is_some(),
                "`strata` goes only with `test=mv`, as the other tests look for an effect that \
                 the strata share; name its column with `blocks`, or with `covariates` for a \
                 `trait`",
            ),
            (
                has_others && self.null != Null::Auto,
                "`pvalue` chooses the null of the MV test alone, and each other test has its \
                 own; use `pvalue=auto` or `test=mv`",
            ),
            (
                self.tests[0] != RankTest::Mv && self.rank_by == RankBy::Statistic,
                "`rank_by=statistic` orders by the statistic of the MV test; put mv first in \
                 `test`, or use `rank_by=pvalue`",
            ),
        ])
    }

    fn check_confounders(&self) -> Result<()> {
        let has_covariates = !self.covariates.is_empty();
        let models_label = self.models_label();
        // A trait and a label that is cut into bins have to be numbers.
        let is_measured = !matches!(self.outcome, Outcome::Label(_));
        let used = self.annotations();
        let may_be_categorical = |name: &String| {
            let mut others = used.iter().skip(is_measured.into());
            others.any(|other| other.trim().to_lowercase() == name.trim().to_lowercase())
        };
        Error::refuse_first(&[
            (
                !self.categorical.iter().all(may_be_categorical),
                "`categorical` only says how a column is read; name it with `covariates` too",
            ),
            (
                self.blocks
                    .iter()
                    .chain(&self.covariates)
                    .any(|name| name == self.outcome.name()),
                "`blocks` or `covariates` names the column that is tested; once that is \
                 allowed for, nothing is left",
            ),
            (
                self.outcome.is_trait() && !self.blocks.is_empty(),
                "`blocks` does not go with `trait`; `covariates` takes a column of \
                 batches out of the trait",
            ),
            (
                models_label && self.strata.is_some(),
                "`strata` does not go with `blocks` or `covariates`, which test for an \
                 effect common to all; name its column with `blocks`",
            ),
            (
                has_covariates && self.sets.is_some(),
                "`sets` does not go with `covariates`: its permutations cannot keep \
                 them fixed; cut them into `blocks`",
            ),
            (
                models_label && self.confidence.is_some(),
                "`ci` does not go with `blocks` or `covariates`: the paper's standard \
                 error is for independent samples",
            ),
            (
                models_label && has_covariates && self.null != Null::Auto,
                "`covariates` needs `pvalue=auto`: neither permutations nor the paper's \
                 limits allow for them",
            ),
            (
                models_label && !matches!(self.null, Null::Auto | Null::Permutation { .. }),
                "`blocks` needs `pvalue=auto`, which is exact where it can be, or \
                 `pvalue=permutation`; the paper's limits do not hold within blocks",
            ),
        ])
    }

    fn check_preparation(&self) -> Result<()> {
        let is_trait = self.outcome.is_trait();
        let is_outcome = |name: &String| name == self.outcome.name();
        let divides = self
            .normalize
            .is_some_and(|method| method != Normalize::Median);
        Error::refuse_first(&[
            (
                self.by.as_ref().is_some_and(is_outcome),
                "`by` names the column that is tested; within its groups nothing would vary",
            ),
            (
                self.by.is_some() && self.sets.is_some(),
                "`by` does not go with `sets`: each group needs its own permutations; \
                 choose one with `where`",
            ),
            (
                is_trait && (self.normalizes() || !self.pooled_by().is_empty()),
                "`normalize`, `size_factors`, `pseudobulk` and `average` do not go with `trait`: categories cannot \
                 be scaled or summed",
            ),
            (
                is_trait && (self.scale.is_some() || self.per_sample),
                "`scale` and `per_sample` do not go with `trait`: categories have no \
                 scale or depth",
            ),
            (
                is_trait && self.reference.is_some(),
                "`reference` names a class of a label; with `trait` each feature has \
                 its own classes",
            ),
            (
                is_trait && self.sum_features.is_some(),
                "`sum_features` does not go with `trait`: categories cannot be summed",
            ),
            (
                is_trait && self.keep_prepared,
                "`prepared` does not go with `trait`: nothing is done to categories before the test",
            ),
            (
                self.min_cells.is_some() && self.pooled_by().is_empty(),
                "`min_cells` is for the sums of `pseudobulk` and the means of `average`",
            ),
            (
                !self.pseudobulk.is_empty() && !self.average.is_empty(),
                "`pseudobulk` sums the samples and `average` takes their mean; give one",
            ),
            (
                self.pooled_by().iter().all(is_outcome) && !self.pooled_by().is_empty(),
                "`pseudobulk` or `average` must name the donors: pooling by the label alone leaves \
                 one sample in each class",
            ),
            (
                self.markers != Markers::Both && !self.per_class,
                "`markers` chooses the rows of `per_class`; ask for that table too",
            ),
            (
                self.sets.is_some()
                    && (self.effects || self.scale.is_some() || self.reference.is_some()),
                "`effects`, `scale` and `reference` do not go with `sets`: a set has no \
                 one distribution to compare",
            ),
            (
                divides && self.scale.is_some_and(|scale| scale != Scale::Linear),
                "this `normalize` is for counts, but `scale` says that the values are \
                 logarithms; use `normalize=median`",
            ),
            (
                self.size_factors.is_some() && self.normalize.is_some(),
                "`size_factors` and `normalize` each say what a sample is divided by; give one",
            ),
            (
                self.size_factors.is_some() && self.scale.is_some_and(|it| it != Scale::Linear),
                "`size_factors` divides counts or intensities, but `scale` says that the values are \
                 logarithms; use `normalize=median`",
            ),
            (
                self.normalize_on.is_some() && self.normalize.is_none(),
                "`normalize_on` names the features for `normalize`; choose a method too, such as \
                 `normalize=total`",
            ),
            (
                self.reference.as_ref().is_some_and(|reference| {
                    !self.classes.is_empty()
                        && !self
                            .classes
                            .iter()
                            .any(|class| class.trim() == reference.trim())
                }),
                "`reference` must be one of `classes`",
            ),
        ])
    }
}
