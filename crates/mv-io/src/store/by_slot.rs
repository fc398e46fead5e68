//! Puts a band of sparse entries in the order of their features: a counting sort.
//!
//! Writing to thousands of places across megabytes misses the cache at nearly every entry. But a
//! sample's features mostly ascend, so all samples can give up the entries of a few features at a
//! time, and those land in a tile that stays in the cache.

use std::ops::Range;

use bytemuck::Pod;

use crate::rules::UNREAD;

/// So many entries fit the second-level cache, with room for what is being read.
const TILE_ENTRIES: u32 = 1 << 16;
/// With fewer entries for each run and tile, going through the runs costs more than it saves.
const FEWEST_IN_TILE: usize = 8;

/// A stretch of one sample's entries whose features ascend.
#[derive(Clone)]
struct Run {
    sample: u32,
    entries: Range<usize>,
}

/// The features of a band's entries, counted.
pub(super) struct BySlot<'a> {
    features: &'a [u32],
    samples: &'a [u32],
    /// For each feature of the file, its slot or [`UNREAD`].
    slots: &'a [u32],
    /// Where each slot's entries start, and where the last one's end.
    pub starts: Vec<u32>,
    /// The band's runs, or none if they are too short for tiles to pay.
    runs: Vec<Run>,
}

impl<'a> BySlot<'a> {
    /// The `slots` of the features that are read count up in the file's order, from 0 to below
    /// `slot_count`. The tiles rely on that.
    pub fn count(
        features: &'a [u32],
        samples: &'a [u32],
        slots: &'a [u32],
        slot_count: usize,
    ) -> Self {
        let mut counts = vec![0u32; slots.len()];
        for &feature in features {
            counts[feature as usize] += 1;
        }
        let mut starts = vec![0u32; slot_count + 1];
        for (&slot, count) in slots.iter().zip(counts).filter(|it| *it.0 != UNREAD) {
            starts[slot as usize + 1] = count;
        }
        (1..starts.len()).for_each(|slot| starts[slot] += starts[slot - 1]);
        Self {
            features,
            samples,
            slots,
            starts,
            runs: runs_of(features, samples).unwrap_or_default(),
        }
    }

    /// The `entry` of each sample and value whose feature is read, in a stable order.
    pub fn sort<T: Copy, E: Pod>(&self, values: &[T], entry: impl Fn(u32, T) -> E) -> Vec<E> {
        let start_of = |&slot: &u32| match slot {
            UNREAD => UNREAD,
            _ => self.starts[slot as usize],
        };
        let mut next: Vec<u32> = self.slots.iter().map(start_of).collect();
        let total = self.starts[self.starts.len() - 1];
        if self.runs.is_empty() {
            let mut sorted = vec![E::zeroed(); total as usize];
            let entries = self.samples.iter().zip(values);
            let entries = entries.map(|(&sample, &value)| entry(sample, value));
            deal(self.features, entries, &mut next, &mut sorted);
            return sorted;
        }
        let mut runs = self.runs.clone();
        let mut sorted = Vec::with_capacity(total as usize);
        let mut tile_end = 0;
        while sorted.len() < total as usize {
            let filled = sorted.len() as u32;
            let is_in_tile = |&&start: &&u32| start == UNREAD || start - filled < TILE_ENTRIES;
            tile_end += next[tile_end..].iter().take_while(is_in_tile).count();
            // Filling the tile with zeros just now brings it into the cache.
            sorted.resize(*next.get(tile_end).unwrap_or(&total) as usize, E::zeroed());
            for Run { sample, entries } in &mut runs {
                let own = values[entries.clone()].iter();
                let own = own.map(|&value| entry(*sample, value));
                let features = &self.features[entries.clone()];
                entries.start += deal(features, own, &mut next[..tile_end], &mut sorted);
            }
        }
        sorted
    }
}

