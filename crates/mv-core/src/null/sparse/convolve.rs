//! The upper tail of a sum of independent discrete variables.

use super::atoms::Atoms;
use super::{chernoff, pooled};
use crate::null::route::blend::{between, progress};
use crate::null::route::thresholds::CONVOLUTION_TO_BOUND;
use crate::vectors::{ROUNDER, exp, fold_in_lanes};

/// A sum of terms, and the memory for finding its tail. Its last term has just one copy.
#[derive(Debug, Default)]
pub(crate) struct TermSum {
    pub atoms: Atoms,
    /// As they were last needed: plain, or tilted.
    weights: Vec<f64>,
    grids: [Vec<f64>; 3],
    placed: PlacedAtoms,
}

impl TermSum {
    fn weigh(&mut self) {
        self.weights.resize(self.atoms.values.len(), 0.0);
        crate::vectorised(
            #[inline(always)]
            || {
                for (weight, &ln_weight) in self.weights.iter_mut().zip(&self.atoms.ln_weights) {
                    *weight = exp(ln_weight);
                }
            },
        );
    }

    /// ln P(sum ≥ t) on a grid of `cells` cells. `rate` is roughly the slope of −ln p, and `depth`
    /// a guess at −ln p.
    pub fn ln_tail(&mut self, t: f64, cells: usize, rate: f64, depth: f64) -> f64 {
        self.ln_tail_by(t, rate, depth, |sum, span| sum.convolved(span, cells))
    }

    /// The same for many terms, in a time that follows their number, unless a few outweigh the
    /// others. The last term has to be nearly normal.
    pub fn pooled_ln_tail(&mut self, t: f64, cells: usize, rate: f64, depth: f64) -> f64 {
        self.ln_tail_by(t, rate, depth, |sum, span| {
            sum.weigh();
            let pooled = pooled::ln_tail(&sum.atoms, &mut sum.weights, span);
            pooled.unwrap_or_else(|| sum.convolved(span, cells))
        })
    }

    /// `near` gives the tail at a distance from the sum's least value. Far out, Chernoff's bound does.
    fn ln_tail_by(
        &mut self,
        t: f64,
        rate: f64,
        depth: f64,
        near: impl FnOnce(&mut Self, f64) -> f64,
    ) -> f64 {
        let span = t - self.atoms.floor;
        if span <= 0.0 {
            return 0.0;
        }
        let may_be_far = -depth < CONVOLUTION_TO_BOUND[1];
        let early_bound = may_be_far.then(|| chernoff::ln_bound(&self.atoms, span, rate));
        if let Some(bound) = early_bound.filter(|&bound| bound < CONVOLUTION_TO_BOUND[1]) {
            return bound;
        }
        let on_grid = near(self, span);
        self.towards_bound(on_grid, early_bound, span, rate)
    }

    fn convolved(&mut self, span: f64, cells: usize) -> f64 {
        self.weigh();
        let tail = crate::vectorised(
            #[inline(always)]
            || self.on_grid(span, cells),
        );
        tail.ln()
    }

    fn towards_bound(&self, on_grid: f64, early_bound: Option<f64>, span: f64, rate: f64) -> f64 {
        if on_grid >= CONVOLUTION_TO_BOUND[0] {
            return on_grid;
        }
        let bound = early_bound.unwrap_or_else(|| chernoff::ln_bound(&self.atoms, span, rate));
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
            grid.resize(cells + 2, 0.0);
        };
        let (values, weights, placed) = (&self.atoms.values, &self.weights, &mut self.placed);
        let Some((last, earlier)) = self.atoms.terms.split_last() else {
            return 0.0;
        };
        debug_assert_eq!(last.copies, 1, "the last term is added once");
        if earlier.is_empty() {
            reset(sum);
            sum[0] = 1.0;
        }
        for (index, own) in earlier.iter().enumerate() {
            let is_first = index == 0;
            let grid = if is_first { &mut *sum } else { &mut *term };
            reset(grid);
            let atoms = own.atoms.clone();
            placed.set(&values[atoms.clone()], &weights[atoms], per_unit, beyond);
            placed.add_to(&mut grid[..=beyond]);
            if is_first && own.copies > 1 {
                term.clone_from(sum);
            }
            for _ in u32::from(is_first)..own.copies {
                reset(next);
                convolve(&sum[..=beyond], &term[..=beyond], &mut next[..=beyond]);
                std::mem::swap(sum, next);
            }
        }

        // The last term only has to be set against the tails of the others, from t downwards.
        let atoms = last.atoms.clone();
        placed.set(&values[atoms.clone()], &weights[atoms], per_unit, beyond);
        let highest = placed
            .cells
            .iter()
            .max()
            .map_or(0, |&cell| cell as usize + 1);
        next.resize(beyond.min(highest + 1), 0.0);
        let mut above = sum[beyond];
        for (tail, chance) in next.iter_mut().zip(sum[..beyond].iter().rev()) {
            *tail = above + chance / 2.0;
            above += chance;
        }
        let tail = |cell: usize| if cell < beyond { next[cell] } else { above };
        placed
            .iter()
            .map(|(cell, [lower, upper])| lower * tail(cell) + upper * tail(cell + 1))
            .sum()
    }
}

