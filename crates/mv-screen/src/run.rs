//! The record of a run, as JSON and Parquet carry it. `docs/result.schema.json` describes it.
//!
//! It holds nothing that differs between machines, folders or shards.

use std::path::Path;

use mv_core::Null;
use mv_io::{Matrix, Note, Scanned, Shard};
use serde::{Deserialize, Serialize};

use crate::study::Study;
use crate::worker::Harvest;
use crate::{Bins, Options, Outcome, RankBy, Top};

pub(crate) const SCHEMA_VERSION: u64 = 1;
pub(crate) const SHARD_FORMAT_VERSION: u64 = 1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Run {
    pub program: String,
    pub version: String,
    pub options: Settings,
    pub input: Input,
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
pub(crate) struct Settings {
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
    pub pvalue: String,
    pub permutations: Option<u64>,
    pub seed: u64,
    pub adjust: Vec<String>,
    pub alpha: f64,
    /// `auto` is recorded as the number that it came to.
    pub top: Option<usize>,
    pub rank_by: RankBy,
    pub ci: Option<f64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Input {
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
pub(crate) struct Tally {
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
    pub tally: Tally,
    /// Rows in this shard's two tables.
    pub rows: usize,
    pub class_rows: usize,
}

impl ShardRecord {
    pub fn new(shard: Shard, fingerprint: String, tally: Tally, harvest: &Harvest) -> Self {
        let (rows, class_rows) = (harvest.rows.len(), harvest.class_rows.len());
        Self {
            format_version: SHARD_FORMAT_VERSION,
            number: shard.number(),
            count: shard.count(),
            fingerprint,
            tally,
            rows,
            class_rows,
        }
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into()
}

impl Settings {
    fn new(options: &Options, samples: usize) -> Self {
        let outcome = Some(options.outcome.name().to_owned());
        let (label, r#trait) = if options.outcome.is_trait() { (None, outcome) } else { (outcome, None) };
        let pvalue = match options.null {
            _ if options.permutations().is_some() => "permutation",
            Null::Asymptotic => "asymptotic",
            Null::Normal => "normal",
            Null::Exact => "exact",
            _ => "auto",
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
            pvalue: pvalue.into(),
            permutations: options.permutations(),
            seed: options.seed,
            adjust: options.adjustments.iter().map(|adjustment| adjustment.name().into()).collect(),
            alpha: options.alpha,
            top: options.top.map(|top: Top| top.of(samples)),
            rank_by: options.rank_by,
            ci: options.confidence,
        }
    }

    /// The label or the trait.
    pub fn outcome(&self) -> &str {
        self.label.as_deref().or(self.r#trait.as_deref()).unwrap_or_default()
    }

    /// What a row stands for.
    pub fn subjects(&self) -> &'static str {
        if self.sets.is_some() { "sets" } else { "features" }
    }
}

impl Run {
    pub fn new(options: &Options, matrix: &Matrix, study: &Study) -> Self {
        let sizes = study
            .classes
            .names
            .iter()
            .zip(study.classes.sizes())
            .map(|(name, size)| ClassSize { name: name.clone(), size });
        let mut run = Self {
            program: "mv-screen".into(),
            version: env!("CARGO_PKG_VERSION").into(),
            options: Settings::new(options, study.classes.samples()),
            input: Input {
                name: file_name(&options.input.path),
                sample_sheet: options.input.samples.as_deref().map(file_name),
                format: matrix.format().into(),
                features_in: matrix.features_in().name().into(),
                samples: matrix.samples().in_matrix(),
                features: 0,
            },
            samples_used: study.classes.samples(),
            classes: sizes.filter(|_| !options.outcome.is_trait()).collect(),
            annotations: matrix.feature_annotations().to_vec(),
            tested: None,
            significant: None,
            notes: Vec::new(),
            warnings: Vec::new(),
        };
        matrix.notes().iter().chain(&study.notes).for_each(|note| run.note(note.clone()));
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
        scanned.notes.iter().for_each(|note| self.note(note.clone()));
    }
}
