//! The random numbers of every sampled p-value.

use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// A generator that depends on its key alone.
pub(crate) struct Random(pub(super) Xoshiro256PlusPlus);

impl Random {
    pub fn new(key: impl IntoIterator<Item = u64>) -> Self {
        let seed = key.into_iter().fold(0, |seed, word| {
            SplitMix64::seed_from_u64(seed ^ word).next_u64()
        });
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// A number from 0 up to 1.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.0.next_u64()) * bound as u128) >> 64) as usize
    }
}
