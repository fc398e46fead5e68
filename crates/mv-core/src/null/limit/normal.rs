//! The standard normal distribution, and the paper's approximation by it.

use std::f64::consts::{SQRT_2, TAU};

use statrs::function::erf::{erfc, erfc_inv};

use crate::PValue;

/// Theorem 3.4: T_n is near normal with mean (R − 1)/6 and variance (R − 1)/45 when R is large.
pub(crate) fn p(freedom: u32, statistic: f64) -> PValue {
    let freedom = f64::from(freedom);
    PValue::from_ln(ln_normal_tail(
        (statistic - freedom / 6.0) / (freedom / 45.0).sqrt(),
    ))
}

/// ln P(Z ≥ z), finite however large z is.
pub(crate) fn ln_normal_tail(z: f64) -> f64 {
    if z < 6.0 {
        return (erfc(z / SQRT_2) / 2.0).ln();
    }
    // `erfc` underflows far out; Laplace's continued fraction for Mills' ratio does not.
    let fraction = (1..=40).rev().fold(z, |rest, k| z + f64::from(k) / rest);
    -z * z / 2.0 - TAU.ln() / 2.0 - fraction.ln()
}

pub(crate) fn normal_quantile(probability: f64) -> f64 {
    -SQRT_2 * erfc_inv(2.0 * probability)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_agrees_with_scipy() {
        for (z, expected) in [
            (0.0, 0.5f64.ln()),
            (5.0, -15.064998393988727),
            (10.0, -53.23128515051248),
            (100.0, -5005.524208694205),
        ] {
            assert!((ln_normal_tail(z) / expected - 1.0).abs() < 1e-9, "z = {z}");
        }
        assert!((normal_quantile(0.975) - 1.959963984540054).abs() < 1e-9);
    }
}
