//! The sort and scan against the paper's definitions, evaluated naively.

use mv_core::{
    Grouping, Instructions, LEFT_OUT, Member, Relabellings, Scorer, Status, Trait, TraitScorer,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The present values of each class, sorted.
fn by_class(values: &[f64], labels: &[u32]) -> Vec<Vec<f64>> {
    let classes = labels
        .iter()
        .map(|label| label.wrapping_add(1))
        .max()
        .unwrap_or(0);
    let members = |class| {
        let mut members: Vec<f64> = values
            .iter()
            .zip(labels)
            .filter(|&(x, &y)| y == class && !x.is_nan())
            .map(|(&x, _)| x)
            .collect();
        members.sort_by(f64::total_cmp);
        members
    };
    (0..classes).map(members).collect()
}

/// Each class's term of T_n, with the sum in integers.
fn naive_terms(values: &[f64], labels: &[u32]) -> Vec<f64> {
    let classes = by_class(values, labels);
    let mut all = classes.concat();
    all.sort_by(f64::total_cmp);
    let n = all.len() as i128;
    let at_most = |sorted: &[f64], x: f64| sorted.partition_point(|&other| other <= x) as i128;
    let term = |class: &Vec<f64>| {
        let size = class.len() as i128;
        all.iter()
            .map(|&x| (n * at_most(class, x) - size * at_most(&all, x)).pow(2))
            .sum::<i128>() as f64
            / (size * n.pow(3)).max(1) as f64
    };
    classes.iter().map(term).collect()
}

fn naive(values: &[f64], labels: &[u32]) -> f64 {
    naive_terms(values, labels).iter().sum()
}

fn assert_close(got: f64, want: f64) {
    assert!(
        (got - want).abs() <= 1e-13 * want.abs() + 1e-15,
        "{got} against {want}"
    );
}

const KINDS: u32 = 8;

fn feature(kind: u32, n: usize, random: &mut Xoshiro256PlusPlus) -> Vec<f64> {
    let awkward = [
        0.0,
        -0.0,
        f64::NAN,
        -f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
        1e-320,
        -1e-320,
        1e-42,
        1e300,
        2e300,
        f64::MIN,
        1.0,
    ];
    let value = |_| match kind {
        0 => random.random::<f64>() - 0.5,
        1 => f64::from(random.random::<f32>()),
        2 => f64::from(random.random_range(-2..6)),
        3 => awkward[random.random_range(0..awkward.len())],
        4 => 1.0 + f64::from(random.random_range(0..50)) * f64::EPSILON,
        5 => f64::from(f32::from_bits(random.random())),
        6 => f64::from(random.random_range(-30..100i32).max(0) * random.random_range(-1..3)) / 10.0,
        _ => f64::from(random.random_range(0..n as u32 + 1)),
    };
    (0..n).map(value).collect()
}

fn labels(n: usize, classes: u32, random: &mut Xoshiro256PlusPlus) -> Vec<u32> {
    (0..n).map(|_| random.random_range(0..classes)).collect()
}

fn to_sparse(values: &[f64]) -> (Vec<u32>, Vec<f64>) {
    (0u32..)
        .zip(values.iter().copied())
        .filter(|&(sample, value)| value != 0.0 || sample % 5 == 0)
        .unzip()
}

#[test]
fn every_path_gives_the_same_bits_and_matches_the_definition() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for n in (0..140).chain([
        255, 256, 257, 500, 513, 1000, 2049, 8191, 8192, 8193, 20_000,
    ]) {
        let mut labels = labels(n, [2, 3, 7, 300, 32][n % 5], &mut random);
        labels
            .iter_mut()
            .step_by(9)
            .filter(|_| n % 3 == 1)
            .for_each(|label| *label = LEFT_OUT);
        let grouping = Grouping::new(&labels, None).unwrap();
        let mut scorers: Vec<Scorer> = Instructions::available()
            .into_iter()
            .map(|set| Scorer::with_instructions(&grouping, set))
            .collect();
        for kind in 0..KINDS {
            let values = feature(kind, n, &mut random);
            let narrow: Vec<f32> = values.iter().map(|&value| value as f32).collect();
            let summary = |score: &mv_core::Score| {
                (
                    score.statistic(),
                    score.top_class(),
                    score.samples(),
                    score.design().clone(),
                )
            };
            let (wide_result, narrow_result) = (
                summary(scorers[0].dense(&values)),
                summary(scorers[0].dense(&narrow)),
            );
            assert_close(wide_result.0, naive(&values, &labels));
            assert_close(
                narrow_result.0,
                naive(
                    &narrow.iter().map(|&value| value.into()).collect::<Vec<_>>(),
                    &labels,
                ),
            );
            let (samples, stored) = to_sparse(&values);
            for scorer in &mut scorers {
                assert_eq!(
                    summary(scorer.dense(&values)),
                    wide_result,
                    "n {n}, kind {kind}"
                );
                assert_eq!(
                    summary(scorer.dense(&narrow)),
                    narrow_result,
                    "n {n}, kind {kind}"
                );
                assert_eq!(
                    summary(scorer.sparse(&samples, &stored)),
                    wide_result,
                    "n {n}, kind {kind}"
                );
            }
        }
    }
}

