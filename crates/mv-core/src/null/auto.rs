//! The cheapest method that is right for one feature. `docs/p-values.md` gives the evidence.
//!
//! Small designs are counted. Any other feature gets a model's p-value, which is refined if it is
//! near a decision.

use super::count::grid::{self, Tail};
use super::count::listing;
use super::limit::large_classes;
use super::model::{FEW_SAMPLES, Modelled};
use super::{ENOUGH_REACHED, Method, Tester, count};
use crate::design::Stratum;
use crate::null::route::blend::{between, p_between, p_progress, progress};
use crate::{Design, PValue};

const EXACT_TWO_CLASS_SAMPLES: u64 = 24;
const EXACT_ARRANGEMENTS: f64 = 100_000.0;
/// Two classes of this size have more than that, which saves counting their arrangements.
const AMPLE_CLASS: u32 = 10;
/// A feature with so few possible tables is too lumpy for a smooth null, and cheap to count,
const EXACT_TABLES: f64 = 2_000.0;
/// and with these, worth counting near a decision.
const EXACT_TABLES_IF_NEAR: f64 = 50_000.0;
/// So is the very end of a tail: from the first of these multiples of the smallest p-value to the
/// second.
const LAST_TABLES: [f64; 2] = [1000.0, 30.0];
/// The lattice of exact counts grows too fast with more classes.
const MOST_CLASSES_COUNTED: usize = 4;

/// The p-values over which a model gives way to the grid.
const NEAR_A_DECISION: [f64; 2] = [0.02, 0.006];
/// From e to this power, 4e-18, the model serves again: every adjustment is passed.
const LN_BEYOND_DECISIONS: f64 = -40.0;

/// With no tie of this share, small classes matter more than ties do, and a stand-in beats the
/// sparse model.
const MODEST_TIE: f64 = 0.35;

/// With a tie of this share the tail falls in steep steps, which independent terms may misplace.
const NEARLY_ALL_TIED: f64 = 0.88;
/// The sparse model allows for steps, so the grid then goes no further below it than this.
const MOST_BELOW_STEPS: f64 = 1.3;

/// A rough p-value that nothing refines is multiplied by this, which covers what `search_designs`
/// finds.
const ROUGH_ALLOWANCE: f64 = 3.0;
/// The allowance fades in, so that the order of p-values holds.
const ALLOWANCE_FADES_IN: [f64; 2] = [0.02, 0.002];
/// The sparse model is made for many samples. With no more than these, the grid is worth
const FEW_FOR_SPARSE: u32 = 500;
/// this much more work.
const EFFORT_IF_FEW: f64 = 4.0;
/// So it is without ties, as features then share it.
const EFFORT_IF_SHARED: f64 = 4.0;
/// Permutations replace a rough model down to where they stop resolving p: 0.003 with so many
/// draws,
const MOST_DRAWS: u64 = 50_000;
/// and 0.02 with these, where the grid takes over.
const MOST_DRAWS_ABOVE_GRID: u64 = 7_500;
/// Lone classes are modelled worst, so they are sampled as far as the draws resolve.
const WORTH_SAMPLING_IF_LONE: f64 = 5e-7;
/// Like features share their draws, and so their error. With 50 draws beyond 1e-4 it is 14% there.
const MOST_DRAWS_IF_LONE: u64 = 500_000;
/// Sampling is cheap while a draw moves no more than this many samples.
const MOST_MOVED: u32 = 500;
/// With so many degrees of freedom a rough model still serves above this p-value.
const SMOOTHING_TERMS: u32 = 200;
const SMOOTH_ABOVE: f64 = 0.12;

impl Design {
    fn is_small(&self) -> bool {
        let is_ample = self.strata().any(|stratum| {
            let outside_largest = stratum.n - stratum.sizes[stratum.sizes.len() - 1];
            outside_largest >= AMPLE_CLASS && stratum.n > 2 * AMPLE_CLASS
        });
        (self.is_two_classes() && self.samples() <= EXACT_TWO_CLASS_SAMPLES)
            || (!is_ample && self.arrangements() <= EXACT_ARRANGEMENTS)
    }

