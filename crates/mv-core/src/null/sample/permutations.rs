//! The permutation p-value of T_n.
//!
//! The draws are seeded by the design, so features with the same ties and class
//! sizes share one null and no thread or shard can change a result.

use std::iter::repeat_with;

use super::lanes;
use super::random::Random;
use super::sequential::{Records, SequentialTest};
use super::urn::Urn;
use crate::null::cache::Cache;
use crate::{Design, Null, PValue};

#[derive(Debug)]
pub(crate) struct Permutations {
    cache: Cache<Records>,
    /// Lanes draw other arrangements from the same seed, and those of `Null::Permutation` are fixed.
    may_use_lanes: bool,
}

impl Permutations {
    pub fn new(null: Null) -> Self {
        Self {
            cache: Cache::default(),
            may_use_lanes: null == Null::Auto,
        }
    }

    pub fn share_among(&mut self, threads: usize) {
        self.cache.share_among(threads);
    }

    pub fn p(&mut self, design: &Design, statistic: f64, draws: u64, seed: u64) -> PValue {
        // The running sums of a draw are of order n, and so is their rounding.
        let test = SequentialTest::with_rounding(statistic, 1e-13 * design.samples() as f64);
        let known = self.cache.get(design);
        if let Some(p) = known.as_ref().and_then(|known| known.replay(test, draws)) {
            return p;
        }
        // A design that comes back is drawn well ahead, as it will come back again.
        let draws = known.map_or(0, |known| 4 * known.drawn)..=draws;
        let (mut random, mut records) = (seeded(design, seed), Records::default());
        let noted = |statistic: f64| {
            records.push(statistic.abs());
            statistic.abs()
        };
        let p = if self.may_use_lanes && lanes::suit(design) {
            let mut urns = lanes::Urns::new(design, &mut random);
            test.run(repeat_with(|| urns.draw()).flatten().map(noted), draws)
        } else {
            let mut urns: Vec<Urn> = design.strata().map(Urn::new).collect();
            let draw = || urns.iter_mut().map(|urn| urn.draw(&mut random)).sum();
            test.run(repeat_with(draw).map(noted), draws)
        };
        let bytes = records.bytes();
        self.cache.insert(design, records, bytes);
        p
    }
}

fn seeded(design: &Design, seed: u64) -> Random {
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
    Random::new([seed].into_iter().chain(key))
}
