//! One feature's result, summed over its strata.

use crate::kernel::sorted_labels::SortedLabels;
use crate::kernel::tally::Tally;
use crate::{Design, Instructions};

/// Whether a feature can be tested.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It can.
    Ok,
    /// Every value is missing.
    AllMissing,
    /// The values that are present belong to one class.
    OneClass,
    /// All values are equal, in each stratum that holds two classes.
    Constant,
    /// No stratum holds two classes.
    Confounded,
}

impl Status {
    /// Every status.
    pub const ALL: &[Self] = &[
        Self::Ok,
        Self::AllMissing,
        Self::OneClass,
        Self::Constant,
        Self::Confounded,
    ];

    /// The name in result tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::AllMissing => "all_missing",
            Self::OneClass => "one_class",
            Self::Constant => "constant",
            Self::Confounded => "confounded",
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct ScoredStratum {
    pub sorted: SortedLabels,
    pub tally: Tally,
}

impl ScoredStratum {
    pub fn is_testable(&self) -> bool {
        self.tally.sizes().nth(1).is_some() && !self.tally.is_constant()
    }
}

/// The statistic of one feature and what goes with it. It lives in its scorer
/// and is overwritten by the next feature.
#[derive(Debug, Clone, Default)]
pub struct Score {
    pub(crate) parts: Vec<ScoredStratum>,
    pub(crate) class_count: usize,
    instructions: Instructions,
    statistic: f64,
    design: Design,
}

impl Score {
    pub(crate) fn new(strata: usize, instructions: Instructions) -> Self {
        Self {
            parts: vec![ScoredStratum::default(); strata],
            instructions,
            ..Self::default()
        }
    }

    /// Scans the strata once their `sorted` is filled in.
    pub(crate) fn finish(&mut self, class_count: usize) -> &Self {
        self.class_count = class_count;
        self.statistic = 0.0;
        self.design.clear();
        for part in &mut self.parts {
            part.tally
                .count(&part.sorted, class_count, self.instructions);
            if part.is_testable() {
                self.statistic += part.tally.statistic();
                self.design.push(part.tally.sizes(), &part.tally.runs);
            }
        }
        self
    }

    /// T_n, summed over strata; 0 for a feature that cannot be tested.
    pub fn statistic(&self) -> f64 {
        self.statistic
    }

    /// The MV index, T_n / n.
    pub fn mv(&self) -> f64 {
        self.statistic / f64::from(self.samples().max(1))
    }

    /// The number of values that are not missing.
    pub fn samples(&self) -> u32 {
        self.parts.iter().map(|part| part.tally.n as u32).sum()
    }

    /// The number of classes that have a value.
    pub fn classes(&self) -> u32 {
        (0..self.class_count)
            .filter(|&class| self.class_size(class) > 0)
            .count() as u32
    }

    /// How many samples of a class have a value.
    #[doc(hidden)]
    pub fn class_size(&self, class: usize) -> u32 {
        self.parts
            .iter()
            .map(|part| part.tally.classes[class].count as u32)
            .sum()
    }

    /// Whether the feature can be tested, or why not.
    pub fn status(&self) -> Status {
        if !self.design.is_empty() {
            return Status::Ok;
        }
        match self.classes() {
            0 => Status::AllMissing,
            1 => Status::OneClass,
            _ if self.parts.iter().all(|part| part.tally.sizes().count() < 2) => Status::Confounded,
            _ => Status::Constant,
        }
    }

    /// What the null distribution depends on.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// The chance that a value of `class` exceeds one of another class in its stratum, a tie
    /// counting half.
    pub fn auc(&self, class: usize) -> Option<f64> {
        let (mut doubled_wins, mut pairs) = (0, 0);
        for ScoredStratum { tally, .. } in &self.parts {
            let sums = tally.classes.get(class)?;
            doubled_wins += sums.doubled_wins(tally.n);
            pairs += sums.count * (tally.n - sums.count);
        }
        (pairs > 0).then(|| doubled_wins as f64 / (2 * pairs) as f64)
    }

    /// The class whose values lie highest against the rest, and that AUC. Of equals, the first.
    pub fn top_class(&self) -> Option<(u32, f64)> {
        highest_auc((0..self.class_count).map(|class| self.auc(class)))
    }
}

/// The first class with the highest of the `aucs`, which are by class, and that AUC.
pub(super) fn highest_auc(aucs: impl Iterator<Item = Option<f64>>) -> Option<(u32, f64)> {
    let known = (0..)
        .zip(aucs)
        .filter_map(|(class, auc)| Some((class, auc?)));
    known.reduce(|best, next| if next.1 > best.1 { next } else { best })
}
