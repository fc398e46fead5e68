//! The record of a run, as JSON and Parquet carry it. `docs/result.schema.json` describes it.
//!
//! It holds nothing that differs between machines, folders or shards.

use mv_io::{Note, Outline, Scanned, Shard};
use serde::{Deserialize, Serialize};

use super::evidence::Evidence;
use super::per_sample::SampleRecord;
use super::scored::ScoredRows;
use crate::Options;
use crate::options::{OptionsRecord, file_name};
use crate::prepare::Prepared;
use crate::study::Group;

pub(crate) const SCHEMA_VERSION: u64 = 1;
pub(crate) const SHARD_FORMAT_VERSION: u64 = 3;

/// What files call these two annotations.
pub(crate) const CHROMOSOME: &[&str] = &["chromosome", "chrom", "chr"];
pub(crate) const POSITION: &[&str] = &["position", "pos", "bp"];

#[derive(Debug, Clone, Serialize, Deserialize)]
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
    /// The samples that meet the conditions, if there are any.
    #[serde(default, skip_serializing_if = "is_default")]
    pub samples_chosen: Option<usize>,
    /// How many cells were summed, and into how many sums.
    #[serde(default, skip_serializing_if = "is_default")]
    pub summed: Option<[usize; 2]>,
    /// The inflation factor λ of a genotype scan.
    #[serde(default, skip_serializing_if = "is_default")]
    pub inflation: Option<f64>,
    /// The share of the values that are missing, if any are.
    #[serde(default, skip_serializing_if = "is_default")]
    pub missing_share: Option<f64>,
    /// The screens of `by`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub groups: Vec<GroupRecord>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct GroupRecord {
    pub name: String,
    pub classes: Vec<ClassSize>,
}

/// Which of a screen's tables a file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TableKind {
    Results,
    PerClass,
    PerSample,
    /// It has no record of the run.
    Prepared,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct InputRecord {
    pub name: String,
    pub sample_sheet: Option<String>,
    /// The sheets after the first.
    #[serde(default, skip_serializing_if = "is_default")]
    pub more_sheets: Vec<String>,
    pub format: String,
    pub features_in: String,
    pub samples: usize,
    pub features: u64,
    /// Whether the features are genotypes or other categories.
    #[serde(default, skip_serializing_if = "is_default")]
    pub genotypes: bool,
    /// The column that names the samples.
    #[serde(default, skip_serializing_if = "is_default")]
    pub id_column: Option<String>,
    /// Columns of a table that are neither tested nor used.
    #[serde(default, skip_serializing_if = "is_default")]
    pub columns_left_out: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ClassSize {
    pub name: String,
    pub size: u32,
}

/// What the last step needs besides the rows.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Totals {
    /// Features or sets, in all shards together.
    pub rows: u64,
    #[serde(flatten)]
    pub evidence: Evidence,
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
    /// Every shard has the whole table, if there is one.
    #[serde(default, skip_serializing_if = "is_default")]
    pub samples: Vec<SampleRecord>,
}

impl ShardRecord {
    pub fn new(
        shard: Shard,
        fingerprint: String,
        totals: Totals,
        scored: &ScoredRows,
        samples: Vec<SampleRecord>,
    ) -> Self {
        let (rows, class_rows) = (scored.rows.held().len(), scored.class_rows.held().len());
        Self {
            format_version: SHARD_FORMAT_VERSION,
            number: shard.number(),
            count: shard.count(),
            fingerprint,
            totals,
            rows,
            class_rows,
            samples,
        }
    }
}

