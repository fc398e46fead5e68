//! Finds a table's header below any title or comments, and names every field of a row.

use rayon::prelude::*;

use super::dialect::{detect_delimiter, mode};
use super::fields::{Delimiter, is_directive, text_of};
use super::lexer::{Lexer, Record};
use crate::notes::quoted;
use crate::samples::{count_distinct, is_row_counter};
use crate::samples::{is_feature_heading, is_sample_heading};
use crate::{Error, Note, Result};

/// The header is sought among this many lines or bytes, not counting leading comments.
const SEARCHED_LINES: usize = 40;
const SEARCHED_BYTES: usize = 64 << 10;

/// Illumina's sheets are in sections, and have their table in the one called `[Data]` or the like.
fn skip_to_data_section(lexer: &mut Lexer) -> Result<()> {
    let section = |line: &[u8]| {
        let text = text_of(line);
        let opened = text.trim_start_matches('"').strip_prefix('[')?;
        Some(opened.split_once(']')?.0.to_owned())
    };
    let first = lexer.peek(1, 0)?.pop();
    let first_section = first.and_then(|record| section(lexer.bytes(&record)));
    if first_section.as_deref() != Some("Header") {
        return Ok(());
    }
    let records = lexer.peek(usize::MAX, SEARCHED_BYTES)?;
    let is_data =
        |record: &&Record| section(lexer.bytes(record)).is_some_and(|name| name.ends_with("Data"));
    if let Some(record) = records.iter().find(is_data) {
        lexer.consume(record);
    }
    Ok(())
}

/// Only the last of the leading comments can be a header, or with QIIME's row of types the one
/// before it.
fn skip_leading_comments(lexer: &mut Lexer) -> Result<()> {
    loop {
        let next = lexer.peek(3, usize::MAX)?;
        let is_comment = |record| lexer.bytes(record).starts_with(b"#");
        if next.len() < 3 || !next.iter().all(is_comment) {
            return Ok(());
        }
        lexer.consume(&next[0]);
    }
}

pub(crate) struct Header {
    /// One for each field of a row.
    pub names: Vec<String>,
    pub line: u64,
    pub notes: Vec<Note>,
}

/// What a line looks like.
#[derive(Clone, Copy, Default)]
struct LineShape {
    fields: usize,
    filled: usize,
    /// Among the first 50 fields.
    numbers: usize,
    is_comment: bool,
    /// A `#` with no space after it, as in `#FID`.
    is_marked_name: bool,
    ends_empty: bool,
}

impl LineShape {
    fn of(line: &[u8], delimiter: Delimiter) -> Self {
        let unquoted = line.trim_ascii_start().strip_prefix(b"\"").unwrap_or(line);
        let remark = unquoted.strip_prefix(b"#");
        let is_marked_name =
            remark.is_some_and(|remark| remark.first().is_some_and(u8::is_ascii_alphabetic));
        let mut shape = Self {
            is_comment: remark.is_some(),
            is_marked_name,
            ..Self::default()
        };
        for cell in delimiter.split(line).map(|field| field.bytes) {
            let is_number = || {
                let is_letter = |byte: &u8| byte.is_ascii_alphabetic() && *byte != b'e';
                matches!(cell.first(), Some(b'0'..=b'9' | b'-')) && !cell.iter().any(is_letter)
            };
            shape.numbers += usize::from(shape.fields < 50 && is_number());
            shape.fields += 1;
            shape.filled += usize::from(!cell.is_empty());
            shape.ends_empty = cell.is_empty();
        }
        shape
    }

    fn looks_like_data(&self) -> bool {
        self.numbers > 0 && 2 * self.numbers + 2 >= self.filled.min(50)
    }
}

/// Which of the lines is the header by its shape alone, given the `width` of most.
fn choose_by_shape(shapes: &[LineShape], width: usize) -> usize {
    let is_header = |&line: &usize| {
        let shape = shapes[line];
        let next = shapes.get(line + 1).copied().unwrap_or_default();
        match shape {
            _ if shape.is_comment => {
                shape.filled == width
                    && !next.is_comment
                    && (next.looks_like_data() || (shape.is_marked_name && width > 2))
            }
            _ if shape.filled == 1 => width <= 2 && (next.looks_like_data() || next.filled <= 1),
            // A title with a comma in it. A short line right above data is a header, and a ragged
            // one.
            _ if shape.fields + 1 < width || 2 * shape.filled < width => {
                next.looks_like_data() && 2 * shape.filled >= width.min(6)
            }
            _ => true,
        }
    };
    (0..shapes.len())
        .find(is_header)
        .or(shapes.iter().position(|shape| !shape.is_comment))
        .unwrap_or(0)
}

/// Which of the `lines` is the header, and its names.
fn choose(
    lines: &[&[u8]],
    shapes: &[LineShape],
    delimiter: Delimiter,
    expected: &dyn Fn(&[String]) -> bool,
) -> (usize, Vec<String>) {
    let rows = shapes
        .iter()
        .filter(|shape| !shape.is_comment && shape.fields > 1);
    let width = mode(&rows.map(|shape| shape.fields).collect::<Vec<_>>());
    let with_names = |line: usize| {
        let mut names = delimiter.texts(lines[line]);
        if shapes[line].is_comment {
            names[0] = names[0].trim_start_matches('#').trim_start().into();
        }
        (line, names)
    };
    let (by_shape, names) = with_names(choose_by_shape(shapes, width));
    if expected(&names) {
        return (by_shape, names);
    }
    // Numbers that happen to be sample ids make a header only under a line that is plainly none.
    let may_head = |&line: &usize| {
        shapes[line].fields + 1 >= width
            && (!shapes[line].looks_like_data() || shapes[by_shape].filled + 1 < width)
    };
    let near = by_shape.saturating_sub(2)..lines.len().min(by_shape + 3);
    let mut others = near.filter(may_head).map(with_names);
    let better = others.find(|(_, names)| expected(names));
    better.unwrap_or((by_shape, names))
}

