//! The options of a run as they are recorded. One that was not used is left out, if the first
//! release did not know it.

use std::path::Path;

use mv_core::{Adjustment, Null};
use serde::{Deserialize, Serialize};

use crate::{Bins, Markers, Normalize, Options, Outcome, RankBy, Scale, Top};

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
    #[serde(default, skip_serializing_if = "is_default")]
    pub r#where: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub by: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub pseudobulk: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub min_cells: Option<u32>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub normalize: Option<Normalize>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub min_detected: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub min_mean: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub blocks: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub covariates: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub reference: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub markers: Markers,
    #[serde(default, skip_serializing_if = "is_default")]
    pub effects: bool,
    /// As given or detected.
    #[serde(default, skip_serializing_if = "is_default")]
    pub scale: Option<Scale>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub fill_missing: Option<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub long: Option<[String; 3]>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub value: Option<String>,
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

pub(super) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into()
}

impl OptionsRecord {
    pub fn new(options: &Options, samples: usize, scale: Option<Scale>) -> Self {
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
            fill_missing: options.input.fill_missing,
            long: options.input.long.clone(),
            value: options.input.value.clone(),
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
            r#where: options.conditions.iter().map(ToString::to_string).collect(),
            by: options.by.clone(),
            pseudobulk: options.pseudobulk.clone(),
            min_cells: options.min_cells,
            normalize: options.normalize,
            min_detected: options.min_detected.map(|detected| detected.to_string()),
            min_mean: options.min_mean,
            blocks: options.blocks.clone(),
            covariates: options.covariates.clone(),
            reference: options.reference.clone(),
            markers: options.markers,
            effects: options.has_effects(),
            scale,
        }
    }

    /// The names of the tests, in the order of each row's p-values.
    pub fn tests(&self) -> &[&'static str] {
        &["mv"]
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
