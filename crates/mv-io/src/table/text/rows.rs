//! Parses the rows of a table according to what each column is.

use std::path::PathBuf;

use super::fields::{Delimiter, is_directive};
use super::lexer::{Lexer, LineUnit};
use super::near_numbers::not_a_number;
use super::numbers::NumberParser;
use crate::notes::quoted;
use crate::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Role {
    Value,
    Text,
    Skip,
}

pub(crate) struct RowParser {
    pub delimiter: Delimiter,
    path: PathBuf,
    unit: LineUnit,
    names: Vec<String>,
    /// Neighbouring columns of one role, and how many.
    runs: Vec<(Role, usize)>,
    numbers: NumberParser,
    /// Values in a row.
    pub width: usize,
}

impl RowParser {
    pub fn new(
        lexer: &Lexer,
        names: Vec<String>,
        values: &[usize],
        texts: &[usize],
        numbers: NumberParser,
    ) -> Self {
        let mut roles = vec![Role::Skip; names.len()];
        values
            .iter()
            .for_each(|&column| roles[column] = Role::Value);
        texts.iter().for_each(|&column| roles[column] = Role::Text);
        let runs = roles.chunk_by(Role::eq).map(|run| (run[0], run.len()));
        Self {
            delimiter: lexer.splitter(),
            path: lexer.path().into(),
            unit: lexer.unit,
            names,
            runs: runs.collect(),
            numbers,
            width: values.len(),
        }
    }

    /// A remark among the rows. A row whose id starts with `#` has all its fields.
    pub fn is_comment(&self, row: &[u8]) -> bool {
        row.starts_with(b"#")
            && (is_directive(row)
                || self.delimiter.split(row).count() < self.names.len()
                || (row.starts_with(b"# ") && self.is_empty_from(row, 1)))
    }

    fn is_empty_from(&self, row: &[u8], column: usize) -> bool {
        let mut fields = self.delimiter.split(row).skip(column);
        fields.all(|field| field.bytes.is_empty())
    }

    /// Fills `values`, and appends the texts in the order of their columns.
    pub fn parse(
        &self,
        row: &[u8],
        line: u64,
        mut values: &mut [f64],
        texts: &mut Vec<String>,
    ) -> Result<()> {
        let mut fields = self.delimiter.split(row);
        let mut column = 0;
        for &(role, count) in &self.runs {
            if role == Role::Value {
                let run;
                (run, values) = values.split_at_mut(count);
                self.numbers
                    .fill(&mut fields, run)
                    .map_err(|(place, word)| {
                        self.fault(row, line, word.map(|word| (column + place, word)))
                    })?;
            } else {
                for _ in 0..count {
                    let field = fields.next().ok_or_else(|| self.fault(row, line, None))?;
                    texts.extend((role == Role::Text).then(|| field.text().into_owned()));
                }
            }
            column += count;
        }
        if fields.all(|field| field.bytes.is_empty()) {
            Ok(())
        } else {
            Err(self.fault(row, line, None))
        }
    }

    #[cold]
    fn fault(&self, row: &[u8], line: u64, word: Option<(usize, &[u8])>) -> Error {
        let (found, expected) = (self.delimiter.split(row).count(), self.names.len());
        // In a ragged row a word is only a symptom.
        let is_ragged = found < expected || !self.is_empty_from(row, expected);
        let Some((column, word)) = word.filter(|_| !is_ragged) else {
            let problem = format!("the row has {found} fields where the header has {expected}");
            let remedy = if found < expected {
                "Check that the file is not truncated; write a missing value as NA."
            } else {
                "Put quotation marks around text that holds the delimiter."
            };
            return Error::invalid(&self.path, problem, remedy).at(format!("{} {line}", self.unit));
        };
        let name = quoted(&self.names[column]);
        let place = format!("{} {line}, column {} ({name})", self.unit, column + 1);
        not_a_number(&self.path, word).at(place)
    }
}
