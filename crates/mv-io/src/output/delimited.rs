use std::io::{self, Write};

use super::{Cell, Table, push_plain};

impl Table<'_> {
    /// Writes TSV or CSV. Unless `verbatim`, text that a spreadsheet would run as a formula gets a
    /// leading apostrophe.
    pub fn write_delimited(
        &self,
        out: &mut dyn Write,
        delimiter: u8,
        verbatim: bool,
    ) -> io::Result<()> {
        let push_row = |cells: &mut dyn Iterator<Item = Cell<'_>>, line: &mut Vec<u8>| {
            for cell in cells {
                match cell {
                    Cell::Text(text) => push_text(text, delimiter, verbatim, line),
                    _ => push_plain(cell, line),
                }
                line.push(delimiter);
            }
            line.pop();
            line.push(b'\n');
        };
        let mut header = Vec::new();
        push_row(
            &mut self.fields.iter().map(|field| Cell::Text(field.name())),
            &mut header,
        );
        out.write_all(&header)?;
        self.write_rows(out, |row, line| {
            push_row(&mut self.fields.iter().map(|field| field.cell(row)), line)
        })
    }

    /// The same, compressed with gzip.
    pub fn write_delimited_gzip(
        &self,
        out: &mut dyn Write,
        delimiter: u8,
        verbatim: bool,
    ) -> io::Result<()> {
        let mut gzip = flate2::write::GzEncoder::new(out, flate2::Compression::new(3));
        // The compressor sees the same pieces whatever the threads, so its bytes are the same too.
        self.write_delimited(&mut gzip, delimiter, verbatim)?;
        gzip.finish().map(drop)
    }
}

/// Whether a spreadsheet would evaluate this text. A lone sign or a plain number is safe.
fn is_formula(text: &str) -> bool {
    let is_number = || {
        text[1..]
            .bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b'.')
    };
    text.starts_with(['=', '@', '\t', '\r']) || (text.starts_with(['+', '-']) && !is_number())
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