impl RunRecord {
    /// `outline` is that of the matrix as it was read.
    pub fn new(options: &Options, outline: &Outline, prepared: &Prepared<'_>) -> Self {
        let groups = &prepared.groups;
        let is_trait = options.outcome.is_trait();
        let classes_of = |group: &Group| -> Vec<ClassSize> {
            let classes = &group.study.classes;
            let sizes = classes
                .names
                .iter()
                .zip(classes.sizes())
                .filter(|_| !is_trait);
            sizes
                .map(|(name, size)| ClassSize {
                    name: name.clone(),
                    size,
                })
                .collect()
        };
        let describe = |group: &Group| {
            Some(GroupRecord {
                name: group.name.clone()?,
                classes: classes_of(group),
            })
        };
        let mut run = Self {
            program: "mv-screen".into(),
            version: env!("CARGO_PKG_VERSION").into(),
            options: OptionsRecord::new(options, groups.participants(), prepared.scale),
            input: InputRecord {
                name: file_name(&outline.path),
                sample_sheet: options.input.samples.as_deref().map(file_name),
                more_sheets: options
                    .input
                    .more_samples
                    .iter()
                    .map(|path| file_name(path))
                    .collect(),
                format: outline.format.clone(),
                features_in: outline.features_in.name().into(),
                samples: outline.samples.in_matrix(),
                features: 0,
                genotypes: is_trait || outline.holds_genotypes,
                id_column: outline.samples.id_column().map(String::from),
                columns_left_out: outline.columns_left_out,
            },
            samples_used: groups.participants(),
            classes: pooled(groups.list.iter().map(classes_of)),
            annotations: prepared.source.outline().feature_annotations.clone(),
            tested: None,
            significant: None,
            notes: Vec::new(),
            warnings: Vec::new(),
            samples_chosen: (!options.conditions.is_empty()).then_some(prepared.chosen),
            summed: prepared.summed,
            inflation: None,
            missing_share: None,
            groups: groups.list.iter().filter_map(describe).collect(),
        };
        outline
            .notes
            .iter()
            .chain(&prepared.notes)
            .for_each(|note| run.note(note.clone()));
        run
    }

    /// The place of the first annotation that has one of these `names`, in any letter case.
    pub fn annotation(&self, names: &[&str]) -> Option<usize> {
        let is_named = |own: &String| {
            let own = own.trim_start_matches('#');
            names.iter().any(|name| own.eq_ignore_ascii_case(name))
        };
        self.annotations.iter().position(is_named)
    }

    /// The place of the annotation that gives a feature its everyday name.
    pub fn symbol_column(&self) -> Option<usize> {
        let headings: Vec<String> = self
            .annotations
            .iter()
            .map(|it| it.to_lowercase())
            .collect();
        let having = |word: &str| headings.iter().position(|it| it.contains(word));
        let symbols = ["symbol", "gene_name", "gene name", "gene.name", "genename"];
        let symbol = symbols.into_iter().find_map(having);
        let gene = || self.annotation(&["gene", "genes", "hgnc"]);
        // The name of a chromosome, a transcript's sequence or a file names no feature.
        let is_name = |it: &String| {
            it.contains("name") && !["chr", "seq", "file"].iter().any(|word| it.contains(word))
        };
        let name = || headings.iter().position(is_name);
        symbol
            .or_else(gene)
            .or_else(name)
            .or_else(|| having("description"))
    }

    /// How many screens the run holds.
    pub fn screens(&self) -> usize {
        self.groups.len().max(1)
    }

    pub fn classes_in(&self, group: usize) -> &[ClassSize] {
        self.groups
            .get(group)
            .map_or(&self.classes, |group| &group.classes)
    }

    /// The place among `classes` of the reference that the options name.
    pub fn reference_among(&self, classes: &[ClassSize]) -> Option<usize> {
        let name = self.options.reference.as_deref()?.trim();
        classes.iter().position(|class| class.name == name)
    }

    pub fn group_name(&self, group: u32) -> Option<&str> {
        self.groups
            .get(group as usize)
            .map(|group| group.name.as_str())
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

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// The classes of all groups together, in the order in which they come.
fn pooled(groups: impl Iterator<Item = Vec<ClassSize>>) -> Vec<ClassSize> {
    let add = |mut all: Vec<ClassSize>, more: Vec<ClassSize>| {
        for class in more {
            match all.iter_mut().find(|known| known.name == class.name) {
                Some(known) => known.size += class.size,
                None => all.push(class),
            }
        }
        all
    };
    groups.reduce(add).unwrap_or_default()
}
