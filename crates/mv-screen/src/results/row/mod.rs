//! The small record that is kept of each feature, and the columns that every table makes of it.

mod column;
mod packed;
mod parts;

use std::cmp::Reverse;

use mv_core::{Method, PValue, Status};
use smallvec::{SmallVec, smallvec};
use smol_str::SmolStr;

use self::column::Domain::{Category, Count, NotNegative, Share, Text, Word};
pub(crate) use self::column::{Domain, Features, RowColumn};
use self::column::{Stored, column_of};
pub(super) use self::packed::Packed;
pub(crate) use self::parts::{Effect, Interval, Members, OwnClass, SideMean, Spread, VolcanoPoint};
use crate::prepare::FoldChange;
use crate::{RankBy, RankTest};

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

    fn all() -> impl Iterator<Item = Self> {
        let scored = Status::ALL.iter().copied().map(Self::Scored);
        scored.chain([Self::NoMembers, Self::Filtered])
    }
}

/// A feature, a set, or one class of a feature.
#[derive(Debug, Clone, Default)]
pub(crate) struct Row {
    pub index: u64,
    /// Which of the run's screens it belongs to.
    pub group: u32,
    /// Short texts lie in the row itself, which saves millions of allocations.
    pub name: SmolStr,
    pub annotations: Box<[String]>,
    pub n: u32,
    pub classes: u32,
    pub status: RowStatus,
    pub tested: Option<Tested>,
    /// The top class, or in a per-class table the row's own.
    pub class: Option<SmolStr>,
    pub auc: Option<f64>,
    pub effect: Option<Box<Effect>>,
    pub spread: Option<Box<Spread>>,
    pub own_class: Option<Box<OwnClass>>,
    pub interval: Option<Box<Interval>>,
    pub members: Option<Box<Members>>,
    pub volcano_point: Option<Box<VolcanoPoint>>,
}

/// The MV statistic of a row, and the p-values of its tests.
#[derive(Debug, Clone)]
pub(crate) struct Tested {
    pub mv: f64,
    pub statistic: f64,
    /// One for each test that the run's record names, in that order.
    pub p_values: SmallVec<[PValue; 1]>,
    /// How the first was obtained.
    pub method: Method,
}

impl Tested {
    /// With one test so far.
    pub fn new(mv: f64, statistic: f64, p: PValue, method: Method) -> Self {
        Self {
            mv,
            statistic,
            p_values: smallvec![p],
            method,
        }
    }

    /// The p-value of the first test, which orders the rows.
    pub fn p(&self) -> PValue {
        self.p_values[0]
    }
}

/// What a shard's cells are restored to.
impl Default for Tested {
    fn default() -> Self {
        Self::new(0.0, 0.0, PValue::ONE, Method::blank())
    }
}

/// Declares each column as a constant, from its name, its domain, its field and its meaning.
macro_rules! columns {
    ($($constant:ident = $name:literal, $domain:expr, [$($field:tt)+], $meaning:literal;)*) => {
        impl RowColumn {
            $(pub const $constant: Self = column_of!($name, $meaning, $domain, $($field)+);)*
        }
    };
}

columns! {
    FEATURE = "feature", Text, [row.name], "The name of the feature or set.";
    INDEX = "index", Count, [row.index], "Its place among those that were read, from 1.";
    N = "n", Count, [row.n], "The samples that the test took.";
    CLASSES = "classes", Count, [row.classes], "The classes among those samples.";
    MV = "mv", Share, [row.tested?.mv], "The MV index: the statistic over n.";
    STATISTIC = "statistic", NotNegative, [row.tested?.statistic], "The statistic of the MV test.";
    CLASS = "class", Category, [row.class], "The class that is set against the others.";
    TOP_CLASS = "top_class", Category, [row.class], "The class whose values lie highest.";
    AUC = "auc", Share, [row.auc], "The chance that a value of that class exceeds one of the other side.";
    METHOD = "method", Word(|| Method::ALL.iter().map(|method| method.name()).collect()),
        [row.tested?.method], "How the p-value was obtained.";
    STATUS = "status", Word(|| RowStatus::all().map(RowStatus::name).collect()),
        [row.status], "ok, or why there is no test.";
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
    /// The p-value of the first test, if the row was tested.
    pub fn p(&self) -> Option<PValue> {
        self.tested.as_ref().map(Tested::p)
    }

    /// Computes a fold change that has waited for the scale. `changes` are by group, or empty.
    pub fn settle_fold_change(&mut self, changes: &[FoldChange]) {
        if let Some((effect, &change)) = self.effect.as_mut().zip(changes.get(self.group as usize))
        {
            effect.settle_fold_change(change);
        }
    }

    /// The two sides that its effect or its spread is about.
    pub fn contrast(&self) -> Option<&str> {
        let of_effect = self.effect.as_ref().map(|effect| &*effect.contrast);
        of_effect.or(self.spread.as_ref().map(|spread| &*spread.contrast))
    }

    /// Whether the row's class lies higher or, if `first_test` is the one of spread, is wider. `None`
    /// if neither side does.
    pub fn is_up(&self, first_test: RankTest) -> Option<bool> {
        match first_test {
            RankTest::Spread => self.spread.as_ref()?.plot_is_wider,
            _ => self.auc.filter(|&auc| auc != 0.5).map(|auc| auc > 0.5),
        }
    }

    pub fn rank_key(&self, rank_by: RankBy) -> RankKey {
        let Some(tested) = &self.tested else {
            return self.input_key();
        };
        let first = match rank_by {
            RankBy::PValue => tested.p().neg_log10(),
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
