//! Compressed sparse rows in memory, which are the features or the samples.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::numbers::{Numbers, Positions};
use crate::formats::Rescan;
use crate::parallel::{for_each_piece, lock, running_totals, stretches_by_entries};
use crate::rules::{Selection, UNREAD};
use crate::store::{SparseBlock, SparseStore, is_in_order};
use crate::{Block, Cancel, Error, Float, Pass, Request, Result};

/// Entries that a thread takes at a time.
const PIECE_ENTRIES: usize = 1 << 16;
/// A stripe of features visits every sample, and should find about so many entries in each.
const STRIPE_ENTRIES_PER_SAMPLE: usize = 64;

/// Row `i` owns the entries `starts[i]..starts[i + 1]`, and `columns` says where each stands.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sparse<'a> {
    pub starts: &'a [usize],
    pub columns: Positions<'a>,
    pub values: Numbers<'a>,
}

/// What one look at all positions finds.
#[derive(Debug)]
pub(super) struct ColumnCounts {
    /// The entries in each column.
    counts: Vec<usize>,
    is_in_order: bool,
}

/// One thread's state while it gathers stripes.
#[derive(Default)]
struct StripeBuffers<T> {
    /// For each sample, its first entry beyond the last stripe.
    cursors: Vec<usize>,
    block: SparseBlock<T>,
    columns: Vec<u32>,
    values: Vec<T>,
}

impl<'a> Sparse<'a> {
    fn entries(&self, rows: Range<usize>) -> Range<usize> {
        self.starts[rows.start]..self.starts[rows.end]
    }

