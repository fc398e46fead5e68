//! What follows from the options: what a screen reads, and which steps it takes.

use std::path::PathBuf;

use mv_core::Null;
use mv_io::{Annotation, MatrixSource, Request, Samples, Shard};

use super::{Condition, NullChoice, Options, RankTest, Scale, split_list};

/// The tables whose rows may leave memory. The library's results lend their tables whole, so only
/// the command lets any.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct MaySpill {
    pub results: bool,
    pub per_class: bool,
}

impl Options {
    /// For a caller that only writes the tables, unless it `shows_results` on a terminal.
    #[cfg(feature = "cli")]
    pub(crate) fn let_rows_spill(&mut self, shows_results: bool) {
        let is_whole = self.shard.is_none();
        // One family is ranked in memory anyway, and a report draws from all.
        let has_families = self.by.is_some() && !self.keeps_plot_data() && !shows_results;
        self.may_spill = MaySpill {
            results: is_whole && has_families,
            per_class: is_whole,
        };
    }

    /// Permutations for single features, unless [`Null::Permutation`] says otherwise.
    pub const FEATURE_PERMUTATIONS: u64 = 100_000;
    /// The same for sets, where each permutation rescores every member.
    pub const SET_PERMUTATIONS: u64 = 10_000;

    /// The null distribution, as it is asked for.
    pub(crate) fn null_choice(&self) -> NullChoice {
        match self.null {
            _ if self.permutations().is_some() => NullChoice::Permutation,
            Null::Asymptotic => NullChoice::Asymptotic,
            Null::Normal => NullChoice::Normal,
            Null::Exact => NullChoice::Exact,
            _ => NullChoice::Auto,
        }
    }

    /// The most permutations behind a p-value, if they are sampled.
    pub(crate) fn permutations(&self) -> Option<u64> {
        match self.null {
            Null::Permutation { draws } => Some(draws),
            _ => self.sets.as_ref().map(|_| Self::SET_PERMUTATIONS),
        }
    }

