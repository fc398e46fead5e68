//! The small record that is kept of each feature.

use std::cmp::Reverse;
use std::sync::Arc;

use mv_core::{Method, PValue, Pattern, Status};

use crate::{RankBy, Scale};

/// Whether a row has a test, or why not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowStatus {
    Scored(Status),
    /// A set none of whose members can be tested.
    NoMembers,
    /// A feature that is too rare to count as a test.
    Filtered,
}

impl Default for RowStatus {
    fn default() -> Self {
        Self::Scored(Status::Ok)
    }
}

impl RowStatus {
    pub fn name(self) -> &'static str {
        match self {
            Self::Scored(status) => status.name(),
            Self::NoMembers => "no_members",
            Self::Filtered => "filtered",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        let scored = Status::ALL.iter().copied().map(Self::Scored);
        scored
            .chain([Self::NoMembers, Self::Filtered])
            .find(|status| status.name() == name)
    }
}

/// A feature, a set, or one class of a feature.
#[derive(Debug, Clone, Default)]
pub(crate) struct Row {
    pub index: u64,
    /// Which of the run's screens it belongs to.
    pub group: u32,
    pub name: Box<str>,
    pub annotations: Box<[String]>,
    pub n: u32,
    pub classes: u32,
    pub status: RowStatus,
    pub tested: Option<Tested>,
    /// The top class, or in a per-class table the row's own.
    pub class: Option<Arc<str>>,
    pub auc: Option<f64>,
    pub extra: Option<Box<Extra>>,
    pub effect: Option<Box<Effect>>,
    pub volcano_point: Option<Box<VolcanoPoint>>,
}

/// What the report's volcano plot needs in a run without effects. Only the end of the scan tells
/// the scale.
#[derive(Debug, Clone)]
pub(crate) struct VolcanoPoint {
    /// For each of `VolcanoPoint::SCALES`.
    pub log2fc: [f64; 3],
    pub pattern: Pattern,
}

impl VolcanoPoint {
    pub const SCALES: [Scale; 3] = [Scale::Linear, Scale::Log2, Scale::Log1p];
}

/// One side set against another. Each pair has the reference last.
#[derive(Debug, Clone)]
pub(crate) struct Effect {
    pub contrast: String,
    pub means: [f64; 2],
    /// These two are not given for genotypes, and `maf` only for them.
    pub nonzero: Option<[f64; 2]>,
    pub log2fc: Option<f64>,
    pub maf: Option<f64>,
    pub pattern: Pattern,
}

impl Effect {
    fn size(&self) -> f64 {
        self.log2fc.unwrap_or(self.means[0] - self.means[1]).abs()
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Tested {
    pub mv: f64,
    pub statistic: f64,
    pub p: PValue,
    pub method: Method,
}

/// What only some screens record.
#[derive(Debug, Clone)]
pub(crate) enum Extra {
    Interval {
        standard_error: f64,
        low: f64,
        high: f64,
        near_independence: bool,
    },
    Class {
        size: u32,
        share: Option<f64>,
        median: Option<f64>,
        nonzero: Option<f64>,
    },
    Set {
        members: u32,
        found: u32,
        tested: u32,
        not_found: String,
    },
}

/// Orders rows, the best first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RankKey {
    /// What is ranked by, the size of the effect, and the statistic.
    merits: Reverse<[u64; 3]>,
    index: u64,
    group: u32,
}

impl Row {
    pub fn rank_key(&self, rank_by: RankBy) -> RankKey {
        let Some(tested) = &self.tested else {
            return self.input_key();
        };
        let first = match rank_by {
            RankBy::PValue => tested.p.neg_log10(),
            RankBy::Statistic => tested.statistic,
        };
        let effect = self.effect.as_ref().map_or(0.0, |effect| effect.size());
        // Floats that are not negative order as their bits do; adding 1 leaves 0 for untested rows.
        let merits = [first, effect, tested.statistic].map(|merit| merit.abs().to_bits() + 1);
        RankKey {
            merits: Reverse(merits),
            ..self.input_key()
        }
    }

    /// Orders rows as the input has them.
    pub fn input_key(&self) -> RankKey {
        RankKey {
            index: self.index,
            group: self.group,
            ..RankKey::default()
        }
    }
}
