//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use mv_io::{Cell, Note, Table, printable};

use super::Result;
use super::wording::with_flags;

/// A line on standard error, which may be closed. No name in it can command the terminal.
pub fn say(line: impl Display) {
    let text = line.to_string();
    let lines = text.split('\n').map(|line| printable(line, usize::MAX));
    let _ = writeln!(io::stderr(), "{}", lines.collect::<Vec<_>>().join("\n"));
}

pub fn say_notes<'a>(notes: impl IntoIterator<Item = &'a Note>, quiet: bool) {
    for note in notes {
        match note {
            Note::Info(_) if quiet => {}
            Note::Info(text) => say(format_args!("note: {}", with_flags(text))),
            Note::Warning(text) => say(format_args!("warning: {}", with_flags(text))),
        }
    }
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no failure.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(source) if source.kind() != io::ErrorKind::BrokenPipe => Err(mv_io::Error::Write {
            path: "standard output".into(),
            source,
        }
        .into()),
        _ => Ok(()),
    }
}

/// Prints rows of cells as TSV.
pub fn print_rows<const N: usize>(names: [&str; N], rows: &[[Cell<'_>; N]]) -> Result<()> {
    // Only Parquet looks at a column's kind.
    let field = |column: usize| {
        mv_io::Field::new(names[column], mv_io::Kind::Text, move |row| {
            rows[row][column]
        })
    };
    print(|out| {
        Table {
            rows: rows.len(),
            fields: (0..N).map(field).collect(),
        }
        .write_delimited(out, b'\t', false)
    })
}