#[test]
fn a_million_samples_keep_thirteen_digits() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let (labels, values) = (
        labels(1_000_000, 3, &mut random),
        feature(0, 1_000_000, &mut random),
    );
    assert_close(
        Scorer::new(&Grouping::new(&labels, None).unwrap())
            .dense(&values)
            .statistic(),
        naive(&values, &labels),
    );
}

#[test]
fn untestable_features_say_why() {
    let status = |values: [f64; 4], strata: Option<&[u32]>| {
        Scorer::new(&Grouping::new(&[0, 0, 1, 1], strata).unwrap())
            .dense(&values)
            .status()
    };
    assert_eq!(status([f64::NAN; 4], None), Status::AllMissing);
    assert_eq!(
        status([1.0, 2.0, f64::NAN, f64::NAN], None),
        Status::OneClass
    );
    assert_eq!(status([0.0, -0.0, 0.0, 0.0], None), Status::Constant);
    assert_eq!(
        status([1.0, 2.0, 3.0, 4.0], Some(&[0, 0, 1, 1])),
        Status::Confounded
    );
    assert_eq!(status([1.0, 2.0, 1.0, 2.0], None), Status::Ok);
}

#[test]
fn strata_add_up_and_traits_swap_the_roles() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    for kind in 0..KINDS {
        let (values, mut labels, strata) = (
            feature(kind, 90, &mut random),
            labels(90, 3, &mut random),
            labels(90, 4, &mut random),
        );
        labels
            .iter_mut()
            .step_by(7)
            .for_each(|label| *label = LEFT_OUT);
        let within = |stratum: u32| {
            labels
                .iter()
                .zip(&strata)
                .map(|(&label, &s)| if s == stratum { label } else { LEFT_OUT })
                .collect::<Vec<_>>()
        };
        let expected: f64 = (0..4).map(|stratum| naive(&values, &within(stratum))).sum();
        let grouping = Grouping::new(&labels, Some(&strata)).unwrap();
        let (mut scorer, (samples, stored)) = (Scorer::new(&grouping), to_sparse(&values));
        assert_close(scorer.dense(&values).statistic(), expected);
        assert_close(scorer.sparse(&samples, &stored).statistic(), expected);
        let sorted_trait = Trait::new(&values, Some(&strata)).unwrap();
        let mut swapped = TraitScorer::new(&sorted_trait);
        assert_close(swapped.categories(&labels, 3).statistic(), expected);
        assert_eq!(swapped.score().design(), scorer.score().design());
    }
}

#[test]
fn long_genotypes_match_the_definition_whichever_is_the_common_one() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(8);
    for kind in 0..KINDS {
        let values = feature(kind, 1300, &mut random);
        let sorted_trait = Trait::new(&values, None).unwrap();
        let mut scorer = TraitScorer::new(&sorted_trait);
        for [common, rare, rarest] in [[0, 1, 2], [2, 1, 0], [LEFT_OUT, 0, 2], [1, LEFT_OUT, 0]] {
            let genotype = |draw: u32| match draw {
                0 => rarest,
                1..20 => rare,
                _ => common,
            };
            let genotypes: Vec<u32> = labels(1300, 200, &mut random)
                .into_iter()
                .map(genotype)
                .collect();
            assert_close(
                scorer.categories(&genotypes, 3).statistic(),
                naive(&values, &genotypes),
            );
        }
    }
}

#[test]
fn summaries_from_zeros_and_counts_are_those_of_the_values() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(9);
    for (share, middle) in (1..=50).flat_map(|share| [(share, 4.5), (share, 25.0), (share, 60.0)]) {
        let value = |draw: u32| match draw {
            0 => f64::NAN,
            _ if draw < share => f64::from(draw) - middle,
            _ => 0.0,
        };
        let values: Vec<f64> = labels(60, 50, &mut random).into_iter().map(value).collect();
        let classes = labels(60, 4 + share % 2 * 30, &mut random);
        let grouping = Grouping::new(&classes, None).unwrap();
        let (mut scorer, (samples, stored)) = (Scorer::new(&grouping), to_sparse(&values));
        scorer.sparse(&samples, &stored);
        let classes = scorer.values_by_class(&stored);
        let expected: Vec<_> = classes.iter().map(|class| class.summary()).collect();
        assert_eq!(scorer.class_summaries(&stored), expected);
    }
}

