//! The null distribution within blocks and given covariates.

mod covariance;
mod cumulants;
mod dealer;
mod enumerate;
mod guided;
mod order;
mod saddle;
#[cfg(test)]
mod test_studies;
mod tilt;
mod trials;

pub(super) use covariance::Covariance;

use self::dealer::Dealer;
use super::label_fit::LabelFit;
use super::path::{Path, PathStep};
use super::units::Units;
use crate::null::route::facts::BlockFacts;
use crate::null::{Random, SequentialTest, route};
use crate::{Method, PValue, Test};

/// How far rounding may move a statistic, which may itself be a rounded 0.
const ROUNDING: f64 = 1e-12;

/// Variances within this share of each other are equal but for rounding, or for the error of a fit.
const ALIKE: f64 = 1e-5;

/// One feature under the label's model.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub units: &'a Units,
    pub fit: &'a LabelFit,
    pub path: &'a Path,
}

impl Setting<'_> {
    fn block_at(&self, place: usize) -> usize {
        self.path.steps[place].block as usize
    }

    /// Whether the sample in `place` could have another label.
    fn is_free(&self, place: usize) -> bool {
        self.fit.block_weights[self.block_at(place)] > 0.0
    }

    fn free_steps(&self) -> usize {
        let blocks = self.path.in_block.iter().zip(&self.fit.block_weights);
        let free = blocks.filter(|(_, weight)| **weight > 0.0);
        free.map(|(&steps, _)| steps as usize).sum()
    }

    fn block_facts(&self) -> BlockFacts {
        let Setting { fit, path, .. } = *self;
        let free = (0..fit.block_sizes.len()).filter(|&block| fit.block_weights[block] > 0.0);
        let counts = free.clone().flat_map(|block| fit.counts(block));
        let cells = counts.filter(|&&count| count > 0.0);
        let is_halved = |block: usize| fit.counts(block).contains(&(fit.block_sizes[block] / 2.0));
        BlockFacts {
            samples: fit.samples,
            untied: self.free_steps(),
            dimension: fit.dimension(),
            typical_cell: cells.clone().count() as f64
                / cells.clone().map(|count| count.recip()).sum::<f64>(),
            classes_per_block: cells.clone().count() as f64 / free.clone().count() as f64,
            is_symmetric: fit.dimension() == 1 && free.clone().all(is_halved),
            heaviest_step: path.heaviest,
        }
    }

    pub fn auto(&self, covariance: &Covariance, statistic: f64, seed: u64) -> Test {
        let mut dealer = Dealer::new(*self);
        // Dealing labels does not hold the covariates' totals fixed, so it is not their null.
        let arrangements = if self.fit.rank == 0 {
            dealer.arrangements()
        } else {
            f64::INFINITY
        };
        let mut counted = || {
            let p = enumerate::tail(*self, &mut dealer, statistic)?;
            Some(Method::Exact.gave(PValue::new(p)))
        };
        let first = covariance.p_by_moments(statistic, self.fit.dimension());
        let chosen = route::adjusted(arrangements, self.path.steps.len(), first);
        if let Some(test) = chosen.counts.then(&mut counted).flatten() {
            return test;
        }
        if chosen.method == Method::Moments {
            return Method::Moments.gave(PValue::new(first));
        }
        let ln_p = saddle::ln_tail(*self, covariance, statistic);
        let counts = route::counts_after_saddle_point(arrangements, ln_p);
        if let Some(test) = counts.then(counted).flatten() {
            return test;
        }
        let draws =
            self.fit.rank == 0 && route::draws_after_saddle_point(&self.block_facts(), ln_p);
        let (method, ln_p) = match draws
            .then(|| guided::tail(*self, statistic, seed))
            .flatten()
        {
            Some(p) => (Method::Permutation, p.ln()),
            None => (Method::Saddlepoint, ln_p),
        };
        method.gave(PValue::from_ln(dealer.at_least_observed(ln_p)))
    }

    pub fn sampled(&self, statistic: f64, draws: u64, seed: u64) -> Test {
        let classes = self.class_order();
        let mut rank_of = vec![0; self.fit.block_sizes.len()];
        for (rank, places) in (0..).zip(self.block_order(&classes)) {
            rank_of[self.block_at(places[0])] = rank;
        }
        let rank = |step: &PathStep| rank_of[step.block as usize];
        let path = &self.path.with_ties_ordered_by(rank);
        let key = path
            .steps
            .iter()
            .map(|step| rank(step) ^ step.weight.to_bits());
        let mut random = Random::new([seed].into_iter().chain(key));
        let mut dealer = Dealer::new(Setting { path, ..*self });
        let statistics = std::iter::repeat_with(|| dealer.draw(&classes, &mut random));
        let test = SequentialTest::with_rounding(statistic, ROUNDING);
        Method::Permutation.gave(test.run(statistics, 0..=draws))
    }
}
