//! Packed rows, kept family by family. What does not fit in memory goes to a temporary file.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use mv_io::{Error, Spool, Spooled};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::row::{Packed, Row};
use super::rows::Rows;
use crate::prepare::FoldChange;

/// What a row takes with its name and its effect, until it is packed.
const ROW_BYTES: u64 = 440;
/// A table's rows may take this part of the memory, whole or packed.
const PARTS_OF_MEMORY: u64 = 10;

/// A group, and in the per-class table a class.
pub(super) type FamilyKey = (u32, Option<SmolStr>);

/// Some of one family's rows, among the bytes that a thread has handed in together.
#[derive(Debug, Clone)]
struct Piece {
    bytes: Arc<Spooled<u8>>,
    range: Range<u32>,
    rows: u32,
}

/// Where all threads leave the rows of one table.
#[derive(Debug)]
pub(crate) struct Spill {
    pub(super) is_per_class: bool,
    /// For each thread: the rows that it holds before it begins to pack, and the packed bytes that it
    /// gathers before it hands them in.
    pub(super) most_rows: usize,
    pub(super) most_bytes: usize,
    /// By group, for the fold changes that were packed before the scale was known.
    pub(super) late_changes: OnceLock<Vec<FoldChange>>,
    spool: Spool,
    families: Mutex<FxHashMap<FamilyKey, Vec<Piece>>>,
}

impl Spill {
    /// `memory` is that of the whole run.
    pub fn new(memory: u64, is_per_class: bool) -> Arc<Self> {
        let budget = memory / PARTS_OF_MEMORY;
        let of_thread = budget / rayon::current_num_threads() as u64;
        Arc::new(Self {
            is_per_class,
            most_rows: (of_thread / ROW_BYTES) as usize,
            most_bytes: (of_thread / 4).min(16 << 20) as usize,
            late_changes: OnceLock::new(),
            spool: Spool::with_budget(budget / 2),
            families: Mutex::default(),
        })
    }

    fn families(&self) -> MutexGuard<'_, FxHashMap<FamilyKey, Vec<Piece>>> {
        self.families.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes packed rows that lie family by family. `pieces` has the rows and the bytes of each.
    pub(super) fn hand_in<'a>(
        &self,
        bytes: Vec<u8>,
        pieces: impl Iterator<Item = (&'a FamilyKey, u32, u32)>,
    ) -> Result<(), Error> {
        let bytes = Arc::new(self.spool.put(bytes)?);
        let (mut families, mut start) = (self.families(), 0);
        for (key, rows, length) in pieces {
            families.entry(key.clone()).or_default().push(Piece {
                bytes: Arc::clone(&bytes),
                range: start..start + length,
                rows,
            });
            start += length;
        }
        Ok(())
    }

    /// Each family with the number of its rows, in no fixed order.
    pub(super) fn sizes(&self) -> Vec<(FamilyKey, usize)> {
        let rows = |pieces: &[Piece]| pieces.iter().map(|piece| piece.rows as usize).sum();
        let families = self.families();
        let sized = families.iter().map(|(key, it)| (key.clone(), rows(it)));
        sized.collect()
    }

    /// One family's rows, in no fixed order.
    pub(super) fn unpack(&self, family: &FamilyKey) -> Result<Rows, Error> {
        let pieces = self.families().get(family).cloned().unwrap_or_default();
        let mut rows = Vec::with_capacity(pieces.iter().map(|it| it.rows as usize).sum());
        let late_changes = self.late_changes.get().map_or(&[][..], Vec::as_slice);
        let mut scratch = Vec::new();
        for piece in pieces {
            let range = piece.range.start as usize..piece.range.end as usize;
            let mut bytes = piece.bytes.read(range, &mut scratch)?;
            for _ in 0..piece.rows {
                let mut row = Row::unpack(&mut bytes).ok_or_else(damaged)?;
                row.settle_fold_change(late_changes);
                rows.push(row);
            }
        }
        Ok(Rows::new(vec![rows]))
    }
}

fn damaged() -> Error {
    let problem = "a temporary file here did not give back what was written to it";
    let remedy = "Point TMPDIR at another disk, or raise `memory`.";
    Error::invalid(&std::env::temp_dir(), problem, remedy)
}
