//! Text formats: delimited tables in either orientation, GEO series matrices and GCT.

mod by_feature;
mod by_sample;
mod cells;
mod dialect;
mod encoding;
mod fields;
mod gct;
mod geo;
mod glimpse;
mod header;
mod lexer;
mod numbers;
mod rows;

pub(crate) use cells::read_cells;
pub(crate) use fields::{Delimiter, text_of};
pub(crate) use lexer::{Chunk, Lexer};
pub(crate) use numbers::Numbers;
pub use numbers::Vocabulary;

use crate::input::Input;
use crate::layout::{Layout, Preview};
use crate::matrix::{Context, Opened};
use crate::samples::find_name;
use crate::{Result, market};

pub(crate) fn open(input: Input, context: Context<'_>) -> Result<Opened> {
    let mut lexer = Lexer::new(input)?;
    let first = lexer.peek_lines(1)?.pop().unwrap_or_default();
    let first = first.trim_start_matches([' ', '"']);
    let mut opened = if first.get(..14).is_some_and(|start| start.eq_ignore_ascii_case("%%MatrixMarket")) {
        return market::open(lexer, context);
    } else if first.starts_with("!Series_") || first.starts_with("!Sample_") || first.starts_with("!series_matrix") {
        geo::open(lexer, context)?
    } else if let Some(version) = gct::version(first) {
        gct::open(lexer, version, context)?
    } else {
        return open_table(lexer, None, context);
    };
    opened.samples.annotations.retain(|annotation| annotation.values.iter().any(Option::is_some));
    Ok(opened)
}

/// A table with one header line. `container` names the file format, if it is not the text itself.
pub(crate) fn open_table(mut lexer: Lexer, container: Option<String>, context: Context<'_>) -> Result<Opened> {
    let sought = context.sought_in_matrix();
    let expected = |names: &[String]| match context.sheet_with_ids() {
        // In first place the label would head a row of labels.
        _ if !sought.is_empty() => sought.iter().any(|name| find_name(names, name).is_some_and(|column| column > 0)),
        Some(sheet) => 2 * sheet.pair(names, false).1.found() > sheet.rows().min(names.len()),
        None => false,
    };
    let header::Header { names, line, mut notes } = header::Header::read(&mut lexer, &expected)?;
    let glimpse = glimpse::Glimpse::take(&mut lexer)?;
    if glimpse.rows().next().is_none() {
        return Err(lexer.error(line, "there are no rows below this header", "Check that the file is complete."));
    }
    let decimal = dialect::decimal_mark(&lexer, &glimpse, context.request, &mut notes)?;
    let numbers = context.numbers(decimal);
    let (contents, first_cells) =
        (glimpse.contents(&names, &numbers, context.request), |column: usize| Ok(glimpse.cells(column)));
    let preview = Preview {
        names: &names,
        contents: &contents,
        index: None,
        is_whole: glimpse.is_whole,
        first_cells: &first_cells,
    };
    let mut layout = Layout::new(&preview, context)?;
    drop(glimpse);

    let format = layout.format(&container.unwrap_or_else(|| dialect::describe(&lexer, decimal)));
    notes.append(&mut layout.notes);
    let opened = match layout.samples_in_rows {
        true => by_sample::open(lexer, names, &layout, numbers, context)?,
        false => by_feature::open_table(lexer, names, layout, numbers, context)?,
    };
    Ok(Opened { format, notes, ..opened })
}
