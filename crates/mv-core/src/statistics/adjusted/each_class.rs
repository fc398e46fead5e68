//! Each class against the rest within blocks, from one pass for all of them.

use super::algebra::add_scaled;
use super::label_fit::LabelFit;
use super::path::Path;

/// What the tests of the classes against the rest take from the score of all classes.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct EachClass {
    /// By class: Σ weight · U², which is its statistic times its variance.
    pub(super) norms: Vec<f64>,
    pub(super) aucs: Vec<Option<f64>>,
}

/// `fit` is that of all classes, without covariates.
#[inline(always)]
pub(super) fn norms(fit: &LabelFit, path: &Path) -> Vec<f64> {
    let mut norms = vec![0.0; fit.classes];
    for side in path.sides() {
        // Kept apart, as a vector that has just had one entry changed is slow to load.
        let (mut members, mut expected) = (vec![0.0; fit.classes], vec![0.0; fit.classes]);
        for (step, &class) in path.steps[side.clone()].iter().zip(&path.codes[side]) {
            members[class as usize] += 1.0;
            add_scaled(&mut expected, 1.0, fit.chances_at(step));
            if step.weight > 0.0 {
                for ((norm, members), expected) in norms.iter_mut().zip(&members).zip(&expected) {
                    *norm += step.weight * (members - expected) * (members - expected);
                }
            }
        }
    }
    norms
}
