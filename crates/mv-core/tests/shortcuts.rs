//! What makes marker tables and many strata fast, against the slow way.

use mv_core::{Design, Grouping, LEFT_OUT, Null, Scorer, Tester};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// Values of which `zeros` are 0, and the rest spread over `levels` on both sides of it.
fn feature(random: &mut Random, samples: usize, zeros: f64, levels: i32) -> Vec<f64> {
    let mut value = |_| {
        if random.random_bool(zeros) {
            0
        } else {
            random.random_range(-levels / 9..levels)
        }
    };
    (0..samples)
        .map(|sample| f64::from(value(sample)))
        .collect()
}

#[test]
fn each_class_gets_the_test_of_a_screen_of_its_two_sides() {
    let mut random = Random::seed_from_u64(1);
    let mut tester = Tester::new(Null::Auto);
    for (samples, zeros, levels) in [
        (40, 0.3, 5),
        (300, 0.0, 50),
        (4000, 0.7, 2000),
        (4000, 0.0, 100_000),
        (4000, 0.9, 4),
        (4000, 0.04, 3000),
    ] {
        let labels: Vec<u32> = (0..samples)
            .map(|sample| [0, 0, 0, 0, 1, 1, 2, 3][sample % 8])
            .collect();
        let values = feature(&mut random, samples, zeros, levels);
        let (places, stored): (Vec<u32>, Vec<f64>) = (0..)
            .zip(values.iter().copied())
            .filter(|entry| entry.1 != 0.0)
            .unzip();
        let grouping = Grouping::new(&labels, None).unwrap();
        let mut scorer = Scorer::new(&grouping);
        let score = scorer.sparse(&places, &stored);

        for (reference, class) in [(None, 2), (Some(0), 1), (Some(0), 3), (Some(3), 0)] {
            let side = |&label: &u32| match label as usize {
                label if label == class => 1,
                label if reference.is_none_or(|reference| label == reference) => 0,
                _ => LEFT_OUT,
            };
            let pair = Grouping::new(&labels.iter().map(side).collect::<Vec<_>>(), None).unwrap();
            let mut alone = Scorer::new(&pair);
            let alone = alone.dense(&values);
            let expected = tester.test(alone.design(), alone.statistic()).unwrap();

            let whole = score
                .class_details_for(Null::Exact, reference)
                .swap_remove(class);
            assert_eq!(whole.against_rest.unwrap().1, *alone.design());
            let detail = score
                .class_details_for(Null::Auto, reference)
                .swap_remove(class);
            assert_eq!(detail.auc, alone.auc(1));
            let (statistic, design) = detail.against_rest.unwrap();
            assert!((statistic / alone.statistic() - 1.0).abs() < 1e-12);
            assert_eq!(tester.test(&design, alone.statistic()).unwrap(), expected);
        }
    }
}

/// At several levels, `auto`'s p-value of a permuted statistic over the share of permutations that
/// reach it.
fn assert_near_permutations(
    labels: &[u32],
    strata: usize,
    values: &[f64],
    draws: usize,
    tolerance: f64,
) {
    let codes: Vec<u32> = (0..labels.len())
        .map(|sample| (sample * strata / labels.len()) as u32)
        .collect();
    let grouping = Grouping::new(labels, Some(&codes)).unwrap();
    let (mut scorer, mut random, mut values) = (
        Scorer::new(&grouping),
        Random::seed_from_u64(2),
        values.to_vec(),
    );
    let design: Design = scorer.dense(&values).design().clone();
    let mut draw = |_| {
        values
            .chunks_mut(labels.len() / strata)
            .for_each(|stratum| stratum.shuffle(&mut random));
        scorer.dense(&values).statistic()
    };
    let mut statistics: Vec<f64> = (0..draws).map(&mut draw).collect();
    statistics.sort_by(|a, b| b.total_cmp(a));
    for level in [0.8, 0.5, 0.25, 0.1, 0.04] {
        let statistic = statistics[(level * draws as f64) as usize];
        let p = Tester::new(Null::Auto)
            .test(&design, statistic)
            .unwrap()
            .p
            .value();
        let noise = 3.0 * ((1.0 - level) / (level * draws as f64)).sqrt();
        assert!(
            (p / level - 1.0).abs() < tolerance + noise,
            "{p} at {level}"
        );
    }
}

#[test]
fn the_quick_sum_for_two_classes_follows_the_permutations() {
    let mut random = Random::seed_from_u64(3);
    for (size, zeros) in [(30, 0.6), (200, 0.55), (60, 0.25)] {
        let labels: Vec<u32> = (0..1000).map(|sample| u32::from(sample < size)).collect();
        let values: Vec<f64> = feature(&mut random, 1000, zeros, 3000)
            .iter()
            .map(|value| value.abs())
            .collect();
        assert_near_permutations(&labels, 1, &values, 8000, 0.05);
    }
}

#[test]
fn pooled_strata_follow_the_permutations() {
    let mut random = Random::seed_from_u64(4);
    let labels: Vec<u32> = (0..6000)
        .map(|sample| [0, 0, 0, 0, 0, 0, 1, 1, 1, 2][sample % 10])
        .collect();
    let values: Vec<f64> = feature(&mut random, 6000, 0.95, 3)
        .iter()
        .map(|value| value.abs())
        .collect();
    assert_near_permutations(&labels, 60, &values, 1500, 0.1);
}
