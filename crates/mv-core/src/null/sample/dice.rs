//! A random whole number below a bound, in each lane of a vector.
//!
//! A random fraction times the bound gives the number, and leaves a fraction that is nearly as random.
//! So small bounds share one word of the generator, which costs more than all else here.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::random::Random;

pub(super) const LANES: usize = 32;

/// Several numbers share 32 bits while they have no more outcomes together than this. Each outcome
/// then has its chance to within 0.03% of itself, and those errors average out.
const MOST_OUTCOMES: u64 = 1 << 20;
/// So many fractions are made for each lane at a time.
const STOCK: usize = 16;

pub(super) struct Dice {
    generator: SplitMix64,
    /// The last are in use.
    fractions: Vec<[u32; LANES]>,
    /// The product of the bounds that those have served.
    outcomes: u64,
}

impl Dice {
    pub fn new(random: &mut Random) -> Self {
        Self {
            generator: SplitMix64::seed_from_u64(random.0.next_u64()),
            fractions: Vec::new(),
            outcomes: 1,
        }
    }

    #[inline(always)]
    pub fn below(&mut self, bound: u32) -> [u32; LANES] {
        self.outcomes *= u64::from(bound);
        if self.outcomes > MOST_OUTCOMES {
            self.fractions.pop();
            self.outcomes = bound.into();
        }
        if self.fractions.is_empty() {
            self.restock();
        }
        let (last, mut numbers) = (self.fractions.len() - 1, [0; LANES]);
        for (fraction, number) in self.fractions[last].iter_mut().zip(&mut numbers) {
            *number = ((u64::from(*fraction) * u64::from(bound)) >> 32) as u32;
            *fraction = fraction.wrapping_mul(bound);
        }
        numbers
    }

    #[inline(always)]
    fn restock(&mut self) {
        self.fractions.resize(STOCK, [0; LANES]);
        let mut generator = self.generator.clone();
        for pair in self.fractions.as_flattened_mut().as_chunks_mut::<2>().0 {
            let bits = generator.next_u64();
            *pair = [bits as u32, (bits >> 32) as u32];
        }
        self.generator = generator;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_that_share_a_word_are_uniform_and_independent() {
        const ROUNDS: usize = 3000;
        // The first bound uses up a word or leaves most of it, and the others follow.
        for first in [1, 1000, 50_000, 3_000_000] {
            let (mut dice, mut counts) = (Dice::new(&mut Random::new([9])), [0.0; 7 * 6 * 5]);
            for _ in 0..ROUNDS {
                assert!(dice.below(first).iter().all(|&number| number < first));
                let [a, b, c] = [7, 6, 5].map(|bound| dice.below(bound));
                for lane in 0..LANES {
                    counts[((a[lane] * 6 + b[lane]) * 5 + c[lane]) as usize] += 1.0;
                }
            }
            let expected = (ROUNDS * LANES) as f64 / counts.len() as f64;
            let terms = counts.map(|count: f64| (count - expected).powi(2) / expected);
            // With 209 degrees of freedom, these lie four standard deviations from the mean.
            assert!((127.0..291.0).contains(&terms.iter().sum::<f64>()));
        }
    }
}
