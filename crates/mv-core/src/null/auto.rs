//! The cheapest method that is right for one feature. `docs/p-values.md` gives the evidence.

use super::sparse::LARGE_TIE;
use super::{Method, Tester};
use crate::{Design, PValue};

const EXACT_TWO_CLASS_SAMPLES: u64 = 24;
const EXACT_ARRANGEMENTS: f64 = 100_000.0;
/// A feature with so few possible tables is too lumpy for a smooth null, and cheap to count.
const EXACT_TABLES: f64 = 2_000.0;

/// Below this chance that two samples tie, the limit's leading eigenvalue moves by under 0.3%.
const NEGLIGIBLE_TIE_LOAD: f64 = 0.001;

/// A class of m samples has only 1 − 3/(4m) of the limit's variance: from this size on, nine
/// tenths.
const ORDINARY_CLASS: f64 = 7.5;

/// The models are rough for a feature with no more than this many samples on one side of its tie,
const FEW_SAMPLES: f64 = 24.0;
/// and for classes that are nearly all of one sample.
const LONE_CLASS: f64 = 1.3;

/// In the tail a rough p-value is multiplied by this, which covers what `search_designs` finds.
const ROUGH_ALLOWANCE: f64 = 3.0;
/// From this rough p-value up, permutations replace it: they resolve it cheaply.
const WORTH_SAMPLING: f64 = 0.002;
const MOST_DRAWS: u64 = 50_000;
/// Lone classes are modelled worst, so they are sampled as far as the draws resolve.
const WORTH_SAMPLING_IF_LONE: f64 = 5e-7;
/// Like features share their draws, and so their error. With 50 draws beyond 1e-4 it is 14% there.
const MOST_DRAWS_IF_LONE: u64 = 500_000;
/// Sampling is cheap while a draw moves no more than this many samples.
const MOST_MOVED: u32 = 500;

impl Design {
    /// Whether the paper's limit, which assumes no ties and large classes, suits this design.
    pub fn suits_limit(&self) -> bool {
        self.has_negligible_ties() && !self.has_tiny_classes() && !self.has_small_strata()
    }

    fn has_negligible_ties(&self) -> bool {
        // Ties also move the mean, by an amount that grows with R faster than the spread does.
        let bound = NEGLIGIBLE_TIE_LOAD
            * (40.0 / f64::from(self.degrees_of_freedom()))
                .sqrt()
                .min(1.0);
        self.strata().all(|stratum| stratum.tie_load() <= bound)
    }

    fn has_tiny_classes(&self) -> bool {
        self.typical_class() < ORDINARY_CLASS
    }

    /// The harmonic mean size of all classes but the largest.
    fn typical_class(&self) -> f64 {
        let inverse_sizes: f64 = self
            .strata()
            .map(|stratum| {
                stratum
                    .free_sizes()
                    .iter()
                    .map(|&size| 1.0 / f64::from(size))
                    .sum::<f64>()
            })
            .sum();
        f64::from(self.degrees_of_freedom()) / inverse_sizes
    }

    /// Each stratum's mean is about 1 + 1/n times the limit's, which adds up over many strata.
    fn has_small_strata(&self) -> bool {
        let excess: f64 = self
            .strata()
            .map(|stratum| stratum.free_sizes().len() as f64 / (6.0 * f64::from(stratum.n)))
            .sum();
        self.strata().len() > 1
            && excess > 0.02 * (f64::from(self.degrees_of_freedom()) / 45.0).sqrt()
    }

    fn is_small(&self) -> bool {
        // Two classes with this many outside the largest have more arrangements, which saves
        // counting them.
        let is_ample = self.strata().any(|stratum| {
            stratum.n - stratum.sizes[stratum.sizes.len() - 1] >= 10 && stratum.n > 20
        });
        (self.is_two_classes() && self.samples() <= EXACT_TWO_CLASS_SAMPLES)
            || (!is_ample && self.arrangements() <= EXACT_ARRANGEMENTS)
    }
}

impl Tester {
    pub(super) fn auto(&mut self, design: &Design, statistic: f64) -> (PValue, Method) {
        if design.is_small() {
            return (self.exact.p(design, statistic), Method::Exact);
        }
        if design.suits_limit() {
            return (
                self.tables.p(design.degrees_of_freedom(), statistic),
                Method::Asymptotic,
            );
        }
        let has_large_tie = design
            .strata()
            .any(|stratum| f64::from(stratum.largest_group()) >= LARGE_TIE * f64::from(stratum.n));
        let has_few_groups = design.strata().all(|stratum| stratum.runs.len() <= 16);
        if has_large_tie && has_few_groups && design.tables() <= EXACT_TABLES {
            return (self.exact.p(design, statistic), Method::Exact);
        }
        self.bridges.set(design);
        let (ln_p, method, is_rough) = if has_large_tie
            && self.sparse.is_needed(design, &self.bridges, statistic)
        {
            let is_rough = self.sparse.rarest_side() <= FEW_SAMPLES || design.has_tiny_classes();
            (
                self.sparse.ln_tail(design, &self.bridges, statistic),
                Method::Sparse,
                is_rough,
            )
        } else if design.has_tiny_classes() || design.has_small_strata() {
            (
                self.bridges.ln_tail_with_exact_moments(statistic),
                Method::Moments,
                design.typical_class() < LONE_CLASS,
            )
        } else {
            (self.bridges.ln_tail(statistic), Method::Ties, false)
        };
        let p = PValue::from_ln(ln_p);
        if !is_rough {
            return (p, method);
        }
        let moved = || {
            design
                .strata()
                .map(|stratum| stratum.n - stratum.largest_group())
                .sum::<u32>()
        };
        let (sampled_from, draws) = if design.typical_class() < LONE_CLASS {
            (WORTH_SAMPLING_IF_LONE, MOST_DRAWS_IF_LONE)
        } else {
            (WORTH_SAMPLING, MOST_DRAWS)
        };
        if p.value() >= sampled_from && moved() <= MOST_MOVED {
            (
                self.permutations.p(design, statistic, draws, self.seed),
                Method::Permutation,
            )
        } else {
            // The allowance fades in below 0.02, so that a feature too long to sample keeps its
            // order.
            let fade = (0.02 / p.value()).log10().clamp(0.0, 1.0);
            (PValue::from_ln(ln_p + fade * ROUGH_ALLOWANCE.ln()), method)
        }
    }
}
