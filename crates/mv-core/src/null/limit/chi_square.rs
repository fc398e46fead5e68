//! The tails of the χ² and F distributions, with logarithms that stay finite.

use std::f64::consts::LN_2;

use statrs::function::beta::{beta_reg, ln_beta};
use statrs::function::gamma::{gamma_ur, ln_gamma};

use super::normal::ln_normal_tail;
use crate::PValue;

/// Below this the library's tails near underflow, and a series takes over.
const LEAST_DIRECT: f64 = 1e-280;
/// A smaller share of the sum of squares is rounding, which must not decide a p-value.
const PERFECT_FIT: f64 = 1e-12;

/// P(χ² ≥ `statistic`).
pub(crate) fn chi_square_tail(freedom: usize, statistic: f64) -> PValue {
    if statistic <= 0.0 {
        return PValue::ONE;
    }
    if freedom == 1 {
        return PValue::from_ln(LN_2 + ln_normal_tail(statistic.sqrt()));
    }
    let (shape, x) = (freedom as f64 / 2.0, statistic / 2.0);
    let direct = gamma_ur(shape, x);
    if direct >= LEAST_DIRECT {
        return PValue::new(direct);
    }
    let series = sum_of_series(|term| (shape - 1.0 - term) / x);
    PValue::from_ln((shape - 1.0) * x.ln() - x - ln_gamma(shape) + series.ln())
}

/// The p-value of a linear model's F test, from the share of the sum of squares that the tested
/// columns leave `unexplained`.
pub(crate) fn f_tail(freedom: usize, residual_freedom: usize, unexplained: f64) -> PValue {
    let (a, b) = (residual_freedom as f64 / 2.0, freedom as f64 / 2.0);
    let x = unexplained.clamp(PERFECT_FIT, 1.0);
    let direct = beta_reg(a, b, x);
    if direct >= LEAST_DIRECT {
        return PValue::new(direct);
    }
    let series = sum_of_series(|term| x * (a + b + term) / (a + 1.0 + term));
    PValue::from_ln(a * x.ln() + b * (-x).ln_1p() - ln_beta(a, b) + (series / a).ln())
}

/// 1 + r(0) + r(0) r(1) + …, for ratios that lie within ±1 until the terms vanish.
fn sum_of_series(ratio: impl Fn(f64) -> f64) -> f64 {
    let (mut sum, mut term, mut number) = (1.0, 1.0f64, 0.0);
    while term.abs() > f64::EPSILON * sum {
        term *= ratio(number);
        sum += term;
        number += 1.0;
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_tails_have_their_closed_forms_on_either_side_of_underflow() {
        for x in [0.1, 7.0, 500.0, 660.0, 30_000.0f64] {
            let expected = -x + (1.0 + x + x * x / 2.0).ln();
            assert!((chi_square_tail(6, 2.0 * x).ln() - expected).abs() < 1e-9);
        }
        for x in [0.999, 0.9, 0.6, 0.5, 1e-6f64] {
            let expected = 1000.0 * x.ln() + (1.0 + 1000.0 * (1.0 - x)).ln();
            assert!((f_tail(4, 2000, x).ln() - expected).abs() < 1e-8, "{x}");
        }
        assert_eq!(f_tail(1, 20, 3e-15).ln(), f_tail(1, 20, -2e-16).ln());
        assert!((chi_square_tail(1, 3.841458820694124).value() - 0.05).abs() < 1e-10);
    }
}
