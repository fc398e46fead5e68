//! Whatever takes the scorer's order gives the same bits as when it sorts for itself.

use mv_core::{
    AdjustedScore, AdjustedScorer, Contrasts, Covariates, Grouping, LEFT_OUT, LabelModel, Null,
    Scorer, Status,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const SAMPLES: usize = 120;

/// Three classes in five blocks, and a few samples that take no part.
fn labels_and_blocks() -> (Vec<u32>, Vec<u32>) {
    let label = |sample: u32| {
        if sample % 17 == 5 {
            LEFT_OUT
        } else {
            sample % 3
        }
    };
    (0..SAMPLES as u32)
        .map(|sample| (label(sample), sample % 5))
        .unzip()
}

/// With no, few and many zeros, with and without ties, missing values and effects of the blocks.
fn features(blocks: &[u32]) -> Vec<Vec<f64>> {
    let mut random = Random::seed_from_u64(7);
    let mut features = Vec::new();
    for zeros in [0.0, 0.1, 0.7] {
        for (levels, missing, shift) in [
            (4, 0.0, 0),
            (4, 0.1, 1),
            (9999, 0.0, 5000),
            (9999, 0.1, 5000),
            (9999, 0.0, 0),
        ] {
            let mut value = |&block: &u32| match random.random::<f64>() {
                chance if chance < zeros => 0.0,
                chance if chance < zeros + missing => f64::NAN,
                _ => f64::from(random.random_range(-levels..levels) + shift * block as i32) + 0.5,
            };
            features.push(blocks.iter().map(&mut value).collect());
        }
    }
    features
}

type Outcome = (u32, f64, Option<f64>, [Option<f64>; 2]);

fn outcome(score: &AdjustedScore<'_>) -> Outcome {
    assert_eq!(score.status(), Status::Ok);
    let p = |null| score.test(null, 1).ok().map(|test| test.p.value());
    let p_values = [Null::Auto, Null::Permutation { draws: 50 }].map(p);
    (score.samples(), score.statistic(), score.auc(1), p_values)
}

#[test]
fn keeping_the_order_changes_neither_the_score_nor_the_values_by_class() {
    let (labels, blocks) = labels_and_blocks();
    for strata in [None, Some(&blocks[..])] {
        let grouping = Grouping::new(&labels, strata).unwrap();
        let mut direct = Scorer::new(&grouping);
        let mut sharing = Scorer::new(&grouping).sharing_order(true);
        for values in features(&blocks) {
            let [direct, sharing] = [&mut direct, &mut sharing].map(|scorer| {
                let score = scorer.dense(&values);
                let score = (score.statistic(), score.design().clone(), score.top_class());
                let classes = scorer.values_by_class(&values);
                let all = |class: &mv_core::ClassValues| {
                    (0..class.count()).map(|place| class.at(place)).collect()
                };
                (score, classes.iter().map(all).collect::<Vec<Vec<f64>>>())
            });
            assert_eq!(direct, sharing);
        }
    }
}

#[test]
fn contrasts_are_the_same_on_all_samples_and_on_some() {
    let (labels, blocks) = labels_and_blocks();
    let grouping = Grouping::new(&labels, None).unwrap();
    let mut scorer = Scorer::new(&grouping).sharing_order(true);
    let mut fewer = labels.clone();
    fewer[..30].fill(LEFT_OUT);
    for labels in [labels, fewer] {
        let mut contrasts = Contrasts::default();
        contrasts.set_classes(&labels, Some(&blocks)).unwrap();
        let all = |of: &Contrasts| {
            (
                of.between(1, None).unwrap(),
                of.between(2, Some(0)),
                of.smallest_positive(),
            )
        };
        for values in features(&blocks) {
            contrasts.measure(None, &values);
            let alone = all(&contrasts);
            scorer.dense(&values);
            contrasts.measure_sorted(scorer.sorted());
            assert_eq!(all(&contrasts), alone);
        }
    }
}

#[test]
fn contrasts_without_blocks_take_the_classes_from_the_scorer() {
    let (labels, blocks) = labels_and_blocks();
    let grouping = Grouping::new(&labels, None).unwrap();
    let mut scorer = Scorer::new(&grouping).sharing_order(true);
    let mut contrasts = Contrasts::default();
    contrasts.set_classes(&labels, None).unwrap();
    let all = |of: &Contrasts| {
        (
            of.between(1, None).unwrap(),
            of.between(2, Some(0)),
            of.pattern(),
        )
    };
    for values in features(&blocks) {
        contrasts.measure(None, &values);
        let alone = all(&contrasts);
        scorer.dense(&values);
        contrasts.measure_scored(&scorer);
        assert_eq!(all(&contrasts), alone);
    }
}

#[test]
fn tests_with_blocks_are_the_same_for_all_classes_and_for_each() {
    let (labels, blocks) = labels_and_blocks();
    let grouping = Grouping::new(&labels, None).unwrap();
    let mut scorer = Scorer::new(&grouping).sharing_order(true);
    let fit = |sides: [u32; 3], covariates: &Covariates| {
        let side = |&label: &u32| sides.get(label as usize).copied().unwrap_or(LEFT_OUT);
        LabelModel::fit(&labels.iter().map(side).collect::<Vec<_>>(), covariates).unwrap()
    };
    let mut covariates = Covariates::new(&blocks).unwrap();
    let [all, against_rest, against_one] =
        [[0, 1, 2], [0, 1, 0], [0, LEFT_OUT, 1]].map(|sides| fit(sides, &covariates));
    assert!(covariates.add(&features(&blocks)[4]));
    let with_covariate = fit([0, 1, 2], &covariates);

    let (mut alone, mut shared) = (AdjustedScorer::default(), AdjustedScorer::default());
    for values in features(&blocks) {
        let mut expected = |model| outcome(&alone.score(model, None, &values));
        scorer.dense(&values);
        for model in [&against_one, &with_covariate, &all] {
            assert_eq!(
                outcome(&shared.score_sorted(model, scorer.sorted())),
                expected(model)
            );
        }
        let each = shared
            .score_sorted(&all, scorer.sorted())
            .each_class()
            .unwrap();
        let derived = all.against_rest(1).unwrap();
        let found = outcome(&shared.score_class(&derived, &each));
        let expected = expected(&against_rest);
        assert_eq!(found.0, expected.0);
        let numbers =
            |(_, statistic, auc, [auto, drawn]): Outcome| [Some(statistic), auc, auto, drawn];
        // The sums are taken in another order.
        for (found, expected) in numbers(found).into_iter().zip(numbers(expected)) {
            assert!((found.unwrap() / expected.unwrap() - 1.0).abs() < 1e-10);
        }
    }
}
