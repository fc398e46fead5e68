//! Sampled p-values, stopping early as Besag and Clifford (1991) do.
//!
//! The draws are seeded by the design, so features with the same ties and class
//! sizes share one null and no thread or shard can change a result.

use super::urn::Urn;
use super::{ENOUGH_REACHED, Random, at_least, lanes, sampled_p};
use crate::null::cache::Cache;
use crate::{Design, Null, PValue};

/// The start of one design's sequence of draws.
#[derive(Debug)]
struct Drawn {
    count: u64,
    /// (number, statistic) of each draw that may have been among the largest so far. No other can
    /// precede a stop.
    records: Vec<(u64, f64)>,
}

impl Drawn {
    /// Takes `statistics` until enough have reached `threshold`, but from `fewest` to `most`.
    fn new(statistics: impl Iterator<Item = f64>, threshold: f64, fewest: u64, most: u64) -> Self {
        let mut drawn = Self {
            count: 0,
            records: Vec::new(),
        };
        let mut reached = 0;
        let mut bar = 0.0;
        for statistic in statistics.map(f64::abs) {
            drawn.count += 1;
            if statistic >= bar {
                drawn.records.push((drawn.count, statistic));
            }
            reached += u64::from(statistic >= threshold);
            let is_enough = reached >= ENOUGH_REACHED && drawn.count >= fewest;
            if is_enough || drawn.count >= most || crate::interrupt::is_due(drawn.count) {
                break;
            }
            if drawn.count.is_power_of_two() && drawn.count > 2 * ENOUGH_REACHED {
                bar = drawn.bar().next_up();
            }
        }
        drawn
    }

    /// The largest statistic that enough draws have reached.
    fn bar(&self) -> f64 {
        let mut statistics: Vec<f64> = self.records.iter().map(|record| record.1).collect();
        let place = ENOUGH_REACHED as usize - 1;
        *statistics
            .select_nth_unstable_by(place, |a, b| b.total_cmp(a))
            .1
    }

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

#[derive(Debug)]
pub(crate) struct Permutations {
    cache: Cache<Drawn>,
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
        let threshold = at_least(statistic) - 1e-13 * design.samples() as f64;
        let known = self.cache.get(design);
        if let Some(p) = known.as_ref().and_then(|drawn| drawn.p(threshold, draws)) {
            return p;
        }
        // A design that comes back is drawn well ahead, as it will come back again.
        let fewest = known.map_or(0, |drawn| 4 * drawn.count);
        let mut random = seeded(design, seed);
        let drawn = if self.may_use_lanes && lanes::suit(design) {
            let mut urns = lanes::Urns::new(design, &mut random);
            let statistics = std::iter::repeat_with(|| urns.draw()).flatten();
            Drawn::new(statistics, threshold, fewest, draws)
        } else {
            let mut urns: Vec<Urn> = design.strata().map(Urn::new).collect();
            let draw = || urns.iter_mut().map(|urn| urn.draw(&mut random)).sum();
            Drawn::new(std::iter::repeat_with(draw), threshold, fewest, draws)
        };
        let p = drawn.p(threshold, draws).unwrap_or(PValue::ONE);
        let bytes = size_of_val(&drawn.records[..]);
        self.cache.insert(design, drawn, bytes);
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
