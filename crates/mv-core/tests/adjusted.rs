//! The test with blocks and covariates, against its definition and against full enumeration.

mod small_blocks;

use mv_core::{
    AdjustedScorer, BlockMember, Covariates, Error, Grouping, LabelModel, Method, Null,
    Relabellings, Scorer,
};
use nalgebra::{DMatrix, DVector};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use small_blocks::{BOUNDS, BlockDesign};

fn model(labels: &[u32], blocks: &[u32]) -> LabelModel {
    LabelModel::fit(labels, &Covariates::new(blocks).unwrap()).unwrap()
}

fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * b.abs().max(1.0)
}

/// Values with ties so large that they are not aligned, with zeros in the middle and some missing.
fn tied_values(samples: usize, random: &mut Random) -> Vec<f64> {
    let choices = [0.0, 0.0, 0.0, -2.0, 1.0, 1.0, 3.5, f64::INFINITY, f64::NAN];
    (0..samples)
        .map(|_| choices[random.random_range(0..choices.len())])
        .collect()
}

/// T from each sample's chances, as the module's documentation gives it.
fn by_definition(values: &[f64], labels: &[u32], chances: impl Fn(usize) -> DVector<f64>) -> f64 {
    let present: Vec<usize> = (0..values.len())
        .filter(|&sample| !values[sample].is_nan())
        .collect();
    let classes = chances(present[0]).len();
    let variance = |&sample: &usize| {
        DMatrix::from_diagonal(&chances(sample)) - chances(sample) * chances(sample).transpose()
    };
    // The residuals add up to 0, so adding 1 everywhere only makes the covariance invertible.
    let covariance: DMatrix<f64> = present.iter().map(variance).sum();
    let inverse = covariance.add_scalar(1.0).try_inverse().unwrap();
    let residual = |&sample: &usize| {
        DVector::from_fn(classes, |class, _| {
            f64::from(labels[sample] as usize == class)
        }) - chances(sample)
    };
    let square = |&at: &usize| {
        let total: DVector<f64> = present
            .iter()
            .filter(|&&sample| values[sample] <= values[at])
            .map(residual)
            .sum();
        total.dot(&(&inverse * &total))
    };
    present.iter().map(square).sum::<f64>() / present.len() as f64
}

#[test]
fn with_one_block_it_is_the_plain_statistic() {
    let mut random = Random::seed_from_u64(1);
    let labels: Vec<u32> = (0..40).map(|sample| sample % 5 % 3).collect();
    let (model, grouping) = (
        model(&labels, &[0; 40]),
        Grouping::new(&labels, None).unwrap(),
    );
    let (mut adjusted, mut plain) = (AdjustedScorer::default(), Scorer::new(&grouping));
    for round in 0..40 {
        let values = if round % 2 == 0 {
            tied_values(40, &mut random)
        } else {
            (0..40).map(|_| random.random()).collect()
        };
        let (ours, theirs) = (adjusted.score(&model, None, &values), plain.dense(&values));
        assert!(is_near(ours.statistic(), theirs.statistic()));
        assert!((0..3).all(|class| is_near(ours.auc(class).unwrap(), theirs.auc(class).unwrap())));
    }
}

#[test]
fn many_classes_in_one_block_give_the_plain_statistic_too() {
    let mut random = Random::seed_from_u64(12);
    for classes in [8, 9, 10, 19] {
        let labels: Vec<u32> = (0..150).map(|sample| sample % classes).collect();
        let values = tied_values(150, &mut random);
        let (model, mut scorer) = (model(&labels, &[0; 150]), AdjustedScorer::default());
        let grouping = Grouping::new(&labels, None).unwrap();
        let plain = Scorer::new(&grouping).dense(&values).statistic();
        assert!(is_near(
            scorer.score(&model, None, &values).statistic(),
            plain
        ));
    }
}

