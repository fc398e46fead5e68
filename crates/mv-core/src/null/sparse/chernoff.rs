//! Chernoff's bound on the far tail of a sum of independent terms.

use super::atoms::Atoms;
use crate::vectors::{exp, fold_in_lanes};

/// Atoms that are weighed together.
const LANES: usize = 8;
/// An atom whose ln weight lies so far below its term's largest adds under 1e-13 to the total.
const NEGLIGIBLE: f64 = 30.0;

/// The least of ln E e^(θ · sum) − θ · span over θ, with each term cut off at `span`:
/// one that passes it alone would otherwise swamp the expectation.
pub(super) fn ln_bound(atoms: &Atoms, span: f64, rate: f64) -> f64 {
    let ln_total = tilted(atoms, 0.0, span)[0];
    // The cap keeps p finite and ordered where t lies beyond the model's largest sum.
    let (mut low, mut high) = (0.0, 3.0 * rate);
    // Two classes have one term, and the χ² of the rest. That term is cut off at `span`, so the bound
    // mostly goes on falling all the way to the cap.
    let has_two_classes = matches!(&atoms.terms[..], [only, _] if only.copies == 1);
    let mut theta = if has_two_classes { high } else { rate / 2.0 };
    let mut best = 0.0f64;
    for _ in 0..40 {
        let [ln_mgf, mean, variance] = tilted(atoms, theta, span);
        let bound = ln_mgf - ln_total - theta * span;
        best = best.min(bound);
        if mean < span {
            low = theta
        } else {
            high = theta
        }
        let newton = (span - mean) / variance;
        // By convexity, no more than this is left to gain inside the bracket.
        let tolerance = 0.01 + 1e-6 * best.abs();
        if (span - mean).abs() * (high - low) < tolerance || (span - mean) * newton < tolerance {
            break;
        }
        theta = if theta + newton > low && theta + newton < high {
            theta + newton
        } else {
            low.midpoint(high)
        };
    }
    best
}

/// ln Σ weight · e^(θ · value), and the mean and variance under those weights, summed over terms.
fn tilted(atoms: &Atoms, theta: f64, span: f64) -> [f64; 3] {
    crate::vectorised(
        #[inline(always)]
        || {
            let mut sums = [0.0; 3];
            for term in &atoms.terms {
                let values = &atoms.values[term.atoms.clone()];
                let ln_weights = &atoms.ln_weights[term.atoms.clone()];
                let moments = tilted_term(values, ln_weights, theta, span);
                for (sum, moment) in sums.iter_mut().zip(moments) {
                    *sum += f64::from(term.copies) * moment;
                }
            }
            sums
        },
    )
}

#[inline(always)]
fn tilted_term(values: &[f64], ln_weights: &[f64], theta: f64, span: f64) -> [f64; 3] {
    let larger = |a: f64, b: f64| if b > a { b } else { a };
    let mut peaks = [f64::NEG_INFINITY; LANES];
    for_each_vector(
        values,
        ln_weights,
        theta,
        span,
        #[inline(always)]
        |_, exponents| {
            (0..LANES).for_each(|lane| peaks[lane] = larger(peaks[lane], exponents[lane]))
        },
    );
    let peak = fold_in_lanes(&peaks, f64::NEG_INFINITY, larger);

    let mut sums = [[0.0; LANES]; 3];
    for_each_vector(
        values,
        ln_weights,
        theta,
        span,
        #[inline(always)]
        |values, exponents| {
            // Far out, a term spans thousands in ln weight, and any one tilt picks few of its atoms.
            let counts = |any: bool, &exponent: &f64| any | (exponent > peak - NEGLIGIBLE);
            if exponents.iter().fold(false, counts) {
                for lane in 0..LANES {
                    let weight = exp(exponents[lane] - peak);
                    sums[0][lane] += weight;
                    sums[1][lane] += weight * values[lane];
                    sums[2][lane] += weight * values[lane] * values[lane];
                }
            }
        },
    );
    let [total, first, second] = sums.map(|lanes| lanes.iter().sum::<f64>());
    let (mean, square) = (first / total, second / total);
    [peak + total.ln(), mean, (square - mean * mean).max(0.0)]
}

/// Visits the values, cut off at `span`, with their tilted ln weights. Atoms without weight fill the
/// last vector.
#[inline(always)]
fn for_each_vector(
    values: &[f64],
    ln_weights: &[f64],
    theta: f64,
    span: f64,
    mut visit: impl FnMut([f64; LANES], [f64; LANES]),
) {
    let (values, last_values) = values.as_chunks::<LANES>();
    let (ln_weights, last_ln_weights) = ln_weights.as_chunks::<LANES>();
    let mut last = ([0.0; LANES], [f64::NEG_INFINITY; LANES]);
    last.0[..last_values.len()].copy_from_slice(last_values);
    last.1[..last_ln_weights.len()].copy_from_slice(last_ln_weights);
    for place in 0..values.len() + 1 {
        let mut values = *values.get(place).unwrap_or(&last.0);
        let mut exponents = *ln_weights.get(place).unwrap_or(&last.1);
        for (value, exponent) in values.iter_mut().zip(&mut exponents) {
            *value = if *value < span { *value } else { span };
            *exponent += theta * *value;
        }
        visit(values, exponents);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_finds_the_least_bound_of_a_fine_grid_from_either_start() {
        for (copies, rest) in [(1, 0.01), (1, 3.0), (1, 30.0), (5, 3.0)] {
            let mut atoms = Atoms::default();
            for (scale, copies) in [(1.0, copies), (rest / 40.0, 1)] {
                for z in (0..400).map(|step| f64::from(step) / 10.0) {
                    atoms.push(scale * z * z, -z * z / 2.0);
                }
                atoms.close_term(copies);
            }
            for span in [100.0, 900.0] {
                let ln_total = tilted(&atoms, 0.0, span)[0];
                let bound = |theta: f64| tilted(&atoms, theta, span)[0] - ln_total - theta * span;
                let thetas = (0..=3000).map(|step| f64::from(step) / 2000.0);
                let least = thetas.map(bound).fold(0.0, f64::min);
                let found = ln_bound(&atoms, span, 0.5);
                assert!((found - least).abs() < 0.05, "{found} {least}");
            }
        }
    }

    #[test]
    fn a_tilt_gives_the_moments_of_a_plain_sum_over_all_atoms() {
        for count in [1, 7, 8, 9, 500] {
            let values: Vec<f64> = (0..count).map(|atom| f64::from(atom).powf(1.5)).collect();
            let ln_weights: Vec<f64> = (0..count).map(|atom| -0.9 * f64::from(atom)).collect();
            for (theta, span) in [(0.0, 1e9), (0.04, 1e9), (0.06, 1e9), (0.3, 20.0)] {
                let moment = |power: i32| -> f64 {
                    let cut_off = values.iter().map(|value| value.min(span));
                    let atoms = cut_off.zip(&ln_weights);
                    let term = |(x, ln): (f64, &f64)| x.powi(power) * (ln + theta * x).exp();
                    atoms.map(term).sum()
                };
                let mean = moment(1) / moment(0);
                let expected = [moment(0).ln(), mean, moment(2) / moment(0) - mean * mean];
                let found = tilted_term(&values, &ln_weights, theta, span);
                for (found, expected) in found.into_iter().zip(expected) {
                    assert!(
                        (found - expected).abs() < 1e-6 * (1.0 + expected),
                        "{found}"
                    );
                }
            }
        }
    }
}
