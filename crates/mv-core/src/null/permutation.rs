//! Sampled p-values, stopping early as Besag and Clifford (1991) do.
//!
//! The draws are seeded by the design, so features with the same ties and class
//! sizes share one null and no thread or shard can change a result.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use super::cache::Cache;
use crate::design::Stratum;
use crate::{Design, PValue};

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

/// The start of one design's sequence of draws.
#[derive(Debug)]
struct Drawn {
    count: u64,
    /// (number, statistic) of each draw that was among the largest so far. No other can precede a
    /// stop.
    records: Vec<(u64, f64)>,
}

impl Drawn {
    fn p(&self, threshold: f64, draws: u64) -> Option<PValue> {
        let reaching = self
            .records
            .iter()
            .filter(|record| record.1 >= threshold)
            .take(ENOUGH_REACHED as usize);
        match reaching.fold((0, 0), |(reached, _), record| (reached + 1, record.0)) {
            (ENOUGH_REACHED, number) => Some(sampled_p(ENOUGH_REACHED, number)),
            (reached, _) => (self.count == draws).then(|| sampled_p(reached, draws)),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Permutations {
    cache: Cache<Drawn>,
}

impl Permutations {
    pub fn share_among(&mut self, threads: usize) {
        self.cache.share_among(threads);
    }

    pub fn p(&mut self, design: &Design, statistic: f64, draws: u64, seed: u64) -> PValue {
        // The running sums of a draw are of order n, and so is their rounding.
        let threshold = at_least(statistic) - 1e-13 * design.samples() as f64;
        let known = self.cache.get(design);
        if let Some(p) = known.as_ref().and_then(|drawn| drawn.p(threshold, draws)) {
            return p;
        }
        // A design that comes back is drawn well ahead, as it will come back again.
        let fewest = known.map_or(0, |drawn| 4 * drawn.count);
        let drawn = draw(design, threshold, fewest, draws, seed);
        let p = drawn.p(threshold, draws).unwrap_or(PValue::ONE);
        let bytes = size_of_val(&drawn.records[..]);
        self.cache.insert(design, drawn, bytes);
        p
    }
}

fn draw(design: &Design, threshold: f64, fewest: u64, most: u64, seed: u64) -> Drawn {
    let key = design.strata().flat_map(|stratum| {
        let runs = stratum
            .runs
            .iter()
            .map(|run| u64::from(run.size) << 32 | u64::from(run.count));
        stratum
            .sizes
            .iter()
            .map(|&size| u64::from(size))
            .chain(runs)
    });
    let mut random = Random::new([seed].into_iter().chain(key));
    let mut urns: Vec<Urn> = design.strata().map(Urn::new).collect();
    let mut drawn = Drawn {
        count: 0,
        records: Vec::new(),
    };
    // Floats that are not negative order as their bits do.
    let mut largest = BinaryHeap::from(vec![Reverse(None); ENOUGH_REACHED as usize]);
    let mut reached = 0;
    while drawn.count < most && (reached < ENOUGH_REACHED || drawn.count < fewest) {
        if crate::interrupt::is_due(drawn.count) {
            break;
        }
        let statistic = urns
            .iter_mut()
            .map(|urn| urn.draw(&mut random))
            .sum::<f64>()
            .abs();
        drawn.count += 1;
        reached += u64::from(statistic >= threshold);
        if let Some(mut least) = largest
            .peek_mut()
            .filter(|least| least.0 < Some(statistic.to_bits()))
        {
            *least = Reverse(Some(statistic.to_bits()));
            drawn.records.push((drawn.count, statistic));
        }
    }
    drawn
}

/// The labels of one stratum. Only the samples outside its largest group are
/// drawn, from both ends inwards: the largest group takes whatever is left.
struct Urn {
    labels: Vec<u32>,
    /// For each sample from the bottom, then from the top: the weight of the running sum after it.
    sides: [Vec<f64>; 2],
    /// For each class: 1/n_r, and (2c_r + 1)/n_r.
    classes: Vec<(f64, f64)>,
    offset: f64,
}

impl Urn {
    fn new(stratum: Stratum<'_>) -> Self {
        let n = f64::from(stratum.n);
        let groups: Vec<u32> = stratum.groups().collect();
        let largest = stratum.runs[..stratum.largest_run()]
            .iter()
            .map(|run| run.count as usize)
            .sum::<usize>();
        // A group is weighted where it ends. Seen from the top, that is after the group above it.
        let below = groups[..largest].iter().map(|&size| (size, size));
        let above = groups[largest..]
            .windows(2)
            .rev()
            .map(|pair| (pair[1], pair[0]));
        let weights = |steps: &mut dyn Iterator<Item = (u32, u32)>| -> Vec<f64> {
            steps
                .flat_map(|(samples, weight)| {
                    std::iter::repeat_n(0.0, samples as usize - 1).chain([f64::from(weight) / n])
                })
                .collect()
        };
        let sides = [weights(&mut { below }), weights(&mut { above })];
        let offset = sides
            .iter()
            .flat_map(|side| (1u32..).zip(side))
            .map(|(i, weight)| weight * f64::from(i).powi(2) / n)
            .sum();
        let labels = (0u32..)
            .zip(stratum.sizes)
            .flat_map(|(class, &size)| std::iter::repeat_n(class, size as usize))
            .collect();
        Self {
            labels,
            sides,
            classes: stratum
                .sizes
                .iter()
                .map(|&size| (1.0 / f64::from(size), 0.0))
                .collect(),
            offset,
        }
    }

    fn draw(&mut self, random: &mut Random) -> f64 {
        let (mut taken, mut total) = (0, 0.0);
        for side in self.sides.iter().filter(|side| !side.is_empty()) {
            self.classes
                .iter_mut()
                .for_each(|(inverse, next)| *next = *inverse);
            let mut squares = 0.0;
            for weight in side {
                let chosen = taken + random.below(self.labels.len() - taken);
                self.labels.swap(taken, chosen);
                let (inverse, next) = &mut self.classes[self.labels[taken] as usize];
                squares += *next;
                *next += 2.0 * *inverse;
                total += weight * squares;
                taken += 1;
            }
        }
        total - self.offset
    }
}
