//! A block of sparse features, put in order before it is lent.

use crate::source::Float;
use crate::{Block, Feature, Pass, Result};

/// Features whose entries may still be unsorted or repeated.
#[derive(Debug, Default)]
pub(crate) struct SparseBlock<T> {
    pub starts: Vec<usize>,
    pub samples: Vec<u32>,
    pub values: Vec<T>,
}

impl<T: Float> SparseBlock<T> {
    /// Takes the `starts` of some features in a larger matrix, and counts them from the first.
    pub fn set_starts(&mut self, starts: &[usize]) {
        self.starts = starts.iter().map(|start| start - starts[0]).collect();
    }

    pub(super) fn place<E>(
        &mut self,
        next: &mut [usize],
        edges: &[u32],
        mut entries: &[E],
        decode: impl Fn(&E) -> (u32, T),
    ) {
        for (next, edge) in next.iter_mut().zip(edges.windows(2)) {
            let own;
            (own, entries) = entries.split_at((edge[1] - edge[0]) as usize);
            let (samples, values) = (&mut self.samples[*next..], &mut self.values[*next..]);
            for ((sample, value), entry) in samples.iter_mut().zip(values).zip(own) {
                (*sample, *value) = decode(entry);
            }
            *next += own.len();
        }
    }

    pub fn hand_over(&mut self, features: Vec<Feature>, pass: Pass<'_>) -> Result<()> {
        if !is_in_order(&self.starts, &self.samples) {
            self.sort_and_sum();
        }
        self.hand_over_sorted(features, pass)
    }

    /// For a block that is known to be in order.
    pub fn hand_over_sorted(&self, features: Vec<Feature>, pass: Pass<'_>) -> Result<()> {
        let block = Block::sparse(features, &self.starts, &self.samples, &self.values);
        pass.hand_over(block)
    }

    fn sort_and_sum(&mut self) {
        let (mut entries, mut from, mut kept) = (Vec::new(), 0, 0);
        for end in &mut self.starts[1..] {
            entries.clear();
            entries.extend((from..*end).map(|at| (self.samples[at], self.values[at])));
            entries.sort_by_key(|entry| entry.0);
            for repeats in entries.chunk_by(|a, b| a.0 == b.0) {
                let add = |sum: T, entry: &(u32, T)| T::from_f64(sum.into() + entry.1.into());
                (self.samples[kept], self.values[kept]) =
                    (repeats[0].0, repeats.iter().fold(T::default(), add));
                kept += 1;
            }
            from = std::mem::replace(end, kept);
        }
    }
}

/// Whether the samples of each feature ascend, without repeats.
pub(crate) fn is_in_order(starts: &[usize], samples: &[u32]) -> bool {
    // A fold without an early exit is vectorised.
    let ascends = |own: &[u32]| {
        own.iter()
            .zip(own.iter().skip(1))
            .fold(true, |all, (a, b)| all & (a < b))
    };
    starts
        .windows(2)
        .all(|edges| ascends(&samples[edges[0]..edges[1]]))
}
