//! Independent terms, each a list of atoms whose weights need not add up to 1.

use std::ops::Range;

use crate::vectors::fold_in_lanes;

/// Atoms that are made together.
const LANES: usize = 8;

/// One term, or several of one law.
#[derive(Debug, Clone)]
pub(super) struct Term {
    pub atoms: Range<usize>,
    pub copies: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Atoms {
    pub(super) values: Vec<f64>,
    pub(super) ln_weights: Vec<f64>,
    pub(super) terms: Vec<Term>,
    /// The sum of the terms' least values, which have been taken out of the atoms.
    pub(super) floor: f64,
}

impl Atoms {
    pub fn clear(&mut self) {
        self.values.clear();
        self.ln_weights.clear();
        self.terms.clear();
        self.floor = 0.0;
    }

    /// Adds an atom to the open term. The largest weight of a term should be near 1.
    #[inline]
    pub fn push(&mut self, value: f64, ln_weight: f64) {
        self.values.push(value);
        self.ln_weights.push(ln_weight);
    }

    /// Adds the value and ln weight that `atom` gives each of `numbers`. It fills whole vectors, so it
    /// is also asked for a few more.
    #[inline(always)]
    pub fn extend(&mut self, numbers: Range<i32>, atom: impl Fn(i32) -> (f64, f64)) {
        let end = self.values.len() + numbers.len();
        let mut first = numbers.start;
        while first < numbers.end {
            let (mut values, mut ln_weights) = ([0.0; LANES], [0.0; LANES]);
            for lane in 0..LANES {
                (values[lane], ln_weights[lane]) = atom(first + lane as i32);
            }
            self.values.extend_from_slice(&values);
            self.ln_weights.extend_from_slice(&ln_weights);
            first += LANES as i32;
        }
        self.values.truncate(end);
        self.ln_weights.truncate(end);
    }

    /// Closes the open term, which the sum has so many `copies` of.
    #[inline(always)]
    pub fn close_term(&mut self, copies: u32) {
        let atoms = self.terms.last().map_or(0, |last| last.atoms.end)..self.values.len();
        let values = &mut self.values[atoms.clone()];
        let least = fold_in_lanes(values, f64::INFINITY, |a, b| if b < a { b } else { a });
        values.iter_mut().for_each(|value| *value -= least);
        self.floor += f64::from(copies) * least;
        self.terms.push(Term { atoms, copies });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn atoms_in_whole_vectors_are_those_pushed_one_by_one() {
        let atom = |number: i32| (f64::from(number * number), f64::from(number));
        let (mut together, mut alone) = (Atoms::default(), Atoms::default());
        for numbers in [-2..3, 0..0, 0..8, -12..13] {
            together.extend(numbers.clone(), atom);
            numbers.map(atom).for_each(|it| alone.push(it.0, it.1));
        }
        assert_eq!(together.values, alone.values);
        assert_eq!(together.ln_weights, alone.ln_weights);
    }
}
