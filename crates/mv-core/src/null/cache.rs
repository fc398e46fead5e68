use rustc_hash::FxHashMap;

use crate::Design;

/// What one thread may keep. Forgetting costs time but never changes a result.
const MOST_BYTES: usize = 16 << 20;

/// Null distributions by design, within a fixed amount of memory.
#[derive(Debug)]
pub(super) struct Cache<T> {
    entries: FxHashMap<Design, T>,
    bytes: usize,
}

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self {
            entries: FxHashMap::default(),
            bytes: 0,
        }
    }
}

impl<T> Cache<T> {
    pub fn get(&mut self, design: &Design) -> Option<&mut T> {
        self.entries.get_mut(design)
    }

    /// Stores `value`, which owns `heap_bytes` of memory.
    pub fn insert(&mut self, design: &Design, value: T, heap_bytes: usize) {
        if self.bytes > MOST_BYTES {
            self.entries.clear();
            self.bytes = 0;
        }
        self.bytes += design.bytes() + size_of::<T>() + heap_bytes;
        self.entries.insert(design.clone(), value);
    }
}
