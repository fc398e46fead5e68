//! What a tester remembers of null distributions. Forgetting costs time but never changes a result.

use std::hash::Hash;
use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use super::count::grid::tails::{GridKey, GridTails};
use super::count::sweep::ExactTails;
use super::sample::sequential::Records;
use crate::Design;

/// What each of one or two threads keeps for itself. More threads divide twice this among them.
pub(super) const OWN_BYTES: usize = 16 << 20;
/// What each of the first four threads adds to the room for the grids, which all threads share.
pub(super) const SHARED_BYTES: usize = 4 << 20;

/// What has been worked out for one design.
#[derive(Debug, Default)]
pub(super) struct Known {
    /// How often a single tail has been counted, if the whole distribution could be.
    pub times_counted: u64,
    pub exact: Option<ExactTails>,
    pub records: Records,
}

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

/// One thread's null distributions. Grids are dear to build and seldom read, so threads share them.
#[derive(Debug)]
pub(super) struct Cache {
    own: Bounded<Design, Known>,
    shared: Arc<RwLock<Bounded<GridKey, GridTails>>>,
    threads: usize,
}

impl Cache {
    pub fn new() -> Self {
        Self {
            own: Bounded::new(),
            shared: Arc::new(RwLock::new(Bounded::new())),
            threads: 1,
        }
    }

    /// The cache of one of so many threads, which shares this one's grids.
    pub fn for_one_of(&self, threads: usize) -> Self {
        Self {
            own: Bounded::new(),
            shared: Arc::clone(&self.shared),
            threads,
        }
    }

    pub fn get(&mut self, design: &Design) -> Option<&mut Known> {
        self.own.entries.get_mut(design)
    }

    /// Lets `add` add `heap_bytes` to what is known of `design`, unless no thread may keep so much.
    pub fn keep(&mut self, design: &Design, heap_bytes: usize, add: impl FnOnce(&mut Known)) {
        let bytes = design.bytes() + heap_bytes;
        if bytes < OWN_BYTES {
            let most_bytes = 2 * OWN_BYTES / self.threads.clamp(2, 32);
            self.own.make_room(bytes, most_bytes);
            add(self.own.entries.entry(design.clone()).or_default());
        }
    }

    /// Reads the grid of `key`, which is built if no thread has kept it.
    pub fn grid<T>(
        &self,
        key: &GridKey,
        build: impl FnOnce() -> GridTails,
        read: impl FnOnce(&GridTails) -> T,
    ) -> T {
        let shared = self.shared.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(tails) = shared.entries.get(key) {
            return read(tails);
        }
        // Two threads may now build one grid, but neither waits for the other.
        drop(shared);
        let tails = build();
        let answer = read(&tails);
        let mut shared = self.shared.write().unwrap_or_else(PoisonError::into_inner);
        let most_bytes = SHARED_BYTES * self.threads.clamp(1, 4);
        shared.make_room(key.design.bytes() + tails.bytes(), most_bytes);
        shared.entries.insert(key.clone(), tails);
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
            let mut cache = Cache::new().for_one_of(threads);
            let kept = (1..100).map(|size| {
                cache.keep(&design(size), 1 << 20, |known| known.times_counted = 7);
                assert_eq!(cache.get(&design(size)).unwrap().times_counted, 7);
                cache.own.entries.len()
            });
            assert_eq!(kept.max(), Some(most_kept));
        }
    }

    #[test]
    fn what_is_too_large_to_keep_displaces_nothing() {
        let mut cache = Cache::new();
        cache.keep(&design(1), 0, |_| ());
        cache.keep(&design(2), OWN_BYTES, |_| ());
        assert!(cache.get(&design(1)).is_some() && cache.get(&design(2)).is_none());
    }
}
