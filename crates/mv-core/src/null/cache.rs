//! What a tester remembers of null distributions. Forgetting costs time but never changes a result.

use std::hash::Hash;
use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use crate::Design;

/// What each of one or two threads keeps for itself. More threads divide twice this among them.
pub(super) const OWN_BYTES: usize = 16 << 20;
/// What each of the first four threads adds to the room for the grids, which all threads share.
pub(super) const SHARED_BYTES: usize = 4 << 20;

/// A map that forgets everything when it is full.
#[derive(Debug)]
struct Bounded<K, V> {
    entries: FxHashMap<K, V>,
    bytes: usize,
}

impl<K: Hash + Eq, V> Bounded<K, V> {
    fn new() -> Self {
        Self {
            entries: FxHashMap::default(),
            bytes: 0,
        }
    }

    /// Books an entry that owns `heap_bytes`. The map itself may be half empty.
    fn make_room(&mut self, heap_bytes: usize, most_bytes: usize) {
        let bytes = heap_bytes + 2 * size_of::<(K, V)>();
        if self.bytes + bytes > most_bytes {
            *self = Self::new();
        }
        self.bytes += bytes;
    }
}

/// What one thread has worked out for each design.
#[derive(Debug)]
pub(super) struct OwnCache<V> {
    known: Bounded<Design, V>,
    /// The room of each of one or two threads.
    room: usize,
    threads: usize,
}

impl<V> OwnCache<V> {
    pub fn new(room: usize) -> Self {
        Self {
            known: Bounded::new(),
            room,
            threads: 1,
        }
    }

    /// An empty cache for one of so many threads.
    pub fn for_one_of(&self, threads: usize) -> Self {
        Self {
            threads,
            ..Self::new(self.room)
        }
    }

    pub fn get(&mut self, design: &Design) -> Option<&mut V> {
        self.known.entries.get_mut(design)
    }

    /// Keeps a `value` that owns `heap_bytes`, unless no thread may keep so much.
    pub fn keep(&mut self, design: &Design, heap_bytes: usize, value: V) {
        let bytes = design.bytes() + heap_bytes;
        if bytes < self.room {
            let most_bytes = 2 * self.room / self.threads.clamp(2, 32);
            self.known.make_room(bytes, most_bytes);
            self.known.entries.insert(design.clone(), value);
        }
    }
}

/// Tables that are dear to build and seldom read, so that threads share them.
#[derive(Debug)]
pub(super) struct SharedCache<K, V> {
    tables: Arc<RwLock<Bounded<K, V>>>,
    threads: usize,
}

impl<K: Hash + Eq + Clone, V> SharedCache<K, V> {
    pub fn new() -> Self {
        Self {
            tables: Arc::new(RwLock::new(Bounded::new())),
            threads: 1,
        }
    }

    /// The same tables, for one of so many threads.
    pub fn for_one_of(&self, threads: usize) -> Self {
        Self {
            tables: Arc::clone(&self.tables),
            threads,
        }
    }

    /// Reads the table of `key`. If no thread has kept it, `build` gives it and its heap bytes.
    pub fn read<T>(
        &self,
        key: &K,
        build: impl FnOnce() -> (V, usize),
        read: impl FnOnce(&V) -> T,
    ) -> T {
        let shared = self.tables.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(table) = shared.entries.get(key) {
            return read(table);
        }
        // Two threads may now build one table, but neither waits for the other.
        drop(shared);
        let (table, bytes) = build();
        let answer = read(&table);
        let mut shared = self.tables.write().unwrap_or_else(PoisonError::into_inner);
        shared.make_room(bytes, SHARED_BYTES * self.threads.clamp(1, 4));
        shared.entries.insert(key.clone(), table);
        answer
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn design(size: u32) -> Design {
        Design::new(&[size, size], &[(1, 2 * size)]).unwrap()
    }

    #[test]
    fn a_thread_keeps_no_more_than_its_share() {
        for (threads, most_kept) in [(1, 15), (2, 15), (8, 3)] {
            let mut cache = OwnCache::new(OWN_BYTES).for_one_of(threads);
            let kept = (1..100).map(|size| {
                cache.keep(&design(size), 1 << 20, 7);
                assert_eq!(cache.get(&design(size)), Some(&mut 7));
                cache.known.entries.len()
            });
            assert_eq!(kept.max(), Some(most_kept));
        }
    }

    #[test]
    fn what_is_too_large_to_keep_displaces_nothing() {
        let mut cache = OwnCache::new(OWN_BYTES);
        cache.keep(&design(1), 0, ());
        cache.keep(&design(2), OWN_BYTES, ());
        assert!(cache.get(&design(1)).is_some() && cache.get(&design(2)).is_none());
    }
}
