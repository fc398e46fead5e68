//! Least-significant-digit radix sort, for long features.

use super::keys::ABSENT;

const PASSES: usize = 3;
const MOST_BUCKETS: usize = 1 << 11;

#[derive(Debug, Clone, Default)]
pub(super) struct Radix {
    from: Vec<u64>,
    to: Vec<u64>,
}

impl Radix {
    /// Sorts `keys` of `bits` bits, drops the absent ones, and appends where each came from to
    /// `order`.
    #[inline(always)]
    pub fn sort(&mut self, keys: &mut Vec<u32>, bits: u32, order: &mut Vec<u32>) {
        let digit_bits = bits.div_ceil(PASSES as u32);
        let digit = |key: u32, pass: usize| {
            (key >> (pass as u32 * digit_bits) & ((1 << digit_bits) - 1)) as usize % MOST_BUCKETS
        };
        let mut next = [[0u32; MOST_BUCKETS]; PASSES];
        for &key in keys.iter() {
            for (pass, counts) in next.iter_mut().enumerate() {
                counts[digit(key, pass)] += 1;
            }
        }
        // Counts have few significant bits, so that all of them may share a digit.
        let is_needed = next.each_mut().map(|counts| {
            let (mut total, mut fullest) = (0, 0);
            for slot in &mut counts[..1 << digit_bits] {
                fullest = fullest.max(*slot);
                total += std::mem::replace(slot, total);
            }
            fullest < total
        });
        self.from.clear();
        let word = |(&key, position): (&u32, u32)| u64::from(key) << 32 | u64::from(position);
        self.from.extend(keys.iter().zip(0..u32::MAX).map(word));
        if self.to.len() < keys.len() {
            self.to.resize(keys.len(), 0);
        }
        let (mut from, mut to) = (&mut self.from[..], &mut self.to[..keys.len()]);
        for pass in (0..PASSES).filter(|&pass| is_needed[pass]) {
            let next = &mut next[pass];
            let place_of = |word: u64| {
                let slot = &mut next[digit(key_of(word), pass)];
                std::mem::replace(slot, *slot + 1)
            };
            deal(from, to, place_of, |word| word);
            std::mem::swap(&mut from, &mut to);
        }
        let present = &from[..from.partition_point(|&word| key_of(word) != ABSENT)];
        keys.clear();
        keys.extend(present.iter().map(|&word| key_of(word)));
        order.extend(present.iter().map(|&word| word as u32));
    }
}

/// Puts the `entry_of` each item at its place, in their order.
///
/// Four places are found before any is written to, which takes a third less time: the processor
/// need not wait to see whether an entry lands on a counter.
#[inline(always)]
pub(super) fn deal<T: Copy, E>(
    from: &[T],
    to: &mut [E],
    mut place_of: impl FnMut(T) -> u32,
    mut entry_of: impl FnMut(T) -> E,
) {
    let (fours, rest) = from.as_chunks::<4>();
    for &[a, b, c, d] in fours {
        let places = [place_of(a), place_of(b), place_of(c), place_of(d)];
        for (place, item) in places.into_iter().zip([a, b, c, d]) {
            to[place as usize] = entry_of(item);
        }
    }
    for &item in rest {
        to[place_of(item) as usize] = entry_of(item);
    }
}

#[inline(always)]
fn key_of(word: u64) -> u32 {
    (word >> 32) as u32
}
