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

/// The features of a band's entries, counted.
pub(super) struct BySlot<'a> {
    features: &'a [u32],
    /// For each feature of the file, its slot or [`UNREAD`].
    slots: &'a [u32],
    /// Where each slot's entries start, and where the last one's end.
    pub starts: Vec<u32>,
    /// The stretches of entries whose features ascend. Empty if they are too short to be of use.
    runs: Vec<Range<usize>>,
}

impl<'a> BySlot<'a> {
    /// The `slots` of the features that are read count up in the file's order, from 0 to below
    /// `slot_count`. The tiles rely on that.
    pub fn count(features: &'a [u32], slots: &'a [u32], slot_count: usize) -> Self {
        let tiles = features.len().div_ceil(TILE_ENTRIES as usize).max(1);
        let most_runs = features.len() / (tiles * FEWEST_IN_TILE);
        let mut counts = vec![0u32; slots.len()];
        let (mut runs, mut run_start, mut previous) = (Vec::new(), 0, 0);
        for (at, &feature) in features.iter().enumerate() {
            counts[feature as usize] += 1;
            if runs.len() < most_runs && feature < previous {
                runs.push(std::mem::replace(&mut run_start, at)..at);
            }
            previous = feature;
        }
        runs.push(run_start..features.len());
        if runs.len() > most_runs {
            runs.clear();
        }

        let mut starts = vec![0u32; slot_count + 1];
        for (&slot, count) in slots.iter().zip(counts).filter(|it| *it.0 != UNREAD) {
            starts[slot as usize + 1] = count;
        }
        (1..starts.len()).for_each(|slot| starts[slot] += starts[slot - 1]);
        Self {
            features,
            slots,
            starts,
            runs,
        }
    }

    /// The `entry` of each sample and value whose feature is read, in a stable order.
    pub fn sort<T: Copy, E: Pod>(
        &self,
        samples: &[u32],
        values: &[T],
        entry: impl Fn(u32, T) -> E,
    ) -> Vec<E> {
        let start_of = |&slot: &u32| match slot {
            UNREAD => UNREAD,
            _ => self.starts[slot as usize],
        };
        let mut next: Vec<u32> = self.slots.iter().map(start_of).collect();
        let total = self.starts[self.starts.len() - 1];
        let (mut runs, tile_entries) = match self.runs.is_empty() {
            true => (Vec::from_iter(Some(0..self.features.len())), u32::MAX),
            false => (self.runs.clone(), TILE_ENTRIES),
        };
        let mut sorted = Vec::with_capacity(total as usize);
        let mut tile_end = 0;
        while sorted.len() < total as usize {
            let filled = sorted.len() as u32;
            let is_in_tile = |&&start: &&u32| start == UNREAD || start - filled < tile_entries;
            tile_end += next[tile_end..].iter().take_while(is_in_tile).count();
            // Filling the tile with zeros just now brings it into the cache.
            sorted.resize(*next.get(tile_end).unwrap_or(&total) as usize, E::zeroed());
            for run in &mut runs {
                let entries = samples[run.clone()].iter().zip(&values[run.clone()]);
                let entries = entries.map(|(&sample, &value)| entry(sample, value));
                let features = &self.features[run.clone()];
                run.start += deal(features, entries, &mut next[..tile_end], &mut sorted);
            }
        }
        sorted
    }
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
        let row = |sample: u32| (0..FEATURES).filter(move |feature| (feature * 7 + sample) % 5 < 2);
        let ascending: Vec<u32> = (0..600).flat_map(row).collect();
        let scrambled: Vec<u32> = (0..300_000).map(|entry| entry * 1777 % FEATURES).collect();
        let one_too_long = [vec![4; 100_000], ascending.clone()].concat();

        for (features, has_runs) in [
            (ascending, true),
            (scrambled, false),
            (one_too_long, true),
            (vec![7, 0, 1], false),
            (Vec::new(), false),
        ] {
            let places: Vec<u32> = (0..features.len() as u32).collect();
            let slot = |&at: &u32| slots[features[at as usize] as usize];
            let mut expected = places.clone();
            expected.retain(|at| slot(at) != UNREAD);
            expected.sort_by_key(slot);
            let start = |own: u32| expected.partition_point(|at| slot(at) < own) as u32;

            let by_slot = BySlot::count(&features, &slots, FEATURES as usize / 3);
            assert_eq!(by_slot.runs.is_empty(), !has_runs);
            assert_eq!(
                by_slot.starts,
                Vec::from_iter((0..=FEATURES / 3).map(start))
            );
            assert_eq!(by_slot.sort(&places, &places, |at, _| at), expected);
        }
    }
}
