//! The null of a feature with a large tie, where few samples of a class fall on one side of it.
//!
//! Cut the values at an edge of the tie, and let Δ be a class's count above the
//! cut less its expectation. The class's deviation from the pooled distribution
//! function is Δ·a plus what the order within the two sides adds, where a is the
//! difference between the sides' distribution functions. The limit takes Δ to be
//! normal, which fails for rare classes. Here it keeps its hypergeometric law;
//! the rest is normal along a and a χ² across it, with moments that follow the count.
//!
//! T_n is then a sum of R − 1 nearly independent terms, one for each class but
//! the largest, and these are convolved. Non-zeros that one class takes are not
//! there for the others; a term linear in Δ carries that.

mod bulk;
pub(super) mod convolve;
mod cut;
mod pooled;
mod terms;

use std::f64::consts::SQRT_2;

use self::convolve::Sum;
use self::cut::{Cut, edge_near_median, edges_of_large_ties};
pub(crate) use self::terms::add_centred_chi_square;
use self::terms::{ClassTerm, Resolution};
use crate::Design;
use crate::null::limit::bridge::Bridges;
use crate::null::route::blend::{between, progress};

/// A group counts as a large tie from this share of the samples. Below it a class's count in the
/// group is one of many small steps, and the limit given the ties keeps its level.
pub(super) const LARGE_TIE: f64 = 0.1;

/// The strain on the limit over which this model takes its place.
const TAKES_OVER: [f64; 2] = [1.0, 1.5];

/// More terms than these are pooled, as convolving them costs their square.
const MOST_CONVOLVED: u32 = 48;

/// The p-values of two classes over which the quick sum gives way to the convolution.
const BULK_ENDS: [f64; 2] = [0.045, 0.028];

/// From so many samples on, and up to this standard deviation of the count, it also replaces the
/// limit.
const MANY_SAMPLES: u32 = 1000;
const WIDEST_SUMMED: f64 = 15.0;

#[derive(Debug, Default)]
pub(super) struct SparseNull {
    /// For each stratum, the cut that explains most and the most lopsided one. Mostly they are the
    /// same.
    cuts: Vec<[Cut; 2]>,
    sum: Sum,
    ln_factorials: Vec<f64>,
}

impl SparseNull {
    /// Chooses the cuts, and says how far this model must replace the limit given the ties, from 0
    /// to 1: at the mean, and at `statistic`.
    pub fn need(&mut self, design: &Design, bridges: &Bridges, statistic: f64) -> [f64; 2] {
        let z = (1.0 + (statistic - bridges.mean()) / (bridges.variance() / 2.0).sqrt())
            .max(2.0)
            .sqrt();
        let mut strains = [0.0f64; 2];
        self.cuts.clear();
        for (stratum, bridge) in design.strata().zip(&bridges.strata) {
            let mut best: Option<[Cut; 2]> = None;
            for cut in edges_of_large_ties(stratum).map(|below| Cut::new(bridge, below)) {
                let [fullest, most_lopsided] = best.get_or_insert([cut; 2]);
                if cut.explained() > fullest.explained() {
                    *fullest = cut;
                }
                if cut.lopsidedness() > most_lopsided.lopsidedness() {
                    *most_lopsided = cut;
                }
            }
            for (strain, z) in strains.iter_mut().zip([SQRT_2, z]) {
                *strain = best
                    .iter()
                    .flatten()
                    .map(|cut| cut.strain(stratum, bridge, z))
                    .fold(*strain, f64::max);
            }
            self.cuts.push(
                best.unwrap_or_else(|| [Cut::new(bridge, edge_near_median(stratum, bridge)); 2]),
            );
        }
        strains.map(|strain| progress(strain, TAKES_OVER))
    }

    /// The fewest samples on one side of a cut, after [`need`](Self::need).
    pub fn rarest_side(&self) -> f64 {
        let side = |choice: usize| -> f64 {
            self.cuts
                .iter()
                .map(|cuts| cuts[choice].lower.samples.min(cuts[choice].upper.samples))
                .sum()
        };
        side(0).min(side(1))
    }

    /// ln P(T_n ≥ statistic), after [`need`](Self::need). Each cut models one
    /// departure from the limit, so with two the larger answer is the safe one.
    pub fn ln_tail(&mut self, design: &Design, bridges: &Bridges, statistic: f64) -> f64 {
        let most = design
            .strata()
            .map(|stratum| stratum.n as usize)
            .max()
            .unwrap_or(0);
        while self.ln_factorials.len() <= most {
            self.ln_factorials
                .push(statrs::function::factorial::ln_factorial(
                    self.ln_factorials.len() as u64,
                ));
        }
        let choices = if self
            .cuts
            .iter()
            .all(|[a, b]| a.lower.samples == b.lower.samples)
        {
            1
        } else {
            2
        };
        (0..choices)
            .map(|choice| self.ln_tail_for(choice, design, bridges, statistic))
            .fold(f64::NEG_INFINITY, f64::max)
    }