#[test]
fn in_uneven_blocks_it_follows_the_definition_dense_or_sparse() {
    let mut random = Random::seed_from_u64(2);
    let mut scorer = AdjustedScorer::default();
    for _ in 0..40 {
        let labels: Vec<u32> = (0..50).map(|_| random.random_range(0..4)).collect();
        let blocks: Vec<u32> = (0..50).map(|_| random.random_range(0..8)).collect();
        let (model, values) = (model(&labels, &blocks), tied_values(50, &mut random));
        let shares = |sample: usize| {
            let mates =
                (0..50).filter(|&other| blocks[other] == blocks[sample] && !values[other].is_nan());
            let counts = DVector::from_fn(4, |class, _| {
                mates
                    .clone()
                    .filter(|&mate| labels[mate] as usize == class)
                    .count() as f64
            });
            &counts / counts.sum()
        };
        let dense = scorer.score(&model, None, &values);
        assert!(is_near(
            dense.statistic(),
            by_definition(&values, &labels, shares)
        ));
        let strata = Grouping::new(&labels, Some(&blocks)).unwrap();
        assert!(is_near(
            dense.auc(1).unwrap(),
            Scorer::new(&strata).dense(&values).auc(1).unwrap()
        ));

        let expected = (dense.statistic(), dense.test(Null::Auto, 1));
        let (samples, stored): (Vec<u32>, Vec<f64>) =
            (0..).zip(values).filter(|&(_, value)| value != 0.0).unzip();
        let sparse = scorer.score(&model, Some(&samples), &stored);
        assert_eq!((sparse.statistic(), sparse.test(Null::Auto, 1)), expected);
    }
}

#[test]
fn a_categorical_covariate_gives_the_statistic_of_blocks() {
    let mut random = Random::seed_from_u64(3);
    let labels: Vec<u32> = (0..90)
        .map(|sample| (sample % 7 + sample / 45) % 3)
        .collect();
    let levels: Vec<u32> = (0..90).map(|sample| sample / 30).collect();
    let mut covariates = Covariates::new(&[0; 90]).unwrap();
    let added = [0, 1, 2].map(|level| {
        covariates.add(
            &levels
                .iter()
                .map(|&own| f64::from(own == level))
                .collect::<Vec<_>>(),
        )
    });
    assert_eq!(added, [true, true, false]);
    let values: Vec<f64> = (0..90).map(|_| random.random_range(0..3).into()).collect();
    let statistic = |model| {
        AdjustedScorer::default()
            .score(&model, None, &values)
            .statistic()
    };
    let ratio = statistic(LabelModel::fit(&labels, &covariates).unwrap())
        / statistic(model(&labels, &levels));
    assert!((ratio - 1.0).abs() < 1e-6, "{ratio}");
}

#[test]
fn a_covariate_that_separates_the_classes_is_refused() {
    let mut covariates = Covariates::new(&[0; 6]).unwrap();
    covariates.add(&[1.0, 2.0, 3.0, 3.1, 8.0, 9.0]);
    assert_eq!(
        LabelModel::fit(&[0, 0, 0, 1, 1, 1], &covariates).unwrap_err(),
        Error::LabelDetermined
    );
    assert!(LabelModel::fit(&[0, 0, 1, 0, 1, 1], &covariates).is_ok());
}

/// The true p-value over all swaps within pairs, with the one that is given and its method, from
/// the top down.
fn all_swaps(pairs: usize, values: &[f64], every: usize) -> Vec<(f64, f64, Method)> {
    let labels: Vec<u32> = (0..2 * pairs as u32).map(|sample| sample % 2).collect();
    let model = model(
        &labels,
        &(0..2 * pairs as u32)
            .map(|sample| sample / 2)
            .collect::<Vec<_>>(),
    );
    let swapped = |signs: usize| -> Vec<f64> {
        (0..2 * pairs)
            .map(|sample| values[sample ^ (signs >> (sample / 2) & 1)])
            .collect()
    };
    let mut scorer = AdjustedScorer::default();
    // Swapping all pairs changes nothing, so the last stays as it is.
    let mut all: Vec<(f64, usize)> = (0..1 << (pairs - 1))
        .map(|signs| {
            (
                scorer.score(&model, None, &swapped(signs)).statistic(),
                signs,
            )
        })
        .collect();
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    let ranks = std::iter::successors(Some(0), |rank| Some(rank + 1 + rank / every))
        .take_while(|&rank| rank < all.len());
    let check = |rank: usize| {
        let (statistic, signs) = all[rank];
        let truth = all.partition_point(|other| other.0 >= statistic * (1.0 - 1e-10)) as f64
            / all.len() as f64;
        let test = scorer
            .score(&model, None, &swapped(signs))
            .test(Null::Auto, 1)
            .unwrap();
        (truth, test.p.value(), test.method)
    };
    ranks.map(check).collect()
}

