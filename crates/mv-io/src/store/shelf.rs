use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use bytemuck::Pod;

use crate::input::spill_error;
use crate::parallel::lock;
use crate::{Request, Result};

/// What the program needs besides the shelf, and each feature for its name and its result.
const OVERHEAD_BYTES: u64 = 48 << 20;
const FEATURE_BYTES: u64 = 300;

/// Keeps vectors in memory up to a budget, and the rest in a file that has no name, so that nothing can leave it behind.
#[derive(Debug)]
pub(crate) struct Shelf {
    budget: u64,
    held: AtomicU64,
    /// The spill file and its length.
    spill: Mutex<Option<(Arc<File>, u64)>>,
}

#[derive(Debug)]
pub(crate) enum Stored<T> {
    Memory(Vec<T>),
    Spilled(Arc<File>, u64),
}

impl Shelf {
    pub fn new(request: &Request, features: usize) -> Self {
        let overhead = OVERHEAD_BYTES + FEATURE_BYTES * features as u64;
        Self {
            budget: (request.memory / 5 * 3).saturating_sub(overhead),
            held: AtomicU64::new(0),
            spill: Mutex::new(None),
        }
    }

    pub fn put<T: Pod>(&self, items: Vec<T>) -> Result<Stored<T>> {
        let bytes = size_of_val(&items[..]) as u64;
        if self.held.fetch_add(bytes, Relaxed) + bytes <= self.budget {
            return Ok(Stored::Memory(items));
        }
        let (file, offset) = {
            let mut spill = lock(&self.spill);
            let (file, length) = match &mut *spill {
                Some(spill) => spill,
                none => none.insert((Arc::new(tempfile::tempfile().map_err(spill_error)?), 0)),
            };
            (Arc::clone(file), std::mem::replace(length, *length + bytes))
        };
        file.write_all_at(bytemuck::cast_slice(&items), offset).map_err(spill_error)?;
        Ok(Stored::Spilled(file, offset))
    }

    /// Bytes for a block: `in_memory`, or more once there is a spill file, which is costly to read in small pieces.
    pub fn block_bytes(&self, in_memory: usize, request: &Request) -> usize {
        request.piece_bytes(if lock(&self.spill).is_some() { 64 << 20 } else { in_memory })
    }
}

impl<T: Pod> Stored<T> {
    pub fn read<'a>(&'a self, range: Range<usize>, scratch: &'a mut Vec<T>) -> Result<&'a [T]> {
        match self {
            Self::Memory(items) => Ok(&items[range]),
            Self::Spilled(file, offset) => {
                scratch.resize(range.len(), T::zeroed());
                let at = offset + (range.start * size_of::<T>()) as u64;
                file.read_exact_at(bytemuck::cast_slice_mut(scratch), at).map_err(spill_error)?;
                Ok(scratch)
            }
        }
    }
}
