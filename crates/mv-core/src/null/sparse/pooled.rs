//! The upper tail of a sum of many small independent terms.
//!
//! Each term, less its mean, is replaced by a compound Poisson variable whose jumps have its law.
//! That keeps the first three cumulants and every rare large value, and the jumps of all terms pool
//! into one law, whose sum Panjer's recursion gives. What that adds to the far tail is taken out
//! again at the saddle point.

use std::ops::Range;

use super::atoms::{Atoms, Term};
use crate::null::limit::bisect;
use crate::null::ln_normal_tail;
use crate::null::route::blend::progress;
use crate::vectors::exp;

/// The grid has so many cells for each standard deviation of the sum.
const CELLS_PER_DEVIATION: f64 = 8.0;
/// The grid has no more cells than these between the mean and the value in question.
const MOST_CELLS: f64 = 240.0;
/// A term whose mean deviation, squared, has more than this share of the variance is not small.
const LARGEST_SHARE: f64 = 0.06;
/// The standard deviations from the mean over which the far tail's correction comes in.
const CORRECTED_FROM: [f64; 2] = [1.0, 2.0];
/// The sum of the jumps is followed until its chances are this share of the tail so far.
const NEGLIGIBLE: f64 = 1e-5;

/// Deviations from their terms' means, and the chance of each.
#[derive(Clone, Copy)]
struct Jumps<'a> {
    sizes: &'a [f64],
    chances: &'a [f64],
}

impl Jumps<'_> {
    fn iter(self) -> impl Iterator<Item = (f64, f64)> {
        self.sizes.iter().copied().zip(self.chances.iter().copied())
    }
}

/// ln P(sum ≥ t). The `weights` of the atoms are used up.
pub(super) fn ln_tail(atoms: &Atoms, weights: &mut [f64], t: f64) -> Option<f64> {
    let (last, earlier) = atoms.terms.split_last()?;
    let mut sizes = atoms.values.clone();
    let (mut excess, mut variance, mut largest, mut last_largest) = (t, 0.0, 0.0f64, 0.0);
    for term in &atoms.terms {
        let (sizes, chances) = (
            &mut sizes[term.atoms.clone()],
            &mut weights[term.atoms.clone()],
        );
        let (mut total, mut mean) = (0.0, 0.0);
        for (value, weight) in sizes.iter().zip(&*chances) {
            total += weight;
            mean += weight * value;
        }
        let (scale, copies) = (total.recip(), f64::from(term.copies));
        mean *= scale;
        excess -= copies * mean;
        largest = largest.max(std::mem::take(&mut last_largest));
        for (size, chance) in sizes.iter_mut().zip(chances) {
            *size -= mean;
            *chance *= scale;
            last_largest += size.abs() * *chance;
            // The jumps of all copies come as one.
            *chance *= copies;
            variance += *size * *size * *chance;
        }
    }
    if largest * largest > LARGEST_SHARE * variance || variance <= 0.0 {
        return None;
    }
    let cell = (variance.sqrt() / CELLS_PER_DEVIATION).max(excess / MOST_CELLS);
    let jumps = |atoms: Range<usize>| Jumps {
        sizes: &sizes[atoms.clone()],
        chances: &weights[atoms],
    };
    let pool = CompoundPoisson::new(
        jumps(0..last.atoms.start),
        jumps(last.atoms.clone()),
        cell,
        excess.max(0.0) + 6.0 * variance.sqrt(),
    );
    let ln_p = pool.tail(excess / cell).min(1.0).ln();

    let far = progress(excess / variance.sqrt(), CORRECTED_FROM);
    if far == 0.0 || !ln_p.is_finite() {
        return Some(ln_p);
    }
    let tilt = pool.saddle_point(excess / cell) / cell;
    crate::vectorised(
        #[inline(always)]
        || {
            for (chance, &size) in weights.iter_mut().zip(&sizes) {
                let is_kept = size < pool.reach * cell;
                *chance *= if is_kept { exp(tilt * size) } else { 0.0 };
            }
        },
    );
    let overstated = |term: &Term| {
        let copies = f64::from(term.copies);
        let generating = weights[term.atoms.clone()].iter().sum::<f64>() / copies;
        copies * (generating - 1.0 - generating.ln())
    };
    Some(ln_p - far * earlier.iter().map(overstated).sum::<f64>())
}

