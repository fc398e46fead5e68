//! The small record that is kept of each feature.

use std::cmp::Reverse;
use std::sync::Arc;

use mv_core::{Method, PValue, Status};

use crate::RankBy;

/// Whether a row has a test, or why not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowStatus {
    Scored(Status),
    /// A set none of whose members can be tested.
    NoMembers,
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
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        let scored = Status::ALL.iter().copied().map(Self::Scored);
        scored
            .chain([Self::NoMembers])
            .find(|status| status.name() == name)
    }
}

/// A feature, a set, or one class of a feature.
#[derive(Debug, Clone, Default)]
pub(crate) struct Row {
    pub index: u64,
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
pub(crate) type RankKey = (Reverse<u64>, Reverse<u64>, u64);

impl Row {
    pub fn rank_key(&self, rank_by: RankBy) -> RankKey {
        // Floats that are not negative order as their bits do; adding 1 leaves 0 for untested rows.
        let bits = |value: fn(&Tested) -> f64| {
            Reverse(
                self.tested
                    .as_ref()
                    .map_or(0, |tested| value(tested).abs().to_bits() + 1),
            )
        };
        let statistic = bits(|tested| tested.statistic);
        (
            if rank_by == RankBy::PValue {
                bits(|tested| tested.p.neg_log10())
            } else {
                statistic
            },
            statistic,
            self.index,
        )
    }
}