    /// Opens the matrix for as many scans as this screen makes.
    pub(crate) fn open(&self) -> Result<MatrixSource<'static>, mv_io::Error> {
        self.open_beside(self.sets.is_some() || self.per_class || self.by.is_some())
    }

    /// If the screen itself `keeps_much`, the matrix spills sooner.
    pub(crate) fn open_beside(
        &self,
        keeps_much: bool,
    ) -> Result<MatrixSource<'static>, mv_io::Error> {
        let mut request = self.request();
        request.reserved = if keeps_much { request.memory / 3 } else { 0 };
        let source = MatrixSource::open(&request)?;
        Ok(if self.surveys_itself() || self.keep_prepared {
            source
        } else {
            source.for_one_scan()
        })
    }

    /// Every annotation that the screen asks for, the outcome first.
    pub(super) fn annotations(&self) -> Vec<String> {
        let mut names = vec![self.outcome.name().to_owned()];
        if let Some(strata) = &self.strata {
            // Only the file can tell whether a comma is part of the name.
            names.push(strata.clone());
            names.extend(split_list(strata).into_iter().filter(|name| name != strata));
        }
        names.extend(self.blocks.iter().chain(&self.covariates).cloned());
        names.extend(
            self.conditions
                .iter()
                .map(|condition| condition.column.clone()),
        );
        names.extend(self.by.clone());
        names.extend(self.size_factors.clone());
        names.extend_from_slice(self.pooled_by());
        names
    }

    /// The columns of the strata. A name may itself hold a comma.
    pub(crate) fn strata_columns(&self, samples: &Samples) -> Vec<String> {
        match &self.strata {
            Some(name) if samples.annotation(name).is_ok() => vec![name.clone()],
            Some(list) => split_list(list),
            None => Vec::new(),
        }
    }

    /// Whether `categorical` names this column of the `samples`.
    pub(crate) fn calls_categorical(&self, column: &Annotation, samples: &Samples) -> bool {
        let mut named = self
            .categorical
            .iter()
            .flat_map(|name| samples.annotation(name));
        named.any(|named| named.name == column.name)
    }

    /// The annotations that the test allows for.
    pub(crate) fn adjusting_columns(&self, samples: &Samples) -> Vec<String> {
        [
            self.strata_columns(samples),
            self.blocks.clone(),
            self.covariates.clone(),
        ]
        .concat()
    }

    /// Whether the label is set against its expectation given blocks or covariates.
    pub(crate) fn models_label(&self) -> bool {
        !(self.outcome.is_trait() || (self.blocks.is_empty() && self.covariates.is_empty()))
    }

    /// The columns by which samples are summed or averaged, if they are.
    pub(crate) fn pooled_by(&self) -> &[String] {
        if self.average.is_empty() {
            &self.pseudobulk
        } else {
            &self.average
        }
    }

    /// What messages call the samples that are pooled, and what is made of them.
    pub(crate) fn pooling_words(&self) -> [&'static str; 2] {
        if self.average.is_empty() {
            ["cells", "sums"]
        } else {
            ["samples", "means"]
        }
    }

    /// Whether the matrix has to be seen as it was read, before anything is combined.
    pub(crate) fn needs_inventory(&self) -> bool {
        // A mean hides what the scale can be told by.
        let averages_unknown = !self.average.is_empty() && self.needs_scale_clues();
        let joins_features = self.annotations.is_some() || self.sum_features.is_some();
        !self.pseudobulk.is_empty() || averages_unknown || joins_features
    }

    /// Whether the samples are made comparable, by a method or by given factors.
    pub(crate) fn normalizes(&self) -> bool {
        self.normalize.is_some() || self.size_factors.is_some()
    }

    pub(crate) fn has_effects(&self) -> bool {
        // Without a per-class table, a reference has no other use.
        let is_implied = self.normalizes()
            || self.scale.is_some()
            || (self.reference.is_some() && !self.per_class);
        (self.effects || is_implied) && self.sets.is_none()
    }

    /// Whether a test takes the score of spread, and the tables have `log2_spread`.
    pub(crate) fn tests_spread(&self) -> bool {
        self.tests.iter().any(|test| test.sees_spread())
    }

    /// Whether Wilcoxon's test is run for the report alone, which sets the findings beside it.
    pub(crate) fn plots_wilcoxon(&self) -> bool {
        self.keeps_plot_data() && self.tests_spread() && !self.tests.contains(&RankTest::Wilcoxon)
    }

    /// A shard cannot know whether its merge will write a report.
    pub(crate) fn keeps_plot_data(&self) -> bool {
        self.keep_distributions || self.shard.is_some()
    }

    /// Whether the values could be raw counts, whose depth may differ between classes.
    pub(crate) fn gauges_depth(&self) -> bool {
        let may_be_linear = self.scale.is_none_or(|scale| scale == Scale::Linear);
        !self.normalizes() && !self.outcome.is_trait() && may_be_linear
    }

    /// Whether all values have to be seen once before any is tested.
    pub(crate) fn needs_survey(&self) -> bool {
        self.normalizes() || self.per_sample || self.needs_scale_clues() || self.needs_inventory()
    }

    /// Whether fold changes depend on the whole matrix, for its scale or for its least value, and
    /// cannot wait for the end of the scan.
    pub(crate) fn needs_scale_clues(&self) -> bool {
        let is_logarithm = self.scale.is_some_and(|scale| scale != Scale::Linear);
        self.has_effects() && !is_logarithm && !self.outcome.is_trait() && !self.scale_waits
    }

    /// The same screen without a first pass, if only its fold changes would need one.
    pub(crate) fn letting_scale_wait(&self) -> Self {
        let waiting = Self {
            scale_waits: true,
            ..self.clone()
        };
        let has_pass_anyway = waiting.needs_survey() || self.is_surveyed;
        // The scale also comes from features that are not tested, and from values before averaging.
        let scans_all_as_read = self.input.include.is_none() && self.average.is_empty();
        // Fold changes break ties among the features that a report keeps as they go past.
        let can_wait = scans_all_as_read && !self.keeps_plot_data();
        match self.needs_scale_clues() && can_wait && !has_pass_anyway {
            true => waiting,
            false => self.clone(),
        }
    }

    /// Whether even a shard reads everything. A set's members lie anywhere in the matrix.
    pub(crate) fn reads_all_features(&self) -> bool {
        self.sets.is_some() || self.surveys_itself()
    }

    /// Whether it needs a pass that no survey has made for it.
    fn surveys_itself(&self) -> bool {
        self.needs_inventory() || (self.needs_survey() && !self.is_surveyed)
    }

    /// The files that were named as inputs.
    pub fn inputs(&self) -> Vec<PathBuf> {
        [&self.input.path]
            .into_iter()
            .chain(self.input.sheets())
            .chain(&self.sets)
            .chain(&self.annotations)
            .chain(&self.survey)
            .cloned()
            .collect()
    }

    /// The request, told which sample annotations the screen will ask for.
    pub fn request(&self) -> Request {
        let mut request = self.input.clone();
        request.annotations = self.annotations();
        request.conditions = self.conditions.iter().map(Condition::on_column).collect();
        request.shard = self
            .shard
            .filter(|_| !self.reads_all_features())
            .unwrap_or(Shard::WHOLE);
        if self.needs_survey() && !self.reads_chosen_only {
            // The other features count for the size factors and the scale.
            request.include = None;
        }
        request.categorical = self.outcome.is_trait();
        request
    }
}
