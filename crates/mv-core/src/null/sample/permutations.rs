//! The permutation p-value of T_n.
//!
//! The draws are seeded by the design, so features with the same ties and class
//! sizes share one null and no thread or shard can change a result.

use std::iter::repeat_with;

use super::lanes;
use super::random::Random;
use super::sequential::{Records, SequentialTest};
use super::urn::Urn;
use crate::design::TieRun;
use crate::null::cache::OwnCache;
use crate::{Design, PValue};

/// How arrangements are drawn.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sampler {
    pub seed: u64,
    /// Lanes draw other arrangements from a seed, and `Null::Permutation` must keep its own.
    pub may_use_lanes: bool,
}

impl Sampler {
    /// From at most `draws` arrangements, which is the same number whenever `design` comes.
    pub fn p(
        self,
        cache: &mut OwnCache<Records>,
        design: &Design,
        statistic: f64,
        draws: u64,
    ) -> PValue {
        // The running sums of a draw are of order n, and so is their rounding.
        let test = SequentialTest::with_rounding(statistic, 1e-13 * design.samples() as f64);
        let known = cache.get(design).map(|known| &*known);
        if let Some(p) = known.and_then(|known| known.replay(test, draws)) {
            return p;
        }
        // A design that comes back is drawn well ahead, as it will come back again.
        let draws = known.map_or(0, |known| 4 * known.drawn)..=draws;
        let (mut random, mut records) = (seeded(design, self.seed), Records::default());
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
        cache.keep(design, records.bytes(), records);
        p
    }
}

fn seeded(design: &Design, seed: u64) -> Random {
    let word = |run: &TieRun| u64::from(run.size) << 32 | u64::from(run.count);
    let key = design.strata().flat_map(|stratum| {
        let sizes = stratum.sizes.iter().map(|&size| u64::from(size));
        sizes.chain(stratum.runs.iter().map(word))
    });
    Random::new([seed].into_iter().chain(key))
}
