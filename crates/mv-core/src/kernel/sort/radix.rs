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
        let mut present = 0;
        for &key in keys.iter().filter(|&&key| key != ABSENT) {
            for (pass, counts) in next.iter_mut().enumerate() {
                counts[digit(key, pass)] += 1;
            }
            present += 1;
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
        if self.from.len() < present {
            self.from.resize(present, 0);
            self.to.resize(present, 0);
        }
        let (mut from, mut to) = (&mut self.from[..present], &mut self.to[..present]);
        let mut deal = |pass: usize, word: u64, to: &mut [u64]| {
            let slot = &mut next[pass][digit(key_of(word), pass)];
            to[*slot as usize] = word;
            *slot += 1;
        };
        let first = (0..PASSES).find(|&pass| is_needed[pass]).unwrap_or(0);
        for (&key, position) in keys.iter().zip(0..).filter(|entry| *entry.0 != ABSENT) {
            deal(first, u64::from(key) << 32 | position, from);
        }
        for pass in (first + 1..PASSES).filter(|&pass| is_needed[pass]) {
            from.iter().for_each(|&word| deal(pass, word, to));
            std::mem::swap(&mut from, &mut to);
        }
        keys.clear();
        keys.extend(from.iter().map(|&word| key_of(word)));
        order.extend(from.iter().map(|&word| word as u32));
    }
}

#[inline(always)]
fn key_of(word: u64) -> u32 {
    (word >> 32) as u32
}
