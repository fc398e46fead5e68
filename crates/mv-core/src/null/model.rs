//! A first p-value in microseconds: the limit, and its corrections for ties and tiny classes.

use super::sparse::LARGE_TIE;
use super::{Method, Tester};
use crate::null::route::blend::{p_between, p_progress};
use crate::{Design, PValue};

/// Below this chance that two samples tie, the limit's leading eigenvalue moves by under 0.3%.
const NEGLIGIBLE_TIE_LOAD: f64 = 0.001;

/// A class of m samples has only 1 − 3/(4m) of the limit's variance: from this size on, nine
/// tenths.
const ORDINARY_CLASS: f64 = 7.5;

/// The models are rough for a feature with no more than this many samples on one side of its tie,
pub(super) const FEW_SAMPLES: f64 = 24.0;
/// and for classes that are nearly all of one sample.
const LONE_CLASS: f64 = 1.3;

/// The p-values over which the quick sum gives way to the limit.
const QUICK_ENDS: [f64; 2] = [0.08, 0.05];

#[derive(Debug, Clone, Copy)]
pub(super) struct Modelled {
    pub p: PValue,
    pub method: Method,
    /// How much of it comes from the model of a large tie, from 0 to 1,
    pub sparse: f64,
    /// and how much from a model that may be out by a factor of three.
    pub rough: f64,
    /// Whether that holds for the design whatever its statistic.
    pub is_always_rough: bool,
}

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

    pub(super) fn has_lone_classes(&self) -> bool {
        self.typical_class() < LONE_CLASS
    }

    pub(super) fn has_large_tie(&self) -> bool {
        self.strata()
            .any(|stratum| f64::from(stratum.largest_group()) >= LARGE_TIE * f64::from(stratum.n))
    }
}

impl Tester {
    /// Unless the method is the paper's limit, this leaves `self.bridges` set to the design.
    pub(super) fn model(&mut self, design: &Design, statistic: f64) -> Modelled {
        let smooth = |p: PValue, method: Method| Modelled {
            p,
            method,
            sparse: 0.0,
            rough: 0.0,
            is_always_rough: false,
        };
        if design.suits_limit() {
            return smooth(
                self.tables.p(design.degrees_of_freedom(), statistic),
                Method::Asymptotic,
            );
        }
        self.bridges.set(design);
        let [at_mean, sparse] = match design.has_large_tie() {
            true => self.sparse.need(design, &self.bridges, statistic),
            false => [0.0; 2],
        };
        let may_be_quick = design.has_large_tie()
            && sparse < 1.0
            && !design.has_tiny_classes()
            && self.sparse.rarest_side() > FEW_SAMPLES;
        let quick = may_be_quick
            .then(|| {
                self.sparse
                    .ln_tail_if_cheaper(design, &self.bridges, statistic)
            })
            .flatten()
            .map(PValue::from_ln);
        let near = quick.map_or(1.0, |quick| p_progress(quick, QUICK_ENDS));
        if let Some(quick) = quick.filter(|_| near == 0.0) {
            return smooth(quick, Method::Sparse);
        }
        let mut modelled = if sparse == 1.0 {
            smooth(PValue::ONE, Method::Sparse)
        } else if design.has_tiny_classes() || design.has_small_strata() {
            smooth(
                PValue::from_ln(self.bridges.ln_tail_with_exact_moments(statistic)),
                Method::Moments,
            )
        } else {
            smooth(
                PValue::from_ln(self.bridges.ln_tail(statistic)),
                Method::Ties,
            )
        };
        if sparse > 0.0 {
            let p = PValue::from_ln(self.sparse.ln_tail(design, &self.bridges, statistic));
            modelled = Modelled {
                sparse,
                ..smooth(p_between(modelled.p, p, sparse), Method::Sparse)
            };
            if self.sparse.rarest_side() <= FEW_SAMPLES || design.has_tiny_classes() {
                (modelled.rough, modelled.is_always_rough) = (sparse, at_mean > 0.0);
            }
        }
        if let Some(quick) = quick {
            modelled.p = p_between(quick, modelled.p, near);
        }
        if design.has_lone_classes() {
            (modelled.rough, modelled.is_always_rough) = (1.0, true);
        }
        modelled
    }
}