    fn is_lumpy(&self, most_tables: f64) -> bool {
        self.strata().all(|stratum| stratum.runs.len() <= 16)
            && self.has_large_tie()
            && self.tables() <= most_tables
    }

    fn is_cheap_to_sample(&self) -> bool {
        self.strata()
            .map(|stratum| stratum.n - stratum.largest_group())
            .sum::<u32>()
            <= MOST_MOVED
    }
}

impl Modelled {
    fn with_allowance(&self) -> PValue {
        let allowance = self.rough * p_progress(self.p, ALLOWANCE_FADES_IN) * ROUGH_ALLOWANCE.ln();
        if allowance == 0.0 {
            self.p
        } else {
            PValue::from_ln(self.p.ln() + allowance)
        }
    }
}

impl Tester {
    pub(super) fn auto(&mut self, design: &Design, statistic: f64) -> (PValue, Method) {
        if design.is_small() {
            return (count::p(&mut self.cache, design, statistic), Method::Exact);
        }
        if design.is_lumpy(EXACT_TABLES) {
            let listed = design
                .only_stratum()
                .and_then(|stratum| listing::p(stratum, statistic));
            return (
                listed.unwrap_or_else(|| count::p(&mut self.cache, design, statistic)),
                Method::Exact,
            );
        }
        let modelled = self.model(design, statistic);
        if !modelled.is_always_rough || !design.is_cheap_to_sample() {
            self.refined(design, statistic, &modelled)
        } else if !design.has_lone_classes() {
            self.sampled_unless_smooth(design, statistic, &modelled)
        } else if modelled.p.value() >= WORTH_SAMPLING_IF_LONE {
            (
                self.sampler
                    .p(&mut self.cache, design, statistic, MOST_DRAWS_IF_LONE),
                Method::Permutation,
            )
        } else {
            (modelled.with_allowance(), modelled.method)
        }
    }

    /// The model's p-value, which gives way to a sharper one near a decision.
    fn refined(
        &mut self,
        design: &Design,
        statistic: f64,
        modelled: &Modelled,
    ) -> (PValue, Method) {
        if modelled.p.value() >= NEAR_A_DECISION[0] {
            return (modelled.p, modelled.method);
        }
        let (p, method) = self.sharp(design, statistic, modelled);
        let near = p_progress(modelled.p, NEAR_A_DECISION);
        let is_mixed = method == Method::Exact && near < 1.0;
        (
            p_between(modelled.p, p, near),
            if is_mixed { modelled.method } else { method },
        )
    }

    /// Very many terms make the middle of the distribution smooth, whatever each is like.
    fn sampled_unless_smooth(
        &mut self,
        design: &Design,
        statistic: f64,
        modelled: &Modelled,
    ) -> (PValue, Method) {
        let is_smooth = design.degrees_of_freedom() >= SMOOTHING_TERMS
            && self.sparse.rarest_side() > FEW_SAMPLES;
        if is_smooth && modelled.p.value() >= SMOOTH_ABOVE {
            return (modelled.p, modelled.method);
        }
        let (p, method) = self.sampled(design, statistic, modelled);
        let is_capped = is_smooth && p.value() > SMOOTH_ABOVE;
        (
            if is_capped {
                PValue::new(SMOOTH_ABOVE)
            } else {
                p
            },
            method,
        )
    }

    /// Permutations as far as they resolve p, and from there on the sharpest method, never above
    /// them.
    fn sampled(
        &mut self,
        design: &Design,
        statistic: f64,
        modelled: &Modelled,
    ) -> (PValue, Method) {
        let draws = match design.only_stratum() {
            Some(stratum) if grid::is_within_reach(stratum, effort_if_sparse(stratum)) => {
                MOST_DRAWS_ABOVE_GRID
            }
            _ => MOST_DRAWS,
        };
        // Drawing that does not stop early gives up to this.
        let resolved = PValue::new(ENOUGH_REACHED as f64 / draws as f64);
        if modelled.p.value() * ROUGH_ALLOWANCE >= resolved.value() {
            let p = self.sampler.p(&mut self.cache, design, statistic, draws);
            if p.value() >= resolved.value() {
                return (p, Method::Permutation);
            }
        }
        let (p, method) = self.sharp(design, statistic, modelled);
        if p.value() < resolved.value() {
            (p, method)
        } else {
            (resolved, Method::Permutation)
        }
    }

