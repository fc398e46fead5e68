//! The upper tail of a sum of independent discrete variables.

use std::ops::Range;

use super::pooled::{self, terms};
use crate::null::route::blend::{between, progress};
use crate::null::route::thresholds::CONVOLUTION_TO_BOUND;
use crate::vectors::{exp, fold_in_lanes};

/// Independent terms, each a list of atoms whose weights need not add up to 1.
#[derive(Debug, Default)]
pub(crate) struct TermSum {
    values: Vec<f64>,
    ln_weights: Vec<f64>,
    /// As they were last needed: plain, or tilted.
    weights: Vec<f64>,
    /// Where each term's atoms end.
    ends: Vec<usize>,
    /// The sum of the terms' least values, which have been taken out of the atoms.
    floor: f64,
    grids: [Vec<f64>; 3],
}

impl TermSum {
    pub fn clear(&mut self) {
        self.values.clear();
        self.ln_weights.clear();
        self.ends.clear();
        self.floor = 0.0;
    }

    /// Adds an atom to the open term. The largest weight of a term should be near 1.
    #[inline]
    pub fn push(&mut self, value: f64, ln_weight: f64) {
        self.values.push(value);
        self.ln_weights.push(ln_weight);
    }

    pub fn close_term(&mut self) {
        let term = &mut self.values[self.ends.last().copied().unwrap_or(0)..];
        let least = fold_in_lanes(term, f64::INFINITY, |a, b| if b < a { b } else { a });
        term.iter_mut().for_each(|value| *value -= least);
        self.floor += least;
        self.ends.push(self.values.len());
    }

    fn weigh(&mut self) {
        self.weights.resize(self.values.len(), 0.0);
        crate::vectorised(
            #[inline(always)]
            || {
                for (weight, &ln_weight) in self.weights.iter_mut().zip(&self.ln_weights) {
                    *weight = exp(ln_weight);
                }
            },
        );
    }

    /// ln P(sum ≥ t) on a grid of `cells` cells. `rate` is roughly the slope of −ln p, and `depth`
    /// a guess at −ln p.
    pub fn ln_tail(&mut self, t: f64, cells: usize, rate: f64, depth: f64) -> f64 {
        let span = t - self.floor;
        if span <= 0.0 {
            return 0.0;
        }
        let ln_deepest = CONVOLUTION_TO_BOUND[1];
        let early_bound = (-depth < ln_deepest).then(|| self.chernoff(span, rate));
        if let Some(bound) = early_bound.filter(|&bound| bound < ln_deepest) {
            return bound;
        }
        self.weigh();
        let on_grid = crate::vectorised(
            #[inline(always)]
            || self.on_grid(span, cells),
        )
        .ln();
        self.towards_bound(on_grid, early_bound, span, rate)
    }

    /// The same for many terms, in a time that follows their number. `None` if a few outweigh the
    /// others. The last term has to be nearly normal.
    pub fn pooled_ln_tail(&mut self, t: f64, rate: f64) -> Option<f64> {
        let span = t - self.floor;
        if span <= 0.0 {
            return Some(0.0);
        }
        self.weigh();
        let pooled = pooled::ln_tail(&self.values, &mut self.weights, &self.ends, span)?;
        Some(self.towards_bound(pooled, None, span, rate))
    }

    fn towards_bound(
        &mut self,
        on_grid: f64,
        early_bound: Option<f64>,
        span: f64,
        rate: f64,
    ) -> f64 {
        if on_grid >= CONVOLUTION_TO_BOUND[0] {
            return on_grid;
        }
        let bound = early_bound.unwrap_or_else(|| self.chernoff(span, rate));
        if on_grid.is_finite() {
            between(on_grid, bound, progress(bound, CONVOLUTION_TO_BOUND))
        } else {
            bound
        }
    }

    /// Only positive numbers are added, so the tail keeps its relative accuracy.
    #[inline(always)]
    fn on_grid(&mut self, span: f64, cells: usize) -> f64 {
        // Cell `cells` lies at t, and the one after it holds everything beyond.
        let (beyond, per_unit) = (cells + 1, cells as f64 / span);
        let [sum, term, next] = &mut self.grids;
        let reset = |grid: &mut Vec<f64>| {
            grid.clear();
            grid.resize(cells + 3, 0.0);
        };
        // Splitting an atom between its two cells keeps the mean.
        let split = |atoms: Range<usize>| {
            let (values, weights) = (&self.values[atoms.clone()], &self.weights[atoms]);
            let scale = sum_in_lanes(weights).recip();
            values.iter().zip(weights).map(move |(value, weight)| {
                let at = (value * per_unit).min(beyond as f64);
                let cell = at as u32;
                let upper = weight * scale * (at - f64::from(cell));
                (cell as usize, [weight * scale - upper, upper])
            })
        };
        let earlier = &self.ends[..self.ends.len() - 1];
        if earlier.is_empty() {
            reset(sum);
            sum[0] = 1.0;
        }
        for (index, atoms) in terms(earlier).enumerate() {
            let grid = if index == 0 { &mut *sum } else { &mut *term };
            reset(grid);
            let cells = &mut grid[..];
            for (cell, [lower, upper]) in split(atoms) {
                cells[cell] += lower;
                cells[cell + 1] += upper;
            }
            if index > 0 {
                reset(next);
                convolve(&sum[..=beyond], &term[..=beyond], &mut next[..=beyond]);
                std::mem::swap(sum, next);
            }
        }

        // The last term only has to be set against the tails of the others, from t downwards.
        next.resize(beyond, 0.0);
        let mut above = sum[beyond];
        for (tail, chance) in next.iter_mut().zip(sum[..beyond].iter().rev()) {
            *tail = above + chance / 2.0;
            above += chance;
        }
        let tail = |cell: usize| if cell < beyond { next[cell] } else { above };
        let last = earlier.last().copied().unwrap_or(0)..self.values.len();
        split(last)
            .map(|(cell, [lower, upper])| lower * tail(cell) + upper * tail(cell + 1))
            .sum()
    }

