//! Finds a table's header below any title or comments, and looks at the rows under it.

use rayon::prelude::*;

use super::dialect::{detect_delimiter, mode};
use super::fields::{Delimiter, Fields, text_of};
use super::lexer::{Lexer, Record};
use super::numbers::Numbers;
use crate::layout::Content;
use crate::notes::quoted;
use crate::samples::find_name;
use crate::{Error, Request, Result};

/// Rows that are looked at to tell text from numbers; of a narrow table, more.
pub(crate) const PREVIEW_ROWS: usize = 9;
const MOST_PREVIEW_ROWS: usize = 1_000;
const PREVIEW_BYTES: usize = 64 << 10;

/// Lines among which the header is sought, not counting comments.
const SEARCHED_LINES: usize = 40;

pub(super) struct Header {
    /// One for each field of a row.
    pub names: Vec<String>,
    /// A title that was skipped.
    pub skipped: Option<String>,
    delimiter: Delimiter,
    preview: Vec<Vec<u8>>,
}

/// What a line looks like.
#[derive(Clone, Copy)]
struct Shape {
    fields: usize,
    filled: usize,
    /// Among the first 50 fields.
    numbers: usize,
    is_comment: bool,
    ends_empty: bool,
}

impl Shape {
    fn of(line: &[u8], delimiter: Delimiter) -> Self {
        let is_comment = line.trim_ascii_start().strip_prefix(b"\"").unwrap_or(line).starts_with(b"#");
        let mut shape = Self { fields: 0, filled: 0, numbers: 0, is_comment, ends_empty: false };
        for cell in delimiter.split(line).map(|field| field.bytes) {
            let is_number = || {
                cell.first().is_some_and(|byte| byte.is_ascii_digit() || *byte == b'-')
                    && !cell.iter().any(|byte| byte.is_ascii_alphabetic() && *byte != b'e')
            };
            shape.numbers += usize::from(shape.fields < 50 && is_number());
            shape.fields += 1;
            shape.filled += usize::from(!cell.is_empty());
            shape.ends_empty = cell.is_empty();
        }
        shape
    }
}

/// Which of the lines is the header, given the `width` of most.
fn choose(shapes: &[Shape], width: usize) -> usize {
    let looks_like_data = |line: usize| {
        shapes.get(line).is_some_and(|shape| shape.numbers > 0 && 2 * shape.numbers + 2 >= shape.filled.min(50))
    };
    let is_header = |&line: &usize| {
        let shape = shapes[line];
        let next_is_full =
            shapes.get(line + 1).is_some_and(|next| next.fields + 1 >= width && next.filled > shape.filled);
        match shape {
            // `#OTU ID` and `#FID` head their tables.
            Shape { is_comment: true, .. } => {
                shape.filled == width && looks_like_data(line + 1) && !shapes[line + 1].is_comment
            }
            Shape { filled: 1, .. } => width <= 2 && (looks_like_data(line + 1) || !next_is_full),
            // A title with a comma in it. A short line right above data is a header, and a ragged one.
            _ if shape.fields + 1 < width || 2 * shape.filled < width => {
                looks_like_data(line + 1) && 2 * shape.filled >= width.min(6)
            }
            _ => true,
        }
    };
    (0..shapes.len()).find(is_header).or(shapes.iter().position(|shape| !shape.is_comment)).unwrap_or(0)
}

