//! Warnings that need all rows at once.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use mv_core::Adjustment;
use mv_io::{Note, listed};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::depth::DepthGauge;
use super::evidence::{Evidence, LOW_COUNT};
use super::record::{CHROMOSOME, RunRecord, Totals};
use super::row::Row;
use super::rows::Rows;
use crate::options::{Choice, NullChoice};

const NORMALIZE: &str = "use `normalize=tmm`, or `normalize=total` for single cells";

/// What is odd about the features of these rows, which are those of one group.
pub(super) fn about_features(run: &RunRecord, rows: &Rows) -> Vec<String> {
    [about_names(rows), about_kinds(run, rows)].concat()
}

fn about_names(rows: &Rows) -> Vec<String> {
    let in_input_order = |mut rows: Vec<&Row>| {
        rows.sort_by_key(|row| row.index);
        let mut seen = FxHashSet::default();
        rows.into_iter()
            .map(|row| row.name.clone())
            .filter(|name| seen.insert(name.clone()))
            .collect::<Vec<_>>()
    };
    let mut hashed: Vec<(u64, &Row)> = rows
        .par_iter()
        .map(|row| (FxBuildHasher.hash_one(&row.name), row))
        .collect();
    hashed.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| a.1.name.cmp(&b.1.name)));
    let repeats = hashed
        .chunk_by(|a, b| a.0 == b.0 && a.1.name == b.1.name)
        .filter(|same| same.len() > 1);
    let repeated = in_input_order(repeats.flatten().map(|same| same.1).collect());
    let dates = in_input_order(
        rows.par_iter()
            .filter(|row| looks_like_date(&row.name))
            .collect(),
    );

    let is_total = |row: &&Row| {
        ["total", "totals", "sum", "grand total"]
            .iter()
            .any(|word| row.name.eq_ignore_ascii_case(word))
    };
    let totals = in_input_order(rows.par_iter().filter(is_total).collect());

    let totals = (!totals.is_empty()).then(|| {
        format!(
            "tested as a feature, although it looks like a total (`exclude` leaves it out): {}",
            listed(totals)
        )
    });
    let repeated = (!repeated.is_empty()).then(|| {
        format!(
            "feature names are repeated; all are kept, and `index` tells them apart: {}",
            listed(repeated)
        )
    });
    let dates = (!dates.is_empty()).then(|| {
        format!(
            "feature names look like dates, as when a spreadsheet has changed SEPT1 or MARCH1; \
     they are kept as written: {}",
            listed(dates)
        )
    });
    repeated.into_iter().chain(dates).chain(totals).collect()
}

/// Says so where the annotations show features that should not be tested like the rest.
fn about_kinds(run: &RunRecord, rows: &Rows) -> Vec<String> {
    let kinds = |names: &[&str]| -> BTreeSet<&str> {
        run.annotation(names)
            .into_iter()
            .flat_map(|column| {
                let cells = rows
                    .par_iter()
                    .filter_map(|row| row.annotations.get(column));
                cells.map(String::as_str).collect::<FxHashSet<&str>>()
            })
            .collect()
    };
    let mut warnings = Vec::new();
    let types = kinds(&["feature_type", "feature_types"]);
    if types.len() > 1 && types.contains("Gene Expression") {
        warnings.push(format!(
            "the features are of several types, which are tested and adjusted \
         together: {}; `features` or `exclude` chooses by id",
            listed(types)
        ));
    }
    let named = run.options.request().annotations;
    let mut allowed_for = named.iter().skip(run.options.outcome.is_trait().into());
    let allows_for_sex = allowed_for.any(|name| {
        ["sex", "gender", "male"]
            .iter()
            .any(|word| name.to_lowercase().contains(word))
    });
    let is_sex_chromosome = |name: &&str| {
        ["x", "y", "23", "24"].contains(&name.to_lowercase().trim_start_matches("chr"))
    };
    if run.input.genotypes && !allows_for_sex && kinds(CHROMOSOME).iter().any(is_sex_chromosome) {
        warnings.push(
            "variants on X or Y differ by sex, so whatever differs by sex seems to \
         depend on them; allow for it with `covariates` or `strata`"
                .into(),
        );
    }
    warnings
}

/// `1-Sep`, `Sep-01`, `01-Sep-06`, `2006-09-01` or `9/1/2006`.
fn looks_like_date(name: &str) -> bool {
    const MONTHS: [&str; 12] = [
        "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
    ];
    if name.len() > 11 || !name.bytes().any(|byte| byte == b'-' || byte == b'/') {
        return false;
    }
    let is_number = |part: &str, most_digits: usize| {
        (1..=most_digits).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit())
    };
    let is_month = |part: &str| MONTHS.iter().any(|month| part.eq_ignore_ascii_case(month));
    match name.split(['-', '/']).collect::<Vec<_>>()[..] {
        [a, b] => (is_number(a, 2) && is_month(b)) || (is_month(a) && is_number(b, 2)),
        [a, b, c] => {
            is_number(a, 4)
                && is_number(c, 4)
                && (is_month(b) || (is_number(b, 2) && (a.len() == 4 || c.len() == 4)))
        }
        _ => false,
    }
}

/// Says so where differences in depth could pass for findings, or could hide some.
pub(crate) fn about_depth(run: &RunRecord, evidence: &Evidence) -> Option<Note> {
    if run.input.genotypes {
        return None;
    }
    if let Some(warning) = about_low_counts(evidence).or_else(|| about_depth_gap(run, evidence)) {
        return Some(Note::Warning(warning));
    }
    let are_counts = evidence.depths.iter().any(DepthGauge::are_plainly_counts);
    are_counts.then(|| {
        Note::Info(format!(
            "the values look like raw counts, and are not normalised; the classes are about \
             equally deep, but depth that varies between samples hides findings; {NORMALIZE}"
        ))
    })
}

