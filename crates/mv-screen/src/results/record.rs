//! The record of a run, as JSON and Parquet carry it. `docs/result.schema.json` describes it.
//!
//! It holds nothing that differs between machines, folders or shards.

use std::path::Path;

use mv_core::{Adjustment, Null};
use mv_io::{Note, Outline, Scanned, Shard};
use serde::{Deserialize, Serialize};

use super::scored::ScoredRows;
use crate::study::Study;
use crate::{Bins, Options, Outcome, RankBy, Top};

pub(crate) const SCHEMA_VERSION: u64 = 1;
pub(crate) const SHARD_FORMAT_VERSION: u64 = 1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct RunRecord {
    pub program: String,
    pub version: String,
    pub options: OptionsRecord,
    pub input: InputRecord,
    pub samples_used: usize,
    /// Empty with a trait, where each feature has its own.
    pub classes: Vec<ClassSize>,
    /// The names of the columns that follow the last fixed one.
    pub annotations: Vec<String>,
    /// These two are `None` in a shard.
    pub tested: Option<u64>,
    pub significant: Option<u64>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct OptionsRecord {
    pub label: Option<String>,
    pub r#trait: Option<String>,
    pub bins: Option<String>,
    pub strata: Option<String>,
    pub classes: Vec<String>,
    pub min_class_size: u32,
    pub features: Option<String>,
    pub exclude: Option<String>,
    pub missing: Vec<String>,
    pub layer: Option<String>,
    pub sets: Option<String>,
    pub pvalue: NullChoice,
    pub permutations: Option<u64>,
    pub seed: u64,
    #[serde(with = "adjustment_names")]
    pub adjust: Vec<Adjustment>,
    pub alpha: f64,
    /// `auto` is recorded as the number that it came to.
    pub top: Option<usize>,
    pub rank_by: RankBy,
    pub ci: Option<f64>,
}

/// The null distribution that was asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum NullChoice {
    Auto,
    Asymptotic,
    Normal,
    Exact,
    Permutation,
}

/// Which of a screen's tables a file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TableKind {
    Results,
    PerClass,
}

/// Stores adjustments by their names. A record has at least one.
mod adjustment_names {
    use mv_core::Adjustment;
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(adjustments: &[Adjustment], out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(adjustments.iter().map(|adjustment| adjustment.name()))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<Adjustment>, D::Error> {
        let names = Vec::<String>::deserialize(input)?;
        let known: Option<Vec<Adjustment>> =
            names.iter().map(|name| Adjustment::named(name)).collect();
        known
            .filter(|known| !known.is_empty())
            .ok_or_else(|| D::Error::custom("it names an unknown adjustment"))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct InputRecord {
    pub name: String,
    pub sample_sheet: Option<String>,
    pub format: String,
    pub features_in: String,
    pub samples: usize,
    pub features: u64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ClassSize {
    pub name: String,
    pub size: u32,
}

/// What the last step needs besides the rows.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Totals {
    /// Features or sets, in all shards together.
    pub rows: u64,
    pub unsuited: u64,
    pub smallest_p: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct ShardRecord {
    pub format_version: u64,
    pub number: u32,
    pub count: u32,
    pub fingerprint: String,
    #[serde(rename = "tally")]
    pub totals: Totals,
    /// Rows in this shard's two tables.
    pub rows: usize,
    pub class_rows: usize,
}

impl ShardRecord {
    pub fn new(shard: Shard, fingerprint: String, totals: Totals, scored: &ScoredRows) -> Self {
        let (rows, class_rows) = (scored.rows.len(), scored.class_rows.len());
        Self {
            format_version: SHARD_FORMAT_VERSION,
            number: shard.number(),
            count: shard.count(),
            fingerprint,
            totals,
            rows,
            class_rows,
        }
    }
}

fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into()
}

impl OptionsRecord {
    fn new(options: &Options, samples: usize) -> Self {
        let outcome = Some(options.outcome.name().to_owned());
        let (label, r#trait) = if options.outcome.is_trait() {
            (None, outcome)
        } else {
            (outcome, None)
        };
        let pvalue = match options.null {
            _ if options.permutations().is_some() => NullChoice::Permutation,
            Null::Asymptotic => NullChoice::Asymptotic,
            Null::Normal => NullChoice::Normal,
            Null::Exact => NullChoice::Exact,
            _ => NullChoice::Auto,
        };
        Self {
            label,
            r#trait,
            bins: match options.outcome {
                Outcome::Binned(_, Bins::Auto) => Some("auto".into()),
                Outcome::Binned(_, Bins::Count(count)) => Some(count.to_string()),
                _ => None,
            },
            strata: options.strata.clone(),
            classes: options.classes.clone(),
            min_class_size: options.min_class_size,
            features: options.input.include.as_ref().map(ToString::to_string),
            exclude: options.input.exclude.as_ref().map(ToString::to_string),
            missing: options.input.missing.clone(),
            layer: options.input.layer.clone(),
            sets: options.sets.as_deref().map(file_name),
            pvalue,
            permutations: options.permutations(),
            seed: options.seed,
            adjust: options.adjustments.clone(),
            alpha: options.alpha,
            top: options.top.map(|top: Top| top.of(samples)),
            rank_by: options.rank_by,
            ci: options.confidence,
        }
    }

    /// The one that fills `padj`.
    pub fn adjustment(&self) -> Adjustment {
        self.adjust[0]
    }

    /// The label or the trait.
    pub fn outcome(&self) -> &str {
        self.label
            .as_deref()
            .or(self.r#trait.as_deref())
            .unwrap_or_default()
    }

    /// What a row stands for.
    pub fn subjects(&self) -> &'static str {
        if self.sets.is_some() {
            "sets"
        } else {
            "features"
        }
    }
}

impl RunRecord {
    pub fn new(options: &Options, outline: &Outline, study: &Study) -> Self {
        let sizes = study
            .classes
            .names
            .iter()
            .zip(study.classes.sizes())
            .map(|(name, size)| ClassSize {
                name: name.clone(),
                size,
            });
        let mut run = Self {
            program: "mv-screen".into(),
            version: env!("CARGO_PKG_VERSION").into(),
            options: OptionsRecord::new(options, study.classes.samples()),
            input: InputRecord {
                name: file_name(&outline.path),
                sample_sheet: options.input.samples.as_deref().map(file_name),
                format: outline.format.clone(),
                features_in: outline.features_in.name().into(),
                samples: outline.samples.in_matrix(),
                features: 0,
            },
            samples_used: study.classes.samples(),
            classes: sizes.filter(|_| !options.outcome.is_trait()).collect(),
            annotations: outline.feature_annotations.to_vec(),
            tested: None,
            significant: None,
            notes: Vec::new(),
            warnings: Vec::new(),
        };
        outline
            .notes
            .iter()
            .chain(&study.notes)
            .for_each(|note| run.note(note.clone()));
        run
    }

    pub fn note(&mut self, note: Note) {
        match note {
            Note::Info(text) => self.notes.push(text),
            Note::Warning(text) => self.warnings.push(text),
        }
    }

    pub fn record(&mut self, scanned: &Scanned) {
        self.input.features = scanned.features;
        scanned
            .notes
            .iter()
            .for_each(|note| self.note(note.clone()));
    }
}
