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
/// A column that is blank in the first rows is judged by at most so many rows.
const MOST_FURTHER_ROWS: usize = 100_000;
/// Nor by more text than this, which has to be held in memory.
const FURTHER_BYTES: usize = 8 << 20;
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

    /// Each row's line and cells.
    pub fn texts(&self) -> impl Iterator<Item = (u64, Vec<String>)> {
        let texts = self.rows.iter().map(|row| self.delimiter.texts(row));
        self.lines.iter().copied().zip(texts)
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
        let has_number = |row: &[Option<f64>]| row.iter().skip(1).any(is_number);
        let Some(last) = rows.iter().rposition(|row| has_number(row)) else {
            return Vec::new();
        };
        let is_header = |row: &[Option<f64>]| {
            let pairs = row.iter().zip(&rows[last]).skip(1);
            let beside_numbers = pairs.filter(|(_, below)| is_number(below));
            let cells = beside_numbers.clone().count();
            let words = beside_numbers.filter(|(cell, _)| cell.is_none()).count();
            words >= FEWEST_WORDS && 2 * words > cells && !has_number(row)
        };
        let is_grouped = |row: usize| {
            let mut fields = self.delimiter.split(&self.rows[row]).take(COLUMNS_JUDGED);
            fields.any(|field| is_grouped_number(field.bytes))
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
        lexer: &mut Lexer,
        names: &[String],
        numbers: &NumberParser,
        request: &Request,
        header_lines: &[u64],
    ) -> Result<Vec<Content>> {
        let is_label_row = |row: &[u8]| {
            let id = self.delimiter.text_at(row, 0);
            request
                .annotations
                .iter()
                .any(|name| id.eq_ignore_ascii_case(name))
        };
        let rows = self.rows.iter().zip(&self.lines);
        let rows = rows.filter(|(row, line)| !is_label_row(row) && !header_lines.contains(line));
        let rows: Vec<&[u8]> = rows.map(|(row, _)| &row[..]).collect();
        let mut counts = self.count(&rows, &vec![true; names.len()], numbers);

        // An annotation that the first samples lack would pass for a feature.
        let is_blank = |(counts, name): (&[u32; 2], &String)| *counts == [0, 0] && !name.is_empty();
        let are_blank: Vec<bool> = counts.iter().zip(names).map(is_blank).collect();
        if !self.is_whole && are_blank.contains(&true) {
            let records = lexer.peek(MOST_FURTHER_ROWS, FURTHER_BYTES)?;
            let further = records
                .iter()
                .filter(|record| Some(&record.line) > self.lines.last());
            let rows = further.map(|record| lexer.bytes(record));
            let rows: Vec<&[u8]> = rows.filter(|row| !row.starts_with(b"#")).collect();
            counts = added(counts, self.count(&rows, &are_blank, numbers));
        }
        let content = |(counts, name): ([u32; 2], &String)| match counts {
            [0, 0] if name.is_empty() => Content::Nothing,
            [numbers, words] if words <= numbers => Content::Numbers,
            [0, _] => Content::Text,
            _ => Content::Mixed,
        };
        Ok(counts.into_iter().zip(names).map(content).collect())
    }

    /// How many numbers and how many words the `rows` have in each column that `is_wanted`.
    fn count(&self, rows: &[&[u8]], is_wanted: &[bool], numbers: &NumberParser) -> Vec<[u32; 2]> {
        let no_counts = || vec![[0; 2]; is_wanted.len()];
        let count = |mut counts: Vec<[u32; 2]>, row: &&[u8]| {
            let cells = counts.iter_mut().zip(self.delimiter.split(row));
            for ((count, field), _) in cells.zip(is_wanted).filter(|cell| *cell.1) {
                match numbers.number(field.bytes) {
                    Some(number) => count[0] += u32::from(!number.is_nan()),
                    None => count[usize::from(!is_grouped_number(field.bytes))] += 1,
                }
            }
            counts
        };
        rows.par_iter()
            .fold(no_counts, count)
            .reduce(no_counts, added)
    }
}

fn added(mut counts: Vec<[u32; 2]>, more: Vec<[u32; 2]>) -> Vec<[u32; 2]> {
    for (count, more) in counts.iter_mut().zip(more) {
        *count = [count[0] + more[0], count[1] + more[1]];
    }
    counts
}