/// One term's atoms, each split between the two cells around it, which keeps the mean.
#[derive(Debug, Default)]
struct PlacedAtoms {
    cells: Vec<u32>,
    /// The chance that goes to an atom's cell, and to the next.
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl PlacedAtoms {
    /// No atom lies past the cell `beyond`.
    #[inline(always)]
    fn set(&mut self, values: &[f64], weights: &[f64], cells_per_unit: f64, beyond: usize) {
        let (scale, beyond) = (sum_in_lanes(weights).recip(), beyond as f64);
        self.cells.resize(values.len(), 0);
        self.lower.resize(values.len(), 0.0);
        self.upper.resize(values.len(), 0.0);
        let places = self
            .cells
            .iter_mut()
            .zip(self.lower.iter_mut().zip(&mut self.upper));
        for ((cell, (lower, upper)), (value, weight)) in places.zip(values.iter().zip(weights)) {
            let at = value * cells_per_unit;
            let at = if at < beyond { at } else { beyond };
            // Unlike a cast, this is vectorised.
            *cell = (at.floor() + ROUNDER).to_bits() as u32;
            *upper = weight * scale * (at - at.floor());
            *lower = weight * scale - *upper;
        }
    }

    #[inline(always)]
    fn iter(&self) -> impl Iterator<Item = (usize, [f64; 2])> {
        let chances = self.lower.iter().zip(&self.upper);
        let atoms = self.cells.iter().zip(chances);
        atoms.map(|(&cell, (&lower, &upper))| (cell as usize, [lower, upper]))
    }

    #[inline(always)]
    fn add_to(&self, grid: &mut [f64]) {
        // Many atoms lie beyond, and in memory each addition there would wait for the one before.
        let (beyond, mut passed) = (grid.len() - 1, 0.0);
        for (cell, [lower, upper]) in self.iter() {
            if cell < beyond {
                grid[cell] += lower;
                grid[cell + 1] += upper;
            } else {
                passed += lower;
            }
        }
        grid[beyond] += passed;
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
fn sum_in_lanes(terms: &[f64]) -> f64 {
    fold_in_lanes(terms, 0.0, |a, b| a + b)
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::distribution::{Binomial, DiscreteCDF};

    /// One term for each of `copies`, each that many coins with a chance of a tenth.
    fn coins(copies: &[u32]) -> TermSum {
        let mut sum = TermSum::default();
        for &copies in copies {
            sum.atoms.push(0.0, 0.9f64.ln());
            sum.atoms.push(1.0, 0.1f64.ln());
            sum.atoms.close_term(copies);
        }
        sum
    }

    #[test]
    fn coin_tosses_give_the_binomial_tail_and_stay_above_it_far_out() {
        for mut sum in [coins(&[1; 100]), coins(&[60, 1, 38, 1])] {
            let exact = |heads: u64| Binomial::new(0.1, 100).unwrap().sf(heads - 1).ln();
            for heads in [5, 20, 40] {
                let found = sum.ln_tail(heads as f64 - 0.5, 2 * heads - 1, 3.0, 0.0);
                assert!((found - exact(heads as u64)).abs() < 1e-9);
            }
            let excess = sum.ln_tail(90.0, 90, 3.0, 200.0) - exact(90);
            assert!(excess > 0.0 && excess < 3.0, "{excess}");
        }
    }

    #[test]
    fn many_pooled_coins_give_the_binomial_tail() {
        let tail = |copies: &[u32], t: f64| {
            let mut sum = coins(copies);
            sum.atoms.push(0.0, 0.0);
            sum.atoms.close_term(1);
            sum.pooled_ln_tail(t, 3, 3.0, 0.0)
        };
        for heads in [180, 200, 230, 260, 290] {
            let exact = Binomial::new(0.1, 2000).unwrap().sf(heads - 1);
            let found = tail(&[1; 2000], heads as f64 - 0.5);
            assert!((0.9..1.25).contains(&(found.exp() / exact)), "{found}");
            let in_copies = tail(&[1500, 1, 499], heads as f64 - 0.5);
            assert!((in_copies - found).abs() < 1e-8);
        }
        // Three coins are too few to pool, and are convolved.
        let mut few = coins(&[1; 3]);
        few.atoms.push(0.0, 0.0);
        few.atoms.close_term(1);
        few.weigh();
        assert_eq!(pooled::ln_tail(&few.atoms, &mut few.weights, 2.0), None);
        assert!((tail(&[1; 3], 1.5).exp() - 0.028).abs() < 1e-9);
    }

    #[test]
    fn a_guess_at_the_depth_does_not_move_the_pooled_tail() {
        let mut sum = coins(&[2000]);
        sum.atoms.push(0.0, 0.0);
        sum.atoms.close_term(1);
        // Before the bound comes in, where it has a share, and where it stands alone.
        for heads in [260.0, 380.0, 600.0] {
            sum.weigh();
            assert!(pooled::ln_tail(&sum.atoms, &mut sum.weights, heads).is_some());
            let mut tail = |depth: f64| sum.pooled_ln_tail(heads, 100, 3.0, depth);
            assert!((tail(0.0) - tail(1000.0)).abs() < 1e-9, "{heads}");
        }
    }
}
