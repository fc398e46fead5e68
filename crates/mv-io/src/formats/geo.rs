//! GEO's series matrix: `!Sample_` lines of annotations above a table of probes.

use super::delimited::by_feature::{Ending, FeatureRows};
use crate::formats::Opened;
use crate::table::Context;
use crate::table::layout::Layout;
use crate::table::text::{Delimiter, Lexer, text_of};
use crate::{Annotation, Decimal, Error, Result, Samples};

const TABLE_BEGIN: &str = "!series_matrix_table_begin";
const TABLE_END: &str = "!series_matrix_table_end";

pub(super) fn starts_with(first_line: &str) -> bool {
    ["!Series_", "!Sample_", "!series_matrix"]
        .iter()
        .any(|key| first_line.starts_with(key))
}

pub(super) fn open(mut lexer: Lexer, context: Context<'_>) -> Result<Opened<'static>> {
    let path = lexer.path().to_owned();
    // GEO does not escape the quotation marks in its free text, so these lines are split on tabs
    // alone.
    let mut described: Vec<(u64, Vec<String>)> = Vec::new();
    loop {
        let Some(record) = lexer.peek(1, 0)?.pop() else {
            return Err(Error::damaged(
                &path,
                format!("its line {TABLE_BEGIN} is missing"),
            ));
        };
        let line = text_of(lexer.bytes(&record));
        let cells: Vec<String> = line.split('\t').map(|cell| unquoted(cell).into()).collect();
        lexer.consume(&record);
        match cells[0].as_str() {
            TABLE_BEGIN => break,
            key if key.starts_with("!Sample_") => described.push((record.line, cells)),
            _ => {}
        }
    }
    lexer.delimiter = Some(Delimiter::Byte(b'\t'));
    let mut names = lexer
        .next_texts()?
        .map(|header| header.1)
        .unwrap_or_default();
    while names.pop_if(|name| name.is_empty()).is_some() {}
    if names.len() < 2
        || lexer
            .peek_lines(1)?
            .first()
            .is_some_and(|line| line.starts_with(TABLE_END))
    {
        let remedy = "Sequencing series keep their counts in supplementary files: download those \
         from the series' GEO page.";
        return Err(Error::invalid(
            &path,
            "the series holds no values: its table has no data rows",
            remedy,
        ));
    }

    let samples = names.len() - 1;
    let (mut characteristics, mut others) = (Vec::new(), Vec::new());
    for (line, cells) in &described {
        if cells.iter().skip(names.len()).any(|cell| !cell.is_empty())
            && cells[0].contains("characteristics")
        {
            return Err(lexer.error(
                *line,
                format!(
                    "the line describes {} samples, but the table has {samples}",
                    cells.len() - 1
                ),
                "Download the file again.",
            ));
        }
        let field = &cells[0]["!Sample_".len()..];
        for (sample, cell) in cells[1..]
            .iter()
            .enumerate()
            .take(samples)
            .filter(|(_, cell)| !cell.is_empty())
        {
            // A sample that lacks a characteristic moves its later ones up a line, so each cell
            // goes by its own key.
            match (field.strip_prefix("characteristics_"), cell.split_once(':')) {
                (Some("ch1"), Some((key, value))) => {
                    add(&mut characteristics, key.trim(), sample, samples, value)
                }
                (Some(channel), Some((key, value))) => add(
                    &mut characteristics,
                    &format!("{}:{channel}", key.trim()),
                    sample,
                    samples,
                    value,
                ),
                _ => add(&mut others, field, sample, samples, cell),
            }
        }
    }
    others.retain(|other| {
        characteristics
            .iter()
            .all(|characteristic| characteristic.0 != other.0)
    });
    let annotations = characteristics
        .into_iter()
        .chain(others)
        .map(|(name, cells)| Annotation::new(&name, cells, &path))
        .collect();
    let numbers = context.numbers(context.request.decimal.unwrap_or(Decimal::Point));
    let rows = FeatureRows::new(
        lexer,
        &names,
        &Layout::fixed(0, names.len()),
        Ending::AtLine(TABLE_END),
        numbers,
        context.request,
    );
    let samples = Samples::new(names[1..].to_vec(), annotations);
    Ok(rows
        .into_opened("GEO series matrix", samples, Vec::new())
        .without_empty_annotations())
}

fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"')
        .and_then(|cell| cell.strip_suffix('"'))
        .unwrap_or(cell)
}

/// Submitters are loose with the letter case of a key; a key that one sample repeats has its values
/// joined.
fn add(
    columns: &mut Vec<(String, Vec<String>)>,
    key: &str,
    sample: usize,
    samples: usize,
    value: &str,
) {
    let column = columns
        .iter()
        .position(|column| column.0.eq_ignore_ascii_case(key))
        .unwrap_or_else(|| {
            columns.push((key.into(), vec![String::new(); samples]));
            columns.len() - 1
        });
    let cell = &mut columns[column].1[sample];
    if !cell.is_empty() {
        cell.push_str("; ");
    }
    cell.push_str(value.trim());
}
