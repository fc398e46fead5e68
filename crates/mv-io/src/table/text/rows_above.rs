//! Rows above the header that describe the samples, as MS-DIAL writes them:
//!
//! ```text
//!               Class  a   a   b   b
//!               Order  1   3   2   4
//! ID  Mass      Name   S1  S2  S3  S4
//! 1   89.04     Ala    96  21  35  33
//! ```

use std::collections::HashSet;
use std::path::Path;

use super::fields::Delimiter;
use super::header::Header;
use super::lexer::Lexer;
use crate::samples::{is_feature_heading, is_id_name};
use crate::{Annotation, Result};

/// The header is sought among this many lines.
const MOST_LINES: usize = 40;
/// The cells that are looked at to tell a row of classes from one of ids.
const CELLS_JUDGED: usize = 1000;
/// What MS-DIAL writes above the columns that summarise a class.
const SUMMARIES: [&str; 2] = ["Average", "Stdev"];

#[derive(Default)]
pub(crate) struct RowsAbove {
    /// What each row tells of the samples.
    pub names: Vec<String>,
    rows: Vec<Vec<String>>,
    first_sample: usize,
}

/// The columns of a line's first two filled cells.
fn first_filled(line: &[u8], delimiter: Delimiter) -> Option<[usize; 2]> {
    let fields = delimiter.split(line).enumerate();
    let mut filled = fields.filter(|(_, field)| !field.bytes.is_empty());
    Some([filled.next()?.0, filled.next()?.0])
}

/// Whether many of a line's cells are the same as others.
fn repeats(line: &[u8], delimiter: Delimiter) -> bool {
    let filled = delimiter
        .split(line)
        .filter(|field| !field.bytes.is_empty());
    let cells: Vec<&[u8]> = filled
        .skip(1)
        .take(CELLS_JUDGED)
        .map(|field| field.bytes)
        .collect();
    4 * cells.iter().collect::<HashSet<_>>().len() <= 3 * cells.len()
}

fn is_number(cell: &str) -> bool {
    cell.replace(',', ".")
        .parse::<f64>()
        .is_ok_and(f64::is_finite)
}

impl RowsAbove {
    /// Moves past such rows, if there are any. `is_name` knows some names that they may have.
    pub fn take(lexer: &mut Lexer, is_name: &dyn Fn(&str) -> bool) -> Result<Self> {
        let delimiter = Header::find_start(lexer)?;
        // Each line that starts with a gap, and the columns of its name and its first value.
        let mut found: Vec<(usize, [usize; 2])> = Vec::new();
        for line in 0..MOST_LINES {
            let records = lexer.peek(line + 1, usize::MAX)?;
            match records
                .get(line)
                .map(|record| first_filled(lexer.bytes(record), delimiter))
            {
                Some(Some([0, 1])) | None => break,
                // A header whose first cell is empty still starts left of the rows above it.
                Some(Some([first, _])) if found.first().is_some_and(|row| first < row.1[0]) => {
                    break;
                }
                Some(Some(columns)) => found.push((line, columns)),
                // A title.
                Some(None) => {}
            }
        }
        let (Some(&(last, _)), Some(first_sample)) =
            (found.last(), found.iter().map(|row| row.1[1]).min())
        else {
            return Ok(Self::default());
        };
        let records = lexer.peek(last + 3, usize::MAX)?;
        // A header whose first cell is empty has the same shape, but repeats nothing.
        let has_classes = |row: &(usize, _)| repeats(lexer.bytes(&records[row.0]), delimiter);
        if !found.iter().any(has_classes) {
            return Ok(Self::default());
        }
        let texts = |line: usize| {
            let record = records.get(line);
            record.map_or(Vec::new(), |record| delimiter.texts(lexer.bytes(record)))
        };
        let rows: Vec<Vec<String>> = found.iter().map(|row| texts(row.0)).collect();
        let name = |(row, (_, [name, _])): (&Vec<String>, &(usize, [usize; 2]))| row[*name].clone();
        let names = rows.iter().zip(&found).map(name).collect();
        let above = Self {
            names,
            rows,
            first_sample,
        };
        if found.iter().any(|row| row.1[0] >= first_sample)
            || !above.fits(&texts(last + 1), &texts(last + 2), is_name)
        {
            return Ok(Self::default());
        }
        lexer.consume(&records[last]);
        Ok(above)
    }

    /// One row, which starts with its name.
    pub fn of_first_row(cells: Vec<String>) -> Self {
        Self {
            names: cells[..1].to_vec(),
            rows: vec![cells],
            first_sample: 1,
        }
    }

    /// Whether the two lines below these rows are a `header` and a feature's `row`.
    fn fits(&self, header: &[String], row: &[String], is_name: &dyn Fn(&str) -> bool) -> bool {
        let (Some((lead, ids)), Some((texts, values))) = (
            header.split_at_checked(self.first_sample),
            row.split_at_checked(self.first_sample),
        ) else {
            return false;
        };
        let over_numbers = ids.iter().zip(values).filter(|pair| is_number(pair.1));
        let (numbers, words): (Vec<_>, Vec<_>) = over_numbers.partition(|pair| is_number(pair.0));
        let heads_ids = lead
            .iter()
            .any(|name| is_feature_heading(name) || (!name.is_empty() && is_id_name(name)));
        // Over a column of numbers, what seems to be a row's name may be the first sample's class.
        let has_names =
            !is_number(&texts[texts.len() - 1]) || self.names.iter().any(|name| is_name(name));
        has_names && !lead[lead.len() - 1].is_empty() && (words.len() > numbers.len() || heads_ids)
    }

    /// Those of so many columns that hold no sample, whatever their cells are.
    pub fn other_columns(&self, width: usize) -> Vec<usize> {
        let is_summary = |column: usize| {
            let mut cells = self.rows.iter().filter_map(|row| row.get(column));
            cells.any(|cell| SUMMARIES.contains(&cell.as_str()))
        };
        let has_summaries = self
            .rows
            .iter()
            .any(|row| row.iter().any(|cell| cell == SUMMARIES[1]));
        let later =
            (self.first_sample..width).filter(|&column| has_summaries && is_summary(column));
        (0..self.first_sample).chain(later).collect()
    }

    /// One annotation for each row, of the samples in these `columns`.
    pub fn annotations(&self, columns: &[usize], source: &Path) -> Vec<Annotation> {
        let annotation = |(name, row): (&String, &Vec<String>)| {
            let cell = |&column: &usize| {
                let cell = row.get(column).filter(|_| column >= self.first_sample);
                cell.map_or("", String::as_str)
            };
            Annotation::new(name, columns.iter().map(cell), source)
        };
        self.names.iter().zip(&self.rows).map(annotation).collect()
    }
}
