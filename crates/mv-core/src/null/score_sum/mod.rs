//! The null distribution of the classes' sums of fixed scores.
//!
//! The usual test takes each sum as normal, and their quadratic form as a χ². With a small class,
//! or scores that are mostly equal, a sum is skewed and lumpy, and that p-value is many times too
//! small. So each class's sum is first replaced by the normal deviate that has the same tail.

mod saddle;
mod summands;

use std::f64::consts::TAU;

pub(crate) use self::summands::Summands;
use super::limit::chi_square::chi_square_tail;
use super::limit::normal::normal_quantile;
use super::route::thresholds::{
    MOST_EXPANDED, SCORE_SUM_REFINED_BELOW, SMALL_DEVIATE, SMOOTH_LEVELS,
};
use super::{Method, Test};

/// One class's sum of scores.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ClassDeviate {
    pub class: usize,
    /// The sum less its mean, over its standard deviation.
    pub deviate: f64,
    /// The share of the samples in other classes, with which the squared deviates add up to the χ².
    pub weight: f64,
}

/// The χ² of the classes' sums.
#[derive(Debug, Clone, Copy)]
pub(crate) struct QuadraticForm {
    pub statistic: f64,
    pub freedom: usize,
}

impl QuadraticForm {
    pub fn as_chi_square(self) -> Test {
        Method::ChiSquare.gave(chi_square_tail(self.freedom, self.statistic))
    }

    /// The test with skew and lumps allowed for. `normalise` gives a class's deviate the normal one
    /// with its tail, as [`Summands::normalise`] does.
    pub fn test(
        self,
        classes: impl Iterator<Item = ClassDeviate>,
        mut normalise: impl FnMut(usize, f64) -> (f64, Method),
    ) -> Test {
        let first = self.as_chi_square();
        if first.p.value() > SCORE_SUM_REFINED_BELOW {
            return first;
        }
        let (mut before, mut after, mut method) = (0.0, 0.0, Method::Moments);
        for of_class in classes {
            let (normal, its_method) = match of_class.deviate.abs() > SMALL_DEVIATE {
                true => normalise(of_class.class, of_class.deviate),
                false => (of_class.deviate, Method::Moments),
            };
            if its_method == Method::Saddlepoint {
                method = its_method;
            }
            before += of_class.weight * of_class.deviate.powi(2);
            after += of_class.weight * normal * normal;
        }
        let statistic = self.statistic * after / before;
        method.gave(chi_square_tail(self.freedom, statistic))
    }
}

impl Summands {
    /// The size of the normal deviate whose tail is that of one class's `deviate`. `chance` gives
    /// the chance that a sample of a row is in that class.
    pub fn normalise(&self, chance: impl Fn(u32) -> f64, deviate: f64) -> (f64, Method) {
        let mut sum = self.of_class(chance, deviate.signum());
        let x = deviate.abs();
        let [variance, third, fourth] = sum.cumulants();
        if variance <= 0.0 {
            return (0.0, Method::Moments);
        }
        let (skew, kurtosis) = (third / variance.powf(1.5), fourth / variance.powi(2));
        let strain = skew.abs() * x / 3.0 + kurtosis.abs() * x * x / 8.0;
        if self.levels >= SMOOTH_LEVELS && strain <= MOST_EXPANDED {
            // The expansion of Cornish and Fisher.
            let normal = x - skew * (x * x - 1.0) / 6.0 - kurtosis * (x * x - 3.0) * x / 24.0
                + skew * skew * (4.0 * x * x - 7.0) * x / 36.0;
            return (normal, Method::Moments);
        }
        let ln_tail = sum.ln_tail(x, variance.sqrt());
        (deviate_with_tail(ln_tail), Method::Saddlepoint)
    }
}

