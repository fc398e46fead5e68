//! The distribution of T_n as the classes grow large, with and without ties, and its corrections.

pub(super) mod bridge;
pub(super) mod chi_square;
mod contour;
pub(super) mod large_classes;
pub(super) mod moments;
pub(super) mod normal;
pub(super) mod pools;
pub(super) mod table;
mod untied;

use std::sync::Arc;

use self::bridge::Bridges;
use self::table::UntiedLimit;
use crate::design::checked_runs;
use crate::{Error, PValue};

/// The most classes for which the limit is offered.
const MOST_CLASSES: u32 = 1_000_000;

/// Beyond this multiple of the mean, −ln p is proportional to the statistic.
const FARTHEST: f64 = 1e8;

/// The distribution of T_n under independence as the classes grow large.
#[derive(Debug, Clone)]
pub struct Limit(LimitKind);

#[derive(Debug, Clone)]
enum LimitKind {
    Untied(Arc<UntiedLimit>),
    Tied(Bridges),
}

impl Limit {
    /// The paper's limit, for a feature without ties.
    pub fn new(classes: u32) -> Result<Self, Error> {
        Ok(Self(LimitKind::Untied(UntiedLimit::shared(freedom(
            classes,
        )?))))
    }

    /// The limit given `ties`: (group size, number of such groups), lowest value first.
    pub fn with_ties(classes: u32, ties: &[(u32, u32)]) -> Result<Self, Error> {
        let bridges = Bridges::of_ties(&checked_runs(ties)?, freedom(classes)?);
        Ok(Self(LimitKind::Tied(bridges)))
    }

    /// The chance of at least `statistic`.
    pub fn p(&self, statistic: f64) -> PValue {
        PValue::from_ln(match &self.0 {
            LimitKind::Untied(table) => table.ln_tail(statistic),
            LimitKind::Tied(bridges) => {
                let beyond = (statistic / (FARTHEST * bridges.mean())).max(1.0);
                bridges.ln_tail(statistic / beyond) * beyond
            }
        })
    }

    /// The statistic whose p-value is `alpha`.
    pub fn critical_value(&self, alpha: f64) -> Result<f64, Error> {
        if !(alpha > 0.0 && alpha < 1.0) {
            return Err(Error::OutOfRange(
                "a significance level lies between 0 and 1",
            ));
        }
        let rejects = |t: f64| self.p(t).neg_log10() >= -alpha.log10();
        let (mut low, mut high) = (0.0, 1.0);
        while !rejects(high) {
            (low, high) = (high, 2.0 * high);
        }
        while high - low > 1e-14 * high && high > f64::MIN_POSITIVE {
            let middle = f64::midpoint(low, high);
            if rejects(middle) {
                high = middle
            } else {
                low = middle
            }
        }
        Ok(high)
    }

    /// A freshly computed line of the built-in tables, for `scripts/tables.sh`.
    #[doc(hidden)]
    pub fn table_line(classes: u32) -> Result<String, Error> {
        Ok(UntiedLimit::compute(freedom(classes)?).line())
    }
}

/// The highest point that `is_below` the root after so many `halvings` of the range between `ends`.
pub(super) fn bisect(mut ends: [f64; 2], halvings: u32, is_below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..halvings {
        let middle = ends[0].midpoint(ends[1]);
        ends[usize::from(!is_below(middle))] = middle;
    }
    ends[0]
}

fn freedom(classes: u32) -> Result<u32, Error> {
    match classes {
        2..=MOST_CLASSES => Ok(classes - 1),
        _ => Err(Error::OutOfRange(
            "the number of classes lies between 2 and 1,000,000",
        )),
    }
}