    fn quick_ln_tail(
        &self,
        choice: usize,
        design: &Design,
        bridges: &Bridges,
        statistic: f64,
    ) -> Option<f64> {
        let stratum = design
            .only_stratum()
            .filter(|stratum| stratum.sizes.len() == 2)?;
        let cut = &self.cuts[0][choice];
        Some(
            bulk::tail(
                cut,
                stratum.sizes[0],
                cut.across_variance(&bridges.strata[0]),
                statistic,
            )
            .ln(),
        )
    }

    /// The quick sum, where it is cheaper than the limit given the ties and as good: for many
    /// samples of which most are tied, and a class with few of the others.
    pub fn ln_tail_if_cheaper(
        &self,
        design: &Design,
        bridges: &Bridges,
        statistic: f64,
    ) -> Option<f64> {
        let stratum = design
            .only_stratum()
            .filter(|stratum| stratum.n >= MANY_SAMPLES)?;
        let is_mostly_tied = 2 * stratum.runs[0].size >= stratum.n;
        let has_few_counts =
            self.cuts[0][0].count_deviation(stratum.sizes[0].into()) <= WIDEST_SUMMED;
        (is_mostly_tied && has_few_counts)
            .then(|| self.quick_ln_tail(0, design, bridges, statistic))?
    }

    fn ln_tail_for(
        &mut self,
        choice: usize,
        design: &Design,
        bridges: &Bridges,
        statistic: f64,
    ) -> f64 {
        let Some(quick) = self.quick_ln_tail(choice, design, bridges, statistic) else {
            return self.ln_tail_at_cuts(choice, design, bridges, statistic);
        };
        match progress(quick, BULK_ENDS.map(f64::ln)) {
            0.0 => quick,
            1.0 => self.ln_tail_at_cuts(choice, design, bridges, statistic),
            near => between(
                quick,
                self.ln_tail_at_cuts(choice, design, bridges, statistic),
                near,
            ),
        }
    }

    fn ln_tail_at_cuts(
        &mut self,
        choice: usize,
        design: &Design,
        bridges: &Bridges,
        statistic: f64,
    ) -> f64 {
        let terms = design.degrees_of_freedom();
        let leading = bridges
            .strata
            .iter()
            .map(|bridge| bridge.squared_norm.sqrt())
            .fold(0.0, f64::max);
        let depth = ((statistic - bridges.mean()) / (2.0 * leading)).max(0.0);
        let resolution = Resolution::new(terms, statistic, bridges.variance(), depth);
        self.sum.clear();
        let (mut across_variance, mut half_step) = (0.0, f64::INFINITY);
        for ((stratum, bridge), cuts) in design.strata().zip(&bridges.strata).zip(&self.cuts) {
            let cut = &cuts[choice];
            let mut later_samples = bridge.n;
            for (&size, later_terms) in stratum
                .free_sizes()
                .iter()
                .zip((0..stratum.free_sizes().len()).rev())
            {
                later_samples -= f64::from(size);
                let terms_per_sample = later_terms as f64 / later_samples;
                ClassTerm {
                    cut,
                    size,
                    terms_per_sample,
                    ln_factorials: &self.ln_factorials,
                }
                .add_to(&mut self.sum, &resolution);
            }
            across_variance += cut.across_variance(bridge);
            // Among classes of one size the counts' χ² moves in steps of two, and a tail includes
            // its first step.
            half_step = half_step.min(cut.norm / f64::from(stratum.sizes[stratum.sizes.len() - 1]));
        }
        add_centred_chi_square(&mut self.sum, terms.into(), across_variance);
        let allowance = if terms == 1 {
            1.5 * resolution.cell
        } else {
            half_step
        };
        let pooled = (terms > MOST_CONVOLVED)
            .then(|| {
                self.sum
                    .pooled_ln_tail(statistic - allowance, 0.5 / leading)
            })
            .flatten();
        if let Some(ln_p) = pooled {
            return ln_p;
        }
        self.sum.ln_tail(
            statistic - allowance,
            resolution.cells,
            0.5 / leading,
            depth,
        )
    }
}
