//! A look at the first rows of a table, to tell its text from its numbers.

use rayon::prelude::*;

use super::fields::{Delimiter, Fields};
use super::lexer::Lexer;
use super::numbers::NumberParser;
use crate::table::Content;
use crate::{Request, Result};

/// Rows that are looked at even in a very wide table; of a narrow one, more.
pub(crate) const FEWEST_ROWS: usize = 9;
const MOST_ROWS: usize = 1_000;
const BYTES: usize = 64 << 10;

pub(crate) struct FirstRows {
    delimiter: Delimiter,
    rows: Vec<Vec<u8>>,
    /// Whether these are all the rows.
    pub is_whole: bool,
}

impl FirstRows {
    pub fn take(lexer: &mut Lexer) -> Result<Self> {
        let count = lexer.peek(MOST_ROWS, BYTES)?.len().max(FEWEST_ROWS);
        let (records, delimiter) = (lexer.peek(count + 1, usize::MAX)?, lexer.splitter());
        let rows = records
            .iter()
            .take(count)
            .map(|record| lexer.bytes(record))
            .filter(|row| !row.starts_with(b"# "))
            .map(Vec::from)
            .collect();
        Ok(Self {
            delimiter,
            rows,
            is_whole: records.len() <= count,
        })
    }

    pub fn rows(&self) -> impl Iterator<Item = Fields<'_>> {
        self.rows.iter().map(|row| self.delimiter.split(row))
    }

    pub fn cells(&self, column: usize) -> Vec<String> {
        self.rows()
            .map(|mut row| row.nth(column).unwrap_or_default().text().into_owned())
            .collect()
    }

    /// A column is text if most of its first cells are words. One word among numbers is an error
    /// later.
    pub fn contents(
        &self,
        names: &[String],
        numbers: &NumberParser,
        request: &Request,
    ) -> Vec<Content> {
        let is_label_row = |row: &[u8]| {
            self.delimiter.split(row).next().is_some_and(|id| {
                request
                    .annotations
                    .iter()
                    .any(|name| id.text().eq_ignore_ascii_case(name))
            })
        };
        let no_counts = || vec![[0u16; 2]; names.len()];
        let count = |mut counts: Vec<[u16; 2]>, row: &Vec<u8>| {
            for (count, field) in counts.iter_mut().zip(self.delimiter.split(row)) {
                match numbers.number(field.bytes) {
                    Some(number) => count[0] += u16::from(!number.is_nan()),
                    None => count[1] += 1,
                }
            }
            counts
        };
        let add = |a: Vec<[u16; 2]>, b: Vec<[u16; 2]>| {
            a.iter()
                .zip(b)
                .map(|(a, b)| [a[0] + b[0], a[1] + b[1]])
                .collect()
        };
        let counts = self
            .rows
            .par_iter()
            .filter(|row| !is_label_row(row))
            .fold(no_counts, count)
            .reduce(no_counts, add);
        let content = |(counts, name): ([u16; 2], &String)| match counts {
            [0, 0] if name.is_empty() => Content::Nothing,
            [numbers, words] if words <= numbers => Content::Numbers,
            [0, _] => Content::Text,
            _ => Content::Mixed,
        };
        counts.into_iter().zip(names).map(content).collect()
    }
}
