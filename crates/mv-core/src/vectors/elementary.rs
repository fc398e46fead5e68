//! e^x and ln x without a branch or a table, so that a loop over them is vectorised. Both are good
//! to eleven digits.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

const FRACTION_BITS: u32 = 52;
const EXPONENT_BIAS: u64 = 1023;
/// Adding this rounds a number to a whole one, which then stands in the lowest bits.
pub(crate) const ROUNDER: f64 = (3u64 << 51) as f64;
/// Beyond ± this, e^x leaves the range of ordinary numbers.
const FARTHEST: f64 = 708.0;

/// 0 where it would be denormal, and never infinite.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    let within = if x > FARTHEST { FARTHEST } else { x };
    let rounded = within * LOG2_E + ROUNDER;
    let rest = within - (rounded - ROUNDER) * LN_2;
    let mut series = 1.0 / 362_880.0;
    for factorial in [40_320.0, 5_040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0] {
        series = series * rest + 1.0 / factorial;
    }
    let power = f64::from_bits(rounded.to_bits().wrapping_add(EXPONENT_BIAS) << FRACTION_BITS);
    // Where a loop is unrolled, an `if` here would stay a branch, and keep it from being vectorised.
    let mask = u64::from(x < -FARTHEST).wrapping_sub(1);
    f64::from_bits((series * power).to_bits() & mask)
}

/// `x` has to be positive, finite and not denormal.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    // x = 2^power · rest, with the rest between √½ and √2.
    let power = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i64 >> FRACTION_BITS;
    let rest = f64::from_bits(x.to_bits().wrapping_sub((power << FRACTION_BITS) as u64));
    let ratio = (rest - 1.0) / (rest + 1.0);
    let mut series = 2.0 / 13.0;
    for odd in [11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = series * (ratio * ratio) + 2.0 / odd;
    }
    f64::from(power as i32) * LN_2 + ratio * series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_agree_with_the_system() {
        for step in -70_000..70_000 {
            let x = f64::from(step) * 0.010_1;
            assert!((exp(x) / x.exp() - 1.0).abs() < 2e-11, "{x}");
            assert!((ln(x.exp()) - x).abs() < 2e-11, "{x}");
        }
        assert_eq!(
            [exp(0.0), exp(-800.0), exp(f64::NEG_INFINITY), ln(1.0)],
            [1.0, 0.0, 0.0, 0.0]
        );
        assert!(exp(f64::INFINITY).is_finite() && exp(f64::NAN).is_nan());
    }
}
