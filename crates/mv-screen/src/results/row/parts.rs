//! The parts of a row that only some screens have. A field here is a column of the tables.

use mv_core::Pattern;
use smol_str::SmolStr;

use super::column::Domain::{Category, Count, Flag, NotNegative, Number, Share, Text, Word};
use super::column::{Domain, Features, RowColumn, Stored, column_of, part};
use super::packed::{Packed, packed_fields};
use crate::prepare::FoldChange;

const PATTERN: Domain = Word(|| Pattern::ALL.iter().map(|pattern| pattern.name()).collect());

part! {
    /// One side set against another, its reference.
    struct Effect in row.effect {
        /// The two sides, as class/reference or class/rest.
        contrast: SmolStr => Category;
        /// The mean of the first side.
        mean: f64 => Number;
        /// The mean of the reference.
        mean_ref: f64 => Number;
        /// The frequency of the minor allele.
        maf: Option<f64> => Share, for Genotypes;
        /// The share of the first side's values that are not 0.
        nonzero: Option<f64> => Share, for Measurements;
        /// The share of the reference's values that are not 0.
        nonzero_ref: Option<f64> => Share, for Measurements;
        /// The log2 fold change of the first side over the reference.
        log2fc: Option<f64> => Number, for Measurements;
        /// The kind of difference.
        pattern: Pattern => PATTERN;
    }
    unlisted {
        /// The first side and the reference, while their fold change waits for the scale.
        waiting: Option<[SideMean; 2]>;
    }
}

/// What a fold change needs of one side.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SideMean {
    /// With blocks and covariates allowed for.
    pub mean: f64,
    pub size: u32,
}

packed_fields!(SideMean { mean, size });

part! {
    /// How the spread differs between the sides of the effect, in a run with a test of spread.
    struct Spread in row.spread {
        /// The two sides, as class/reference or class/rest.
        contrast: SmolStr => Category;
        /// log2 of the ratio of the two sides' mean absolute deviations from their medians.
        log2_spread: Option<f64> => Number;
        /// Only in a shard: whether the first side is the wider, which is known even if one of them
        /// does not vary.
        plot_is_wider: Option<bool> => Flag;
        /// Only in a shard: the first side's AUC against the rest, for the report.
        plot_auc: Option<f64> => Share;
        /// Only in a shard: the p-value of Wilcoxon's test, for the report.
        plot_wilcoxon: Option<f64> => Share;
    }
}

part! {
    /// The class that a row of the per-class table is about.
    struct OwnClass in row.own_class {
        /// The samples of the class that have a value.
        size: u32 => Count;
        /// The class's share of the statistic of all classes.
        share: Option<f64> => NotNegative;
        /// The median of the class.
        median: Option<f64> => Number;
        /// The share of the class's values that are not 0.
        nonzero: Option<f64> => Share;
    }
}

part! {
    /// A confidence interval for the index.
    struct Interval in row.interval {
        /// The standard error of the index.
        mv_se: f64 => NotNegative;
        /// The lower end of its interval.
        mv_low: f64 => NotNegative;
        /// The upper end of its interval.
        mv_high: f64 => NotNegative;
        /// Whether the index is so near 0 that the interval cannot be trusted.
        ci_status: Box<str> => Word(|| vec!["ok", "near_independence"]);
    }
}

part! {
    /// The members of a set.
    struct Members in row.members {
        /// How many the set lists.
        members: u32 => Count;
        /// How many of them the matrix has.
        members_found: u32 => Count;
        /// How many features of those names could be tested.
        members_tested: u32 => Count;
        /// The members that the matrix lacks, with semicolons between them.
        members_not_found: Option<Box<str>> => Text;
    }
}

part! {
    /// What the report's volcano plot needs in a run without effects. Only the end of the scan
    /// tells the scale, so the fold change has to wait.
    struct VolcanoPoint in row.volcano_point {
        /// Only in a shard: the mean of the first side, for the report's fold change.
        plot_mean: f64 => Number;
        /// Only in a shard: the mean of the reference.
        plot_mean_ref: f64 => Number;
        /// Only in a shard: the size of the first side.
        plot_size: f64 => NotNegative;
        /// Only in a shard: the size of the reference.
        plot_size_ref: f64 => NotNegative;
        /// Only in a shard: the report's kind of difference.
        plot_pattern: Pattern => PATTERN;
    }
}

impl Effect {
    /// Computes the fold change that has been waiting.
    pub fn settle_fold_change(&mut self, change: FoldChange) {
        if let Some(sides) = self.waiting.take() {
            let (means, sizes) = (sides.map(|it| it.mean), sides.map(|it| it.size.into()));
            self.log2fc = change.log2(means, sizes);
        }
    }

    pub(super) fn size(&self) -> f64 {
        self.log2fc.unwrap_or(self.mean - self.mean_ref).abs()
    }
}

impl From<mv_core::Interval> for Interval {
    fn from(interval: mv_core::Interval) -> Self {
        let status = if interval.near_independence {
            "near_independence"
        } else {
            "ok"
        };
        Self {
            mv_se: interval.standard_error,
            mv_low: interval.low,
            mv_high: interval.high,
            ci_status: status.into(),
        }
    }
}
