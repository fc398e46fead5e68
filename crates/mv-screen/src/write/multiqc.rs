//! One row of a table in MultiQC's custom content. The rows of several screens gather in one table.

use std::io::{self, Write};

use serde_json::json;
use xxhash_rust::xxh3::Xxh3;

use crate::Results;
use crate::results::{Family, Row, RunRecord};

/// Python's format for a count.
const WHOLE: &str = "{:,.0f}";

/// MultiQC shows text as HTML in some places and not in others, so markup is replaced rather than
/// escaped.
fn inert(text: &str) -> String {
    let replace = |c: char| match c {
        '<' => '‹',
        '>' => '›',
        '&' => '＆',
        '"' => '”',
        '\'' => '’',
        _ => c,
    };
    text.chars().map(replace).collect()
}

/// The name without the endings of its format and compression. What stands before them may be all
/// that tells two files apart.
fn stem(name: &str) -> &str {
    let name = name.trim_end_matches(".gz").trim_end_matches(".zst");
    let is_ending =
        |ending: &str| !ending.contains(|c: char| c.is_ascii_digit()) || ending.starts_with("h5");
    name.rsplit_once('.')
        .filter(|(_, ending)| is_ending(ending))
        .map_or(name, |(stem, _)| stem)
}

/// MultiQC takes a row's name for a file's, and cuts it at `.merge`, `_counts`, a slash and many
/// more. All but three of those begin with a mark that is replaced here.
fn uncuttable(name: &str) -> String {
    let marks = [(".", "·"), ("_", " "), ("/", "∕"), ("|", "¦")];
    // A word joiner is invisible.
    let words = [
        ("ccs", "c\u{2060}cs"),
        ("Aligned", "A\u{2060}ligned"),
        ("ReadsPerGene", "Reads\u{2060}PerGene"),
    ];
    let replace = |name: String, (cut, kept): (&str, &str)| name.replace(cut, kept);
    marks.into_iter().chain(words).fold(name.into(), replace)
}

/// Six digits that differ between screens, even if their files and options have the same names.
fn tag(results: &Results) -> Result<String, mv_io::Error> {
    let run = &results.run;
    let mut digest = Xxh3::new();
    digest.update(
        json!([run.options, run.input, run.classes])
            .to_string()
            .as_bytes(),
    );
    results.ranked.for_each(run, |family| {
        for row in family.rows.iter() {
            digest.update(row.name.as_bytes());
            digest.update(&row.p().map_or(0.0, |p| p.neg_log10()).to_le_bytes());
        }
    })?;
    Ok(format!("{:06x}", digest.digest() >> 40))
}

/// The best row of all groups.
fn best_row(results: &Results) -> Result<Option<Row>, mv_io::Error> {
    let (run, mut firsts) = (&results.run, Vec::new());
    let keep_first = |family: &Family| firsts.extend(family.rows.iter().next().cloned());
    results.ranked.for_each(run, keep_first)?;
    let tested = firsts.into_iter().filter(|row| row.tested.is_some());
    Ok(tested.min_by_key(|row| row.rank_key(run.options.rank_by)))
}

/// What a screen was, in words.
fn description(run: &RunRecord) -> String {
    let (options, record) = (&run.options, json!(run.options));
    let recorded = |name: &str| record[name].as_str().unwrap_or_default().to_owned();
    let given = [&options.blocks[..], &options.covariates].concat();
    let phrases = [
        (
            "with",
            stem(run.input.sample_sheet.as_deref().unwrap_or_default()).into(),
        ),
        ("of", options.classes.join(" vs ")),
        ("within", recorded("strata")),
        ("given", given.join(", ")),
        ("by", recorded("sets") + &recorded("by")),
        ("where", options.conditions_in_words()),
        ("layer", recorded("layer")),
        ("matching", recorded("features")),
        ("without", recorded("exclude")),
        ("in bins:", recorded("bins")),
        ("summed by", options.pseudobulk.join(", ")),
        ("averaged by", options.average.join(", ")),
        ("after", recorded("normalize")),
    ];
    let mut name = format!("{} in {}", options.outcome.name(), stem(&run.input.name));
    for (word, value) in phrases.iter().filter(|phrase| !phrase.1.is_empty()) {
        name += &format!(" {word} {value}");
    }
    name
}

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let (run, options) = (&results.run, &results.run.options);
    let tag = tag(results).map_err(io::Error::other)?;
    let name = format!("{} ({tag})", uncuttable(&description(run)));
    let count =
        |title: &str, about: &str| json!({"title": title, "description": about, "format": WHOLE});
    let best = best_row(results).map_err(io::Error::other)?;
    let content = json!({
        "id": "mv_screen",
        "section_name": "mv-screen",
        "description": "Features that depend on the label, by the mean-variance rank test.",
        "plot_type": "table",
        "pconfig": {"id": "mv_screen_table", "title": "mv-screen: screens", "col1_header": "Screen"},
        "headers": {
            "samples": count("Samples", "Samples that took part"),
            "classes": count("Classes", "Classes of the label"),
            "tested": count("Tested", "Features that got a p-value"),
            "significant": count("Significant", "Features that pass the adjustment"),
            "threshold": {"title": "Threshold", "description": "Adjustment and level"},
            "top_feature": {"title": "Top feature", "description": "The feature of rank 1"},
            "warnings": count("Warnings", "Warnings that the run gave"),
        },
        "data": {inert(&name): {
            "samples": run.samples_used,
            "classes": run.classes.len(),
            "tested": results.tested(),
            "significant": results.significant(),
            "threshold": format!("{} {}", options.adjustment().name(), options.alpha),
            "top_feature": best.map_or_else(String::new, |row| inert(&row.name)),
            "warnings": run.warnings.len(),
        }},
    });
    writeln!(out, "{content:#}")
}
