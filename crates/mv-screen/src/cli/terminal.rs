//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use mv_io::{Cell, Note, Table, printable};

use super::Result;
use super::wording::with_flags;

/// A line on standard error, which may be closed. No name in it can command the terminal.
pub fn say(line: impl Display) {
    let line = line
        .to_string()
        .replace(|c: char| c.is_control() && c != '\n', " ");
    let _ = writeln!(io::stderr(), "{line}");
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

/// The first rows and the main columns, lined up for reading.
pub fn write_aligned(table: &Table<'_>, most_rows: usize, out: &mut dyn Write) -> io::Result<()> {
    const SHOWN: [&str; 14] = [
        "by",
        "log2fc",
        "pattern",
        "rank",
        "feature",
        "n",
        "mv",
        "pvalue",
        "padj",
        "significant",
        "top_class",
        "auc",
        "method",
        "gene_name",
    ];
    let rows = table.rows.min(most_rows);
    let text = |cell: Cell<'_>| match cell {
        Cell::Empty => String::new(),
        Cell::Text(text) => printable(text, 30),
        Cell::Integer(value) => value.to_string(),
        Cell::Flag(value) => if value { "yes" } else { "no" }.into(),
        Cell::Number(value) if value.abs() >= 0.001 => format!("{value:.4}"),
        Cell::Number(value) => format!("{value:.2e}"),
    };
    let shown = table
        .fields
        .iter()
        .filter(|field| SHOWN.contains(&field.name()));
    let columns: Vec<Vec<String>> = shown
        .map(|field| {
            [field.name().into()]
                .into_iter()
                .chain((0..rows).map(|row| text(field.cell(row))))
                .collect()
        })
        .collect();
    let widths: Vec<usize> = columns
        .iter()
        .map(|column| {
            column
                .iter()
                .map(|cell| cell.chars().count())
                .max()
                .unwrap_or(0)
        })
        .collect();
    for line in 0..=rows {
        let pad = |(column, &width): (&Vec<String>, &usize)| format!("{:width$}", column[line]);
        writeln!(
            out,
            "{}",
            columns
                .iter()
                .zip(&widths)
                .map(pad)
                .collect::<Vec<_>>()
                .join("  ")
                .trim_end()
        )?;
    }
    if table.rows > rows {
        writeln!(
            out,
            "... and {} more rows; -o FILE or a pipe gets every row and column",
            table.rows - rows
        )?;
    }
    Ok(())
}
