//! The limit's first correction for the size of the classes, which is all that large classes need.
//!
//! The leading term of T_n is a ratio of sums of squares, so its tail is nearer a beta than a χ²
//! one. The beta's shape follows from the kurtosis of the class sizes, as in the F approximation of
//! the Kruskal–Wallis test.

use std::f64::consts::PI;

use super::bridge::Bridges;
use super::table::UntiedLimits;
use crate::PValue;
use crate::design::Stratum;

/// The correction is followed over this share of the beta's range.
const REACH: f64 = 0.5;

/// The value of the limit without ties that is as far out as `statistic` is in the limit with them.
pub(crate) fn without_ties(
    stratum: Stratum<'_>,
    bridges: &Bridges,
    limits: &mut UntiedLimits,
    statistic: f64,
) -> f64 {
    let freedom = stratum.free_sizes().len() as u32;
    let in_limit = statistic * bridges.mean() / bridges.exact_mean();
    match stratum.largest_group() {
        1 => in_limit * f64::from(freedom) / (6.0 * bridges.mean()),
        _ => limits.statistic(freedom, bridges.ln_tail(in_limit)),
    }
}

pub(crate) fn p(
    stratum: Stratum<'_>,
    bridges: &Bridges,
    limits: &mut UntiedLimits,
    statistic: f64,
) -> PValue {
    let (n, classes) = (f64::from(stratum.n), stratum.sizes.len() as f64);
    let freedom = classes - 1.0;
    let inverse_shares: f64 = stratum.sizes.iter().map(|&size| n / f64::from(size)).sum();
    let kurtosis = 3.0 * (inverse_shares - 2.0 * classes + 1.0) / (freedom * (freedom + 2.0)) - 3.0;
    let range = n / (1.0 + kurtosis / 4.0) - 1.0;
    // What the terms after the leading one add, on its scale.
    let rest = 0.75 * freedom;

    let leading = PI * PI * without_ties(stratum, bridges, limits, statistic) - rest;
    let followed = leading.min(REACH * (range - rest));
    let as_chi_square =
        -(range - classes / 2.0) * (1.0 - rest / range) * (-followed / (range - rest)).ln_1p();
    limits.p(
        freedom as u32,
        (rest + as_chi_square + leading - followed) / (PI * PI),
    )
}
