//! When sampling stops, and the p-value that it then gives (Besag and Clifford, 1991).

use std::ops::RangeInclusive;

use crate::PValue;

/// Drawing stops once this many draws have reached the observed statistic; p is then known to 8%.
pub(crate) const ENOUGH_REACHED: u64 = 150;

/// The least value that counts as reaching `observed`. An equal statistic may come out lower by a
/// share of itself, and by the `rounding` of the sums that cancel in it.
pub(crate) fn least_reaching(observed: f64, rounding: f64) -> f64 {
    observed * (1.0 - 1e-10) - rounding
}

/// A permutation p-value that is built up draw by draw and stops early where it is plainly large.
#[derive(Debug, Clone, Copy)]
pub struct SequentialTest {
    threshold: f64,
    drawn: u64,
    reached: u64,
}

impl SequentialTest {
    /// A test of the `observed` index.
    pub fn new(observed: f64) -> Self {
        Self::with_rounding(observed, 0.0)
    }

    /// The same for a statistic whose sums may be off by `rounding`.
    pub(crate) fn with_rounding(observed: f64, rounding: f64) -> Self {
        Self {
            threshold: least_reaching(observed, rounding),
            drawn: 0,
            reached: 0,
        }
    }

    /// Counts one permuted index, unless the test has stopped.
    #[inline]
    pub fn record(&mut self, permuted: f64) {
        if !self.is_settled() {
            self.drawn += 1;
            self.reached += u64::from(permuted >= self.threshold);
        }
    }

    /// Whether further draws are ignored.
    pub fn is_settled(&self) -> bool {
        self.reached == ENOUGH_REACHED
    }

    /// The p-value so far; never 0.
    pub fn p(&self) -> PValue {
        let observed = u64::from(!self.is_settled());
        PValue::new((self.reached + observed) as f64 / (self.drawn + observed) as f64)
    }

    /// Takes `statistics` until the test is settled, but a number within `draws`.
    pub(crate) fn run(
        mut self,
        statistics: impl Iterator<Item = f64>,
        draws: RangeInclusive<u64>,
    ) -> PValue {
        for (drawn, statistic) in (0..*draws.end()).map(|before| before + 1).zip(statistics) {
            self.record(statistic);
            if (self.is_settled() && drawn >= *draws.start()) || crate::interrupt::is_due(drawn) {
                break;
            }
        }
        self.p()
    }
}

/// As much of a sequence of draws as it takes to test any other statistic against them.
#[derive(Debug, Default)]
pub(crate) struct Records {
    pub drawn: u64,
    /// Enough draws have reached every statistic below this, so one of those can precede no stop.
    bar: f64,
    /// The number and the statistic of each draw that was not below the bar.
    largest: Vec<(u64, f64)>,
}

impl Records {
    /// Notes the next draw, which is not negative.
    #[inline]
    pub fn push(&mut self, statistic: f64) {
        self.drawn += 1;
        if statistic >= self.bar {
            self.largest.push((self.drawn, statistic));
        }
        if self.drawn.is_power_of_two() && self.drawn > 2 * ENOUGH_REACHED {
            self.raise_bar();
        }
    }

    #[cold]
    fn raise_bar(&mut self) {
        let mut largest: Vec<f64> = self.largest.iter().map(|record| record.1).collect();
        let place = ENOUGH_REACHED as usize - 1;
        largest.select_nth_unstable_by(place, |a, b| b.total_cmp(a));
        self.bar = largest[place].next_up();
    }

    /// What a run of `test` with at most `draws` gives, unless it goes beyond these records.
    pub fn replay(&self, mut test: SequentialTest, draws: u64) -> Option<PValue> {
        for &(number, statistic) in &self.largest {
            test.drawn = number - 1;
            test.record(statistic);
            if test.is_settled() {
                return Some(test.p());
            }
        }
        test.drawn = self.drawn;
        (self.drawn == draws).then(|| test.p())
    }

    pub fn bytes(&self) -> usize {
        size_of::<(u64, f64)>() * self.largest.capacity()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::null::Random;

    #[test]
    fn a_run_stops_when_enough_have_reached_and_else_counts_the_observed() {
        let every_fourth = || [0.0, 0.0, 0.0, 1.0].into_iter().cycle();
        let p = |observed, draws| SequentialTest::new(observed).run(every_fourth(), draws);
        assert_eq!(p(1.0, 0..=9999).value(), 0.25);
        assert_eq!(p(1.0, 7001..=9999).value(), 0.25);
        assert_eq!(p(1.0, 0..=40).value(), 11.0 / 41.0);
        assert_eq!(p(2.0, 0..=9999).value(), 1e-4);
    }

    #[test]
    fn records_give_what_a_run_over_all_draws_gives() {
        let mut random = Random::new([3]);
        let draws: Vec<f64> = (0..20_000).map(|_| random.below(500) as f64).collect();
        let mut records = Records::default();
        draws.iter().for_each(|&statistic| records.push(statistic));
        assert!(records.largest.len() < 2000);
        for observed in 0..=500 {
            let test = SequentialTest::new(observed.into());
            let p = test.run(draws.iter().copied(), 0..=20_000);
            assert_eq!(records.replay(test, 20_000), Some(p));
        }
        assert_eq!(records.replay(SequentialTest::new(500.0), 20_001), None);
    }
}
