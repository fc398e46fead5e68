//! GEO's series matrix: `!Sample_` lines of annotations above a table of probes.

use super::delimited::by_feature::{Ending, FeatureRows};
use crate::formats::Opened;
use crate::rules::naming_column;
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
    let described = sample_lines(&mut lexer)?;
    lexer.delimiter = Some(Delimiter::Byte(b'\t'));
    let (_, mut names) = lexer.next_texts()?.unwrap_or_default();
    while names.pop_if(|name| name.is_empty()).is_some() {}
    let is_end = |line: &String| line.starts_with(TABLE_END);
    if names.len() < 2 || lexer.peek_lines(1)?.first().is_some_and(is_end) {
        let problem = "the series holds no values: its table has no data rows";
        let remedy = "Sequencing series keep their counts in supplementary files: download those \
         from the series' GEO page.";
        return Err(Error::invalid(lexer.path(), problem, remedy));
    }

    // A series has no names for its features but their ids.
    naming_column(&names[..1], lexer.path(), context.request)?;
    let annotations = annotations_in(&described, names.len() - 1, &lexer)?;
    let numbers = context.numbers(context.request.decimal.unwrap_or(Decimal::Point));
    let (layout, ending) = (Layout::fixed(0, names.len()), Ending::AtLine(TABLE_END));
    let rows = FeatureRows::new(lexer, &names, &layout, ending, numbers, context.request);
    let samples = Samples::new(names[1..].to_vec(), annotations);
    Ok(rows
        .into_opened("GEO series matrix", samples, Vec::new())
        .without_empty_annotations())
}

/// The `!Sample_` lines above the table, each with its number. GEO does not escape the quotation
/// marks in its free text, so they are split on tabs alone.
fn sample_lines(lexer: &mut Lexer) -> Result<Vec<(u64, Vec<String>)>> {
    let mut lines = Vec::new();
    while let Some(record) = lexer.peek(1, 0)?.pop() {
        let line = text_of(lexer.bytes(&record));
        let cells: Vec<String> = line.split('\t').map(|cell| unquoted(cell).into()).collect();
        lexer.consume(&record);
        match cells[0].as_str() {
            TABLE_BEGIN => return Ok(lines),
            key if key.starts_with("!Sample_") => lines.push((record.line, cells)),
            _ => {}
        }
    }
    let cause = format!("its line {TABLE_BEGIN} is missing");
    Err(Error::damaged(lexer.path(), cause))
}

/// The samples' characteristics, and then their other fields.
fn annotations_in(
    lines: &[(u64, Vec<String>)],
    samples: usize,
    lexer: &Lexer,
) -> Result<Vec<Annotation>> {
    let (mut characteristics, mut others) = (Vec::new(), Vec::new());
    for (line, cells) in lines {
        let (field, cells) = (&cells[0]["!Sample_".len()..], &cells[1..]);
        if field.contains("characteristics")
            && cells.iter().skip(samples).any(|cell| !cell.is_empty())
        {
            let count = cells.len();
            let problem =
                format!("the line describes {count} samples, but the table has {samples}");
            return Err(lexer.error(*line, problem, "Download the file again."));
        }
        for (sample, cell) in (0..samples).zip(cells).filter(|(_, cell)| !cell.is_empty()) {
            // A sample that lacks a characteristic moves its later ones up a line, so each cell
            // goes by its own key.
            match (field.strip_prefix("characteristics_"), cell.split_once(':')) {
                (Some("ch1"), Some((key, value))) => {
                    add(&mut characteristics, key.trim(), sample, samples, value)
                }
                (Some(channel), Some((key, value))) => {
                    let key = format!("{}:{channel}", key.trim());
                    add(&mut characteristics, &key, sample, samples, value)
                }
                _ => add(&mut others, field, sample, samples, cell),
            }
        }
    }
    others.retain(|other| characteristics.iter().all(|own| own.0 != other.0));
    let columns = characteristics.into_iter().chain(others);
    let annotation = |(name, cells): (String, _)| Annotation::new(&name, cells, lexer.path());
    Ok(columns.map(annotation).collect())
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
