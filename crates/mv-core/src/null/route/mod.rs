//! Which method gives a feature's p-value: the cheapest that is right. These functions only
//! choose, from a design's facts and a first p-value.
//!
//! A small design is counted ([`start`]). Any other gets a first p-value from a [`model`]. That is
//! kept, sampled or sharpened ([`refinement`]), and [`tail_method`] says what sharpens it.

pub(crate) mod blend;
pub(crate) mod facts;
pub(super) mod slight_ties;
#[cfg(test)]
mod tests;
pub(crate) mod thresholds;

use self::blend::{between, p_progress, progress};
use self::facts::{BlockFacts, Facts, TieFacts};
use self::thresholds::*;
use super::count::grid::{Tail, nodes_apart};
use super::sample::sequential::ENOUGH_REACHED;
use crate::design::Stratum;
use crate::{Method, PValue};

/// What the design alone decides.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Start {
    CountArrangements,
    ListTables,
    Model,
}

pub(super) fn start(facts: &Facts<'_>) -> Start {
    if facts.has_few_arrangements() {
        Start::CountArrangements
    } else if facts.has_few_tables(COUNTED_TABLES) {
        Start::ListTables
    } else {
        Start::Model
    }
}

/// What gives a first p-value, in microseconds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct NullModel {
    /// Which limit: `Asymptotic`, `Ties` or `Moments`.
    pub limit: Method,
    /// How far the sparse model replaces the limit, from 0 to 1.
    pub sparse_share: f64,
    /// Whether the quick sum of two classes replaces both where p is large.
    pub starts_with_quick_sum: bool,
    /// How much of the p-value comes from a model that may be out by a factor of three.
    rough_share: f64,
    /// Whether the model is rough at every statistic, and not only this far out.
    is_always_rough: bool,
    /// Whether the model serves for large p-values even if it is rough.
    has_smooth_middle: bool,
}

impl NullModel {
    /// The paper's limit, for a design that suits it.
    pub const PAPER: Self = Self {
        limit: Method::Asymptotic,
        sparse_share: 0.0,
        starts_with_quick_sum: false,
        rough_share: 0.0,
        is_always_rough: false,
        has_smooth_middle: false,
    };

    /// The model's `p`, raised as far as it may be too low.
    pub fn with_allowance(&self, p: PValue) -> PValue {
        match self.rough_share * p_progress(p, ALLOWANCE_FADES_IN) * ROUGH_ALLOWANCE.ln() {
            0.0 => p,
            allowance => PValue::from_ln(p.ln() + allowance),
        }
    }
}

/// For a design that the paper's limit does not suit. Without a large tie, `tie` is the default.
pub(super) fn model(facts: &Facts<'_>, tie: TieFacts) -> NullModel {
    let errors = tie.limit_errors;
    let [share_at_mean, sparse_share] = errors.map(|error| progress(error, LIMIT_TO_SPARSE));
    let is_rough = tie.rarest_side <= FEW_BESIDE_TIE || facts.typical_class < ORDINARY_CLASS;
    let suits_quick_sum = |stratum: Stratum<'_>| {
        let is_mostly_tied = 2 * stratum.runs[0].size >= stratum.n;
        is_mostly_tied
            && stratum.n >= QUICK_SUM_SAMPLES
            && tie.count_deviation <= QUICK_SUM_DEVIATION
    };
    NullModel {
        limit: match facts.needs_exact_moments() {
            true => Method::Moments,
            false => Method::Ties,
        },
        sparse_share,
        starts_with_quick_sum: !is_rough
            && sparse_share < 1.0
            && facts.design.is_two_classes()
            && facts.design.strata().all(suits_quick_sum),
        rough_share: match facts.has_singletons() {
            true => 1.0,
            false => f64::from(is_rough) * sparse_share,
        },
        is_always_rough: facts.has_singletons()
            || (is_rough && sparse_share > 0.0 && share_at_mean > 0.0),
        has_smooth_middle: facts.design.degrees_of_freedom() >= SMOOTHING_FREEDOM
            && tie.rarest_side > FEW_BESIDE_TIE,
    }
}

/// What becomes of the first p-value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Refinement {
    Keep,
    /// It only gets the model's allowance.
    Allow,
    /// It gives way to the tail's method by this share.
    Blend(f64),
    /// Permutations replace it, up to `most`. Below `least`, which is as far as they resolve p, the
    /// tail's method does. `draws` is `None` where p surely lies below.
    Sample {
        draws: Option<u64>,
        least: f64,
        most: f64,
    },
}

pub(super) fn refinement(facts: &Facts<'_>, model: &NullModel, p: PValue) -> Refinement {
    if !model.is_always_rough || !facts.is_cheap_to_sample() {
        return match p.value() >= NEAR_A_DECISION[0] {
            true => Refinement::Keep,
            false => Refinement::Blend(p_progress(p, NEAR_A_DECISION)),
        };
    }
    let sample = |draws, least, most| Refinement::Sample { draws, least, most };
    if facts.has_singletons() {
        return match p.value() >= LEAST_SAMPLED {
            true => sample(Some(DRAWS_FOR_SINGLETONS), 0.0, 1.0),
            false => Refinement::Allow,
        };
    }
    if model.has_smooth_middle && p.value() >= SMOOTH_ABOVE {
        return Refinement::Keep;
    }
    let draws = match facts.design.only_stratum() {
        Some(stratum) if affords_own_grid(stratum, model) => DRAWS_ABOVE_GRID,
        _ => DRAWS,
    };
    let least = ENOUGH_REACHED as f64 / draws as f64;
    let most = if model.has_smooth_middle {
        SMOOTH_ABOVE
    } else {
        1.0
    };
    let may_be_resolved = p.value() * ROUGH_ALLOWANCE >= least;
    sample(may_be_resolved.then_some(draws), least, most)
}

