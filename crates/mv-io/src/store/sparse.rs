//! Sparse values that come sample by sample, kept feature by feature.

use std::sync::{Arc, Mutex};

use super::{SparseBlock, Spool, Spooled};
use crate::Pass;
use crate::parallel::{for_each_piece, lock, running_totals, stretches_by_entries};
use crate::rules::{Selection, UNREAD};
use crate::source::{Float, fits_f32};
use crate::{Request, Result, Scanned};

/// Some of the matrix's entries, one feature after another.
#[derive(Debug)]
struct SparseBand {
    /// The band's place in the file, so that repeats are summed in a fixed order.
    order: usize,
    starts: Spooled<u32>,
    entries: BandEntries,
}

/// A sample and the bits of its value.
#[derive(Debug)]
enum BandEntries {
    /// The samples are counted from this one. Most bands are so, and spill a quarter less.
    Short(u32, Spooled<[u16; 3]>),
    Narrow(Spooled<[u32; 2]>),
    Wide(Spooled<[u32; 3]>),
}

#[derive(Debug)]
pub(crate) struct SparseStore {
    spool: Spool,
    slots: Vec<u32>,
    /// The bands, and the entries of each slot in all of them.
    state: Mutex<(Vec<Arc<SparseBand>>, Vec<usize>)>,
}

impl SparseStore {
    pub fn new(selection: &Selection, request: &Request) -> Self {
        Self {
            spool: Spool::new(request, selection.in_file()),
            slots: selection.slots(),
            state: Mutex::new((Vec::new(), vec![0; selection.positions.len()])),
        }
    }

    /// Entries in a band: enough that its table of starts is small beside them.
    pub fn band_entries(&self, request: &Request) -> usize {
        request.piece_bytes((4 << 20).max(64 * self.slots.len())) / 8
    }

    /// Adds entries in any order. `features` are positions in the file, and all in range.
    pub fn add<T: Float>(
        &self,
        order: usize,
        features: &[u32],
        samples: &[u32],
        values: &[T],
    ) -> Result<()> {
        let mut counts = vec![0u32; self.slots.len()];
        features
            .iter()
            .for_each(|&feature| counts[feature as usize] += 1);
        let mut starts = vec![0u32; lock(&self.state).1.len() + 1];
        for (&slot, count) in self.slots.iter().zip(counts).filter(|it| *it.0 != UNREAD) {
            starts[slot as usize + 1] = count;
        }
        for (total, &count) in lock(&self.state).1.iter_mut().zip(&starts[1..]) {
            *total += count as usize;
        }
        (1..starts.len()).for_each(|slot| starts[slot] += starts[slot - 1]);
        let first = samples.iter().copied().min().unwrap_or(0);
        let is_short = samples.iter().copied().max().unwrap_or(0) - first <= u16::MAX.into();
        let narrow = |at: usize| (values[at].into() as f32).to_bits();
        let is_narrow = fits_f32(values);
        let entries = if is_narrow && is_short {
            let split = |sample: u32, bits: u32| [sample as u16, bits as u16, (bits >> 16) as u16];
            let entry = |at: usize| split(samples[at] - first, narrow(at));
            BandEntries::Short(
                first,
                self.spool.put(self.by_slot(&starts, features, entry))?,
            )
        } else if is_narrow {
            let entry = |at: usize| [samples[at], narrow(at)];
            BandEntries::Narrow(self.spool.put(self.by_slot(&starts, features, entry))?)
        } else {
            let split = |sample: u32, bits: u64| [sample, bits as u32, (bits >> 32) as u32];
            let entry = |at: usize| split(samples[at], values[at].into().to_bits());
            BandEntries::Wide(self.spool.put(self.by_slot(&starts, features, entry))?)
        };
        let band = SparseBand {
            order,
            starts: self.spool.put(starts)?,
            entries,
        };
        lock(&self.state).0.push(band.into());
        Ok(())
    }

    /// The entries of the features that are read, in a stable order.
    fn by_slot<E: bytemuck::Pod>(
        &self,
        starts: &[u32],
        features: &[u32],
        entry: impl Fn(usize) -> E,
    ) -> Vec<E> {
        let start_of = |&slot: &u32| {
            if slot == UNREAD {
                UNREAD
            } else {
                starts[slot as usize]
            }
        };
        let mut next: Vec<u32> = self.slots.iter().map(start_of).collect();
        let mut sorted = vec![E::zeroed(); starts[starts.len() - 1] as usize];
        for (at, &feature) in features.iter().enumerate() {
            let next = &mut next[feature as usize];
            if let Some(place) = sorted.get_mut(*next as usize) {
                *next += 1;
                *place = entry(at);
            }
        }
        sorted
    }

