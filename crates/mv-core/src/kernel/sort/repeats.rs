//! A counting sort for long features with few different keys.
//!
//! Normalised counts are a small count over one of a few thousand depths. Counting each different
//! key in a hash table takes two passes, where the radix sort takes five.

use super::Tie;
use super::keys::ABSENT;
use super::radix::deal;

const SLOT_BITS: u32 = u16::BITS;
const SLOTS: usize = 1 << SLOT_BITS;
/// In a fuller table, too many keys would meet in one slot.
const MOST_DIFFERENT: usize = SLOTS / 4;
/// Sorting the different keys pays only if each comes this often on average.
const FEWEST_REPEATS: usize = 8;
/// This part of the keys shows whether to go on.
const TRIAL_PARTS: usize = 64;

#[derive(Debug, Clone, Copy, Default)]
struct Slot {
    key: u32,
    /// 0 in an empty slot. Once all keys are counted, the next place of this one.
    count: u32,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Repeats {
    /// Empty between features.
    table: Vec<Slot>,
    /// Each different key above its slot.
    different: Vec<u64>,
    /// The slot of the key at each position.
    slots: Vec<u16>,
}

impl Repeats {
    /// Sets `order` to the positions of `keys` in a stable order, without the absent ones, and `runs`
    /// to the stretches of equal keys. Gives `false`, and sets neither, if too many keys differ.
    pub fn sort(&mut self, keys: &[u32], order: &mut Vec<u32>, runs: &mut Vec<Tie>) -> bool {
        self.table.resize(SLOTS, Slot::default());
        self.slots.clear();
        let most = MOST_DIFFERENT.min(keys.len() / FEWEST_REPEATS);
        let (trial, rest) = keys.split_at(keys.len() / TRIAL_PARTS);
        // So many of the trial's keys would repeat an earlier one, were there `most` in all.
        let repeats = (trial.len().pow(2) / (2 * most).max(1)).min(trial.len() / 2);
        let are_few = self.count(trial, most.min(trial.len() - repeats)) && self.count(rest, most);
        if are_few {
            self.deal(order, runs);
        }
        for entry in self.different.drain(..) {
            self.table[usize::from(entry as u16)] = Slot::default();
        }
        are_few
    }

    /// Stops with `false` once more than `most` keys differ.
    fn count(&mut self, keys: &[u32], most: usize) -> bool {
        let table = &mut self.table[..SLOTS];
        let counted = self.slots.len();
        self.slots.resize(counted + keys.len(), 0);
        for (&key, found) in keys.iter().zip(&mut self.slots[counted..]) {
            let mut at = (key.wrapping_mul(0x9e37_79b1) >> (u32::BITS - SLOT_BITS)) as u16;
            while table[usize::from(at)].key != key && table[usize::from(at)].count > 0 {
                at = at.wrapping_add(1);
            }
            let slot = &mut table[usize::from(at)];
            if slot.count == 0 {
                if self.different.len() >= most {
                    return false;
                }
                slot.key = key;
                self.different.push(u64::from(key) << 32 | u64::from(at));
            }
            slot.count += 1;
            *found = at;
        }
        true
    }

    fn deal(&mut self, order: &mut Vec<u32>, runs: &mut Vec<Tie>) {
        let table = &mut self.table[..SLOTS];
        self.different.sort_unstable();
        runs.clear();
        let mut present = 0;
        for &entry in &self.different {
            let slot = &mut table[usize::from(entry as u16)];
            let (start, len) = (present, std::mem::replace(&mut slot.count, present));
            // The absent key is the highest, so its positions go to the end.
            if slot.key != ABSENT {
                present += len;
                runs.extend((len > 1).then_some(Tie { start, len }));
            }
        }
        order.resize(self.slots.len(), 0);
        let place_of = |at: u16| {
            let next = &mut table[usize::from(at)].count;
            std::mem::replace(next, *next + 1)
        };
        let mut position = 0;
        let next_position = |_| {
            position += 1;
            position - 1
        };
        deal(&self.slots, order, place_of, next_position);
        order.truncate(present as usize);
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::kernel::sort::list_ties;

    #[test]
    fn few_different_keys_get_the_order_of_a_stable_sort_and_many_are_declined() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut repeats = Repeats::default();
        for (different, are_few) in [(1, true), (100_000, false), (3000, true), (40, true)] {
            let mut known: Vec<u32> = (0..different).map(|_| random.random()).collect();
            known.extend([0, ABSENT]);
            let mut draw = |_| known[random.random_range(0..known.len())];
            let mut keys: Vec<u32> = (0..60_000).map(&mut draw).collect();
            keys.push(7);

            let (mut order, mut runs) = (Vec::new(), Vec::new());
            assert_eq!(repeats.sort(&keys, &mut order, &mut runs), are_few);
            let key = |&at: &u32| keys[at as usize];
            let positions = (0..keys.len() as u32).filter(|at| are_few && key(at) != ABSENT);
            let (mut expected, mut ties) = (Vec::from_iter(positions), Vec::new());
            expected.sort_by_key(key);
            list_ties(&expected, 0, |at| key(at).into(), &mut ties);
            assert_eq!((order, runs), (expected, ties));
        }
    }
}
