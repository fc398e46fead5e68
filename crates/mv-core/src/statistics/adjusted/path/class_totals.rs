//! The running totals of all classes at the end of each tie, for a path of few and long ties.

use super::super::algebra::{add_four_scaled, add_scaled};
use super::{Path, PathStep};

impl Path {
    /// The mean number of steps from one that has weight to the next.
    pub fn steps_per_tie(&self) -> usize {
        self.steps.len() / self.weighted.len().max(1)
    }

    /// Visits each step that has weight, with that and each class's count so far less its expectation.
    /// A step's code is its class, and `chances_of` gives its chance of each of so many `classes`.
    #[inline(always)]
    pub fn for_each_class_total<'a>(
        &self,
        classes: usize,
        chances_of: impl Fn(&PathStep) -> &'a [f64],
        mut visit: impl FnMut(f64, &[f64]),
    ) {
        let chances_at = |place: usize| chances_of(&self.steps[place]);
        let mut totals = vec![0.0; classes];
        for side in self.sides() {
            totals.fill(0.0);
            let mut next = side.start;
            for (last, weight) in self.weights_in(side) {
                // Counts go in beside their chances: totals that grew and then cancelled would lose digits.
                while next + 3 <= last {
                    let four = std::array::from_fn(|step| chances_at(next + step));
                    add_four_scaled(&mut totals, [-1.0; 4], four);
                    count(&mut totals, &self.codes[next..next + 4]);
                    next += 4;
                }
                while next <= last {
                    add_scaled(&mut totals, -1.0, chances_at(next));
                    count(&mut totals, &self.codes[next..=next]);
                    next += 1;
                }
                visit(weight, &totals);
            }
        }
    }
}

#[inline(always)]
fn count(totals: &mut [f64], codes: &[u32]) {
    codes.iter().for_each(|&code| totals[code as usize] += 1.0);
}
