//! The statistic within blocks, for many classes and a feature whose ties are long.
//!
//! Otherwise each step is added up twice: whitened for the statistic, and as it is for each class
//! against the rest. Whitening is linear, so it can wait for the end of a tie.

use super::algebra::{add_four_scaled, add_scaled, dot};
use super::label_fit::LabelFit;
use super::path::Path;

/// The totals of fewer classes fit the processor's registers, where a step costs next to nothing.
const MANY_CLASSES: usize = 33;

/// [`LabelFit::statistic`] and [`LabelFit::norms_of_classes`], if this is the faster way to them.
#[inline(always)]
pub(super) fn statistic_and_norms(fit: &LabelFit, path: &Path) -> Option<(f64, Vec<f64>)> {
    let is_faster = fit.classes >= MANY_CLASSES && 2 * path.steps_per_tie() >= fit.classes;
    if !(fit.is_by_block() && is_faster) {
        return None;
    }
    // The weights form a triangle, so skipping each class's leading zeros saves half the work.
    let first_direction = |&class: &usize| {
        let weights = fit.whitened(class).iter();
        weights.take_while(|&&weight| weight == 0.0).count()
    };
    let mut classes: Vec<usize> = (0..fit.classes).collect();
    classes.sort_by_cached_key(first_direction);
    let (fours, rest) = classes.as_chunks::<4>();
    // Rounding down to a vector of four keeps the loads in line with the last stores.
    let firsts: Vec<usize> = fours
        .iter()
        .map(|four| first_direction(&four[0]) / 4 * 4)
        .collect();

    let (mut statistic, mut norms) = (0.0, vec![0.0; fit.classes]);
    let mut whitened = vec![0.0; fit.dimension()];
    path.for_each_class_total(
        fit.classes,
        |step| fit.chances_at(step),
        #[inline(always)]
        |weight, totals| {
            for (norm, total) in norms.iter_mut().zip(totals) {
                *norm += weight * total * total;
            }
            whitened.fill(0.0);
            for (four, &first) in fours.iter().zip(&firsts) {
                let rows = four.map(|class| &fit.whitened(class)[first..]);
                add_four_scaled(
                    &mut whitened[first..],
                    four.map(|class| totals[class]),
                    rows,
                );
            }
            for &class in rest {
                add_scaled(&mut whitened, totals[class], fit.whitened(class));
            }
            statistic += weight * dot(&whitened, &whitened);
        },
    );
    Some((statistic, norms))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::null::Random;
    use crate::{AdjustedScorer, Covariates, LabelModel};

    #[test]
    fn the_totals_of_long_ties_give_what_each_step_does() {
        let mut random = Random::new([4]);
        let mut draw =
            |count: usize| Vec::from_iter((0..100_001).map(|_| random.below(count) as u32));
        let (mut labels, mut blocks) = (draw(42), draw(7));
        // Class 42 is absent, and class 43 has one block.
        labels[..50].fill(43);
        blocks[..50].fill(2);
        let model = LabelModel::fit(&labels, &Covariates::new(&blocks).unwrap()).unwrap();
        let mut scorer = AdjustedScorer::default();
        // Few values on one side of the zeros, on both sides, and with gaps.
        for (levels, lowest, missing) in [(3, 0.0, 99), (9, -4.0, 99), (12, 1.0, 5)] {
            let value = |level: u32| match level == missing {
                true => f64::NAN,
                false => lowest + f64::from(level),
            };
            let values = Vec::from_iter(draw(levels).into_iter().map(value));
            let score = scorer.score(&model, None, &values);
            let (fit, path) = (&score.fit, score.path);

            let (statistic, norms) = statistic_and_norms(fit, path).unwrap();
            let found = norms.into_iter().chain([statistic]);
            let expected = fit.norms_of_classes(path).into_iter();
            for (found, expected) in found.zip(expected.chain([fit.statistic(&model.units, path)]))
            {
                assert!(
                    (found - expected).abs() <= 1e-11 * expected,
                    "{found} {expected}"
                );
            }
        }
    }
}
