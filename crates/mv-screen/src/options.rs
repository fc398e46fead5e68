//! What a screen is asked to do.

use std::path::PathBuf;

use mv_core::{Adjustment, Null, Tester};
use mv_io::{Request, Shard};

use crate::{Error, Result};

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
    /// The p-value, then the statistic.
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
    /// The annotation within whose values the test is made.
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
        }
    }

    /// The most permutations behind a p-value, if they are sampled.
    pub(crate) fn permutations(&self) -> Option<u64> {
        match self.null {
            Null::Permutation { draws } => Some(draws),
            _ => self.sets.as_ref().map(|_| Self::SET_PERMUTATIONS),
        }
    }

    /// Refuses combinations that make no sense.
    pub fn check(&self) -> Result<()> {
        let is_share = |level: f64| level > 0.0 && level < 1.0;
        let has_sets = self.sets.is_some();
        let is_repeated = |(place, adjustment): (usize, &Adjustment)| {
            self.adjustments[..place].contains(adjustment)
        };
        let faults = [
            (
                !(self.alpha > 0.0 && self.alpha <= 1.0),
                "`alpha` must lie above 0 and at most at 1",
            ),
            (
                self.confidence.is_some_and(|level| !is_share(level)),
                "`ci` takes a level between 0 and 1, such as 0.95",
            ),
            (
                self.adjustments.is_empty() || self.adjustments.iter().enumerate().any(is_repeated),
                "`adjust` must name each adjustment once",
            ),
            (
                self.permutations() == Some(0),
                "`permutations` must be at least 1",
            ),
            (
                matches!(self.outcome, Outcome::Binned(_, Bins::Count(..2))),
                "`bins` must be at least 2",
            ),
            (
                self.classes.len() == 1,
                "`classes` needs at least two classes to compare",
            ),
            (
                !self.classes.is_empty() && !matches!(self.outcome, Outcome::Label(_)),
                "`classes` picks classes of a label; with `bins` or `trait` there are \
                 none to pick from",
            ),
            (
                self.strata.as_deref() == Some(self.outcome.name()),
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
        Error::refuse_first(&faults)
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
        request.annotations = [self.outcome.name()]
            .into_iter()
            .chain(self.strata.as_deref())
            .map(String::from)
            .collect();
        // A set's members lie anywhere in the matrix; it is the sets that are shared out.
        request.shard = self
            .shard
            .filter(|_| self.sets.is_none())
            .unwrap_or(Shard::WHOLE);
        request.categorical = self.outcome.is_trait();
        request
    }
}