fn about_low_counts(evidence: &Evidence) -> Option<String> {
    /// A filter is no remedy if it drops this many features for each that it keeps. In bulk
    /// studies it drops one or two, and in single cells dozens, the markers among them.
    const TOO_MANY: u64 = 4;
    let low = evidence.low_counts;
    let leaves_few = (evidence.high_counts).is_some_and(|high| low > TOO_MANY * high);
    let advice = match (leaves_few, evidence.has_fractions) {
        (false, false) => format!("use `min_mean={LOW_COUNT}` or `normalize=thin`"),
        (false, true) => format!("use `min_mean={LOW_COUNT}`"),
        (true, false) => "`normalize=thin` shows which findings hold at equal depth".into(),
        (true, true) => "rounded counts can be thinned to equal depth".into(),
    };
    (low > 0).then(|| {
        format!(
            "the classes differ in depth, and scaling does not undo that for the {low} tests of \
             features with a mean below {LOW_COUNT}; {advice}"
        )
    })
}

fn about_depth_gap(run: &RunRecord, evidence: &Evidence) -> Option<String> {
    let gaps = evidence
        .depths
        .iter()
        .enumerate()
        .filter_map(|(group, gauge)| Some((group, gauge.gap()?)));
    let (group, gap) = gaps.max_by(|a, b| a.1.ratio.total_cmp(&b.1.ratio))?;
    let name = |class: usize| listed(run.classes_in(group).get(class).map(|class| &class.name));
    let within = run
        .group_name(group as u32)
        .map_or_else(String::new, |name| format!("in {} ", listed([name])));
    Some(format!(
        "the values look like raw counts, and {within}the samples of {} are {:.1} times \
         as deep as those of {}, which alone makes features differ; {NORMALIZE}",
        name(gap.deepest),
        gap.ratio,
        name(gap.shallowest)
    ))
}

pub(crate) fn about_p_values(run: &RunRecord, totals: &Totals) -> Vec<String> {
    let (options, tested) = (&run.options, run.tested.unwrap_or(0));
    let mut warnings = Vec::new();
    if totals.evidence.unsuited > 0 {
        let chosen = options.null_choice().name();
        warnings.push(format!(
            "`pvalue={chosen}` assumes no ties and large classes, but {} of {tested} \
             features have ties or small classes, so their p-values may be far off; use \
             `pvalue=auto`",
            totals.evidence.unsuited
        ));
    }
    if options.null_choice() == NullChoice::Normal {
        warnings.push(
            "the normal approximation needs very many classes: with 20 it still rejects 8 \
         times too often at 1e-4; use `pvalue=auto`"
                .into(),
        );
    }
    if tested == 0 {
        warnings.push(format!(
            "none of the {} could be tested; the column `status` says why",
            options.subjects()
        ));
    }
    warnings.extend(
        about_resolution(run, totals.smallest_p)
            .filter(|_| tested > 0 && run.significant == Some(0)),
    );
    warnings
}

/// Says so if even the smallest p-value that is possible would not pass the adjustment.
fn about_resolution(run: &RunRecord, smallest_p: f64) -> Option<String> {
    const TOO_SMALL: &str = "the design is too small";
    let options = &run.options;
    let tested = run.tested.unwrap_or(0).div_ceil(run.screens() as u64) as f64;
    let (adjustment, alpha) = (options.adjustment(), options.alpha);
    let tests = match adjustment {
        Adjustment::None => 1.0,
        // The harmonic sum, by its logarithm and Euler's constant.
        Adjustment::By => tested * (tested.ln() + 0.5772).max(1.0),
        _ => tested,
    };
    // How many rows would have to reach that p-value together.
    let needed = (smallest_p * tests / alpha * (1.0 - 1e-9)).ceil();
    if needed <= 1.0 {
        return None;
    }
    let cause = match options.permutations() {
        Some(draws) if smallest_p == 1.0 / (draws as f64 + 1.0) => {
            format!("{draws} permutations are too few (see `permutations`)")
        }
        _ => TOO_SMALL.into(),
    };
    let way_on = match cause == TOO_SMALL && !run.input.genotypes && options.sets.is_none() {
        true => {
            "; such a design needs a model, and `prepared` writes the matrix for DESeq2, edgeR or limma"
        }
        false => "",
    };
    let floor: f64 = format!("{smallest_p:.1e}").parse().unwrap_or(smallest_p);
    let unless = match adjustment {
        Adjustment::Bh | Adjustment::By | Adjustment::QValue if needed <= tested => {
            format!(" unless at least {needed} of them reach that together")
        }
        _ => String::new(),
    };
    Some(format!(
        "{cause}: a p-value cannot go below {floor}, so none of the {} can pass {} at \
         {alpha}{unless}{way_on}",
        options.subjects(),
        adjustment.name()
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_told_from_gene_names() {
        assert!(
            ["1-Sep", "Mar-01", "01-Dec-06", "2006-09-01", "9/1/2006"]
                .into_iter()
                .all(looks_like_date)
        );
        assert!(
            !["SEPT1", "HLA-A", "NKX2-1", "mir-21", "1-2-3", "MAR-ABC"]
                .into_iter()
                .any(looks_like_date)
        );
    }
}
