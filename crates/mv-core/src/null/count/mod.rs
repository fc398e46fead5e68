//! Exact p-values: which designs are within reach, and sharing the work among features.

pub(super) mod grid;
mod lattice;
pub(super) mod listing;
mod sweep;

use statrs::function::factorial::ln_binomial;

use self::grid::FineGrids;
use self::lattice::{Lattice, Scale, ln_totals};
use self::sweep::{State, UNBUCKETED, all_tails, tail};
use super::cache::Cache;
use crate::design::Stratum;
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

/// A statistic whose p-value, about 1e-15, a fine grid still resolves.
const FINE_GRID_REACH: f64 = 6.0;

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
    fn new(design: &Design) -> Self {
        let lattice = Lattice::new(design);
        Self {
            scale: lattice.scale,
            tails: all_tails(&lattice),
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
    grids: FineGrids,
}

impl Exact {
    pub fn share_among(&mut self, threads: usize) {
        self.cache.share_among(threads);
    }

    pub fn p(&mut self, design: &Design, statistic: f64) -> PValue {
        if design.is_enumerable() {
            self.enumerated(design, statistic)
        } else {
            bucketed(&mut self.grids, design, statistic)
        }
    }

    /// Kept or not, the counts are the same whole numbers.
    fn enumerated(&mut self, design: &Design, statistic: f64) -> PValue {
        match self.cache.get(design) {
            Some(Known::Whole(distribution)) => return distribution.p(statistic),
            Some(Known::Seen(SIGHTINGS_BEFORE_KEEPING)) => {
                let distribution = Distribution::new(design);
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
fn bucketed(grids: &mut FineGrids, design: &Design, statistic: f64) -> PValue {
    // Without ties, features share a table. But near the largest possible statistic single paths
    // matter.
    let shares_table = |stratum: &Stratum<'_>| {
        let product = f64::from(stratum.sizes[0]) * f64::from(stratum.sizes[1]);
        stratum.largest_group() == 1
            && statistic < (product / f64::from(stratum.n) / 9.0).min(FINE_GRID_REACH)
    };
    if let Some(stratum) = design.only_stratum().filter(shares_table) {
        return PValue::from_ln(grids.ln_tail(stratum, statistic));
    }
    // The error of a bucket grows with the slope of ln p across it.
    let buckets = (120.0 * statistic / super::mean(design)).clamp(256.0, 6000.0);
    count_tail(design, statistic, buckets as usize)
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

/// The p-value of a statistic that few tables reach. Should they be many after all, buckets bound
/// the work.
pub(super) fn count_last_tables(design: &Design, statistic: f64) -> PValue {
    count_tail(design, statistic, 1024)
}

fn count_tail(design: &Design, statistic: f64, buckets: usize) -> PValue {
    let lattice = Lattice::new(design);
    PValue::new(tail(&lattice, lattice.scale.threshold(statistic), buckets))
}
