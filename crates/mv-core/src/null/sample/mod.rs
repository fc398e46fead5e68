//! What every sampled p-value shares: its random numbers, and when it stops.

mod lanes;
pub(super) mod permutations;
mod urn;

use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::PValue;

/// Drawing stops once this many draws have reached the observed statistic; p is then known to 8%.
pub(crate) const ENOUGH_REACHED: u64 = 150;

/// The least value that counts as reaching `observed`: an equal statistic may round differently.
pub(crate) fn at_least(observed: f64) -> f64 {
    observed * (1.0 - 1e-10)
}

pub(crate) fn sampled_p(reached: u64, drawn: u64) -> PValue {
    let observed = u64::from(reached < ENOUGH_REACHED);
    PValue::new((reached + observed) as f64 / (drawn + observed) as f64)
}

pub(crate) struct Random(Xoshiro256PlusPlus);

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