/// What gives the best p-value in a fraction of a millisecond.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum TailMethod {
    Count,
    /// The model, with its allowance.
    Model,
    /// A grid of the design's own ties.
    OwnGrid,
    /// The limit corrected for the class sizes, which gives way to the model by this share.
    LargeClasses(f64),
    /// The grid of a like design without ties, which gives way to the model by this share.
    SharedGrid(f64),
}

pub(super) fn tail_method(facts: &Facts<'_>, model: &NullModel, p: PValue) -> TailMethod {
    if facts.has_few_tables(COUNTED_TABLES_IF_NEAR) {
        return TailMethod::Count;
    }
    let is_open = model.with_allowance(p).ln() > LN_BEYOND_DECISIONS && !facts.has_singletons();
    let Some(stratum) = facts.design.only_stratum().filter(|_| is_open) else {
        return TailMethod::Model;
    };
    let model_share = f64::from(stratum.tied_share() >= MODEST_TIE) * model.sparse_share;
    if affords_own_grid(stratum, model) {
        TailMethod::OwnGrid
    } else if model_share == 1.0 || stratum.sizes[0] >= HUGE_CLASS {
        TailMethod::Model
    } else if stratum.sizes[0] >= LARGE_CLASS {
        TailMethod::LargeClasses(model_share)
    } else if stratum.sizes.len() <= MOST_CLASSES_ON_GRID {
        TailMethod::SharedGrid(model_share)
    } else {
        TailMethod::Model
    }
}

fn affords_own_grid(stratum: Stratum<'_>, model: &NullModel) -> bool {
    let is_worth_more = match model.sparse_share > 0.0 {
        true => stratum.n <= FEW_FOR_SPARSE,
        false => stratum.largest_group() == 1 && stratum.sizes[0] < LARGE_CLASS,
    };
    let effort = if is_worth_more { EXTRA_EFFORT } else { 1.0 };
    stratum.sizes.len() <= MOST_CLASSES_ON_GRID && nodes_apart(stratum) <= effort * MOST_NODES
}

/// How far an exact count replaces `p`, which was read off a design's own grid with `tail`.
pub(super) fn count_share(stratum: Stratum<'_>, tail: Tail, p: PValue) -> f64 {
    match tail.is_joint && stratum.sizes.len() <= MOST_CLASSES_COUNTED {
        true => progress(p.ln() - tail.ln_least, GRID_TO_COUNT.map(f64::ln)),
        false => 0.0,
    }
}

/// The least ln p to be taken from a design's own grid, given the model's `p`.
pub(super) fn ln_least_on_own_grid(stratum: Stratum<'_>, tail: Tail, p: PValue) -> f64 {
    match !tail.is_joint && stratum.tied_share() >= NEARLY_ALL_TIED {
        true => p.ln() - MOST_BELOW_MODEL.ln(),
        false => f64::NEG_INFINITY,
    }
}

/// The least ln p to be taken from any approximation of the tail, given the model's `p`.
pub(super) fn ln_least_in_tail(p: PValue) -> f64 {
    between(LN_BEYOND_DECISIONS, p.ln(), HANDED_BACK)
}

/// The method with blocks or covariates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct AdjustedRoute {
    /// Whether the arrangements are counted, unless that turns out to take too long.
    pub counts: bool,
    /// What serves otherwise: `Moments` or `Saddlepoint`.
    pub method: Method,
}

/// From the number of arrangements, of samples outside the largest tie, and three moments' `p`.
pub(crate) fn adjusted(arrangements: f64, untied: usize, p: f64) -> AdjustedRoute {
    let most_counted = match p < MOMENTS_ABOVE {
        true => COUNTED_IN_BLOCKS_IF_NEAR,
        false => COUNTED_IN_BLOCKS,
    };
    let suits_moments = p >= MOMENTS_ABOVE || (untied >= MANY_UNTIED && p >= MOMENTS_ABOVE_IF_MANY);
    AdjustedRoute {
        counts: arrangements <= most_counted,
        method: match suits_moments {
            true => Method::Moments,
            false => Method::Saddlepoint,
        },
    }
}

/// Whether a count replaces the saddle point's `ln_p`.
pub(crate) fn counts_after_saddle_point(arrangements: f64, ln_p: f64) -> bool {
    ln_p + arrangements.ln() <= FEW_REACHING.ln()
}

/// Whether guided draws replace the saddle point's `ln_p`, without covariates.
pub(crate) fn draws_after_saddle_point(facts: &BlockFacts, ln_p: f64) -> bool {
    let is_smooth = facts.is_symmetric && facts.heaviest_step < LARGE_TIE;
    let is_rough = facts.typical_cell < SMALL_CELL && !is_smooth;
    let is_incomplete = facts.classes_per_block < INCOMPLETE_BLOCKS * (facts.dimension + 1) as f64;
    let effort = if is_incomplete {
        EFFORT_IF_INCOMPLETE
    } else {
        1
    };
    let is_cheap = facts.samples <= MOST_GUIDED_SAMPLES
        && facts.untied <= effort * MOST_GUIDED_UNTIED
        && facts.untied * facts.dimension <= effort * MOST_GUIDED_WORK;
    is_rough && is_cheap && (GUIDED[1].ln()..GUIDED[0].ln()).contains(&ln_p)
}
