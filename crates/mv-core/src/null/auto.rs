//! Computes one feature's p-value by the methods that [`route`] chooses.

use super::count::{self, grid, listing};
use super::limit::large_classes;
use super::limit::moments::Moments;
use super::route::blend::{between, p_between, p_progress, progress};
use super::route::facts::{Facts, TieFacts};
use super::route::thresholds::{QUICK_SUM_TO_CONVOLUTION, QUICK_SUM_TO_LIMIT};
use super::route::{self, NullModel, Refinement, Start, TailMethod};
use super::sparse::SparseModel;
use super::{Method, Test, Tester};
use crate::{Design, PValue};

impl Tester {
    pub(super) fn auto(&mut self, design: &Design, statistic: f64) -> Test {
        let facts = &Facts::new(design);
        match route::start(facts) {
            Start::CountArrangements => return self.counted(design, statistic),
            Start::ListTables => {
                let listed = listing::p(design, statistic).map(|p| Method::Exact.gave(p));
                return listed.unwrap_or_else(|| self.counted(design, statistic));
            }
            Start::Model => {}
        }
        let (model, first) = self.modelled(facts, statistic);
        match route::refinement(facts, &model, first.p) {
            Refinement::Keep => first,
            Refinement::Allow => first.method.gave(model.with_allowance(first.p)),
            Refinement::Blend(share) => {
                let tail = self.in_tail(facts, statistic, &model, first);
                let is_mixed = tail.method == Method::Exact && share < 1.0;
                let method = if is_mixed { first.method } else { tail.method };
                method.gave(p_between(first.p, tail.p, share))
            }
            Refinement::Sample { draws, least, most } => {
                let sampled = draws.map(|draws| self.sampled(design, statistic, draws).p.value());
                if let Some(p) = sampled.filter(|&p| p >= least) {
                    return Method::Permutation.gave(PValue::new(p.min(most)));
                }
                match self.in_tail(facts, statistic, &model, first) {
                    tail if tail.p.value() < least => tail,
                    _ => Method::Permutation.gave(PValue::new(least)),
                }
            }
        }
    }

    /// The first p-value, and the model that gave it.
    fn modelled(&mut self, facts: &Facts<'_>, statistic: f64) -> (NullModel, Test) {
        let design = facts.design;
        if facts.suits_limit() {
            let in_limit = Moments::untied(design).in_limit(statistic);
            return (NullModel::PAPER, self.asymptotic(design, in_limit));
        }
        let bridges = self.bridges.of(design);
        let limit = |model: &NullModel| {
            model.limit.gave(PValue::from_ln(match model.limit {
                Method::Moments => bridges.ln_tail_with_exact_moments(statistic),
                _ => bridges.ln_tail(bridges.moments().in_limit(statistic)),
            }))
        };
        if !facts.has_large_tie {
            let model = route::model(facts, TieFacts::default());
            return (model, limit(&model));
        }
        let sparse = SparseModel::new(&mut self.sparse, design, bridges, statistic);
        let model = route::model(facts, sparse.facts);
        (model, with_large_tie(&model, sparse, || limit(&model)))
    }

    /// The best p-value that a fraction of a millisecond gives.
    fn in_tail(
        &mut self,
        facts: &Facts<'_>,
        statistic: f64,
        model: &NullModel,
        first: Test,
    ) -> Test {
        let design = facts.design;
        let allowed = model.with_allowance(first.p);
        let method = route::tail_method(facts, model, first.p);
        let (grids, limits) = (&self.grids, &mut self.limits);
        let test = match (method, design.only_stratum()) {
            (TailMethod::Count, _) => return self.counted(design, statistic),
            (TailMethod::Model, _) | (_, None) => return first.method.gave(allowed),
            (TailMethod::OwnGrid, Some(stratum)) => {
                let tail = grid::own(grids, stratum, self.bridges.of(design), statistic);
                let on_grid = PValue::from_ln(tail.ln_p.max(tail.ln_least));
                let test = with_last_tables(
                    design,
                    statistic,
                    on_grid,
                    route::count_share(stratum, tail, on_grid),
                );
                at_least(test, route::ln_least_on_own_grid(stratum, tail, first.p))
            }
            (TailMethod::LargeClasses(share), Some(stratum)) => {
                let p = large_classes::p(stratum, self.bridges.of(design), limits, statistic);
                Method::Moments.gave(p_between(p, allowed, share))
            }
            (TailMethod::SharedGrid(share), Some(stratum)) => {
                let p = grid::shared(grids, stratum, self.bridges.of(design), limits, statistic);
                Method::Grid.gave(p_between(p, allowed, share))
            }
        };
        at_least(test, route::ln_least_in_tail(allowed))
    }
}

/// Gives way from the p-value `on_grid` to a count of the last tables by this `share`.
fn with_last_tables(design: &Design, statistic: f64, on_grid: PValue, share: f64) -> Test {
    if share == 0.0 {
        return Method::Grid.gave(on_grid);
    }
    let counted = count::last_tables(design, statistic);
    match share {
        1.0 => counted,
        _ => Method::Grid.gave(p_between(on_grid, counted.p, share)),
    }
}

/// Raises the p-value to e to the power of `ln_least`. A count that is raised is no longer exact.
fn at_least(test: Test, ln_least: f64) -> Test {
    let p = test.p.at_least(ln_least);
    match test.method {
        Method::Exact if p != test.p => Method::Grid.gave(p),
        method => method.gave(p),
    }
}

/// Blends the quick sum, the `limit` and the convolution, computing only those with a share.
fn with_large_tie(
    model: &NullModel,
    mut sparse: SparseModel<'_>,
    limit: impl Fn() -> Test,
) -> Test {
    let cuts = match model.sparse_share > 0.0 {
        true => sparse.distinct_cuts(),
        false => usize::from(model.starts_with_quick_sum),
    };
    let quick_sums = [0, 1].map(|cut| (cut < cuts).then(|| sparse.quick_tail(cut))?);
    let first = quick_sums[0].filter(|_| model.starts_with_quick_sum);
    let (quick, handed_over) = match first.map(PValue::new) {
        // Most tests end here, and need no logarithm of the thresholds.
        Some(quick) if quick.value() >= QUICK_SUM_TO_LIMIT[0] => (quick, 0.0),
        Some(quick) => (quick, p_progress(quick, QUICK_SUM_TO_LIMIT)),
        None => (PValue::ONE, 1.0),
    };
    if handed_over == 0.0 {
        return Method::Sparse.gave(quick);
    }
    let mut test = match model.sparse_share {
        1.0 => Method::Sparse.gave(PValue::ONE),
        _ => limit(),
    };
    if model.sparse_share > 0.0 {
        let ln_tail = |cut: usize| {
            let ends = QUICK_SUM_TO_CONVOLUTION.map(f64::ln);
            match quick_sums[cut]
                .map(f64::ln)
                .map(|quick| (quick, progress(quick, ends)))
            {
                Some((quick, 0.0)) => quick,
                None | Some((_, 1.0)) => sparse.convolved_ln_tail(cut),
                Some((quick, share)) => between(quick, sparse.convolved_ln_tail(cut), share),
            }
        };
        // Each cut models one departure from the limit, so the larger answer is the safe one.
        let p = PValue::from_ln((0..cuts).map(ln_tail).fold(f64::NEG_INFINITY, f64::max));
        test = Method::Sparse.gave(p_between(test.p, p, model.sparse_share));
    }
    test.method.gave(p_between(quick, test.p, handed_over))
}
