//! Seeded studies in blocks, for the tests of this folder.

use super::{Covariance, Setting};
use crate::null::Random;
use crate::{AdjustedScorer, Covariates, LabelModel};

const CLASS_SHARES: [f64; 4] = [0.01, 0.09, 0.3, 0.6];

/// Visits features with no, some and many zeros, with and without ties, tested for all classes and
/// for each against the rest. The last argument is the statistic's degrees of freedom.
pub(super) fn for_each_score(
    samples: usize,
    mut visit: impl FnMut(Setting<'_>, &Covariance, usize),
) {
    let mut random = Random::new([samples as u64]);
    let blocks: Vec<u32> = (0..samples)
        .map(|_| (8.0 * random.uniform().powi(2)) as u32)
        .collect();
    let mut class_of = |&block: &u32| {
        // The blocks differ in their classes.
        let mut ticket = random.uniform().powf(0.8 + 0.05 * f64::from(block));
        let mut shares = CLASS_SHARES.iter();
        let class = shares.position(|share| {
            ticket -= share;
            ticket < 0.0
        });
        class.unwrap_or(0) as u32
    };
    let labels: Vec<u32> = blocks.iter().map(&mut class_of).collect();
    let all = LabelModel::fit(&labels, &Covariates::new(&blocks).unwrap()).unwrap();
    let each = (0..CLASS_SHARES.len()).filter_map(|class| all.against_rest(class));
    let models: Vec<LabelModel> = each.chain([all.clone()]).collect();

    let mut scorer = AdjustedScorer::default();
    for (zeros, levels, least) in [
        (0.0, 1e9, 1.0),
        (0.0, 5.0, 1.0),
        (0.5, 1e9, -3e8),
        (0.9, 1e9, 1.0),
        (0.9, 4.0, 1.0),
    ] {
        let mut value = |&block: &u32| match random.uniform() < zeros - 0.005 * f64::from(block) {
            true => 0.0,
            false => (levels * random.uniform().powi(2)).floor() + least,
        };
        let values: Vec<f64> = blocks.iter().map(&mut value).collect();
        for model in &models {
            let score = scorer.score(model, None, &values);
            visit(
                score.setting(),
                &score.covariance,
                model.degrees_of_freedom(),
            );
        }
    }
}
