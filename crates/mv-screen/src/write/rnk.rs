//! A ranked list for GSEA: every tested feature once, with −log10 p as its score.

use std::collections::HashSet;
use std::io::{self, Write};

use mv_io::{Cell, Field, Kind, Table, printable};

use crate::symbols::symbols_in;
use crate::{RankTest, Results};

/// With two classes the score is negative where the reference lies higher: the first, unless
/// another is named. For the test `spread`, it is negative where the reference is wider.
pub(super) fn write(results: &Results, verbatim: bool, out: &mut dyn Write) -> io::Result<()> {
    let classes = &results.run.classes;
    let place = results.run.reference_among(classes).unwrap_or(0);
    let reference = (classes.len() == 2).then(|| classes[place].name.as_str());
    let mut seen = HashSet::new();
    let mut scores = Vec::new();
    // Sets of genes list symbols. Without a table of them, a list keeps the ids that it was given.
    let run = &results.run;
    let is_description = |&column: &usize| {
        run.annotations[column]
            .to_lowercase()
            .contains("description")
    };
    let symbols = run
        .symbol_column()
        .filter(|it| run.options.annotations.is_some() && !is_description(it));
    for row in results.rows() {
        let symbol = symbols.and_then(|column| row.annotations.get(column));
        // A probe of several genes stands for the first, as in the report.
        let first = symbol.and_then(|it| symbols_in(it).next());
        let name = first.filter(|it| !it.is_empty()).unwrap_or(&row.name);
        if let Some(p) = row.p().filter(|_| !name.is_empty() && seen.insert(name)) {
            let favours_reference = match run.options.tests[0] {
                RankTest::Spread => row.is_up(RankTest::Spread) == Some(false),
                _ => row.class.as_deref() == reference,
            };
            let sign = if reference.is_some() && favours_reference {
                -1.0
            } else {
                1.0
            };
            scores.push((name, sign * p.neg_log10() + 0.0));
        }
    }
    scores.sort_by(|a, b| b.1.total_cmp(&a.1));
    let texts = |&(name, score): &(&str, f64)| [printable(name, usize::MAX), score.to_string()];
    let lines: &[[String; 2]] = &scores.iter().map(texts).collect::<Vec<_>>();
    let field =
        |column: usize| Field::new("", Kind::Text, move |row| Cell::Text(&lines[row][column]));
    let table = Table {
        rows: lines.len(),
        fields: vec![field(0), field(1)],
    };
    // It is a TSV, with the same guard against formulas, but without the header.
    let mut text = Vec::new();
    table.write_delimited(&mut text, b'\t', verbatim)?;
    out.write_all(&text["\t\n".len()..])
}