    /// Counts the entries of each column, and fails if a column is not below `width`.
    pub fn census(&self, width: usize, request: &Request) -> Result<ColumnCounts> {
        let whole = Mutex::new(ColumnCounts {
            counts: vec![0; width],
            is_in_order: true,
        });
        let bands = stretches_by_entries(self.starts, 16 * PIECE_ENTRIES.max(width));
        for_each_piece(&request.cancel, bands, |scratch, band| {
            let (mut counts, mut ascend) = (vec![0; width], true);
            for row in band {
                let columns = self.columns.narrow(self.entries(row..row + 1), scratch);
                ascend &= is_in_order(&[0, columns.len()], columns);
                for &column in columns {
                    let outside = || {
                        let problem =
                            format!("the position {column} of a sparse entry is not below {width}");
                        Error::invalid(&request.path, problem, super::REMEDY)
                    };
                    *counts.get_mut(column as usize).ok_or_else(outside)? += 1;
                }
            }
            let mut whole = lock(&whole);
            whole.is_in_order &= ascend;
            for (total, count) in whole.counts.iter_mut().zip(counts) {
                *total += count;
            }
            Ok(())
        })?;
        Ok(whole.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Lends the features of a matrix that has them in its rows.
    pub fn lend<T: Float>(
        &self,
        selection: &Selection,
        request: &Request,
        pass: Pass<'_>,
    ) -> Result<()> {
        let size = |&row: &usize| self.entries(row..row + 1).len();
        let starts = running_totals(selection.positions.iter().map(size));
        let blocks = stretches_by_entries(&starts, PIECE_ENTRIES);
        for_each_piece(
            pass.cancel(),
            blocks,
            |(copy, scratch): &mut (SparseBlock<T>, _), slots| {
                let mut slot = slots.start;
                for rows in selection.positions[slots].chunk_by(|a, b| a + 1 == *b) {
                    let features = selection.features(slot..slot + rows.len());
                    slot += rows.len();
                    let starts = &self.starts[rows[0]..=rows[0] + rows.len()];
                    if let (Positions::Narrow(samples), Some(values)) =
                        (self.columns, self.values.in_place::<T>())
                        && is_in_order(starts, samples)
                    {
                        pass.hand_over(Block::sparse(features, starts, samples, values))?;
                        continue;
                    }
                    let entries = starts[0]..starts[rows.len()];
                    copy.set_starts(starts);
                    copy.values.resize(entries.len(), T::NAN);
                    self.values
                        .copy(entries.start, 1, &mut copy.values, &request.path)?;
                    self.columns
                        .narrow(entries, scratch)
                        .clone_into(&mut copy.samples);
                    copy.hand_over(features, pass)?;
                }
                Ok(())
            },
        )
    }

    /// Prepares the scans of a matrix with samples in rows. If their entries are in order, each
    /// scan gathers one stripe of features at a time, and no copy of the whole is made.
    pub fn transpose<T: Float>(
        self,
        census: ColumnCounts,
        selection: Selection,
        request: Request,
        cancel: &Cancel,
    ) -> Result<Rescan<'a>> {
        if !census.is_in_order {
            let store = self.store::<T>(&selection, &request, cancel)?;
            return Ok(Box::new(move |pass| {
                store.scan::<T>(&selection, &request, pass)
            }));
        }
        let size = |&column: &usize| census.counts[column];
        let starts = running_totals(selection.positions.iter().map(size));
        let slot_of = selection.slots();
        Ok(Box::new(move |pass| {
            let wanted = PIECE_ENTRIES.max(STRIPE_ENTRIES_PER_SAMPLE * self.starts.len());
            let entry_bytes = size_of::<u32>() + size_of::<T>();
            let most_entries = request.piece_bytes(wanted * entry_bytes) / entry_bytes;
            let stripes = stretches_by_entries(&starts, most_entries);
            let positions = &selection.positions;
            let lend = |buffers: &mut StripeBuffers<T>, slots: Range<usize>| {
                buffers.block.set_starts(&starts[slots.start..=slots.end]);
                let columns = positions[slots.start]..positions[slots.end - 1] + 1;
                self.gather(columns, &slot_of, buffers, &request)?;
                let features = selection.features(slots);
                buffers.block.hand_over_sorted(features, pass)
            };
            for_each_piece(pass.cancel(), stripes, lend)?;
            Ok(selection.scanned())
        }))
    }

    /// Fills the block in `buffers`, whose starts are set. A thread's stripes come in ascending
    /// order.
    fn gather<T: Float>(
        &self,
        stripe: Range<usize>,
        slot_of: &[u32],
        buffers: &mut StripeBuffers<T>,
        request: &Request,
    ) -> Result<()> {
        let StripeBuffers {
            cursors,
            block,
            columns,
            values,
        } = buffers;
        if cursors.is_empty() {
            cursors.extend(&self.starts[..self.starts.len() - 1]);
        }
        let mut next = block.starts.clone();
        block.samples.resize(next[next.len() - 1], 0);
        block.values.resize(next[next.len() - 1], T::NAN);
        let first_slot = slot_of[stripe.start];
        for (sample, cursor) in cursors.iter_mut().enumerate() {
            let end = self.starts[sample + 1];
            let from = self.columns.seek(*cursor..end, stripe.start);
            *cursor = self.columns.seek(from..end, stripe.end);
            values.resize(*cursor - from, T::NAN);
            self.values.copy(from, 1, values, &request.path)?;
            let columns = self.columns.narrow(from..*cursor, columns);
            for (&column, &value) in columns.iter().zip(&*values) {
                let slot = slot_of[column as usize];
                if slot != UNREAD {
                    let place = &mut next[(slot - first_slot) as usize];
                    block.samples[*place] = sample as u32;
                    block.values[*place] = value;
                    *place += 1;
                }
            }
        }
        Ok(())
    }

    fn store<T: Float>(
        &self,
        selection: &Selection,
        request: &Request,
        cancel: &Cancel,
    ) -> Result<SparseStore> {
        let store = SparseStore::new(selection, request);
        let bands = stretches_by_entries(self.starts, store.band_entries(request));
        for_each_piece(
            cancel,
            bands,
            |(samples, scratch, values): &mut (Vec<u32>, _, Vec<T>), band| {
                let entries = self.entries(band.clone());
                samples.clear();
                for sample in band.clone() {
                    samples.resize(self.starts[sample + 1] - entries.start, sample as u32);
                }
                values.resize(entries.len(), T::NAN);
                self.values.copy(entries.start, 1, values, &request.path)?;
                let features = self.columns.narrow(entries, scratch);
                store.add(band.start, features, samples, values)
            },
        )?;
        Ok(store)
    }
}