    /// Lends the values as `T`, which must be the file's own type: repeated entries are summed in
    /// it.
    pub fn scan<T: Float>(
        &self,
        selection: &Selection,
        request: &Request,
        pass: Pass<'_>,
    ) -> Result<Scanned> {
        let (mut bands, counts) = lock(&self.state).clone();
        bands.sort_by_key(|band| band.order);
        let starts = running_totals(counts.into_iter());
        let blocks = stretches_by_entries(&starts, self.spool.block_bytes(4 << 20, request) / 12);
        for_each_piece(
            pass.cancel(),
            blocks,
            |(block, edges, short, narrow, wide): &mut (SparseBlock<T>, _, _, _, _), slots| {
                block.set_starts(&starts[slots.start..=slots.end]);
                block.samples.resize(block.starts[slots.len()], 0);
                block.values.resize(block.starts[slots.len()], T::default());
                let mut next = block.starts.clone();
                for band in &bands {
                    let edges = band.starts.read(slots.start..slots.end + 1, edges)?;
                    let range = edges[0] as usize..edges[slots.len()] as usize;
                    match &band.entries {
                        BandEntries::Short(first, stored) => {
                            let join = |&[sample, low, high]: &[u16; 3]| {
                                let bits = u32::from(high) << 16 | u32::from(low);
                                (first + u32::from(sample), T::from_f32(f32::from_bits(bits)))
                            };
                            block.place(&mut next, edges, stored.read(range, short)?, join);
                        }
                        BandEntries::Narrow(stored) => block.place(
                            &mut next,
                            edges,
                            stored.read(range, narrow)?,
                            |&[sample, bits]| (sample, T::from_f32(f32::from_bits(bits))),
                        ),
                        BandEntries::Wide(stored) => {
                            let join = |&[sample, low, high]: &[u32; 3]| {
                                let bits = u64::from(high) << 32 | u64::from(low);
                                (sample, T::from_f64(f64::from_bits(bits)))
                            };
                            block.place(&mut next, edges, stored.read(range, wide)?, join);
                        }
                    }
                }
                block.hand_over(selection.features(slots), pass)
            },
        )?;
        Ok(selection.scanned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_of_every_width_give_their_entries_back() {
        let request = Request::new("test");
        let selection = Selection::new(crate::rules::numbered(1), Vec::new(), &request);
        let store = SparseStore::new(&selection, &request);
        let samples = [5, 65_540, 70_000, 135_536, 200_000, 200_001];
        let values = [1.5, -2.25, 3.0, 4.0, 0.1, 6.0];
        for at in [0, 2, 4] {
            store
                .add(at, &[0, 0], &samples[at..at + 2], &values[at..at + 2])
                .unwrap();
        }
        let found = Mutex::new(Vec::new());
        let visit = |block: crate::Block<'_>| {
            block.try_for_each(|_, stored| {
                stored.for_each_stored(|sample, value| lock(&found).push((sample as u32, value)));
                Ok(())
            })
        };
        store
            .scan::<f64>(&selection, &request, Pass::new(&request.cancel, &visit))
            .unwrap();
        assert_eq!(
            *lock(&found),
            Vec::from_iter(samples.into_iter().zip(values))
        );
    }

    #[test]
    fn entries_by_slot_are_what_a_stable_sort_gives() {
        const FEATURES: u32 = 3000;
        let mut request = Request::new("test");
        request.shard = crate::Shard::new(2, 3).unwrap();
        let selection = Selection::new(
            crate::rules::numbered(FEATURES as usize),
            Vec::new(),
            &request,
        );
        let store = SparseStore::new(&selection, &request);
        let row = |sample: u32| (0..FEATURES).filter(move |feature| (feature * 7 + sample) % 5 < 2);
        let ascending: Vec<u32> = (0..300).flat_map(row).collect();
        let scrambled: Vec<u32> = (0..200_000).map(|entry| entry * 1777 % FEATURES).collect();

        for features in [ascending, scrambled] {
            let slot = |at: &usize| store.slots[features[*at] as usize];
            let mut expected: Vec<usize> = (0..features.len())
                .filter(|at| slot(at) != UNREAD)
                .collect();
            expected.sort_by_key(slot);
            let start = |own: u32| expected.partition_point(|at| slot(at) < own) as u32;
            let starts: Vec<u32> = (0..=selection.positions.len() as u32).map(start).collect();
            assert_eq!(store.by_slot(&starts, &features, |at| at), expected);
        }
    }
}
