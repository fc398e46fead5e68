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
        let digit = |word: u64, pass: usize| {
            (word >> (32 + pass as u32 * digit_bits) & ((1 << digit_bits) - 1)) as usize
                % MOST_BUCKETS
        };
        self.from.clear();
        let word = |(position, &key): (usize, &u32)| u64::from(key) << 32 | position as u64;
        self.from.extend(keys.iter().enumerate().map(word));
        if keys.contains(&ABSENT) {
            self.from.retain(|word| (word >> 32) as u32 != ABSENT);
        }
        self.to.resize(self.from.len(), 0);

        let mut counts = [[0u32; MOST_BUCKETS]; PASSES];
        for &word in &self.from {
            for (pass, counts) in counts.iter_mut().enumerate() {
                counts[digit(word, pass)] += 1;
            }
        }
        for (pass, next) in counts.iter_mut().enumerate() {
            let mut total = 0;
            for slot in &mut next[..1 << digit_bits] {
                total += std::mem::replace(slot, total);
            }
            let to = &mut self.to[..];
            for &word in &self.from {
                let slot = &mut next[digit(word, pass)];
                to[*slot as usize] = word;
                *slot += 1;
            }
            std::mem::swap(&mut self.from, &mut self.to);
        }
        keys.clear();
        keys.extend(self.from.iter().map(|word| (word >> 32) as u32));
        order.extend(self.from.iter().map(|&word| word as u32));
    }
}
