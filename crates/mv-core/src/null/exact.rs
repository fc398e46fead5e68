//! Exact p-values: which designs are within reach, and sharing the work among features.

use std::sync::{LazyLock, Mutex, PoisonError};

use statrs::function::factorial::ln_binomial;

use super::cache::Cache;
use super::lattice::{Lattice, Scale, ln_totals};
use super::sweep::{State, UNBUCKETED, all_tails, tail};
use crate::{Design, Error, PValue};

/// Two classes are within reach up to this many samples, by bucketing the sum.
const MOST_IN_TWO_CLASSES: u64 = 300;

/// Up to this many contingency tables, any design is counted without bucketing.
const MOST_TABLES: f64 = 1e7;
/// The same for designs of at most [`SHORT_DESIGN`] samples, whose half-paths are few.
const MOST_TABLES_WHEN_SHORT: f64 = 2e11;
const SHORT_DESIGN: u64 = 40;

/// The whole distribution of an unbucketed design is kept only up to this many tables,
const MOST_TABLES_KEPT: f64 = 3e6;
/// and only once the design has come this often.
const SIGHTINGS_BEFORE_KEEPING: u32 = 16;

/// Buckets for the distribution that all untied features of two classes share.
const SHARED_BUCKETS: usize = 16_384;

impl Design {
    /// Whether [`Null::Exact`](crate::Null::Exact) is within reach.
    pub fn check_exact(&self) -> Result<(), Error> {
        if self.is_enumerable() || (self.is_two_classes() && self.samples() <= MOST_IN_TWO_CLASSES)
        {
            return Ok(());
        }
        let classes = self
            .strata()
            .map(|stratum| stratum.sizes.len())
            .max()
            .unwrap_or(0);
        Err(Error::ExactOutOfReach {
            samples: self.samples(),
            classes,
        })
    }

    pub(super) fn is_two_classes(&self) -> bool {
        self.degrees_of_freedom() == 1
    }

    fn is_enumerable(&self) -> bool {
        self.tables()
            <= if self.samples() <= SHORT_DESIGN {
                MOST_TABLES_WHEN_SHORT
            } else {
                MOST_TABLES
            }
    }

    /// The number of ways to deal the labels.
    pub(super) fn arrangements(&self) -> f64 {
        self.strata()
            .map(|stratum| ln_totals(stratum)[0])
            .sum::<f64>()
            .exp()
            .round()
    }

    /// At least the number of group-by-class tables; infinite if their ways would overflow.
    pub(super) fn tables(&self) -> f64 {
        let (mut ln_tables, mut ln_ways) = (0.0, 0.0);
        for stratum in self.strata() {
            let others = stratum.free_sizes().len() as u64;
            let ln_shares = |group: u32| ln_binomial(u64::from(group) + others, others);
            let by_groups = stratum
                .runs
                .iter()
                .map(|run| f64::from(run.count) * ln_shares(run.size))
                .sum::<f64>()
                - ln_shares(stratum.largest_group());
            let [by_labels, by_samples] = ln_totals(stratum);
            ln_tables += by_groups.min(by_labels);
            ln_ways += by_labels.min(by_samples);
        }
        if ln_ways > 600.0 {
            f64::INFINITY
        } else {
            ln_tables.exp().round()
        }
    }
}

/// A design's whole null distribution.
#[derive(Debug)]
struct Distribution {
    scale: Scale,
    tails: Vec<State>,
}

impl Distribution {
    fn new(design: &Design, buckets: usize) -> Self {
        let lattice = Lattice::new(design);
        Self {
            scale: lattice.scale,
            tails: all_tails(&lattice, buckets),
        }
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.tails[..])
    }

    fn p(&self, statistic: f64) -> PValue {
        let threshold = self.scale.threshold(statistic);
        PValue::new(
            self.tails[self
                .tails
                .partition_point(|state| state.cost < threshold)
                .min(self.tails.len() - 1)]
            .ways,
        )
    }
}

#[derive(Debug)]
enum Known {
    Seen(u32),
    Whole(Distribution),
}

#[derive(Debug, Default)]
pub(super) struct Exact {
    cache: Cache<Known>,
}

impl Exact {
    pub fn p(&mut self, design: &Design, statistic: f64) -> PValue {
        if design.is_enumerable() {
            self.enumerated(design, statistic)
        } else {
            bucketed(design, statistic)
        }
    }

    /// Kept or not, the counts are the same whole numbers.
    fn enumerated(&mut self, design: &Design, statistic: f64) -> PValue {
        match self.cache.get(design) {
            Some(Known::Whole(distribution)) => return distribution.p(statistic),
            Some(Known::Seen(SIGHTINGS_BEFORE_KEEPING)) => {
                let distribution = Distribution::new(design, UNBUCKETED);
                let (p, bytes) = (distribution.p(statistic), distribution.bytes());
                self.cache.insert(design, Known::Whole(distribution), bytes);
                return p;
            }
            Some(Known::Seen(times)) => *times += 1,
            None if design.tables() <= MOST_TABLES_KEPT && has_whole_counts(design) => {
                self.cache.insert(design, Known::Seen(1), 0)
            }
            None => {}
        }
        count_tail(design, statistic, UNBUCKETED)
    }
}

/// Two classes with too many arrangements to count one by one.
fn bucketed(design: &Design, statistic: f64) -> PValue {
    // Building one takes a second and 100 MB or more, so all threads share them and one is built at
    // a time.
    static SHARED: LazyLock<Mutex<Cache<Distribution>>> = LazyLock::new(Mutex::default);

    let n = design.samples() as f64;
    let untied = design.strata().all(|stratum| stratum.largest_group() == 1);
    let smaller = design
        .strata()
        .map(|stratum| f64::from(stratum.sizes[0]))
        .sum::<f64>();
    // Near the largest possible statistic single paths matter, and buckets would blur them.
    if !untied || statistic >= smaller * (n - smaller) / n / 9.0 {
        // The error of a bucket grows with the slope of ln p across it.
        return count_tail(
            design,
            statistic,
            (120.0 * statistic / super::mean(design)).clamp(256.0, 6000.0) as usize,
        );
    }
    let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
    shared
        .get(design)
        .map(|known| known.p(statistic))
        .unwrap_or_else(|| {
            let distribution = Distribution::new(design, SHARED_BUCKETS);
            let (p, bytes) = (distribution.p(statistic), distribution.bytes());
            shared.insert(design, distribution, bytes);
            p
        })
}

/// Whether every count fits 53 bits, so that the order of adding them changes nothing.
fn has_whole_counts(design: &Design) -> bool {
    design
        .strata()
        .map(ln_totals)
        .map(|[a, b]| a.min(b))
        .sum::<f64>()
        < 36.0
}

fn count_tail(design: &Design, statistic: f64, buckets: usize) -> PValue {
    let lattice = Lattice::new(design);
    PValue::new(tail(&lattice, lattice.scale.threshold(statistic), buckets))
}
