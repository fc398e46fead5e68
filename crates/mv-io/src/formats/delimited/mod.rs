//! Delimited tables, in either orientation.

pub(super) mod by_feature;
mod by_sample;
mod class_row;

use self::class_row::ClassRow;
use super::Opened;
use crate::samples::{Sheet, count_distinct, find_name, is_label_name};
use crate::table::Context;
use crate::table::layout::{Layout, Preview, names_of};
use crate::table::text::{FirstRows, Header, Lexer, RowsAbove, dialect};
use crate::{Fault, Note, Result, listed};

/// A table with one header line. `container` names the file format, if it is not the text itself.
pub(super) fn open(
    mut lexer: Lexer,
    container: Option<String>,
    context: Context<'_>,
) -> Result<Opened<'static>> {
    let sought = context.sought_in_matrix();
    let is_name = |name: &str| find_name(&sought, name).is_some() || is_label_name(name);
    let mut above = RowsAbove::take(&mut lexer, &is_name)?;
    let header = Header::read(&mut lexer, &|names| is_expected(names, context))?;
    let (mut names, line, mut notes) = (header.names, header.line, header.notes);
    let first_rows = FirstRows::take(&mut lexer)?;
    if first_rows.rows().next().is_none() {
        let problem = "there are no rows below this header";
        return Err(lexer.error(line, problem, "Check that the file is complete."));
    }
    let decimal = dialect::decimal_mark(&lexer, &first_rows, context.request, &mut notes)?;
    let numbers = context.numbers(decimal);
    let mut header_rows = if context.request.categorical {
        Vec::new()
    } else {
        first_rows.header_rows(&numbers)
    };
    let mut is_unnamed = false;
    if above.names.is_empty()
        && let Some(row) = ClassRow::find(&names, &first_rows, &mut header_rows, context)
    {
        (above, names, is_unnamed) = (row.above, row.names, row.is_unnamed);
    }
    let header_lines: Vec<u64> = header_rows.iter().map(|row| row.0).collect();
    let contents =
        first_rows.contents(&mut lexer, &names, &numbers, context.request, &header_lines)?;
    let first_cells = |column: usize| Ok(first_rows.cells(column));
    let preview = Preview {
        names: &names,
        contents: &contents,
        index: None,
        levels: &[],
        range_ids: &[],
        names_above: &above.names,
        not_samples: &above.other_columns(names.len()),
        is_whole: first_rows.is_whole,
        first_cells: &first_cells,
    };
    let mut layout = Layout::new(&preview, context)?;
    drop(first_rows);
    if let Some(&below) = header_lines.last() {
        check_heads_features(&lexer, &names, &layout, [line, below], context)?;
    }

    let format = layout.format(&container.unwrap_or_else(|| dialect::describe(&lexer, decimal)));
    notes.append(&mut layout.notes);
    let below = header_rows.iter().map(|row| &row.1);
    let fate = "of words below the header are not tested";
    notes.extend(about_unused(fate, below, &sought));
    let mut annotations = Vec::new();
    if layout.samples_in_rows {
        let fate = "above the header are skipped";
        notes.extend(about_unused(fate, above.names.iter(), &[]));
    } else {
        annotations = above.annotations(&layout.values, lexer.path());
    }
    let columns_left_out = layout.left_out;
    let holds_genotypes = layout.holds_genotypes();
    let mut opened = match layout.samples_in_rows {
        true => by_sample::open(lexer, names, &layout, &header_lines, numbers, context)?,
        false => by_feature::open(lexer, names, layout, &header_lines, numbers, context)?,
    };
    opened.samples.annotations.extend(annotations);
    opened.samples.unnamed |= is_unnamed;
    Ok(Opened {
        format,
        notes,
        holds_genotypes,
        columns_left_out,
        ..opened
    })
}

/// Refuses a header of a few repeated words above a row of names: it holds classes or groups, and
/// the label's name in it does not mean that the samples are in rows.
fn check_heads_features(
    lexer: &Lexer,
    names: &[String],
    layout: &Layout,
    [line, below]: [u64; 2],
    context: Context<'_>,
) -> Result<()> {
    if !layout.samples_in_rows || context.request.features_in.is_some() {
        return Ok(());
    }
    let headings = names_of(names, &layout.values);
    if 2 * count_distinct(&headings) > headings.len() {
        return Ok(());
    }
    let problem = format!(
        "this header repeats a few words, and {} {below} looks like a header too",
        lexer.unit
    );
    let remedy = "Keep one line that names the columns, and give the classes with `samples`; or \
         confirm this header with `features_in=columns`.";
    Err(lexer
        .error(line, problem, remedy)
        .because(Fault::Ambiguous("features_in")))
}

/// Whether a line with these `names` holds the label's heading or the sheet's ids.
fn is_expected(names: &[String], context: Context<'_>) -> bool {
    // In first place the label would head a row of labels.
    let heads_column = |name: &&String| find_name(names, name).is_some_and(|column| column > 0);
    let lists_samples =
        |sheet: &Sheet| 2 * sheet.pair(names, false).1.found() > sheet.rows().min(names.len());
    context.sought_in_matrix().iter().any(heads_column)
        || context.sheets_with_ids().any(lists_samples)
}

/// A note on the `rows` that are not among the `used`.
fn about_unused<'a>(
    fate: &str,
    rows: impl Iterator<Item = &'a String>,
    used: &[&String],
) -> Option<Note> {
    let unused: Vec<&String> = rows
        .filter(|name| find_name(used, name).is_none())
        .collect();
    (!unused.is_empty()).then(|| Note::Info(format!("rows {fate}: {}", listed(unused))))
}
