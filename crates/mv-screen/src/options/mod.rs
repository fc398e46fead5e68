//! What a screen is asked to do.

mod check;
mod choices;
mod stages;

use std::path::PathBuf;

use mv_core::{Adjustment, Null, Tester};
use mv_io::{MatrixSource, Request, Samples, Shard};

pub use self::choices::{Condition, Detected, Markers, Normalize, Scale, split_list};

/// What the features are tested against.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Outcome {
    /// Numeric features against the classes in this sample annotation.
    Label(String),
    /// Numeric features against this numeric annotation, cut at its quantiles.
    Binned(String, Bins),
    /// Categorical features against this continuous annotation.
    Trait(String),
}

impl Outcome {
    /// The usual case.
    pub fn label(name: impl Into<String>) -> Self {
        Self::Label(name.into())
    }

    pub(crate) fn name(&self) -> &str {
        let (Self::Label(name) | Self::Binned(name, _) | Self::Trait(name)) = self;
        name
    }

    pub(crate) fn is_trait(&self) -> bool {
        matches!(self, Self::Trait(_))
    }
}

/// Into how many classes a numeric label is cut.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bins {
    /// max(2, ⌊n / 20⌋), as the paper suggests.
    Auto,
    /// This many, or fewer where ties demand it.
    Count(u32),
}

/// How many of the best features to take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Top {
    /// ⌊n / ln n⌋ for n samples.
    Auto,
    /// This many.
    Count(usize),
}

impl Top {
    pub(crate) fn of(self, samples: usize) -> usize {
        match self {
            Self::Auto => (samples as f64 / (samples.max(2) as f64).ln()) as usize,
            Self::Count(count) => count,
        }
    }
}

/// What orders the rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RankBy {
    /// The p-value, then the size of the effect if there is one, then the statistic.
    PValue,
    /// The statistic.
    Statistic,
}

/// A screen, ready to run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// The matrix and how to read it.
    pub input: Request,
    /// What to test against.
    pub outcome: Outcome,
    /// The annotation within whose values T_n is summed; or several, with commas between them.
    pub strata: Option<String>,
    /// The classes to keep, in this order; all if empty.
    pub classes: Vec<String>,
    /// Smaller classes are left out.
    pub min_class_size: u32,
    /// The null distribution.
    pub null: Null,
    /// Fixes every random draw.
    pub seed: u64,
    /// The first fills `padj`, each further one `padj_NAME`.
    pub adjustments: Vec<Adjustment>,
    /// `significant` is `padj <= alpha`.
    pub alpha: f64,
    /// Rows to write; all if `None`.
    pub top: Option<Top>,
    /// What orders the rows.
    pub rank_by: RankBy,
    /// The level of confidence intervals for the index.
    pub confidence: Option<f64>,
    /// A GMT file, whose sets are tested in place of single features.
    pub sets: Option<PathBuf>,
    /// Also test each class against the rest.
    pub per_class: bool,
    /// Screen only this part, and leave the adjustment to [`merge`](crate::merge).
    pub shard: Option<Shard>,
    /// Keep the best features' distributions, for a report.
    pub keep_distributions: bool,
    pub(crate) stages: stages::StageWatcher,
    /// Only samples that meet all of these take part.
    pub conditions: Vec<Condition>,
    /// One screen for each value of this annotation, ranked and adjusted on its own.
    pub by: Option<String>,
    /// Sum the samples that share these annotations and the label.
    pub pseudobulk: Vec<String>,
    /// Sums of fewer cells are left out. If `None`, 10, or half the median where most sums are
    /// smaller.
    pub min_cells: Option<u32>,
    /// How samples of different depth are made comparable.
    pub normalize: Option<Normalize>,
    /// Features with fewer values that are not 0 are no tests.
    pub min_detected: Option<Detected>,
    /// Features with a lower mean are no tests.
    pub min_mean: Option<f64>,
    /// Annotations whose combinations are pairs, batches or donors, with an effect common to them.
    pub blocks: Vec<String>,
    /// Numeric or categorical annotations to allow for.
    pub covariates: Vec<String>,
    /// The class that effects, and the classes of [`per_class`](Self::per_class), are set against.
    pub reference: Option<String>,
    /// Which rows of the per-class table are kept.
    pub markers: Markers,
    /// Add the columns of effects. [`normalize`](Self::normalize) and [`scale`](Self::scale) imply
    /// it.
    pub effects: bool,
    /// How the values are stored; detected if `None`.
    pub scale: Option<Scale>,
    /// Keep each sample's depth, for
    /// [`Results::per_sample_table`](crate::Results::per_sample_table).
    pub per_sample: bool,
}

