//! Text formats: delimited tables in either orientation, GEO series matrices and GCT.

mod by_feature;
mod by_sample;
mod cells;
mod dialect;
mod encoding;
mod fields;
mod gct;
mod geo;
mod header;
mod lexer;
mod numbers;
mod rows;

pub(crate) use cells::read_cells;
pub(crate) use fields::{Delimiter, text_of};
pub(crate) use header::PREVIEW_ROWS;
pub(crate) use lexer::{Chunk, Lexer};
pub(crate) use numbers::Numbers;
pub use numbers::Vocabulary;

use crate::input::Input;
use crate::layout::{Layout, Preview};
use crate::matrix::{Context, Opened};
use crate::{Note, Result, market};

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
    let header = header::Header::read(&mut lexer, context.request, false)?;
    let decimal = dialect::decimal_mark(&lexer, &header, context.request)?;
    let numbers = context.numbers(decimal);
    let contents = header.contents(&numbers, context.request);
    let first_cells = |column: usize| Ok(header.first_cells(column));
    let mut layout =
        Layout::new(&Preview { names: &header.names, contents: &contents, first_cells: &first_cells }, context)?;

    let format = layout.format(&container.unwrap_or_else(|| dialect::describe(&lexer, decimal)));
    let mut notes = std::mem::take(&mut layout.notes);
    notes.extend(header.skipped.as_ref().map(|title| Note::Info(format!("skipped above the header: {title}"))));
    let opened = match layout.samples_in_rows {
        true => by_sample::open(lexer, header.into_names(), &layout, numbers, context)?,
        false => by_feature::open_table(lexer, header.into_names(), layout, numbers, context)?,
    };
    Ok(Opened { format, notes, ..opened })
}
