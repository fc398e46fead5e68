//! One self-contained HTML page. Its plots are thinned to what a screen can show, so its size
//! hardly grows with the features.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::Results;
use crate::results::{LISTED_FEATURES, Row, Tested, shortened};

/// The grid to which the plot of all indices is thinned.
const GRID: (usize, usize) = (500, 160);
const HISTOGRAM_BINS: usize = 20;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

pub(crate) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let run = &results.run;
    let title = escaped(&format!(
        "{} in {}",
        shortened(run.options.outcome()),
        shortened(&run.input.name)
    ));
    let summary: String = results
        .summary()
        .iter()
        .map(|(topic, text)| format!("<dt>{topic}</dt><dd>{}</dd>", escaped(text)))
        .collect();
    let items = |class: &str, texts: &[String]| -> String {
        texts
            .iter()
            .map(|text| format!("<li class=\"{class}\">{}</li>", escaped(text)))
            .collect()
    };
    let remarks = items("warning", &run.warnings) + &items("note", &run.notes);
    // No `<` is left that could end the script element or open a comment in it.
    let data = data(results).to_string().replace('<', "\\u003c");
    write!(
        out,
        include_str!("page.html"),
        title = title,
        summary = summary,
        remarks = remarks,
        data = data,
        version = escaped(&run.version),
        style = include_str!("style.css"),
        plots = include_str!("plots.js"),
        page = include_str!("page.js"),
    )
}

fn data(results: &Results) -> Value {
    let options = &results.run.options;
    let tested: Vec<(u64, Tested, bool)> = results
        .adjusted_rows()
        .filter_map(|(_, row, padj)| Some((row.index, row.tested?, padj <= options.alpha)))
        .collect();
    let mut histogram = [0; HISTOGRAM_BINS];
    // Bins are closed on the right, so that an exact p of 0.05 counts as small.
    tested.iter().for_each(|test| {
        histogram[((test.1.p.value() * HISTOGRAM_BINS as f64).ceil() as usize)
            .clamp(1, HISTOGRAM_BINS)
            - 1] += 1
    });
    let annotation = results
        .run
        .annotations
        .iter()
        .position(|name| name.to_lowercase().contains("name"))
        .or(results.run.annotations.first().map(|_| 0));
    let allowed_for = [&options.blocks[..], &options.covariates].concat();
    let within = options
        .strata
        .clone()
        .or((!allowed_for.is_empty()).then(|| allowed_for.join(", ")));
    let total = results.rows().count() / results.run.screens();
    json!({
        "subjects": options.subjects(),
        "isTrait": options.r#trait.is_some(),
        "outcome": shortened(options.outcome()),
        "strata": within.as_deref().map(shortened),
        "threshold": format!("{} ≤ {}", options.adjustment().name(), options.alpha),
        "total": total,
        "tested": tested.len(),
        "annotation": annotation.map(|place| shortened(&results.run.annotations[place])),
        "indices": indices(&tested, total),
        "histogram": histogram,
        "quantiles": quantiles(&tested),
        "rows": listed_rows(results, annotation),
    })
}

fn listed_rows(results: &Results, annotation: Option<usize>) -> Vec<Value> {
    let options = &results.run.options;
    let top = options.top.unwrap_or(usize::MAX);
    let listed = results
        .adjusted_rows()
        .filter(|&(rank, ..)| rank <= top.min(LISTED_FEATURES));
    let mut rows: Vec<_> = listed.collect();
    rows.sort_by_key(|(_, row, _)| row.rank_key(options.rank_by));
    rows.truncate(LISTED_FEATURES);
    let describe = |(rank, row, padj): (usize, &Row, f64)| {
        let tested = row.tested?;
        let feature = match results.run.group_name(row.group) {
            Some(group) => format!("{} in {group}", row.name),
            None => row.name.to_string(),
        };
        let annotation = annotation.and_then(|place| row.annotations.get(place));
        Some(json!({
            "rank": rank,
            "feature": shortened(&feature),
            "annotation": annotation.map(|text| shortened(text)),
            "index": row.index,
            "n": row.n,
            "mv": tested.mv,
            "logP": tested.p.neg_log10(),
            "padj": padj,
            "significant": padj <= options.alpha,
            "topClass": row.class.as_deref().map(shortened),
            "auc": row.auc,
            "method": tested.method.name(),
            "profile": results.profiles.get(row.rank_key(options.rank_by)),
        }))
    };
    rows.into_iter().filter_map(describe).collect()
}

/// The occupied cells of the grid, as runs `[column, lowest row, highest row]`, for each of not
/// significant and significant.
fn indices(tested: &[(u64, Tested, bool)], total: usize) -> Value {
    let (columns, rows) = (GRID.0.min(total), GRID.1);
    let highest = tested.iter().map(|test| test.1.mv).fold(1e-12, f64::max);
    let runs = |significant: bool| {
        let cell = |test: &(u64, Tested, bool)| {
            (
                (test.0 as usize - 1) * columns / total,
                (test.1.mv / highest * rows as f64).round() as usize,
            )
        };
        let cells: std::collections::BTreeSet<(usize, usize)> = tested
            .iter()
            .filter(|test| test.2 == significant)
            .map(cell)
            .collect();
        let cells: Vec<_> = cells.into_iter().collect();
        cells
            .chunk_by(|a, b| a.0 == b.0 && a.1 + 1 == b.1)
            .map(|run| [run[0].0, run[0].1, run[run.len() - 1].1])
            .collect::<Vec<_>>()
    };
    let least_significant = tested
        .iter()
        .filter(|test| test.2)
        .map(|test| test.1.mv)
        .reduce(f64::min);
    json!({
        "columns": columns,
        "rows": rows,
        "highest": highest,
        "plain": runs(false),
        "significant": runs(true),
        "threshold": least_significant,
    })
}

/// Expected and observed −log10 p, at every one of the first ranks and ever fewer of the later
/// ones.
fn quantiles(tested: &[(u64, Tested, bool)]) -> Vec<[f32; 2]> {
    let mut observed: Vec<f64> = tested.iter().map(|test| test.1.p.neg_log10()).collect();
    observed.sort_by(|a, b| b.total_cmp(a));
    let ranks = std::iter::successors(Some(0), |rank| Some(rank + 1 + rank / 100))
        .take_while(|&rank| rank < observed.len());
    ranks
        .map(|rank| {
            [
                (observed.len() as f64 / (rank as f64 + 0.5)).log10() as f32,
                observed[rank] as f32,
            ]
        })
        .collect()
}
