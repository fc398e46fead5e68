//! Scores a feature as values against a label, or as categories against a trait.

use std::sync::Arc;

use mv_core::{ClassSummary, ClassValues, Score, Scorer, SortedFeature, SpreadScorer, TraitScorer};
use mv_io::{Feature, FeatureValues, Floats, Outline, listed};
use smol_str::SmolStr;

use super::categories::Categories;
use crate::Options;
use crate::study::Study;

/// Scores a feature in whichever role it has.
#[expect(clippy::large_enum_variant, reason = "a thread has one for each group")]
pub(crate) enum FeatureScorer<'a> {
    Numeric(Scorer<'a>, Vec<SmolStr>),
    Categorical(TraitScorer<'a>, Categories),
}

impl<'a> FeatureScorer<'a> {
    /// [`sorted`](Self::sorted) may be called only with `shares_order`.
    pub fn new(study: &'a Study, outline: &Outline, shares_order: bool) -> Self {
        if let Some(sorted_trait) = &study.sorted_trait {
            let categories = Categories::new(Arc::clone(&outline.vocabulary));
            return Self::Categorical(TraitScorer::new(sorted_trait), categories);
        }
        let scorer = Scorer::new(&study.grouping).sharing_order(shares_order);
        // Each thread has its own names, so that no two count references on one cache line.
        let names = study.classes.names.iter().map(|name| name.as_str().into());
        Self::Numeric(scorer, names.collect())
    }

    pub fn evaluate(
        &mut self,
        feature: &Feature,
        values: FeatureValues<'_>,
        study: &Study,
        options: &Options,
    ) -> Result<(), mv_io::Error> {
        match self {
            Self::Numeric(scorer, _) => _ = score_numeric(scorer, values),
            Self::Categorical(scorer, categories) => {
                if !categories.set(values, &study.classes.codes, options.min_class_size) {
                    let problem = format!(
                        "the feature {} has too many different values to be categorical",
                        listed([&feature.name])
                    );
                    let remedy = "`trait` tests categories such as genotypes: round dosages, or \
                     leave it out with `exclude`. For numeric features use `label` with \
                     `bins`.";
                    return Err(mv_io::Error::invalid(&options.input.path, problem, remedy));
                }
                scorer.categories(&categories.codes, categories.names.len());
            }
        }
        Ok(())
    }

    /// The last feature's score.
    pub fn score(&self) -> &Score {
        match self {
            Self::Numeric(scorer, _) => scorer.score(),
            Self::Categorical(scorer, _) => scorer.score(),
        }
    }

    /// The label's classes, or the last feature's categories.
    pub fn class_names(&self) -> &[SmolStr] {
        match self {
            Self::Numeric(_, names) => names,
            Self::Categorical(_, categories) => &categories.names,
        }
    }

    /// The values that the last score ranked: the feature's, or the trait's.
    pub fn sorted(&self) -> &SortedFeature {
        match self {
            Self::Numeric(scorer, _) => scorer.sorted(),
            Self::Categorical(scorer, _) => scorer.sorted(),
        }
    }

    /// Lets `spread` take the order of the feature that was just scored.
    pub fn share_with(&self, spread: &mut SpreadScorer, values: FeatureValues<'_>) {
        match (self, values.floats()) {
            (Self::Categorical(scorer, it), _) => spread.take_trait(scorer, &it.codes),
            (Self::Numeric(scorer, _), Floats::F32(values)) => spread.take(scorer, values),
            (Self::Numeric(scorer, _), Floats::F64(values)) => spread.take(scorer, values),
        }
    }

    pub fn class_summaries(&self, values: FeatureValues<'_>) -> Vec<ClassSummary> {
        match (self, values.floats()) {
            (Self::Numeric(scorer, _), Floats::F32(values)) => scorer.class_summaries(values),
            (Self::Numeric(scorer, _), Floats::F64(values)) => scorer.class_summaries(values),
            (Self::Categorical(..), _) => {
                let classes = self.values_by_class(values);
                classes.iter().map(ClassValues::summary).collect()
            }
        }
    }

    pub fn values_by_class(&self, values: FeatureValues<'_>) -> Vec<ClassValues> {
        match (self, values.floats()) {
            (Self::Categorical(scorer, categories), _) => scorer.values_by_class(&categories.codes),
            (Self::Numeric(scorer, _), Floats::F32(values)) => scorer.values_by_class(values),
            (Self::Numeric(scorer, _), Floats::F64(values)) => scorer.values_by_class(values),
        }
    }
}

pub(crate) fn score_numeric<'s>(
    scorer: &'s mut Scorer<'_>,
    values: FeatureValues<'_>,
) -> &'s Score {
    match (values.samples(), values.floats()) {
        (None, Floats::F32(values)) => scorer.dense(values),
        (None, Floats::F64(values)) => scorer.dense(values),
        (Some(samples), Floats::F32(values)) => scorer.sparse(samples, values),
        (Some(samples), Floats::F64(values)) => scorer.sparse(samples, values),
    }
}
