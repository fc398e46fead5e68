use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use bytemuck::Pod;

use crate::input::spill_error;
use crate::parallel::lock;
use crate::{Request, Result};

/// What the program itself needs: its code, its threads' buffers and its null distributions.
const OVERHEAD_BYTES: u64 = 48 << 20;
/// What each thread beyond two adds to that.
const THREAD_BYTES: u64 = 4 << 20;
/// What a feature needs for its name and its row of results, while those are being sorted.
const FEATURE_BYTES: u64 = 300;
/// Fifths of the memory that kept values may fill. The rest is for the pieces that threads are
/// working on, and for what the allocator does not give back.
const KEPT_FIFTHS: u64 = 3;
/// A block that is gathered from the spill file costs one read for each band, so it is made large.
const SPILLED_BLOCK_BYTES: usize = 64 << 20;

/// [`Spool::put_leaving_room`] leaves one of so many parts of the budget free.
const PARTS_OF_BUDGET: u64 = 16;

/// Only one thread at a time can write to a file, so threads take turns among so many.
const FILES: usize = 4;

/// Keeps vectors in memory up to a budget, and the rest in files that have no name, so that nothing
/// can leave them behind.
#[derive(Debug)]
pub struct Spool {
    budget: u64,
    held: AtomicU64,
    /// Each spill file and its length.
    spills: Mutex<[Option<SpillFile>; FILES]>,
}

type SpillFile = (Arc<File>, u64);

/// A vector that a [`Spool`] has taken.
#[derive(Debug)]
pub enum Spooled<T> {
    /// As it was.
    Memory(Vec<T>),
    /// In this file, from this byte on.
    Spilled(Arc<File>, u64),
}

/// Floats that are kept in 32 bits where that changes none of them.
#[derive(Debug)]
pub(crate) enum SpooledFloats {
    Narrow(Spooled<f32>),
    Wide(Spooled<f64>),
}

impl Spool {
    pub(crate) fn new(request: &Request, features: usize) -> Self {
        let overhead = OVERHEAD_BYTES
            + THREAD_BYTES * rayon::current_num_threads().saturating_sub(2) as u64
            + FEATURE_BYTES * features as u64;
        let kept = request.memory / 5 * KEPT_FIFTHS;
        Self::with_budget(kept.saturating_sub(overhead + request.reserved))
    }

    /// Keeps so many bytes in memory.
    pub fn with_budget(budget: u64) -> Self {
        Self {
            budget,
            held: AtomicU64::new(0),
            spills: Mutex::default(),
        }
    }

    /// Leaves room for the names and results of `features` more features.
    pub(crate) fn reserve_for(&self, features: usize) {
        self.held
            .fetch_add(FEATURE_BYTES * features as u64, Relaxed);
    }

    /// Takes a vector. Any thread may.
    pub fn put<T: Pod>(&self, items: Vec<T>) -> Result<Spooled<T>> {
        self.put_within(self.budget, items)
    }

    /// As [`put`](Self::put), but it spills early enough that small tables still find room.
    pub(crate) fn put_leaving_room<T: Pod>(&self, items: Vec<T>) -> Result<Spooled<T>> {
        self.put_within(self.budget - self.budget / PARTS_OF_BUDGET, items)
    }

    fn put_within<T: Pod>(&self, budget: u64, items: Vec<T>) -> Result<Spooled<T>> {
        let bytes = size_of_val(&items[..]) as u64;
        let with_items = |held: u64| Some(held + bytes).filter(|&all| all <= budget);
        if self.held.fetch_update(Relaxed, Relaxed, with_items).is_ok() {
            return Ok(Spooled::Memory(items));
        }
        let (file, offset) = {
            let mut spills = lock(&self.spills);
            let (file, length) =
                match &mut spills[rayon::current_thread_index().unwrap_or(0) % FILES] {
                    Some(spill) => spill,
                    none => none.insert((Arc::new(tempfile::tempfile().map_err(spill_error)?), 0)),
                };
            (Arc::clone(file), std::mem::replace(length, *length + bytes))
        };
        file.write_all_at(bytemuck::cast_slice(&items), offset)
            .map_err(spill_error)?;
        Ok(Spooled::Spilled(file, offset))
    }

    /// Bytes for a block: `in_memory`, or more once there is a spill file, which is costly to read
    /// in small pieces.
    pub(crate) fn block_bytes(&self, in_memory: usize, request: &Request) -> usize {
        request.piece_bytes(if lock(&self.spills).iter().any(Option::is_some) {
            SPILLED_BLOCK_BYTES
        } else {
            in_memory
        })
    }
}

impl<T: Pod> Spooled<T> {
    /// Some of its items, which come through `scratch` if they were spilled.
    pub fn read<'a>(&'a self, range: Range<usize>, scratch: &'a mut Vec<T>) -> Result<&'a [T]> {
        match self {
            Self::Memory(items) => Ok(&items[range]),
            Self::Spilled(file, offset) => {
                scratch.resize(range.len(), T::zeroed());
                let at = offset + (range.start * size_of::<T>()) as u64;
                file.read_exact_at(bytemuck::cast_slice_mut(scratch), at)
                    .map_err(spill_error)?;
                Ok(scratch)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_tables_stay_in_memory_after_the_bulk_has_spilled() {
        let spool = Spool::with_budget(1600);
        let is_held = |put: Result<Spooled<u8>>| matches!(put.unwrap(), Spooled::Memory(_));
        assert!(is_held(spool.put(vec![0; 500])));
        assert!(is_held(spool.put_leaving_room(vec![0; 1000])));
        assert!(!is_held(spool.put_leaving_room(vec![0; 50])));
        assert!(is_held(spool.put(vec![0; 100])));
        assert!(!is_held(spool.put(vec![0; 1])));
    }
}
