//! The null distribution within blocks and given covariates.

mod covariance;
mod cumulants;
mod dealer;
mod enumerate;
mod saddle;
mod tilt;

pub(super) use covariance::Covariance;

use self::dealer::Dealer;
use super::label_fit::LabelFit;
use super::path::Path;
use super::units::Units;
use crate::null::{Random, SequentialTest, route};
use crate::{Method, PValue, Test};

/// How far rounding may move a statistic, which may itself be a rounded 0.
const ROUNDING: f64 = 1e-12;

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

    pub fn auto(&self, covariance: &Covariance, statistic: f64) -> Test {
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
        let exact = counts.then(counted).flatten();
        exact.unwrap_or_else(|| {
            Method::Saddlepoint.gave(PValue::from_ln(dealer.at_least_observed(ln_p)))
        })
    }

    pub fn sampled(&self, statistic: f64, draws: u64, seed: u64) -> Test {
        let units = self.path.steps.iter().map(|step| u64::from(step.unit));
        let mut random = Random::new([seed].into_iter().chain(units));
        let mut dealer = Dealer::new(*self);
        let statistics = std::iter::repeat_with(|| dealer.draw(&mut random));
        let test = SequentialTest::with_rounding(statistic, ROUNDING);
        Method::Permutation.gave(test.run(statistics, 0..=draws))
    }
}