/// A normal part and Poisson jumps of whole cells, with mean 0.
struct CompoundPoisson {
    normal_variance: f64,
    /// By size.
    rates: Vec<f64>,
    /// Larger jumps surely pass the value in question, and count as this.
    reach: f64,
    /// What counting them so takes from the mean.
    lost: f64,
}

impl CompoundPoisson {
    /// Splitting each jump's share of the variance between the two nearest sizes keeps the third
    /// cumulant too. Size 0 is the normal part.
    fn new(jumps: Jumps<'_>, smooth: Jumps<'_>, cell: f64, reach: f64) -> Self {
        let reach = (reach / cell).ceil().max(2.0);
        let mut variances = vec![0.0; reach as usize + 2];
        let mut lost = 0.0;
        let mut add = |size: f64, variance: f64| {
            let below = size.max(0.0) as u32 as usize;
            let upper = variance * (size - below as f64);
            variances[below] += variance - upper;
            variances[below + 1] += upper;
        };
        let per_cell = cell.recip();
        for (size, chance) in jumps.iter() {
            let size = size * per_cell;
            let kept = if size < reach { size } else { reach };
            lost += chance * (size - kept);
            add(kept, kept * kept * chance);
        }
        // A nearly normal term is many small jumps of one size.
        let moment = |power: i32| -> f64 {
            let term = |(size, chance): (f64, f64)| (size / cell).powi(power) * chance;
            smooth.iter().map(term).sum()
        };
        if moment(2) > 0.0 {
            add((moment(3) / moment(2)).min(reach), moment(2));
        }

        // Jumps downwards only take skewness away, as far as the smallest upward ones have it.
        let normal_variance = variances[0] + variances[1].min(0.0);
        let rate = |(size, variance): (usize, &f64)| match size {
            0 => 0.0,
            _ => variance.max(0.0) / (size * size) as f64,
        };
        let mut rates: Vec<f64> = variances.iter().enumerate().map(rate).collect();
        let largest = rates.iter().rposition(|&rate| rate > 0.0);
        rates.truncate(largest.unwrap_or(0) + 1);
        Self {
            normal_variance,
            rates,
            reach,
            lost,
        }
    }

    /// `excess` is in cells.
    fn tail(&self, excess: f64) -> f64 {
        let rates = self.rates.iter().zip(0..);
        let weighted: Vec<f64> = rates.map(|(rate, size)| rate * f64::from(size)).collect();
        let needed = excess + self.lost + weighted.iter().sum::<f64>();
        // With less noise than this the cells would show as steps.
        let deviation = self.normal_variance.max(0.3).sqrt();
        let mut chances = vec![(-self.rates.iter().sum::<f64>()).exp()];
        let (mut tail, mut total) = (0.0, 0.0);
        for sum in 0.. {
            let z = (needed - sum as f64) / deviation;
            total += chances[sum];
            tail += chances[sum]
                * match z {
                    ..-6.0 => 1.0,
                    ..30.0 => ln_normal_tail(z).exp(),
                    _ => 0.0,
                };
            // What is left can be had by subtraction while that does not cancel.
            if z < -6.0 && tail + (1.0 - total) > 1e-6 {
                return tail + (1.0 - total).max(0.0);
            }
            if z < -6.0
                && chances[sum] <= NEGLIGIBLE * tail
                && sum as f64 > needed - excess + self.rates.len() as f64
            {
                break;
            }
            let pairs = weighted[1..].iter().zip(chances.iter().rev());
            let next: f64 = pairs.map(|(weight, chance)| weight * chance).sum();
            chances.push(next / (sum + 1) as f64);
        }
        tail
    }

    /// The tilt, for each cell, under which the mean is `excess`.
    fn saddle_point(&self, excess: f64) -> f64 {
        let mean = |tilt: f64| {
            let rates = self.rates.iter().zip((0..self.reach as u32).map(f64::from));
            let jumps = rates.map(|(rate, size)| rate * size * (tilt * size).exp_m1());
            self.normal_variance * tilt + jumps.sum::<f64>()
        };
        let variance = mean(1e-6) / 1e-6;
        let high = (excess / variance).min(500.0 / self.reach);
        bisect([0.0, high], 20, |tilt| mean(tilt) < excess)
    }
}