impl Options {
    /// Permutations for single features, unless [`Null::Permutation`] says otherwise.
    pub const FEATURE_PERMUTATIONS: u64 = 100_000;
    /// The same for sets, where each permutation rescores every member.
    pub const SET_PERMUTATIONS: u64 = 10_000;

    /// The defaults of `mv-screen run`.
    pub fn new(input: Request, outcome: Outcome) -> Self {
        Self {
            input,
            outcome,
            strata: None,
            classes: Vec::new(),
            min_class_size: 1,
            null: Null::Auto,
            seed: Tester::DEFAULT_SEED,
            adjustments: vec![Adjustment::Bh],
            alpha: 0.05,
            top: None,
            rank_by: RankBy::PValue,
            confidence: None,
            sets: None,
            per_class: false,
            shard: None,
            keep_distributions: false,
            stages: stages::StageWatcher::default(),
            conditions: Vec::new(),
            by: None,
            pseudobulk: Vec::new(),
            min_cells: None,
            normalize: None,
            min_detected: None,
            min_mean: None,
            blocks: Vec::new(),
            covariates: Vec::new(),
            reference: None,
            markers: Markers::Both,
            effects: false,
            scale: None,
            per_sample: false,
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
        self.open_beside(self.sets.is_some() || self.per_class)
    }

    /// If the screen itself `keeps_much`, the matrix spills sooner.
    pub(crate) fn open_beside(
        &self,
        keeps_much: bool,
    ) -> Result<MatrixSource<'static>, mv_io::Error> {
        let mut request = self.request();
        request.reserved = if keeps_much { request.memory / 3 } else { 0 };
        let source = MatrixSource::open(&request)?;
        Ok(if self.needs_survey() {
            source
        } else {
            source.for_one_scan()
        })
    }

    /// Every annotation that the screen asks for, the outcome first.
    fn annotations(&self) -> Vec<String> {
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
        names.extend(self.pseudobulk.clone());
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

    pub(crate) fn has_effects(&self) -> bool {
        // Without a per-class table, a reference has no other use.
        let is_implied = self.normalize.is_some()
            || self.scale.is_some()
            || (self.reference.is_some() && !self.per_class);
        (self.effects || is_implied) && self.sets.is_none()
    }

    /// A shard cannot know whether its merge will write a report.
    pub(crate) fn keeps_plot_data(&self) -> bool {
        self.keep_distributions || self.shard.is_some()
    }

    /// Whether the values could be raw counts, whose depth may differ between classes.
    pub(crate) fn gauges_depth(&self) -> bool {
        self.normalize.is_none() && !self.outcome.is_trait()
    }

    /// Whether all values have to be seen once before any is tested.
    pub(crate) fn needs_survey(&self) -> bool {
        let must_detect_scale =
            self.has_effects() && self.scale.is_none() && !self.outcome.is_trait();
        self.normalize.is_some() || self.per_sample || must_detect_scale
    }

    /// Whether even a shard reads everything. A set's members lie anywhere in the matrix.
    pub(crate) fn reads_all_features(&self) -> bool {
        self.sets.is_some() || self.needs_survey()
    }

    /// The files that were named as inputs.
    pub fn inputs(&self) -> Vec<PathBuf> {
        [&self.input.path]
            .into_iter()
            .chain(&self.input.samples)
            .chain(&self.sets)
            .cloned()
            .collect()
    }

    /// The request, told which sample annotations the screen will ask for.
    pub fn request(&self) -> Request {
        let mut request = self.input.clone();
        request.annotations = self.annotations();
        request.shard = self
            .shard
            .filter(|_| !self.reads_all_features())
            .unwrap_or(Shard::WHOLE);
        request.categorical = self.outcome.is_trait();
        request
    }
}
