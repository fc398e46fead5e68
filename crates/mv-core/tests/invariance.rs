//! A p-value depends on the data alone: not on the order of the samples, nor on the numbers of the
//! classes, blocks or strata.

use mv_core::{
    AdjustedScorer, Covariates, Grouping, LabelModel, Method, Null, Scorer, Test, Tester, Trait,
    TraitScorer,
};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const ROUNDS: u64 = 250;

#[derive(Debug, Clone, Copy)]
struct Sample {
    label: u32,
    block: u32,
    age: f64,
    value: f64,
    lot: u64,
}

/// Blocks that are all alike or all different, and values with or without ties, zeros and gaps.
fn study(random: &mut Random) -> Vec<Sample> {
    let classes = [2, 2, 3, 4, 5][random.random_range(0..5)];
    let (blocks, are_alike) = (
        random.random_range(2..26 / classes),
        random.random_bool(0.5),
    );
    let (kind, gaps) = (
        random.random_range(0..4),
        [0.0, 0.0, 0.1][random.random_range(0..3)],
    );
    let normal = |random: &mut Random| random.sample::<f64, _>(StandardNormal);
    let effects: Vec<f64> = (0..classes).map(|_| normal(random)).collect();
    let mut sizes: Vec<u32> = (0..classes).map(|_| random.random_range(1..4)).collect();
    let mut samples = Vec::new();
    for block in 0..blocks {
        let level = normal(random);
        for (label, &size) in (0..).zip(&sizes) {
            for _ in 0..size {
                let age = (2.0 * normal(random)).round();
                let latent = level + effects[label as usize] + age / 4.0 + normal(random);
                let value = [
                    latent,
                    (8.0 * latent).round(),
                    latent.round(),
                    latent.round().max(0.0),
                ][kind];
                let value = if random.random_bool(gaps) {
                    f64::NAN
                } else {
                    value
                };
                samples.push(Sample {
                    label,
                    block,
                    age,
                    value,
                    lot: random.random(),
                });
            }
        }
        if !are_alike {
            sizes.fill_with(|| random.random_range(0..3));
        }
    }
    samples
}

fn renamed_and_reordered(samples: &[Sample], random: &mut Random) -> Vec<Sample> {
    let [labels, blocks] = [|of: &Sample| of.label, |of: &Sample| of.block].map(|code| {
        let mut codes: Vec<u32> = (0..=samples.iter().map(code).max().unwrap()).collect();
        codes.shuffle(random);
        codes
    });
    let renamed = |sample: &Sample| Sample {
        label: labels[sample.label as usize],
        block: blocks[sample.block as usize],
        ..*sample
    };
    let mut samples: Vec<Sample> = samples.iter().map(renamed).collect();
    samples.shuffle(random);
    samples
}

fn column<T>(samples: &[Sample], field: impl Fn(&Sample) -> T) -> Vec<T> {
    samples.iter().map(field).collect()
}

/// Compares `test` on seeded studies and their twins. Each of the `methods` must come up.
fn check(rounds: u64, methods: &[Method], test: impl Fn(&[Sample]) -> Option<Test>) {
    let (mut seen, mut faults) = (Vec::new(), Vec::new());
    for seed in 0..rounds {
        let mut random = Random::seed_from_u64(seed);
        let samples = study(&mut random);
        let twin = renamed_and_reordered(&samples, &mut random);
        let tests = [test(&samples), test(&twin)];
        let agree = match tests {
            // The fit of covariates stops at about 1e-7.
            [Some(a), Some(b)] => {
                a.method == b.method && (a.p.value() / b.p.value() - 1.0).abs() < 1e-4
            }
            [a, b] => a == b,
        };
        seen.extend(tests[0].map(|test| test.method));
        faults.extend((!agree).then(|| format!("seed {seed}: {tests:?}")));
    }
    assert!(faults.is_empty(), "{faults:#?}");
    assert!(
        methods.iter().all(|method| seen.contains(method)),
        "{seen:?}"
    );
}

fn plain(samples: &[Sample], strata: Option<&[u32]>) -> Option<Test> {
    let grouping = Grouping::new(&column(samples, |of| of.label), strata).unwrap();
    let mut scorer = Scorer::new(&grouping);
    let score = scorer.dense(&column(samples, |of| of.value));
    Tester::new(Null::Auto)
        .test(score.design(), score.statistic())
        .ok()
}

fn adjusted(samples: &[Sample], covariates: &Covariates, null: Null) -> Option<Test> {
    let model = LabelModel::fit(&column(samples, |of| of.label), covariates).ok()?;
    let values = column(samples, |of| of.value);
    AdjustedScorer::default()
        .score(&model, None, &values)
        .test(null, 1)
        .ok()
}

fn blocks(samples: &[Sample]) -> Covariates {
    Covariates::new(&column(samples, |of| of.block)).unwrap()
}

/// The age, and the blocks as a categorical covariate.
fn age_and_levels(samples: &[Sample]) -> Covariates {
    let mut covariates = Covariates::new(&vec![0; samples.len()]).unwrap();
    covariates.add(&column(samples, |of| of.age));
    for level in 0..=samples.iter().map(|of| of.block).max().unwrap() {
        covariates.add(&column(samples, |of| f64::from(of.block == level)));
    }
    covariates
}

#[test]
fn without_blocks() {
    check(ROUNDS, &[Method::Exact, Method::Grid], |samples| {
        plain(samples, None)
    });
}

#[test]
fn with_strata() {
    check(ROUNDS, &[Method::Exact, Method::Permutation], |samples| {
        plain(samples, Some(&column(samples, |of| of.block)))
    });
}

#[test]
fn with_blocks() {
    let methods = [
        Method::Exact,
        Method::Moments,
        Method::Saddlepoint,
        Method::Permutation,
    ];
    check(4 * ROUNDS, &methods, |samples| {
        adjusted(samples, &blocks(samples), Null::Auto)
    });
}

#[test]
fn with_permutations_in_blocks() {
    check(4 * ROUNDS, &[Method::Permutation], |samples| {
        adjusted(samples, &blocks(samples), Null::Permutation { draws: 300 })
    });
}

#[test]
fn with_covariates() {
    let methods = [Method::Moments, Method::Saddlepoint];
    check(ROUNDS, &methods, |samples| {
        adjusted(samples, &age_and_levels(samples), Null::Auto)
    });
    check(ROUNDS, &methods, |samples| {
        let mut covariates = blocks(samples);
        covariates.add(&column(samples, |of| of.age));
        adjusted(samples, &covariates, Null::Auto)
    });
}

#[test]
fn with_a_trait_and_covariates() {
    check(ROUNDS, &[Method::Moments], |samples| {
        let mut samples = samples.to_vec();
        samples.retain(|sample| !sample.value.is_nan());
        let (values, lots) = (
            column(&samples, |of| of.value),
            column(&samples, |of| of.lot),
        );
        let ranks = age_and_levels(&samples).conditional_ranks(&values, &lots)?;
        let sorted = Trait::new(&ranks.values, None).unwrap();
        let mut scorer = TraitScorer::new(&sorted);
        let score = scorer.categories(&column(&samples, |of| of.label), 5);
        Tester::new(Null::Auto)
            .test(score.design(), score.statistic())
            .ok()
    });
}
