//! The first rows and the main columns of a result, lined up for a terminal.

use std::io::{self, Write};

use mv_io::{Cell, Field, Table, printable};
use unicode_width::UnicodeWidthStr;

const LINE_WIDTH: usize = 80;
const GAP: &str = "  ";
/// Stands for the annotation that holds the features' everyday names.
const SYMBOL: &str = "";
/// The columns in the order in which they get room, each with the most that it may take.
const COLUMNS: [(&str, usize); 16] = [
    ("rank", 10),
    ("feature", 24),
    ("by", 14),
    ("pvalue", 12),
    ("padj", 12),
    (SYMBOL, 12),
    ("log2fc", 10),
    ("log2_spread", 11),
    ("counted_allele", 14),
    ("top_class", 14),
    ("pattern", 7),
    ("auc", 6),
    ("significant", 11),
    ("mv", 8),
    ("n", 8),
    ("method", 11),
];

pub fn write(
    table: &Table<'_>,
    symbols: Option<&str>,
    most_rows: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let shown = best_of_each_group(table, most_rows);
    let rows = shown.len();
    let place = |name: &str| table.fields.iter().position(|field| field.name() == name);
    let exponents = place("neg_log10_pvalue").map(|place| &table.fields[place]);

    let mut room = LINE_WIDTH + GAP.len();
    let mut columns = Vec::new();
    for (name, most) in COLUMNS {
        let name = symbols.filter(|_| name == SYMBOL).unwrap_or(name);
        let Some(place) = place(name) else { continue };
        let texts = shown
            .iter()
            .map(|&row| cut(text(&table.fields[place], exponents, row), most));
        let cells: Vec<String> = [name.into()].into_iter().chain(texts).collect();
        let width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
        if let Some(left) = room.checked_sub(width + GAP.len()) {
            room = left;
            columns.push((place, width, cells));
        }
    }
    columns.sort_by_key(|column| column.0);

    for line in 0..=rows {
        let padded = columns.iter().map(|(_, width, cells)| {
            cells[line].clone() + &" ".repeat(width - cells[line].width())
        });
        writeln!(out, "{}", padded.collect::<Vec<_>>().join(GAP).trim_end())?;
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

/// The groups share `most_rows` evenly, but each gets at least one.
fn best_of_each_group(table: &Table<'_>, most_rows: usize) -> Vec<usize> {
    let Some(by) = table.fields.first().filter(|field| field.name() == "by") else {
        return (0..table.rows.min(most_rows)).collect();
    };
    let name = |row: usize| match by.cell(row) {
        Cell::Text(name) => name,
        _ => "",
    };
    let rows: Vec<usize> = (0..table.rows).collect();
    let groups: Vec<&[usize]> = rows.chunk_by(|&a, &b| name(a) == name(b)).collect();
    let each = (most_rows / groups.len().max(1)).max(1);
    let best = groups.iter().flat_map(|rows| rows.iter().take(each));
    best.copied().collect()
}

fn text(field: &Field<'_>, exponents: Option<&Field<'_>>, row: usize) -> String {
    match (
        field.cell(row),
        field.name(),
        exponents.map(|field| field.cell(row)),
    ) {
        (Cell::Empty, ..) => String::new(),
        (Cell::Text(text), ..) => printable(text, LINE_WIDTH),
        (Cell::Integer(value), ..) => value.to_string(),
        (Cell::Flag(value), ..) => if value { "yes" } else { "no" }.into(),
        // These two have underflowed.
        (Cell::Number(0.0), "pvalue", Some(Cell::Number(exponent))) => {
            let mantissa = 10f64.powf(exponent.ceil() - exponent).min(9.9);
            format!("{mantissa:.1}e-{}", exponent.ceil())
        }
        (Cell::Number(0.0), "padj", _) => "<1e-300".into(),
        (Cell::Number(0.0), ..) => "0".into(),
        (Cell::Number(value), "log2fc" | "log2_spread" | "auc", _) => format!("{value:.2}"),
        (Cell::Number(value), ..) if value.abs() >= 0.001 => format!("{value:.4}"),
        (Cell::Number(value), ..) => format!("{value:.1e}"),
    }
}

fn cut(mut text: String, width: usize) -> String {
    if text.width() > width {
        while text.width() >= width {
            text.pop();
        }
        text.push('…');
    }
    text
}

#[cfg(test)]
mod tests {
    use mv_io::Kind;

    use super::*;

    #[test]
    fn a_name_cannot_reverse_its_line() {
        let feature = Field::new("feature", Kind::Text, |_| Cell::Text("a\u{202e}b\u{2067}ג"));
        let (rows, fields, mut out) = (1, vec![feature], Vec::new());
        write(&Table { rows, fields }, None, 1, &mut out).unwrap();
        assert_eq!(String::from_utf8(out).unwrap(), "feature\na b ג\n");
    }

    #[test]
    fn every_group_gets_its_best_rows() {
        let by = Field::new("by", Kind::Text, |row| {
            Cell::Text(["a", "b", "c"][row / 50])
        });
        let (rows, fields) = (150, vec![by]);
        let table = Table { rows, fields };
        assert_eq!(best_of_each_group(&table, 7), [0, 1, 50, 51, 100, 101]);
        assert_eq!(best_of_each_group(&table, 2), [0, 50, 100]);
        assert_eq!(best_of_each_group(&table, usize::MAX).len(), 150);
    }

    #[test]
    fn long_names_fit_and_no_p_value_is_zero() {
        let name = "遺伝子".repeat(30);
        let text = |column| Field::new(column, Kind::Text, |_| Cell::Text(&name));
        let number = |column, value| Field::new(column, Kind::Number, move |_| Cell::Number(value));
        let mut fields = Vec::from(["by", "feature", "gene_name", "top_class"].map(text));
        fields.extend([
            number("pvalue", 0.0),
            number("neg_log10_pvalue", 411.7),
            number("padj", 0.0),
            number("mv", 0.0),
        ]);
        let mut out = Vec::new();
        write(
            &Table {
                rows: 2_000_000,
                fields,
            },
            Some("gene_name"),
            2,
            &mut out,
        )
        .unwrap();

        let out = String::from_utf8(out).unwrap();
        assert!(out.lines().all(|line| line.width() <= 80), "{out}");
        assert!(
            out.contains("2.0e-412") && out.contains("<1e-300") && !out.contains("e0"),
            "{out}"
        );
    }
}