    /// The least of ln E e^(θ · sum) − θ · span over θ, with each term cut off at `span`:
    /// one that passes it alone would otherwise swamp the expectation.
    fn chernoff(&mut self, span: f64, rate: f64) -> f64 {
        let ln_total = self.tilted(0.0, span)[0];
        // The cap keeps p finite and ordered where t lies beyond the model's largest sum.
        let (mut low, mut high) = (0.0, 3.0 * rate);
        let (mut theta, mut best) = (rate / 2.0, 0.0f64);
        for _ in 0..40 {
            let [ln_mgf, mean, variance] = self.tilted(theta, span);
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
            if (span - mean).abs() * (high - low) < tolerance || (span - mean) * newton < tolerance
            {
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

    /// ln Σ weight · e^(θ · value), and the mean and variance under those weights, summed over
    /// terms.
    fn tilted(&mut self, theta: f64, span: f64) -> [f64; 3] {
        self.weights.resize(self.values.len(), 0.0);
        crate::vectorised(
            #[inline(always)]
            || {
                let mut sums = [0.0; 3];
                for atoms in terms(&self.ends) {
                    let weights = &mut self.weights[atoms.clone()];
                    let (values, ln_weights) =
                        (&self.values[atoms.clone()], &self.ln_weights[atoms]);
                    let moments = tilted_term(values, ln_weights, theta, span, weights);
                    sums = std::array::from_fn(|order| sums[order] + moments[order]);
                }
                sums
            },
        )
    }
}

/// Each grid's last cell holds all that lies beyond the others. `out` starts as zeros.
#[inline(always)]
fn convolve(sum: &[f64], term: &[f64], out: &mut [f64]) {
    let beyond = out.len() - 1;
    let (mut passing, mut passed) = (0.0, 0.0);
    for (shift, (&weight, before)) in term.iter().zip(sum.iter().rev()).enumerate() {
        passing += before;
        passed += weight * passing;
        if weight > 0.0 {
            for (cell, before) in out[shift..beyond].iter_mut().zip(sum) {
                *cell += weight * before;
            }
        }
    }
    out[beyond] = passed;
}

#[inline(always)]
fn tilted_term(
    values: &[f64],
    ln_weights: &[f64],
    theta: f64,
    span: f64,
    weights: &mut [f64],
) -> [f64; 3] {
    let values = values
        .iter()
        .map(|&value| if value < span { value } else { span });
    let plain = values.clone().zip(ln_weights);

    for (weight, (value, ln_weight)) in weights.iter_mut().zip(plain) {
        *weight = ln_weight + theta * value;
    }
    let peak = fold_in_lanes(weights, f64::NEG_INFINITY, |a, b| if b > a { b } else { a });
    weights
        .iter_mut()
        .for_each(|weight| *weight = exp(*weight - peak));
    let total = sum_in_lanes(weights);
    let mut moments = [0.0; 2];
    for moment in &mut moments {
        for (weight, value) in weights.iter_mut().zip(values.clone()) {
            *weight *= value;
        }
        *moment = sum_in_lanes(weights) / total;
    }
    let [mean, square] = moments;
    [peak + total.ln(), mean, (square - mean * mean).max(0.0)]
}

#[inline(always)]
fn sum_in_lanes(terms: &[f64]) -> f64 {
    fold_in_lanes(terms, 0.0, |a, b| a + b)
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::distribution::{Binomial, DiscreteCDF};

    #[test]
    fn coin_tosses_give_the_binomial_tail_and_stay_above_it_far_out() {
        let mut sum = TermSum::default();
        for _ in 0..100 {
            sum.push(0.0, 0.9f64.ln());
            sum.push(1.0, 0.1f64.ln());
            sum.close_term();
        }
        let exact = |heads: u64| Binomial::new(0.1, 100).unwrap().sf(heads - 1).ln();
        for heads in [5, 20, 40] {
            assert!(
                (sum.ln_tail(heads as f64 - 0.5, 2 * heads - 1, 3.0, 0.0) - exact(heads as u64))
                    .abs()
                    < 1e-9
            );
        }
        let excess = sum.ln_tail(90.0, 90, 3.0, 200.0) - exact(90);
        assert!(excess > 0.0 && excess < 3.0, "{excess}");
    }
}
