//! Exact p-values: which designs are within reach, and sharing the work among features.

pub(super) mod grid;
mod lattice;
pub(super) mod listing;
pub(super) mod sweep;

use statrs::function::factorial::ln_binomial;

use self::grid::Grids;
use self::lattice::{Lattice, ln_totals};
use self::sweep::{ExactTails, UNBUCKETED, tail};
use super::cache::OwnCache;
use super::route::thresholds::*;
use crate::design::Stratum;
use crate::{Design, Error, PValue, Test};

/// The whole distribution of an unbucketed design is kept only up to this many tables.
const MOST_TABLES_KEPT: f64 = 3e6;
/// A design's whole distribution is worked out once its tail has been counted this often.
const COUNTS_BEFORE_KEEPING: u64 = 16;

/// What is remembered of a design whose whole distribution could be kept.
#[derive(Debug)]
pub(super) enum Counted {
    /// How often a single tail has been counted.
    Times(u64),
    Whole(ExactTails),
}

impl Design {
    /// Whether [`Null::Exact`](crate::Null::Exact) is within reach.
    pub fn check_exact(&self) -> Result<(), Error> {
        if self.is_enumerable()
            || (self.is_two_classes() && self.samples() <= EXACT_TWO_CLASS_SAMPLES)
        {
            return Ok(());
        }
        let classes = self.strata().map(|stratum| stratum.sizes.len()).max();
        Err(Error::ExactOutOfReach {
            samples: self.samples(),
            classes: classes.unwrap_or(0),
        })
    }

    fn is_enumerable(&self) -> bool {
        let is_short = self.samples() <= SHORT_DESIGN;
        self.tables()
            <= if is_short {
                EXACT_TABLES_IF_SHORT
            } else {
                EXACT_TABLES
            }
    }

    /// The number of ways to deal the labels.
    pub(super) fn arrangements(&self) -> f64 {
        let ln_ways = self.strata().map(|stratum| ln_totals(stratum)[0]);
        ln_ways.sum::<f64>().exp().round()
    }

    /// At least the number of group-by-class tables; infinite if their ways would overflow.
    pub(super) fn tables(&self) -> f64 {
        let (mut ln_tables, mut ln_ways) = (0.0, 0.0);
        for stratum in self.strata() {
            let others = stratum.free_sizes().len() as u64;
            let ln_shares = |group: u32| ln_binomial(u64::from(group) + others, others);
            let runs = stratum.runs.iter();
            let ln_runs = runs.map(|run| f64::from(run.count) * ln_shares(run.size));
            let by_groups = ln_runs.sum::<f64>() - ln_shares(stratum.largest_group());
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

/// The exact p-value of a design that is within reach. Whether its distribution is kept or not, the
/// counts are the same whole numbers.
pub(super) fn p(
    cache: &mut OwnCache<Counted>,
    grids: &Grids,
    design: &Design,
    statistic: f64,
) -> PValue {
    match cache.get(design) {
        Some(Counted::Whole(exact)) => return exact.p(statistic),
        Some(Counted::Times(times)) => {
            *times += 1;
            if *times == COUNTS_BEFORE_KEEPING + 1 {
                let exact = ExactTails::new(&Lattice::new(design));
                let p = exact.p(statistic);
                cache.keep(design, exact.bytes(), Counted::Whole(exact));
                return p;
            }
        }
        None if !design.is_enumerable() => return bucketed(grids, design, statistic),
        None if design.tables() <= MOST_TABLES_KEPT && has_whole_counts(design) => {
            cache.keep(design, 0, Counted::Times(1));
        }
        None => {}
    }
    count_tail(design, statistic, UNBUCKETED).p
}

/// Two classes with too many arrangements to count one by one.
fn bucketed(grids: &Grids, design: &Design, statistic: f64) -> PValue {
    // Without ties, features share a table. But near the largest possible statistic single paths
    // matter.
    let shares_table = |stratum: &Stratum<'_>| {
        let product = f64::from(stratum.sizes[0]) * f64::from(stratum.sizes[1]);
        stratum.largest_group() == 1
            && statistic < (product / f64::from(stratum.n) / 9.0).min(FINE_GRID_REACH)
    };
    if let Some(stratum) = design.only_stratum().filter(shares_table) {
        return PValue::from_ln(grid::fine_ln_tail(grids, stratum, statistic));
    }
    // The error of a bucket grows with the slope of ln p across it.
    let buckets = (120.0 * statistic / super::mean(design)).clamp(256.0, 6000.0);
    count_tail(design, statistic, buckets as usize).p
}

/// Whether every count fits 53 bits, so that the order of adding them changes nothing.
fn has_whole_counts(design: &Design) -> bool {
    let ln_ways = design.strata().map(ln_totals).map(|[a, b]| a.min(b));
    ln_ways.sum::<f64>() < 36.0
}

/// The p-value of a statistic that few tables reach. Should they be many after all, buckets bound
/// the work.
pub(super) fn last_tables(design: &Design, statistic: f64) -> Test {
    count_tail(design, statistic, 1024)
}

/// The count is exact unless it had to use its `buckets`.
fn count_tail(design: &Design, statistic: f64, buckets: usize) -> Test {
    let lattice = Lattice::new(design);
    tail(&lattice, lattice.scale.threshold(statistic), buckets)
}