    /// The best p-value that a fraction of a millisecond gives.
    fn sharp(&mut self, design: &Design, statistic: f64, modelled: &Modelled) -> (PValue, Method) {
        if design.is_lumpy(EXACT_TABLES_IF_NEAR) {
            return (count::p(&mut self.cache, design, statistic), Method::Exact);
        }
        let unrefined = modelled.with_allowance();
        let is_open = unrefined.ln() > LN_BEYOND_DECISIONS && !design.has_lone_classes();
        let Some(stratum) = design.only_stratum().filter(|_| is_open) else {
            return (unrefined, modelled.method);
        };
        if modelled.method == Method::Asymptotic {
            self.bridges.set(design);
        }

        let effort = if modelled.sparse > 0.0 {
            effort_if_sparse(stratum)
        } else if stratum.largest_group() == 1 && !large_classes::are_large(stratum) {
            EFFORT_IF_SHARED
        } else {
            1.0
        };
        let tied_share = f64::from(stratum.largest_group()) / f64::from(stratum.n);
        let sparse = if tied_share < MODEST_TIE {
            0.0
        } else {
            modelled.sparse
        };
        let (p, method) = if let Some(tail) =
            grid::own(&self.cache, stratum, &self.bridges, statistic, effort)
        {
            let (p, method) = counted_at_the_end(design, statistic, tail);
            let least = modelled.p.ln() - MOST_BELOW_STEPS.ln();
            let may_miss_a_step = !tail.is_joint && tied_share >= NEARLY_ALL_TIED && p.ln() < least;
            (
                if may_miss_a_step {
                    PValue::from_ln(least)
                } else {
                    p
                },
                method,
            )
        } else if sparse == 1.0 || large_classes::are_huge(stratum) {
            return (unrefined, modelled.method);
        } else if large_classes::are_large(stratum) {
            let p = large_classes::p(stratum, &self.bridges, &mut self.tables, statistic);
            (p_between(p, unrefined, sparse), Method::Moments)
        } else if let Some(ln_p) = grid::shared(
            &self.cache,
            stratum,
            &self.bridges,
            &mut self.tables,
            statistic,
        ) {
            (
                p_between(PValue::from_ln(ln_p), unrefined, sparse),
                Method::Grid,
            )
        } else {
            return (unrefined, modelled.method);
        };
        // A grid does not resolve the farthest tails. This leads from 2e-16 back to the model, in
        // order.
        let ln_handed_back = between(LN_BEYOND_DECISIONS, unrefined.ln(), 0.1);
        if p.ln() < ln_handed_back {
            (PValue::from_ln(ln_handed_back), method)
        } else {
            (p, method)
        }
    }
}

fn effort_if_sparse(stratum: Stratum<'_>) -> f64 {
    if stratum.n <= FEW_FOR_SPARSE {
        EFFORT_IF_FEW
    } else {
        1.0
    }
}

/// Where a tail ends single tables matter, which a grid smears. They are also few enough to count.
fn counted_at_the_end(design: &Design, statistic: f64, tail: Tail) -> (PValue, Method) {
    let p = PValue::from_ln(tail.ln_p.max(tail.ln_least));
    let at_the_end = progress(p.ln() - tail.ln_least, LAST_TABLES.map(f64::ln));
    if at_the_end == 0.0
        || !tail.is_joint
        || design.degrees_of_freedom() as usize >= MOST_CLASSES_COUNTED
    {
        return (p, Method::Grid);
    }
    let counted = count::count_last_tables(design, statistic);
    (
        p_between(p, counted, at_the_end),
        if at_the_end == 1.0 {
            Method::Exact
        } else {
            Method::Grid
        },
    )
}