/// Cuts the entries into runs. Gives `None` if there would be too many.
fn runs_of(features: &[u32], samples: &[u32]) -> Option<Vec<Run>> {
    /// So many entries are checked at once, in vectors, for the end of a run.
    const STRIDE: usize = 16;
    let tiles = features.len().div_ceil(TILE_ENTRIES as usize).max(1);
    let most_runs = features.len() / (tiles * FEWEST_IN_TILE);
    let (mut runs, mut start) = (Vec::new(), 0);
    while start < features.len() {
        if runs.len() == most_runs {
            return None;
        }
        let (sample, mut end) = (samples[start], start + 1);
        let goes_on = |entries: Range<usize>| {
            let before = &features[entries.start - 1..entries.end - 1];
            let pairs = before.iter().zip(&features[entries.clone()]);
            pairs
                .zip(&samples[entries])
                .fold(true, |all, ((before, feature), &own)| {
                    all & (before <= feature) & (own == sample)
                })
        };
        for stride in [STRIDE, 1] {
            while end + stride <= features.len() && goes_on(end..end + stride) {
                end += stride;
            }
        }
        let entries = std::mem::replace(&mut start, end)..end;
        runs.push(Run { sample, entries });
    }
    Some(runs)
}

/// Puts entries in the `next` places of their features, up to the first feature that has none. Tells
/// how many it has passed.
#[inline]
fn deal<E>(
    features: &[u32],
    entries: impl Iterator<Item = E>,
    next: &mut [u32],
    sorted: &mut [E],
) -> usize {
    for (passed, (&feature, entry)) in features.iter().zip(entries).enumerate() {
        let Some(next) = next.get_mut(feature as usize) else {
            return passed;
        };
        // The place of a feature that is not read is `UNREAD`, beyond every list.
        if let Some(place) = sorted.get_mut(*next as usize) {
            *next += 1;
            *place = entry;
        }
    }
    features.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_come_as_a_stable_sort_gives_them() {
        const FEATURES: u32 = 3000;
        let slot_of = |feature: u32| match feature % 3 {
            1 => feature / 3,
            _ => UNREAD,
        };
        let slots: Vec<u32> = (0..FEATURES).map(slot_of).collect();
        let row = |sample: u32| {
            let features = (0..FEATURES).filter(move |feature| (feature * 7 + sample) % 5 < 2);
            // Some samples end before the next begins, so that only the sample tells them apart.
            let half = features.filter(move |feature| sample > 3 || feature / 1500 == sample % 2);
            half.map(move |feature| (feature, sample))
        };
        let ascending: Vec<(u32, u32)> = (0..600).flat_map(row).collect();
        let scrambled = (0..300_000).map(|entry| (entry * 1777 % FEATURES, entry / 1000));
        let one_too_long = [vec![(4, 9); 100_000], ascending.clone()].concat();

        for (entries, has_runs) in [
            (ascending, true),
            (scrambled.collect(), false),
            (one_too_long, true),
            (vec![(7, 0), (0, 0), (1, 1)], false),
            (Vec::new(), false),
        ] {
            let (features, samples): (Vec<u32>, Vec<u32>) = entries.into_iter().unzip();
            let places: Vec<u32> = (0..features.len() as u32).collect();
            let slot = |&at: &u32| slots[features[at as usize] as usize];
            let mut expected = places.clone();
            expected.retain(|at| slot(at) != UNREAD);
            expected.sort_by_key(slot);
            let start = |own: u32| expected.partition_point(|at| slot(at) < own) as u32;

            let by_slot = BySlot::count(&features, &samples, &slots, FEATURES as usize / 3);
            assert_eq!(by_slot.runs.is_empty(), !has_runs);
            assert_eq!(
                by_slot.starts,
                Vec::from_iter((0..=FEATURES / 3).map(start))
            );
            let expected = Vec::from_iter(expected.iter().map(|&at| [samples[at as usize], at]));
            assert_eq!(by_slot.sort(&places, |sample, at| [sample, at]), expected);
        }
    }
}
