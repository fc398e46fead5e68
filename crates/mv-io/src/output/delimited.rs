use std::io::{self, Write};

use super::gzip::{Deflated, Gzip};
use super::{Cell, RowCells, Table, TableParts, push_plain};

impl Table<'_> {
    /// Writes TSV or CSV. Unless `verbatim`, text that a spreadsheet would run as a formula gets a
    /// leading apostrophe.
    pub fn write_delimited(
        &self,
        out: &mut dyn Write,
        delimiter: u8,
        verbatim: bool,
    ) -> io::Result<()> {
        TableParts::whole(self).write_delimited(out, delimiter, verbatim)
    }

    fn header(&self, delimiter: u8, verbatim: bool) -> Vec<u8> {
        let mut header = Vec::new();
        let names = self.fields.iter().map(|field| Cell::Text(field.name()));
        push_cells(names, delimiter, verbatim, &mut header);
        header
    }

    /// Writes what [`write_delimited`](Self::write_delimited) does, compressed with gzip.
    pub fn write_delimited_gzip(
        &self,
        out: &mut dyn Write,
        delimiter: u8,
        verbatim: bool,
    ) -> io::Result<()> {
        TableParts::whole(self).write_delimited_gzip(out, delimiter, verbatim)
    }
}

impl TableParts<'_> {
    /// As [`Table::write_delimited`].
    pub fn write_delimited(
        &self,
        out: &mut dyn Write,
        delimiter: u8,
        verbatim: bool,
    ) -> io::Result<()> {
        out.write_all(&self.columns.header(delimiter, verbatim))?;
        (self.for_each)(&mut |part| {
            let format = |_, cells: RowCells<'_, '_>, line: &mut Vec<u8>| {
                push_cells(cells.copied(), delimiter, verbatim, line)
            };
            part.write_stretches(format, Ok, |text| out.write_all(&text))
        })
    }

    /// As [`Table::write_delimited_gzip`].
    pub fn write_delimited_gzip(
        &self,
        out: &mut dyn Write,
        delimiter: u8,
        verbatim: bool,
    ) -> io::Result<()> {
        let mut gzip = Gzip::start(out)?;
        gzip.append(Deflated::of(self.columns.header(delimiter, verbatim))?)?;
        (self.for_each)(&mut |part| {
            let format = |_, cells: RowCells<'_, '_>, line: &mut Vec<u8>| {
                push_cells(cells.copied(), delimiter, verbatim, line)
            };
            part.write_stretches(format, Deflated::of, |piece| gzip.append(piece))
        })?;
        gzip.finish()
    }
}

fn push_cells<'a>(
    cells: impl Iterator<Item = Cell<'a>>,
    delimiter: u8,
    verbatim: bool,
    line: &mut Vec<u8>,
) {
    for cell in cells {
        match cell {
            Cell::Text(text) => push_text(text, delimiter, verbatim, line),
            _ => push_plain(cell, line),
        }
        line.push(delimiter);
    }
    line.pop();
    line.push(b'\n');
}

/// Whether a spreadsheet would evaluate this text. A lone sign or a plain number is safe.
fn is_formula(text: &str) -> bool {
    match text.as_bytes() {
        [b'=' | b'@' | b'\t' | b'\r', ..] => true,
        [b'+' | b'-', rest @ ..] => !rest.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.')),
        _ => false,
    }
}

fn push_text(text: &str, delimiter: u8, verbatim: bool, line: &mut Vec<u8>) {
    let needs_quotes = text
        .bytes()
        .any(|byte| byte == delimiter || matches!(byte, b'"' | b'\n' | b'\r'));
    line.extend(needs_quotes.then_some(b'"'));
    line.extend((!verbatim && is_formula(text)).then_some(b'\''));
    if needs_quotes {
        line.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        line.push(b'"');
    } else {
        line.extend_from_slice(text.as_bytes());
    }
}
