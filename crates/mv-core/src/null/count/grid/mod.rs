//! The tail of a design without strata, by counting its arrangements on a grid of statistics.
//!
//! One pass over the lattice of class counts gives the whole distribution, with any ties. With many
//! classes that lattice is too large. T_n is then close to a sum of two-class terms, one for each
//! class but the largest, which are convolved as if independent. That overstates the tail, since
//! two classes cannot both lie at the same end, so the statistic is stretched to make up for it.
//!
//! A design that is too large for passes of its own shares the table of one without ties.

mod all_classes;
mod counts;
mod design;
mod node;
mod one_class;
mod survival;
pub(crate) mod tails;

pub(crate) use self::design::nodes_apart;
use self::design::{GridDesign, StandIn};
use self::tails::{Grain, GridKey, GridTails};
use crate::PValue;
use crate::design::Stratum;
use crate::null::cache::SharedCache;
use crate::null::limit::bridge::Bridges;
use crate::null::limit::large_classes::without_ties;
use crate::null::limit::table::UntiedLimits;
use crate::null::route::blend::{between, progress};
use crate::null::route::thresholds::{APART_TO_TOGETHER, FINE_GRID_BELOW};

pub(in crate::null) type Grids = SharedCache<GridKey, GridTails>;

/// Each table reaches this much further than the one before.
const RANGE_RATIO: f64 = 1.6;
/// A table gives way to the next over this share of the step between their ranges.
const OVERLAP: f64 = 0.12;

/// Below every T_n of two classes that differ in their ranks at all.
const LEAST_STATISTIC: f64 = 1e-4;

/// A fine grid spreads a statistic's own chance over this share of it, and a tail includes that
/// chance.
const FINE_SPREAD: f64 = 0.001;

/// Only very sparse features show more, and the curve of [`stretched`] overshoots for them.
const MOST_DEPENDENCE: f64 = 0.33;
/// A stand-in is followed up to this share of its largest statistic.
const STAND_IN_REACH: f64 = 0.85;
/// Without ties the design ends where its stand-in does.
const STAND_IN_REACH_IF_UNTIED: f64 = 0.95;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Tail {
    pub ln_p: f64,
    /// ln of the smallest p-value that the design can have, or less.
    pub ln_least: f64,
    /// Whether all classes were counted together, as two always are.
    pub is_joint: bool,
}

/// The tail from the design's own ties.
pub(crate) fn own(grids: &Grids, stratum: Stratum<'_>, bridges: &Bridges, statistic: f64) -> Tail {
    let design = GridDesign::apart(stratum);
    if stratum.sizes.len() == 2 && 1.0 - stratum.tied_share() < FINE_GRID_BELOW {
        return tail(grids, design, Grain::Fine, statistic * (1.0 - FINE_SPREAD));
    }
    let grain = Grain::Coarse(bridges.variance());
    let apart = tail(grids, design, grain, stretched(stratum, bridges, statistic));
    let share = progress(crowding(bridges, statistic), APART_TO_TOGETHER);
    let is_crowded = share > 0.0 && stratum.sizes.len() > 2;
    let Some(design) = is_crowded.then(|| GridDesign::together(stratum)).flatten() else {
        return apart;
    };
    let mut together = tail(grids, design, grain, statistic);
    together.ln_p = between(apart.ln_p, together.ln_p, share);
    together
}

/// The p-value from the table of a like design without ties.
pub(crate) fn shared(
    grids: &Grids,
    stratum: Stratum<'_>,
    bridges: &Bridges,
    limits: &mut UntiedLimits,
    statistic: f64,
) -> PValue {
    let stand_in = StandIn::new(stratum);
    let freedom = stratum.free_sizes().len() as u32;
    let stretched = stretched(stratum, bridges, statistic);
    let untied = without_ties(stratum, bridges, limits, stretched);
    let reach = match stratum.largest_group() {
        1 => STAND_IN_REACH_IF_UNTIED,
        _ => STAND_IN_REACH,
    };
    let followed = untied.min(reach * stand_in.largest());
    let beyond = limits.p(freedom, untied).ln() - limits.p(freedom, followed).ln();
    let at = followed * stand_in.finite_mean();
    let grain = Grain::Coarse(f64::from(freedom) / 45.0);
    PValue::from_ln(tail(grids, stand_in.into_design(), grain, at).ln_p + beyond)
}