fn paired_values(pairs: usize, block_deviation: f64, random: &mut Random) -> Vec<f64> {
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    let blocks: Vec<f64> = (0..pairs).map(|_| block_deviation * normal()).collect();
    (0..2 * pairs)
        .map(|sample| blocks[sample / 2] + normal())
        .collect()
}

#[test]
fn few_pairs_are_exact_and_more_are_sharp() {
    let mut random = Random::seed_from_u64(4);
    for block_deviation in [0.0, 2.0] {
        for (truth, p, method) in all_swaps(9, &paired_values(9, block_deviation, &mut random), 20)
        {
            assert!(
                method == Method::Exact && is_near(p, truth),
                "{p} against {truth}"
            );
        }
        let tests = all_swaps(17, &paired_values(17, block_deviation, &mut random), 3);
        assert!(tests.iter().any(|test| test.2 == Method::Saddlepoint));
        for (truth, p, _) in tests {
            assert!((0.7..1.5).contains(&(p / truth)), "{p} against {truth}");
        }
    }
}

#[test]
fn sampled_and_computed_p_values_agree_for_several_classes() {
    let mut random = Random::seed_from_u64(5);
    let blocks: Vec<u32> = (0..60).map(|sample| sample / 12).collect();
    let mut labels: Vec<u32> = (0..60).map(|sample| sample % 7 % 4).collect();
    labels.shuffle(&mut random);
    let model = model(&labels, &blocks);
    let mut scorer = AdjustedScorer::default();
    for _ in 0..30 {
        let values: Vec<f64> = labels
            .iter()
            .map(|&label| (random.random::<f64>() + 0.06 * f64::from(label)).max(0.4))
            .collect();
        let score = scorer.score(&model, None, &values);
        let [auto, sampled] = [Null::Auto, Null::Permutation { draws: 30_000 }]
            .map(|null| score.test(null, 1).unwrap().p.value());
        assert!(
            sampled < 0.003 || (0.7..1.4).contains(&(auto / sampled)),
            "{auto} against {sampled}"
        );
    }
}

#[test]
fn small_blocks_are_close_to_their_permutations() {
    for design in [
        BlockDesign("13", 12),
        BlockDesign("112", 6),
        BlockDesign("1100 1010 1001 0110 0101 0011", 18),
        BlockDesign("11111", 4),
    ] {
        let ratios = design.ratios(9, 5e-4, 1);
        assert!(
            ratios.iter().all(|ratio| BOUNDS.contains(ratio)),
            "{}: {ratios:?}",
            design.0
        );
    }
}

#[test]
fn a_member_of_a_set_has_the_index_of_the_feature_and_is_relabelled_within_blocks() {
    let labels = [0, 1, 0, 1, 0, 1];
    let blocks = [0, 0, 1, 1, 2, 2];
    let model = model(&labels, &blocks);
    let mut scorer = AdjustedScorer::default();
    let score = scorer.score(&model, None, &[1.0, 2.0, 3.0, 5.0, 4.0, 9.0]);
    let member = BlockMember::new(&model, &score);
    assert!(is_near(member.index(), score.statistic() / 6.0));
    let relabellings =
        Relabellings::new(&Grouping::new(&labels, Some(&blocks)).unwrap(), 1, 0..2000);
    let reaching = member
        .indices(&relabellings)
        .iter()
        .filter(|&&index| index > member.index() - 1e-12)
        .count();
    assert!((440..560).contains(&reaching), "{reaching}");
}
