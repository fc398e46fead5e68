use rustc_hash::FxHashMap;

use crate::Design;

/// What each of two threads may keep. Forgetting costs time but never changes a result.
const MOST_BYTES: usize = 16 << 20;

/// Null distributions by design, within a fixed amount of memory.
#[derive(Debug)]
pub(super) struct Cache<T> {
    entries: FxHashMap<Design, T>,
    bytes: usize,
    most_bytes: usize,
}

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self {
            entries: FxHashMap::default(),
            bytes: 0,
            most_bytes: MOST_BYTES,
        }
    }
}

impl<T> Cache<T> {
    /// Leaves room for the caches of so many threads in all.
    pub fn share_among(&mut self, threads: usize) {
        self.most_bytes = MOST_BYTES * 2 / threads.clamp(2, 32);
    }

    pub fn get(&mut self, design: &Design) -> Option<&mut T> {
        self.entries.get_mut(design)
    }

    /// Stores `value`, which owns `heap_bytes` of memory.
    pub fn insert(&mut self, design: &Design, value: T, heap_bytes: usize) {
        if self.bytes > self.most_bytes {
            self.entries.clear();
            self.bytes = 0;
        }
        self.bytes += design.bytes() + size_of::<T>() + heap_bytes;
        self.entries.insert(design.clone(), value);
    }
}