/// ln P(T_n ≥ statistic) for two classes without ties, finely enough to stand for an exact count.
pub(super) fn fine_ln_tail(grids: &Grids, stratum: Stratum<'_>, statistic: f64) -> f64 {
    let (size, samples) = (stratum.sizes[0], stratum.n);
    // With equal classes T_n moves in steps of 4/n², and a tail includes its first step.
    let half_step = f64::from(2 * size == samples) * 2.0 / f64::from(samples).powi(2);
    let statistic = (statistic - half_step).max(LEAST_STATISTIC);
    tail(
        grids,
        GridDesign::untied(size, samples),
        Grain::Fine,
        statistic,
    )
    .ln_p
}

/// Reads the table whose range holds `statistic`, and near its end the next one too.
fn tail(grids: &Grids, design: GridDesign, grain: Grain, statistic: f64) -> Tail {
    let position = statistic.ln() / RANGE_RATIO.ln();
    let range = position.ceil();
    let mut key = GridKey {
        design,
        is_fine: matches!(grain, Grain::Fine),
        range: range as i32,
    };
    let look_up = |key: &GridKey| {
        let build = || {
            let tails = GridTails::new(&key.design, RANGE_RATIO.powi(key.range), grain);
            let bytes = key.design.bytes() + tails.bytes();
            (tails, bytes)
        };
        grids.read(key, build, |tails| Tail {
            ln_p: tails.ln_tail(statistic),
            ln_least: tails.ln_least,
            is_joint: key.design.is_joint(),
        })
    };
    let mut tail = look_up(&key);
    let handed_over = progress(position, [range - OVERLAP, range]);
    if handed_over > 0.0 {
        key.range += 1;
        tail.ln_p = between(tail.ln_p, look_up(&key).ln_p, handed_over);
    }
    tail
}

/// How much of the room in the ranks the classes take up: 0 at the mean of T_n, and about 1 at its
/// largest.
fn crowding(bridges: &Bridges, statistic: f64) -> f64 {
    let bridge = &bridges.strata[0];
    (statistic - bridges.exact_mean()).max(0.0) / (bridge.n * bridge.squared_norm.sqrt())
}

/// The value that is as far out for the sum of independent terms as `statistic` is for T_n.
///
/// Near the mean the exact variances settle it. Further out classes crowd each other more, by a
/// curve whose numbers were fitted to the designs that `search_tails` draws from seeds 1 to 260.
fn stretched(stratum: Stratum<'_>, bridges: &Bridges, statistic: f64) -> f64 {
    if stratum.sizes.len() == 2 {
        return statistic;
    }
    let bridge = &bridges.strata[0];
    let variance = |&size: &u32| bridge.exact_variance_of_class(size);
    let independent: f64 = stratum.free_sizes().iter().map(variance).sum();
    let wider = (independent / bridge.exact_variance()).sqrt();
    let dependence = ((wider - 1.0) * bridge.n / bridge.freedom).clamp(0.0, MOST_DEPENDENCE);
    let free_share = f64::from(stratum.free_sizes().iter().sum::<u32>()) / bridge.n;
    // 1 without ties, and 0.4 with only two values.
    let smoothness = 0.4 * bridge.trace.powi(2) / bridge.squared_norm;
    let crowding = crowding(bridges, statistic);
    let curve = 0.08 + 0.77 * dependence + 0.37 * smoothness * crowding * crowding;
    let mean = bridges.exact_mean();
    mean + (statistic - mean) * wider * (1.0 + crowding * curve * free_share.powf(1.65))
}