#[test]
fn each_class_against_the_rest_matches_a_relabelled_run() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(4);
    for kind in [0, 2, 6] {
        let (values, labels) = (feature(kind, 80, &mut random), labels(80, 4, &mut random));
        let (classes, terms) = (by_class(&values, &labels), naive_terms(&values, &labels));
        let grouping = Grouping::new(&labels, None).unwrap();
        let (mut scorer, (samples, stored)) = (Scorer::new(&grouping), to_sparse(&values));
        let details = scorer.sparse(&samples, &stored).class_details();
        for (class, (detail, sorted)) in details
            .iter()
            .zip(scorer.values_by_class(&stored))
            .enumerate()
        {
            let against_rest: Vec<u32> = labels
                .iter()
                .map(|&label| u32::from(label == class as u32))
                .collect();
            let [rest, own] = &by_class(&values, &against_rest)[..] else {
                unreachable!()
            };
            let wins: f64 = own
                .iter()
                .flat_map(|x| {
                    rest.iter()
                        .map(move |y| f64::from(u8::from(x > y) + u8::from(x >= y)) / 2.0)
                })
                .sum();
            assert_close(detail.auc.unwrap(), wins / (own.len() * rest.len()) as f64);
            assert_close(
                detail.share.unwrap(),
                terms[class] / terms.iter().sum::<f64>(),
            );
            assert_close(
                detail.against_rest.as_ref().unwrap().0,
                naive(&values, &against_rest),
            );
            assert_eq!(
                (0..sorted.count())
                    .map(|place| sorted.at(place))
                    .collect::<Vec<_>>(),
                classes[class]
            );
            assert_close(
                sorted.median().unwrap(),
                (own[(own.len() - 1) / 2] + own[own.len() / 2]) / 2.0,
            );
        }
    }
}

#[test]
fn the_standard_error_matches_numerical_derivatives_of_the_index() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(5);
    for kind in [0, 2] {
        let labels = labels(40, 3, &mut random);
        let values: Vec<f64> = feature(kind, 40, &mut random)
            .iter()
            .zip(&labels)
            .map(|(x, &y)| x * f64::from(y + 1))
            .collect();
        let weighted_index = |weights: &[f64]| {
            let mass = |keep: &dyn Fn(usize) -> bool| {
                (0..40)
                    .filter(|&j| keep(j))
                    .map(|j| weights[j])
                    .sum::<f64>()
            };
            let term = |i: usize, class: u32| {
                let share = mass(&|j| labels[j] == class);
                weights[i]
                    * share
                    * (mass(&|j| labels[j] == class && values[j] <= values[i]) / share
                        - mass(&|j| values[j] <= values[i]))
                    .powi(2)
            };
            (0..40)
                .flat_map(|i| (0..3).map(move |class| (i, class)))
                .map(|(i, class)| term(i, class))
                .sum::<f64>()
        };
        let towards = |i: usize, step: f64| {
            weighted_index(
                &(0..40)
                    .map(|j| (1.0 - step) / 40.0 + if i == j { step } else { 0.0 })
                    .collect::<Vec<_>>(),
            )
        };
        let expected = (0..40)
            .map(|i| ((towards(i, 1e-6) - towards(i, -1e-6)) / 2e-6).powi(2))
            .sum::<f64>()
            .sqrt()
            / 40.0;
        let got = Scorer::new(&Grouping::new(&labels, None).unwrap())
            .dense(&values)
            .interval(0.95)
            .standard_error;
        assert!(
            (got / expected - 1.0).abs() < 1e-6,
            "{got} against {expected}"
        );
    }
}

#[test]
fn members_of_a_set_are_relabelled_together_and_inside_strata() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(6);
    let (values, labels) = (feature(0, 30, &mut random), labels(30, 2, &mut random));
    let doubled: Vec<f64> = values.iter().map(|value| 2.0 * value).collect();
    let grouping = Grouping::new(&labels, None).unwrap();
    let relabellings = Relabellings::new(&grouping, 1, 0..4000);
    let indices = Member::numeric(&grouping, &values).indices(&relabellings);
    assert_eq!(
        indices,
        Member::numeric(&grouping, &doubled).indices(&relabellings)
    );
    // Over all arrangements T_n has the mean (n + 1) / 6n.
    assert!((indices.iter().sum::<f64>() / 4000.0 * 30.0 - 31.0 / 180.0).abs() < 0.01);

    let strata: Vec<u32> = (0..30).map(|i| if i < 2 { 2 } else { labels[i] }).collect();
    let layered = Grouping::new(&[&[0, 1], &labels[2..]].concat(), Some(&strata)).unwrap();
    assert_eq!(
        Member::numeric(&layered, &values).indices(&Relabellings::new(&layered, 1, 0..20)),
        [0.25 / 30.0; 20]
    );
}