/// The first lines, and at least a few as long as the last: those of a wide table are long.
fn first_records(lexer: &mut Lexer) -> Result<Vec<Record>> {
    let mut records = lexer.peek(SEARCHED_LINES, SEARCHED_BYTES)?;
    let long_records = |records: &[Record]| {
        let is_long =
            |record: &&Record| 4 * record.bytes.len() > records[records.len() - 1].bytes.len();
        records.iter().filter(is_long).count()
    };
    while long_records(&records) < 4 {
        let more = lexer.peek(records.len() + 1, usize::MAX)?;
        if more.len() == records.len() || records.len() >= SEARCHED_LINES {
            break;
        }
        records = more;
    }
    Ok(records)
}

impl Header {
    /// Moves past what cannot be part of the table, and gives its delimiter.
    pub(super) fn find_start(lexer: &mut Lexer) -> Result<Delimiter> {
        skip_to_data_section(lexer)?;
        skip_leading_comments(lexer)?;
        lexer.delimiter.map_or_else(|| detect_delimiter(lexer), Ok)
    }

    /// Leaves the lexer at the first row. A line whose names are `expected` is preferred to one
    /// that only has the shape.
    pub fn read(lexer: &mut Lexer, expected: &dyn Fn(&[String]) -> bool) -> Result<Self> {
        let delimiter = Self::find_start(lexer)?;
        let mut records = first_records(lexer)?;
        let directives = records
            .extract_if(.., |record| is_directive(lexer.bytes(record)))
            .count();
        if records.is_empty() {
            let problem = "the file holds no table";
            let remedy = "Check the step that wrote it.";
            return Err(Error::invalid(lexer.path(), problem, remedy));
        }
        let lines: Vec<&[u8]> = records.iter().map(|record| lexer.bytes(record)).collect();
        let shapes: Vec<LineShape> = lines
            .par_iter()
            .map(|line| LineShape::of(line, delimiter))
            .collect();
        let (line, names) = choose(&lines, &shapes, delimiter, expected);
        let mut notes = Vec::new();
        if let Some(title) = shapes[..line].iter().position(|shape| !shape.is_comment) {
            let title = quoted(text_of(lines[title]).trim_end_matches([',', ';']));
            notes.push(Note::Info(format!("skipped above the header: {title}")));
        }
        if directives > 0 {
            let note = format!("rows that describe the columns are left out ({directives})");
            notes.push(Note::Info(note));
        }
        let mut header = Self {
            names,
            line: records[line].line,
            notes,
        };
        let below = shapes.into_iter().zip(lines).skip(line + 1);
        let rows: Vec<(LineShape, &[u8])> = below.filter(|row| !row.0.is_comment).collect();
        if let Err(problem) = header.fit_to_rows(&rows, delimiter) {
            let remedy = "Give every column a name, the first one too.";
            return Err(lexer.error(header.line, problem, remedy));
        }
        lexer.consume(&records[line]);
        Ok(header)
    }

    /// R's write.table leaves its row names without a heading; other programs end each line with a
    /// delimiter.
    fn fit_to_rows(
        &mut self,
        rows: &[(LineShape, &[u8])],
        delimiter: Delimiter,
    ) -> Result<(), String> {
        let most = |is_so: &dyn Fn(&LineShape) -> bool| {
            2 * rows.iter().filter(|row| is_so(&row.0)).count() > rows.len()
        };
        while self.names.len() > 1
            && self.names.last().is_some_and(String::is_empty)
            && most(&|shape| shape.fields < self.names.len())
        {
            self.names.pop();
        }
        // The header may end in a delimiter as the rows do.
        let count = self.names.len()
            - usize::from(self.names.len() > 1 && self.names[self.names.len() - 1].is_empty());
        let is_longer = |shape: &LineShape| {
            shape.fields == self.names.len() + 1 || (shape.fields == count + 2 && shape.ends_empty)
        };
        let column = |place: usize| -> Vec<String> {
            let cells = rows.iter().map(|row| delimiter.text_at(row.1, place));
            cells.map(String::from).collect()
        };
        if !most(&is_longer) || self.names[0].is_empty() {
            return Ok(());
        }
        let (first, heading) = (column(0), &self.names[0]);
        let is_counter = is_row_counter("", &first);
        let heads_ids = is_sample_heading(heading) || is_feature_heading(heading);
        if column(count).iter().all(String::is_empty) {
            let is_decimal = |cell: &String| cell.contains('.') && cell.parse::<f64>().is_ok();
            let could_be_row_names =
                count_distinct(&first) == first.len() && !first.iter().any(is_decimal);
            if heads_ids || !could_be_row_names {
                return Ok(());
            }
            let problem = "the header is one field short and the last column is empty, so the \
                 names could belong to either of two columns";
            return Err(problem.into());
        }
        if heads_ids && !is_counter {
            let problem = format!(
                "the header has {count} fields where the rows have {}, and starts with {}",
                count + 1,
                quoted(heading)
            );
            if column(1).iter().all(|cell| cell.parse::<f64>().is_ok())
                && first.iter().any(|cell| cell.parse::<f64>().is_err())
            {
                return Err(problem);
            }
            self.notes.push(Note::Warning(format!(
                "{problem}; as in R, the first column is taken for row names"
            )));
        } else {
            self.notes.push(Note::Info(
                "the header is one field short, so as in R the first column holds row names".into(),
            ));
        }
        self.names.insert(0, String::new());
        Ok(())
    }
}
