//! A look at the first rows of a table, to tell its text from its numbers.

use rayon::prelude::*;

use super::fields::{Delimiter, Fields, is_directive};
use super::lexer::Lexer;
use super::near_numbers::is_grouped_number;
use super::numbers::NumberParser;
use crate::table::Content;
use crate::{Request, Result};

/// Rows that are looked at even in a very wide table; of a narrow one, more.
pub(crate) const FEWEST_ROWS: usize = 9;
const MOST_ROWS: usize = 1_000;
const BYTES: usize = 64 << 10;
/// The columns that are looked at to tell a row of words from one of numbers.
const COLUMNS_JUDGED: usize = 200;
/// A row with fewer words than this is taken for a faulty row of numbers, and not for a header.
const FEWEST_WORDS: usize = 3;

pub(crate) struct FirstRows {
    delimiter: Delimiter,
    rows: Vec<Vec<u8>>,
    lines: Vec<u64>,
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
            .map(|record| (Vec::from(lexer.bytes(record)), record.line));
        let (rows, lines) = rows
            .filter(|(row, _)| !row.starts_with(b"# ") && !is_directive(row))
            .unzip();
        Ok(Self {
            delimiter,
            rows,
            lines,
            is_whole: records.len() <= count,
        })
    }

    pub fn rows(&self) -> impl Iterator<Item = Fields<'_>> {
        self.rows.iter().map(|row| self.delimiter.split(row))
    }

    pub fn cells(&self, column: usize) -> Vec<String> {
        let cell = |row: &Vec<u8>| self.delimiter.text_at(row, column).into();
        self.rows.iter().map(cell).collect()
    }

    /// The lines among the first few that have words where a later row has numbers, each with its
    /// first cell.
    pub fn header_rows(&self, numbers: &NumberParser) -> Vec<(u64, String)> {
        let kinds = |row: Fields<'_>| -> Vec<Option<f64>> {
            row.take(COLUMNS_JUDGED)
                .map(|field| numbers.number(field.bytes))
                .collect()
        };
        let rows: Vec<Vec<Option<f64>>> = self.rows().take(FEWEST_ROWS).map(kinds).collect();
        let is_number = |cell: &Option<f64>| cell.is_some_and(|number| !number.is_nan());
        let Some(last) = rows
            .iter()
            .rposition(|row| row.iter().skip(1).any(is_number))
        else {
            return Vec::new();
        };
        let is_header = |row: &[Option<f64>]| {
            let beside_numbers: Vec<&Option<f64>> = row
                .iter()
                .zip(&rows[last])
                .skip(1)
                .filter(|pair| is_number(pair.1))
                .map(|pair| pair.0)
                .collect();
            let words = beside_numbers.iter().filter(|cell| cell.is_none()).count();
            words >= FEWEST_WORDS
                && 2 * words > beside_numbers.len()
                && !row.iter().skip(1).any(is_number)
        };
        let is_grouped = |row: usize| {
            self.delimiter
                .split(&self.rows[row])
                .take(COLUMNS_JUDGED)
                .any(|field| is_grouped_number(field.bytes))
        };
        let first_cell = |row: usize| self.delimiter.text_at(&self.rows[row], 0).into();
        (0..last)
            .filter(|&row| is_header(&rows[row]) && !is_grouped(row))
            .map(|row| (self.lines[row], first_cell(row)))
            .collect()
    }

    /// A column is text if most of its first cells are words. One word among numbers is an error
    /// later.
    pub fn contents(
        &self,
        names: &[String],
        numbers: &NumberParser,
        request: &Request,
        header_lines: &[u64],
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
                    None => count[usize::from(!is_grouped_number(field.bytes))] += 1,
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
            .zip(&self.lines)
            .filter(|(row, line)| !is_label_row(row) && !header_lines.contains(line))
            .map(|(row, _)| row)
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
