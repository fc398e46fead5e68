//! The entries of a Matrix Market file, into the store.

use super::banner::Banner;
use crate::rules::Selection;
use crate::store::SparseStore;
use crate::table::text::{Chunk, Lexer, NumberParser, text_of};
use crate::{Axis, Cancel, Error, Request, Result};

pub(super) struct EntryParser {
    pub banner: Banner,
    pub features_in: Axis,
    pub numbers: NumberParser,
    pub path: std::path::PathBuf,
}

/// Rows, columns and values.
type Triplets = (Vec<u32>, Vec<u32>, Vec<f64>);

impl EntryParser {
    pub fn load(
        &self,
        lexer: &mut Lexer,
        selection: &Selection,
        request: &Request,
        cancel: &Cancel,
    ) -> Result<SparseStore> {
        let store = SparseStore::new(selection, request);
        let mut entries = 0;
        let admit = |line: &[u8], _| (line[0] != b'%').then(|| entries += 1);
        let parse = |triplets: &mut Triplets, chunk: &Chunk, _| {
            self.parse(chunk, triplets)?;
            let (rows, columns, values) = triplets;
            match self.features_in {
                Axis::Rows => store.add(chunk.first, rows, columns, values),
                Axis::Columns => store.add(chunk.first, columns, rows, values),
            }
        };
        lexer.for_each_chunk(4 * store.band_entries(request), cancel, admit, parse)?;
        if entries != self.banner.entries {
            let problem = format!(
                "the header declares {} entries, but the file holds {entries}",
                self.banner.entries
            );
            let remedy = "Check that the file is not truncated.";
            return Err(Error::invalid(&self.path, problem, remedy));
        }
        Ok(store)
    }

    fn parse(&self, chunk: &Chunk, (rows, columns, values): &mut Triplets) -> Result<()> {
        rows.clear();
        columns.clear();
        values.clear();
        for (number, record) in (chunk.first..).zip(&chunk.records) {
            let line = chunk.bytes(record);
            let (row, column, value) = self.entry(number, line).ok_or_else(|| {
                let problem = format!(
                    "{} is not an entry of a matrix of {} by {}",
                    crate::notes::quoted(&text_of(line)),
                    self.banner.rows,
                    self.banner.columns
                );
                let remedy = "Check that the file is not truncated; rows and columns count from 1.";
                Error::invalid(&self.path, problem, remedy).at(format!("line {}", record.line))
            })?;
            if value == 0.0 {
                continue;
            }
            let mirror = (self.banner.is_symmetric && row != column).then_some((column, row));
            for (row, column) in [(row, column)].into_iter().chain(mirror) {
                rows.push(row as u32);
                columns.push(column as u32);
                values.push(value);
            }
        }
        Ok(())
    }

    fn entry(&self, number: usize, line: &[u8]) -> Option<(usize, usize, f64)> {
        let mut words = line
            .split(u8::is_ascii_whitespace)
            .filter(|word| !word.is_empty());
        let mut index = || {
            let digits = words.next().filter(|word| word.len() <= 10)?;
            let push = |index, &digit| Some(10 * index + char::from(digit).to_digit(10)? as usize);
            digits.iter().try_fold(0usize, push)?.checked_sub(1)
        };
        let (row, column) = if self.banner.is_array {
            let rows = self.banner.rows;
            (number.checked_rem(rows)?, number / rows)
        } else {
            (index()?, index()?)
        };
        let value = if self.banner.is_pattern {
            1.0
        } else {
            self.numbers.value(words.next()?)?
        };
        (row < self.banner.rows && column < self.banner.columns && words.next().is_none())
            .then_some((row, column, value))
    }
}
