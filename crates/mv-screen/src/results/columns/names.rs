//! The names that the tables take, and those that are left for the input's annotations.

use crate::results::RunRecord;

pub(crate) const NEAR_INDEPENDENCE: &str = "near_independence";
/// What a shard keeps of each [`VolcanoPoint`](crate::results::VolcanoPoint).
pub(crate) const VOLCANO_COLUMNS: [&str; 4] = [
    "plot_log2fc_linear",
    "plot_log2fc_log2",
    "plot_log2fc_log1p",
    "plot_pattern",
];

/// Every name that a table may use for a column of its own, apart from `padj_NAME`.
const OWN_NAMES: [&str; 28] = [
    "rank",
    "feature",
    "index",
    "n",
    "classes",
    "mv",
    "statistic",
    "pvalue",
    "neg_log10_pvalue",
    "padj",
    "significant",
    "top_class",
    "auc",
    "method",
    "status",
    "mv_se",
    "mv_low",
    "mv_high",
    "ci_status",
    "members",
    "members_found",
    "members_tested",
    "members_not_found",
    "class",
    "size",
    "share",
    "median",
    "nonzero",
];

/// These are taken only in a run that has them.
const EFFECT_NAMES: [&str; 7] = [
    "contrast",
    "mean",
    "mean_ref",
    "nonzero_ref",
    "log2fc",
    "pattern",
    "maf",
];

fn is_own_name(name: &str, run: &RunRecord) -> bool {
    OWN_NAMES.contains(&name)
        || VOLCANO_COLUMNS.contains(&name)
        || name.starts_with("padj_")
        || (run.options.effects && EFFECT_NAMES.contains(&name))
        || (run.options.by.is_some() && name == "by")
}

/// The columns for the input's annotations, renamed where a name is empty or taken.
pub(crate) fn annotation_columns(run: &RunRecord) -> Vec<String> {
    let mut columns: Vec<String> = Vec::new();
    for name in &run.annotations {
        let name = if name.is_empty() { "annotation" } else { name };
        let numbered = (2..).map(|number| format!("input_{name}_{number}"));
        let mut spellings = [name.into(), format!("input_{name}")]
            .into_iter()
            .chain(numbered);
        let free = spellings.find(|name| !is_own_name(name, run) && !columns.contains(name));
        columns.extend(free);
    }
    columns
}
