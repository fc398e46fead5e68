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

mod atoms;
mod chernoff;
pub(super) mod convolve;
mod cut;
mod pooled;
mod quick_sum;
mod terms;

use std::f64::consts::SQRT_2;

use statrs::function::factorial::ln_factorial;

pub(crate) use self::atoms::Atoms;
use self::convolve::TermSum;
use self::cut::Cuts;
use self::quick_sum::QuickSum;
pub(crate) use self::terms::add_centred_chi_square;
use self::terms::{ClassTerm, Resolution, alike_classes};
use super::limit::bridge::Bridges;
use super::route::facts::TieFacts;
use super::route::thresholds::{ALIKE_DEPLETION, MOST_CONVOLVED};
use crate::Design;
use crate::design::TieRun;

/// Memory that one feature's model leaves to the next.
#[derive(Debug, Default)]
pub(super) struct Buffers {
    /// For each stratum, its cuts and the ties from which they follow. A feature's classes are tested
    /// in turn, mostly with the same.
    cuts: Vec<Cuts>,
    ties: Vec<Vec<TieRun>>,
    sum: TermSum,
    quick_sum: QuickSum,
    ln_factorials: Vec<f64>,
}

impl Buffers {
    fn cut(&mut self, design: &Design, bridges: &Bridges) {
        let ties = || design.strata().map(|stratum| stratum.runs);
        if ties().eq(&self.ties) {
            return;
        }
        self.ties.resize(design.strata().len(), Vec::new());
        for (kept, runs) in self.ties.iter_mut().zip(ties()) {
            runs.clone_into(kept);
        }
        let strata = design.strata().zip(&bridges.strata);
        self.cuts.clear();
        self.cuts
            .extend(strata.map(|(stratum, bridge)| Cuts::of(stratum, bridge)));
    }
}

/// One feature, cut at its large ties. Where a method takes a `cut`, that is 0 or 1.
pub(super) struct SparseModel<'a> {
    buffers: &'a mut Buffers,
    design: &'a Design,
    bridges: &'a Bridges,
    statistic: f64,
    pub facts: TieFacts,
}

impl<'a> SparseModel<'a> {
    pub fn new(
        buffers: &'a mut Buffers,
        design: &'a Design,
        bridges: &'a Bridges,
        statistic: f64,
    ) -> Self {
        let excess = (statistic - bridges.mean()) / (bridges.variance() / 2.0).sqrt();
        let deviates = [SQRT_2, (1.0 + excess).max(2.0).sqrt()];
        let (mut facts, mut rarer_sides) = (TieFacts::default(), [0.0; 2]);
        buffers.cut(design, bridges);
        for ((stratum, bridge), cuts) in design.strata().zip(&bridges.strata).zip(&buffers.cuts) {
            for cut in cuts.at_large_ties() {
                for (error, z) in facts.limit_errors.iter_mut().zip(deviates) {
                    *error = error.max(cut.limit_error(stratum, bridge, z));
                }
            }
            for (samples, cut) in rarer_sides.iter_mut().zip(&cuts.both) {
                *samples += cut.lower.samples.min(cut.upper.samples);
            }
            facts.count_deviation = cuts.both[0].count_deviation(stratum.sizes[0].into());
        }
        facts.rarest_side = f64::min(rarer_sides[0], rarer_sides[1]);
        Self {
            buffers,
            design,
            bridges,
            statistic,
            facts,
        }
    }

    /// 1 if both cuts are the same in every stratum, and else 2.
    pub fn distinct_cuts(&self) -> usize {
        1 + usize::from(self.buffers.cuts.iter().any(Cuts::differ))
    }

    /// P(T_n ≥ statistic) by the quick sum, if there are just two classes.
    pub fn quick_tail(&mut self, cut: usize) -> Option<f64> {
        let &[size, _] = self.design.only_stratum()?.sizes else {
            return None;
        };
        let cut = &self.buffers.cuts[0].both[cut];
        let across_variance = cut.across_variance(&self.bridges.strata[0]);
        let quick_sum = &mut self.buffers.quick_sum;
        Some(quick_sum.tail(cut, size, across_variance, self.statistic))
    }

    /// ln P(T_n ≥ statistic) by convolving the classes' terms.
    pub fn convolved_ln_tail(&mut self, cut: usize) -> f64 {
        self.ln_tail_with_shared_terms(cut, ALIKE_DEPLETION)
    }

    fn ln_tail_with_shared_terms(&mut self, cut: usize, tolerated_share: f64) -> f64 {
        let (design, bridges, statistic) = (self.design, self.bridges, self.statistic);
        let Buffers {
            cuts,
            sum,
            ln_factorials,
            ..
        } = &mut *self.buffers;
        let terms = design.degrees_of_freedom();
        let norms = bridges.strata.iter().map(|bridge| bridge.squared_norm);
        let leading = norms.fold(0.0, f64::max).sqrt();
        let depth = ((statistic - bridges.mean()) / (2.0 * leading)).max(0.0);
        let resolution = Resolution::new(terms, statistic, bridges.variance(), depth);
        sum.atoms.clear();
        let (mut across_variance, mut half_step) = (0.0, f64::INFINITY);
        for ((stratum, bridge), cuts) in design.strata().zip(&bridges.strata).zip(&*cuts) {
            ln_factorials.extend((ln_factorials.len() as u64..=stratum.n.into()).map(ln_factorial));
            let cut = &cuts.both[cut];
            for classes in alike_classes(stratum, tolerated_share) {
                let term = ClassTerm {
                    cut,
                    classes,
                    ln_factorials,
                };
                term.add_to(&mut sum.atoms, &resolution);
            }
            across_variance += cut.across_variance(bridge);
            // Among classes of one size the counts' χ² moves in steps of two, and a tail includes
            // its first step.
            half_step = half_step.min(cut.norm / f64::from(stratum.largest_class()));
        }
        add_centred_chi_square(&mut sum.atoms, terms.into(), across_variance);
        let threshold = match terms {
            1 => statistic - 1.5 * resolution.cell,
            _ => statistic - half_step,
        };
        let rate = 0.5 / leading;
        match terms > MOST_CONVOLVED {
            true => sum.pooled_ln_tail(threshold, resolution.cells, rate, depth),
            false => sum.ln_tail(threshold, resolution.cells, rate, depth),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_terms_hardly_move_the_tail() {
        let guides = (0..600).map(|class| 20 + class % 7).chain([6000]);
        for (sizes, others) in [(vec![10; 100], 100), (guides.collect(), 900)] {
            let zeros = sizes.iter().sum::<u32>() - others;
            let design = Design::new(&sizes, &[(zeros, 1), (1, others)]).unwrap();
            let terms = alike_classes(design.only_stratum().unwrap(), ALIKE_DEPLETION);
            assert!(terms.count() < sizes.len() - 1);

            let (mut buffers, mut bridges) = (Buffers::default(), Bridges::default());
            let bridges = bridges.of(&design);
            for deviations in [1.0, 3.0, 6.0, 12.0, 25.0] {
                let statistic = bridges.mean() + deviations * bridges.variance().sqrt();
                let mut model = SparseModel::new(&mut buffers, &design, bridges, statistic);
                let shared = model.convolved_ln_tail(0);
                let each_alone = model.ln_tail_with_shared_terms(0, 0.0);
                assert!(
                    (shared / each_alone - 1.0).abs() < 1e-4,
                    "{shared} {each_alone}"
                );
            }
        }
    }
}