/// The z with ln P(Z ≥ z) = `ln_tail`, or 0 if that is negative.
fn deviate_with_tail(ln_tail: f64) -> f64 {
    if ln_tail > -600.0 {
        return -normal_quantile(ln_tail.exp().min(0.5));
    }
    let step = |square: f64, _| -2.0 * ln_tail - (TAU * square).ln() - 2.0 / square;
    (0..3).fold(-2.0 * ln_tail, step).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::null::ln_normal_tail;

    /// For each sum of whole `scores` over `members` of each block, the chance of reaching it.
    fn counted_tails(blocks: &[(Vec<usize>, usize)]) -> Vec<f64> {
        let most = blocks.iter().flat_map(|block| &block.0).sum::<usize>();
        let mut ways = vec![0.0; most + 1];
        ways[0] = 1.0;
        for (scores, members) in blocks {
            let mut by_taken = vec![vec![0.0; most + 1]; members + 1];
            by_taken[0] = ways;
            for &score in scores {
                for (taken, sum) in (0..*members)
                    .rev()
                    .flat_map(|taken| (score..=most).map(move |sum| (taken, sum)))
                {
                    by_taken[taken + 1][sum] += by_taken[taken][sum - score];
                }
            }
            ways = by_taken.remove(*members);
        }
        let all: f64 = ways.iter().sum();
        let tail = |sum: usize| match ways[sum] > 0.0 {
            true => ways[sum..].iter().sum::<f64>() / all,
            false => f64::NAN,
        };
        (0..=most).map(tail).collect()
    }

    #[test]
    fn tails_are_near_the_counted_ones_and_seldom_below() {
        let squares = |n: usize| (0..n).map(|i| (2 * i + 1).abs_diff(n).pow(2) / 8).collect();
        let padded = |scores: &[usize], zeros| [scores, &vec![0; zeros]].concat();
        let pairs = |gap: fn(usize) -> usize| (0..20).map(|i| (vec![0, gap(i)], 1)).collect();
        let cases = [
            (vec![(squares(14), 7)], 3.0),
            (vec![(squares(40), 20)], 1.3),
            (vec![(squares(60), 5)], 2.0),
            (vec![(padded(&[1; 30], 300), 12)], 1.3),
            // Between one large score and two, the tail falls 50 times, and the model falls later.
            (vec![(padded(&[1, 1, 1, 1, 1, 20, 20], 300), 12)], 50.0),
            (vec![(padded(&Vec::from_iter(20..45), 250), 12)], 2.0),
            (pairs(|i| i + 1), 3.0),
            (pairs(|_| 1), 1.5),
        ];
        for (case, (blocks, most)) in cases.iter().enumerate() {
            let (mut summands, mut mean, mut variance) = (Summands::default(), 0.0, 0.0);
            for (row, (scores, members)) in (0..).zip(blocks) {
                let scores: Vec<f64> = scores.iter().map(|&score| score as f64).collect();
                summands.push_block(&scores, 0.0, row);
                let (n, k) = (scores.len() as f64, *members as f64);
                let centre = scores.iter().sum::<f64>() / n;
                let squares: f64 = scores.iter().map(|score| (score - centre).powi(2)).sum();
                mean += k * centre;
                variance += k * (n - k) / (n * (n - 1.0)) * squares;
            }
            let chance = |row: u32| {
                let (scores, members) = &blocks[row as usize];
                *members as f64 / scores.len() as f64
            };
            for (sum, tail) in counted_tails(blocks).into_iter().enumerate() {
                if (1e-8..0.04).contains(&tail) {
                    let deviate = (sum as f64 - mean) / variance.sqrt();
                    let normal = summands.normalise(chance, deviate).0;
                    let ratio = ln_normal_tail(normal).exp() / tail;
                    assert!((0.7..*most).contains(&ratio), "{case}: {ratio} at {tail}");
                }
            }
        }
    }

    #[test]
    fn a_deviate_is_found_from_any_tail() {
        for z in [0.5, 3.0, 30.0, 36.0, 400.0] {
            assert!(
                (deviate_with_tail(ln_normal_tail(z)) - z).abs() < 1e-6,
                "{z}"
            );
        }
    }
}
