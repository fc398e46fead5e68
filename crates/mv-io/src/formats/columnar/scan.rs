//! From columns to blocks of features, in either orientation.

use rayon::prelude::*;

use super::ColumnarTable;
use crate::notes::quoted;
use crate::parallel::{for_each_piece, stretches};
use crate::rules::Selection;
use crate::source::Float;
use crate::store::{DenseStore, transpose};
use crate::table::Content;
use crate::table::text::{NumberParser, not_a_number};
use crate::{Axis, Block, Pass, Request, Result, Scanned};

pub(super) struct ColumnScanner<C> {
    pub table: C,
    /// The columns that hold the samples, or the features.
    pub columns: Vec<usize>,
    pub selection: Selection,
    pub numbers: NumberParser,
    pub request: Request,
}

type BoxedCursor<'a, T> = Box<dyn FnMut(&mut [T]) -> Result<()> + Send + 'a>;

impl<C: ColumnarTable> ColumnScanner<C> {
    pub fn scan(&self, features_in: Axis, pass: Pass<'_>) -> Result<Scanned> {
        let is_narrow = |&column: &usize| self.table.is_narrow(column);
        match (features_in, self.columns.iter().all(is_narrow)) {
            (Axis::Columns, true) => self.by_column::<f32>(pass),
            (Axis::Columns, false) => self.by_column::<f64>(pass),
            (Axis::Rows, true) => self.by_row::<f32>(pass),
            (Axis::Rows, false) => self.by_row::<f64>(pass),
        }?;
        Ok(self.selection.scanned())
    }

    /// A column of text is parsed as the cells of a text table are.
    fn cursor<T: Float>(&self, column: usize, mut row: usize) -> Result<BoxedCursor<'_, T>> {
        if self.table.content(column) == Content::Numbers {
            return Ok(Box::new(self.table.cursor(column, row)));
        }
        let cells = self.table.texts(column, self.table.rows())?;
        Ok(Box::new(move |out: &mut [T]| {
            for slot in out {
                let cell = cells[row].as_bytes();
                let value = self.numbers.value(cell).ok_or_else(|| {
                    let name = quoted(&self.table.names()[column]);
                    let place = format!("row {}, column {name}", row + 1);
                    not_a_number(&self.request.path, cell).at(place)
                })?;
                (*slot, row) = (T::from_f64(value), row + 1);
            }
            Ok(())
        }))
    }

    fn by_column<T: Float>(&self, pass: Pass<'_>) -> Result<()> {
        let rows = self.table.rows();
        let block_features = self.request.piece_bytes(256 << 10) / (rows * size_of::<T>());
        let blocks = stretches(self.selection.positions.len(), block_features);
        for_each_piece(pass.cancel(), blocks, |values: &mut Vec<T>, slots| {
            values.resize(slots.len() * rows, T::NAN);
            let positions = &self.selection.positions[slots.clone()];
            let columns: Vec<usize> = positions.iter().map(|&at| self.columns[at]).collect();
            let read_numbers = self.table.reader_of(&columns);
            for (&column, out) in columns.iter().zip(values.chunks_exact_mut(rows)) {
                match self.table.content(column) {
                    Content::Numbers => read_numbers(column, out)?,
                    _ => self.cursor(column, 0)?(out)?,
                }
            }
            pass.hand_over(Block::dense(self.selection.features(slots), values))
        })
    }

    /// All columns advance together through stripes of rows, each decoded once.
    fn by_row<T: Float>(&self, pass: Pass<'_>) -> Result<()> {
        let Some(&first) = self.selection.positions.first() else {
            return Ok(());
        };
        let cursor_bytes = |&column: &usize| self.table.cursor_bytes(column);
        if self.columns.iter().map(cursor_bytes).sum::<u64>() > self.request.memory / 2 {
            return self.by_row_through_store::<T>(first, pass);
        }
        let (samples, threads) = (self.columns.len(), rayon::current_num_threads());
        let row_bytes = samples * size_of::<T>();
        // A stripe is best small enough for the cache, but each call on a cursor needs many rows.
        let thread_bytes = (512 * row_bytes).clamp(1 << 20, 4 << 20);
        let most_rows = (self.request.piece_bytes(thread_bytes) * threads / row_bytes).max(64);
        let tile_rows = ((128 << 10) / row_bytes).max(1).next_multiple_of(16);
        let cursor = |&column: &usize| self.cursor::<T>(column, first);
        let mut cursors: Vec<_> = self.columns.iter().map(cursor).collect::<Result<_>>()?;
        let end = self.selection.positions[self.selection.positions.len() - 1] + 1;
        // Columns that start a power of two apart would share their cache sets.
        let width = most_rows.min(end - first).next_multiple_of(32) + 16;
        let mut decode = |from: usize, stripe: &mut Vec<T>| {
            let height = most_rows.min(end.saturating_sub(from));
            stripe.resize(if height > 0 { samples * width } else { 0 }, T::NAN);
            cursors
                .par_iter_mut()
                .zip(stripe.par_chunks_mut(width))
                .with_max_len(8)
                .try_for_each(|(cursor, out)| cursor(&mut out[..height]))
        };
        let hand_over = |from: usize, stripe: &[T]| {
            let positions = &self.selection.positions;
            let [start, stop] = [from, from + most_rows]
                .map(|row| positions.partition_point(|&position| position < row));
            (start..stop)
                .into_par_iter()
                .step_by(tile_rows)
                .with_max_len(2)
                .try_for_each_init(Vec::new, |values: &mut Vec<T>, slot| {
                    let slots = slot..stop.min(slot + tile_rows);
                    values.resize(slots.len() * samples, T::NAN);
                    let rows = positions[slots.clone()].iter().map(|at| at - from);
                    transpose(stripe, width, rows, values);
                    pass.hand_over(Block::dense(self.selection.features(slots), values))
                })
        };
        // The next stripe is decoded while this one is scored, so that threads seldom wait for each
        // other.
        let (mut current, mut next) = (Vec::new(), Vec::new());
        decode(first, &mut current)?;
        for from in (first..end).step_by(most_rows) {
            let (decoded, handed_over) = rayon::join(
                || decode(from + most_rows, &mut next),
                || hand_over(from, &current),
            );
            handed_over.and(decoded)?;
            std::mem::swap(&mut current, &mut next);
        }
        Ok(())
    }

    /// Transposes through the store, for when a page of every column would not fit in memory.
    fn by_row_through_store<T: Float>(&self, first: usize, pass: Pass<'_>) -> Result<()> {
        let positions = &self.selection.positions;
        let height = positions[positions.len() - 1] + 1 - first;
        let store = DenseStore::new(&self.selection, &self.request);
        let band_samples = self.request.piece_bytes(32 << 20) / (height * size_of::<T>());
        let bands = stretches(self.columns.len(), band_samples);
        for_each_piece(pass.cancel(), bands, |band: &mut Vec<T>, samples| {
            band.resize(samples.len() * height, T::NAN);
            let columns = &self.columns[samples.clone()];
            for (&column, out) in columns.iter().zip(band.chunks_exact_mut(height)) {
                self.cursor(column, first)?(out)?;
            }
            let rows = positions.iter().map(|position| position - first);
            store.add(samples.start, band, height, rows)
        })?;
        store.scan(&self.selection, &self.request, pass).map(drop)
    }
}
