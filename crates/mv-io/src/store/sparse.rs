//! Sparse values that come sample by sample, kept feature by feature.

use std::sync::{Arc, Mutex};

use super::by_slot::BySlot;
use super::{SparseBlock, Spool, Spooled};
use crate::Pass;
use crate::parallel::{for_each_piece, lock, running_totals, stretches_by_entries};
use crate::rules::Selection;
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

    /// Entries in a band: few enough to stay near the cache, but enough that its table of starts is
    /// small beside them, and that a feature's entries are copied out in long stretches.
    pub fn ideal_band_entries(&self) -> usize {
        let features = self.slots.len();
        (32 * features).clamp(1 << 17, 1 << 19).max(8 * features)
    }

    /// As many of those as a thread has room for.
    pub fn band_entries(&self, request: &Request) -> usize {
        request.piece_bytes(8 * self.ideal_band_entries()) / 8
    }

    /// Adds entries in any order. `features` are positions in the file, and all in range.
    pub fn add<T: Float>(
        &self,
        order: usize,
        features: &[u32],
        samples: &[u32],
        values: &[T],
    ) -> Result<()> {
        let slot_count = lock(&self.state).1.len();
        let by_slot = BySlot::count(features, samples, &self.slots, slot_count);
        let counts = by_slot.starts.windows(2).map(|ends| ends[1] - ends[0]);
        for (total, count) in lock(&self.state).1.iter_mut().zip(counts) {
            *total += count as usize;
        }
        let (first, last) = bounds(samples);
        let narrow = |value: T| value.cast::<f32>().to_bits();
        let is_narrow = fits_f32(values);
        let entries = if is_narrow && last - first <= u16::MAX.into() {
            let split = |sample: u32, bits: u32| [sample as u16, bits as u16, (bits >> 16) as u16];
            let entry = |sample: u32, value: T| split(sample - first, narrow(value));
            BandEntries::Short(
                first,
                self.spool.put_leaving_room(by_slot.sort(values, entry))?,
            )
        } else if is_narrow {
            let entry = |sample: u32, value: T| [sample, narrow(value)];
            BandEntries::Narrow(self.spool.put_leaving_room(by_slot.sort(values, entry))?)
        } else {
            let split = |sample: u32, bits: u64| [sample, bits as u32, (bits >> 32) as u32];
            let entry = |sample: u32, value: T| split(sample, value.into().to_bits());
            BandEntries::Wide(self.spool.put_leaving_room(by_slot.sort(values, entry))?)
        };
        let band = SparseBand {
            order,
            // Every block reads all bands' starts, so they spill last.
            starts: self.spool.put(by_slot.starts)?,
            entries,
        };
        lock(&self.state).0.push(band.into());
        Ok(())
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

/// The least and the greatest sample, or 0 and 0.
fn bounds(samples: &[u32]) -> (u32, u32) {
    // Samples mostly ascend, and a fold without an early exit checks that faster than it finds both.
    let pairs = samples.iter().zip(samples.iter().skip(1));
    let (least, greatest) = match pairs.fold(true, |all, (a, b)| all & (a <= b)) {
        true => (samples.first(), samples.last()),
        false => (samples.iter().min(), samples.iter().max()),
    };
    (*least.unwrap_or(&0), *greatest.unwrap_or(&0))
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
    fn bounds_are_found_in_any_order() {
        assert_eq!(bounds(&[]), (0, 0));
        assert_eq!(bounds(&[3, 3, 9]), (3, 9));
        assert_eq!(bounds(&[5, 70_000, 2, 6]), (2, 70_000));
    }
}