impl Header {
    /// Leaves the lexer at the first row. In a sample sheet, the line that names the label is the header.
    pub fn read(lexer: &mut Lexer, request: &Request, is_sheet: bool) -> Result<Self> {
        let mut comments = lexer.peek(2, usize::MAX)?;
        while comments.len() == 2 && comments.iter().all(|record| lexer.bytes(record).starts_with(b"#")) && !is_sheet {
            lexer.consume(&comments[0]);
            comments = lexer.peek(2, usize::MAX)?;
        }
        let delimiter = lexer.delimiter.map_or_else(|| detect_delimiter(lexer), Ok)?;
        let mut records = lexer.peek(SEARCHED_LINES, PREVIEW_BYTES)?;
        while records.iter().filter(|record| 4 * record.bytes.len() > records[records.len() - 1].bytes.len()).count()
            < 4
        {
            let more = lexer.peek(records.len() + 1, usize::MAX)?;
            if more.len() == records.len() || records.len() >= SEARCHED_LINES {
                break;
            }
            records = more;
        }
        let lines: Vec<&[u8]> = records.iter().map(|record| lexer.bytes(record)).collect();
        let shapes: Vec<Shape> = lines.par_iter().map(|line| Shape::of(line, delimiter)).collect();
        let width = mode(
            &shapes
                .iter()
                .filter(|shape| !shape.is_comment && shape.fields > 1)
                .map(|shape| shape.fields)
                .collect::<Vec<_>>(),
        );
        let names_label = |&line: &usize| {
            let names = delimiter.texts(lines[line]);
            shapes[line].fields + 1 >= width && request.annotations.iter().any(|name| find_name(&names, name).is_some())
        };
        let line = (0..lines.len()).filter(|_| is_sheet).find(names_label).unwrap_or_else(|| choose(&shapes, width));
        let Some(record) = records.get(line) else {
            return Err(Error::invalid(lexer.path(), "the file holds no table", "Check the step that wrote it."));
        };
        let skipped = (0..line)
            .find(|&line| !shapes[line].is_comment)
            .map(|line| quoted(text_of(lines[line]).trim_end_matches([',', ';'])));
        let mut names = delimiter.texts(lines[line]);
        if shapes[line].is_comment {
            names[0] = names[0].trim_start_matches('#').trim_start().into();
        }
        // R's write.table leaves the column of row names without a heading.
        let rows = &shapes[line + 1..];
        let longer = rows.iter().filter(|shape| shape.fields == names.len() + 1);
        if 2 * longer.clone().count() > rows.len() && !longer.clone().all(|shape| shape.ends_empty) {
            names.insert(0, String::new());
        }
        while names.len() > 1
            && names.last().is_some_and(String::is_empty)
            && rows.iter().all(|shape| shape.fields < names.len())
        {
            names.pop();
        }
        lexer.consume(record);
        Self::with_preview(lexer, names, skipped, record)
    }

    fn with_preview(lexer: &mut Lexer, names: Vec<String>, skipped: Option<String>, header: &Record) -> Result<Self> {
        let rows = lexer.peek(MOST_PREVIEW_ROWS, PREVIEW_BYTES)?;
        let rows = if rows.len() < PREVIEW_ROWS { lexer.peek(PREVIEW_ROWS, usize::MAX)? } else { rows };
        if rows.is_empty() {
            return Err(lexer.error(
                header.line,
                "there are no rows below this header",
                "Check that the file is complete.",
            ));
        }
        Ok(Self { skipped, ..Self::of(names, lexer, &rows) })
    }

    /// For formats that know their own header; `rows` were just peeked.
    pub fn of(names: Vec<String>, lexer: &Lexer, rows: &[Record]) -> Self {
        let preview = rows.iter().map(|row| lexer.bytes(row).to_vec()).collect();
        Self { names, skipped: None, delimiter: lexer.delimiter.unwrap_or(Delimiter::Blanks), preview }
    }

    pub fn into_names(self) -> Vec<String> {
        self.names
    }

    pub fn rows(&self) -> impl Iterator<Item = Fields<'_>> {
        self.preview.iter().map(|row| self.delimiter.split(row))
    }

    pub fn first_cells(&self, column: usize) -> Vec<String> {
        self.rows().map(|mut row| row.nth(column).unwrap_or_default().text().into_owned()).collect()
    }

    /// A column is text if most of its first cells are words. One word among numbers is an error later.
    pub fn contents(&self, numbers: &Numbers, request: &Request) -> Vec<Content> {
        let is_label_row = |row: &Vec<u8>| {
            self.delimiter
                .split(row)
                .next()
                .is_some_and(|id| request.annotations.iter().any(|name| id.text().eq_ignore_ascii_case(name)))
        };
        let no_counts = || vec![[0u16; 2]; self.names.len()];
        let count = |mut counts: Vec<[u16; 2]>, row: &Vec<u8>| {
            for (count, field) in counts.iter_mut().zip(self.delimiter.split(row)) {
                match numbers.number(field.bytes) {
                    Some(number) => count[0] += u16::from(!number.is_nan()),
                    None => count[1] += 1,
                }
            }
            counts
        };
        let add =
            |a: Vec<[u16; 2]>, b: Vec<[u16; 2]>| a.iter().zip(b).map(|(a, b)| [a[0] + b[0], a[1] + b[1]]).collect();
        let counts =
            self.preview.par_iter().filter(|row| !is_label_row(row)).fold(no_counts, count).reduce(no_counts, add);
        let content = |(counts, name): ([u16; 2], &String)| match counts {
            [0, 0] if name.is_empty() => Content::Nothing,
            [numbers, words] if words <= numbers => Content::Numbers,
            [0, _] => Content::Text,
            _ => Content::Mixed,
        };
        counts.into_iter().zip(&self.names).map(content).collect()
    }
}
