//! The null distribution within blocks and given covariates, and the choice of how to compute it.

mod covariance;
mod cumulants;
mod dealer;
mod enumerate;
mod saddle;
mod tilt;

pub(super) use covariance::Covariance;

use self::dealer::Dealer;
use super::fit::Units;
use super::frame::Frame;
use super::path::Path;
use crate::null::{Random, SequentialTest};
use crate::{Method, PValue, Test};

/// Above this, three moments give the p-value well enough, and no decision hangs on it.
const NEAR_A_DECISION: f64 = 0.15;
/// With many samples outside the base they do so further down.
const NEAR_WITH_MANY_STEPS: f64 = 0.06;
const MANY_STEPS: usize = 200;
/// So few arrangements are counted for every feature,
const ALWAYS_COUNTED: f64 = 1024.0;
/// and so many for one that is near a decision.
const COUNTED_IF_NEAR: f64 = 4096.0;
/// In a larger design they are counted where about this many reach the statistic: too few to be
/// smooth.
const FEW_REACHING: f64 = 300.0;

/// How far rounding may move a statistic, which may itself be a rounded 0.
const ROUNDING: f64 = 1e-12;

/// One feature under the label's model.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub units: &'a Units,
    pub frame: &'a Frame,
    pub path: &'a Path,
}

impl Setting<'_> {
    fn block_at(&self, place: usize) -> usize {
        self.path.steps[place].block as usize
    }

    pub fn auto(&self, covariance: &Covariance, statistic: f64) -> Test {
        let mut dealer = Dealer::new(*self);
        // Dealing labels does not hold the covariates' totals fixed, so it is not their null.
        let arrangements = if self.frame.rank == 0 {
            dealer.arrangements()
        } else {
            f64::INFINITY
        };
        let mut counted = || {
            let p = enumerate::tail(*self, &mut dealer, statistic)?;
            Some(Test {
                p: PValue::new(p),
                method: Method::Exact,
            })
        };

        let rough = covariance.p_by_moments(statistic, self.frame.dimension());
        let most_counted = if rough < NEAR_A_DECISION {
            COUNTED_IF_NEAR
        } else {
            ALWAYS_COUNTED
        };
        if arrangements <= most_counted
            && let Some(test) = counted()
        {
            return test;
        }
        let near = if self.path.steps.len() < MANY_STEPS {
            NEAR_A_DECISION
        } else {
            NEAR_WITH_MANY_STEPS
        };
        if rough >= near {
            return Test {
                p: PValue::new(rough),
                method: Method::Moments,
            };
        }
        let ln_p = saddle::ln_tail(*self, covariance, statistic);
        if ln_p + arrangements.ln() <= FEW_REACHING.ln()
            && let Some(test) = counted()
        {
            return test;
        }
        let ln_p = dealer.at_least_observed(ln_p);
        Test {
            p: PValue::from_ln(ln_p),
            method: Method::Saddlepoint,
        }
    }

    pub fn sampled(&self, statistic: f64, draws: u64, seed: u64) -> Test {
        let units = self.path.steps.iter().map(|step| u64::from(step.unit));
        let mut random = Random::new([seed].into_iter().chain(units));
        let mut dealer = Dealer::new(*self);
        let statistics = std::iter::repeat_with(|| dealer.draw(&mut random));
        Test {
            p: SequentialTest::with_rounding(statistic, ROUNDING).run(statistics, 0..=draws),
            method: Method::Permutation,
        }
    }
}
