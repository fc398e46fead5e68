//! The tests other than MV: their fast paths against their definitions, and what they react to.

use mv_core::{
    AdjustedScorer, Covariates, Grouping, LEFT_OUT, LabelModel, Method, Null, Scorer, Sides,
    SpreadScorer, Test, Tester, Trait, TraitScorer,
};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

/// A feature's values that take part, each with its class.
type Labelled = Vec<(f64, u32)>;

fn mid_ranks(values: &[f64]) -> Vec<f64> {
    let rank = |value: &f64| {
        let below = values.iter().filter(|other| *other < value).count();
        let equal = values.iter().filter(|other| *other == value).count();
        below as f64 + (equal as f64 + 1.0) / 2.0
    };
    values.iter().map(rank).collect()
}

fn centred(values: Vec<f64>) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| value - mean).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The χ² p-value of the classes' sums of `scores`.
fn naive_test(scores: Vec<f64>, labels: &[u32], widening: f64) -> Option<f64> {
    let scores = centred(scores);
    let term = |class: u32| {
        let members: Vec<f64> = labels.iter().map(|&it| f64::from(it == class)).collect();
        let size = dot(&members, &members);
        (size > 0.0).then(|| dot(&members, &scores).powi(2) / size)
    };
    let terms: Vec<f64> = (0..10).filter_map(term).collect();
    let squares = Some(dot(&scores, &scores)).filter(|&squares| squares > 1e-9)?;
    let law = ChiSquared::new(terms.len() as f64 - 1.0).ok()?;
    Some(law.sf((scores.len() - 1) as f64 * terms.iter().sum::<f64>() / (squares * widening)))
}

fn naive_wilcoxon(feature: &Labelled) -> Option<f64> {
    let (values, labels): (Vec<f64>, Vec<u32>) = feature.iter().copied().unzip();
    naive_test(mid_ranks(&values), &labels, 1.0)
}

fn naive_mood(feature: &Labelled) -> Option<f64> {
    let (values, labels): (Vec<f64>, Vec<u32>) = feature.iter().copied().unzip();
    let ranks = centred(mid_ranks(&values));
    let squares: Vec<f64> = ranks.iter().map(|rank| rank * rank).collect();
    let slope = dot(&squares, &ranks) / dot(&ranks, &ranks);
    naive_test(
        ranks.iter().map(|u| u * (u - slope)).collect(),
        &labels,
        1.0,
    )
}

/// The median of a class, and its values from the lowest up.
fn class_values(feature: &Labelled, class: u32) -> Option<(f64, Vec<f64>)> {
    let members = feature.iter().filter(|member| member.1 == class);
    let mut values: Vec<f64> = members.map(|member| member.0).collect();
    values.sort_by(f64::total_cmp);
    let lower = values.len().checked_sub(1)? / 2;
    Some(((values[lower] + values[values.len() / 2]) / 2.0, values))
}

fn naive_fligner(feature: &Labelled) -> Option<f64> {
    let classes = (0..10).filter_map(|class| Some((class, class_values(feature, class)?)));
    let is_around_zero = classes.clone().all(|(_, (median, _))| median == 0.0);
    let (mut distances, mut sides, mut labels) = (Vec::new(), Vec::new(), Vec::new());
    for (class, (median, mut values)) in classes {
        if !is_around_zero {
            values.remove((values.len() - 1) / 2);
        }
        distances.extend(values.iter().map(|value| (value - median).abs()));
        let side = |&value: &f64| f64::from(value > median) - f64::from(value < median);
        sides.extend(values.iter().map(side));
        labels.resize(distances.len(), class);
    }
    let score = |rank| Normal::standard().inverse_cdf(0.5 + rank / (2 * labels.len() + 2) as f64);
    let scores = centred(mid_ranks(&distances).into_iter().map(score).collect());
    let skew = (dot(&scores, &sides).powi(2) / dot(&scores, &scores) - 2.0) / labels.len() as f64;
    let widening = 1.0
        + if is_around_zero {
            0.0
        } else {
            5.0 * skew.max(0.0)
        };
    naive_test(scores, &labels, widening)
}

fn naive_log2_spread(feature: &Labelled) -> Option<f64> {
    let deviation = |side| {
        let (median, values) = class_values(feature, side)?;
        Some(values.iter().map(|it| (it - median).abs()).sum::<f64>() / values.len() as f64)
    };
    Some((deviation(0)? / deviation(1)?).log2()).filter(|ratio| ratio.is_finite())
}

/// Labels, and values with ties, zeros, negatives and gaps in varying shares.
fn awkward(random: &mut Random) -> (Vec<u32>, Vec<f64>) {
    let (n, classes) = (random.random_range(8..150), random.random_range(2..7));
    let zeros = [0.0, 0.1, 0.5, 0.85][random.random_range(0..4)];
    let steps = [2.0, 8.0, 4096.0][random.random_range(0..3)];
    let lowest = [0.0, -0.4, -1.0][random.random_range(0..3)];
    let sample = |at: u32| {
        let value = ((random.random::<f64>() + lowest) * steps).round();
        let value = if random.random_bool(zeros) {
            0.0
        } else {
            value
        };
        match random.random_range(0..if n % 2 == 0 { 30 } else { 28 }) {
            _ if at < classes => (at, value),
            28 => (LEFT_OUT, value),
            29 => (0, f64::NAN),
            _ => (random.random_range(0..classes), value),
        }
    };
    (0..n).map(sample).unzip()
}

/// A test must be the naive χ², unless that is small enough to have been refined.
fn assert_agrees(found: Option<Test>, naive: Option<f64>, tolerance: f64) {
    assert_eq!(found.is_some(), naive.is_some(), "{found:?} {naive:?}");
    if let Some((found, naive)) = found.zip(naive) {
        match found.method {
            Method::ChiSquare => assert!((found.p.value() - naive).abs() < tolerance, "{naive}"),
            _ => assert!(naive < 0.1 + tolerance && found.p.value() > naive / 50.0),
        }
    }
}

#[test]
fn every_comparison_agrees_with_the_definitions_however_it_is_stored() {
    let mut random = Random::seed_from_u64(1);
    let mut spread = SpreadScorer::default();
    for _ in 0..400 {
        let (labels, values) = awkward(&mut random);
        let feature = values.iter().copied().zip(labels.iter().copied());
        let feature: Labelled = (feature.filter(|it| !it.0.is_nan() && it.1 != LEFT_OUT)).collect();
        let stored = (0..).zip(values.iter().copied()).filter(|it| it.1 != 0.0);
        let (samples, stored): (Vec<u32>, Vec<f64>) = stored.unzip();
        let grouping = Grouping::new(&labels, None).unwrap();
        let mut results = Vec::new();
        for (is_dense, shares_order) in [(true, false), (true, true), (false, false)] {
            let mut scorer = Scorer::new(&grouping).sharing_order(shares_order);
            match is_dense {
                true => scorer.dense(&values),
                false => scorer.sparse(&samples, &stored),
            };
            spread.take(&scorer, if is_dense { &values } else { &stored });
            let score = scorer.score();
            let mut found = vec![(
                [score.wilcoxon(), spread.mood(None), spread.fligner(None)],
                None,
            )];
            for reference in [None, Some(0)] {
                let details = score.class_details_for(Null::Auto, reference);
                let wilcoxon = score.wilcoxon_by_class(reference, &details)[1];
                let sides = Sides {
                    class: 1,
                    reference,
                };
                let tests = [
                    wilcoxon,
                    spread.mood(Some(sides)),
                    spread.fligner(Some(sides)),
                ];
                let ratio = spread.log2_spread(sides);
                found.push((tests, ratio.filter(|ratio| ratio.is_finite())));
            }
            results.push(found);
        }
        assert!(results.iter().all(|found| *found == results[0]));

        let side = |&(value, class): &(f64, u32)| (value, u32::from(class != 1));
        let against_rest = feature.iter().map(side).collect();
        let against_first = feature.iter().filter(|it| it.1 < 2).map(side).collect();
        let compared = [feature, against_rest, against_first];
        for (at, (([wilcoxon, mood, fligner], ratio), feature)) in
            results[0].iter().zip(&compared).enumerate()
        {
            assert_agrees(*wilcoxon, naive_wilcoxon(feature), 1e-9);
            assert_agrees(*mood, naive_mood(feature), 1e-5);
            // Its scores are interpolated.
            assert_agrees(*fligner, naive_fligner(feature), 1e-3);
            let naive = naive_log2_spread(feature).filter(|_| at > 0);
            assert!((ratio.unwrap_or(99.0) - naive.unwrap_or(99.0)).abs() < 1e-12);
        }
    }
}

#[test]
fn a_trait_gives_the_tests_of_the_same_values_as_a_feature() {
    let mut random = Random::seed_from_u64(4);
    let mut spread = SpreadScorer::default();
    let results = |spread: &mut SpreadScorer| {
        let ratio = spread.log2_spread(Sides {
            class: 1,
            reference: None,
        });
        (spread.mood(None), spread.fligner(None), ratio)
    };
    for _ in 0..200 {
        let (labels, values) = awkward(&mut random);
        let grouping = Grouping::new(&labels, None).unwrap();
        let mut scorer = Scorer::new(&grouping);
        let classes = scorer.dense(&values).class_details().len();
        spread.take(&scorer, &values);
        let expected = results(&mut spread);

        let sorted_trait = Trait::new(&values, None).unwrap();
        let mut scorer = TraitScorer::new(&sorted_trait);
        scorer.categories(&labels, classes);
        spread.take_trait(&scorer, &labels);
        assert_eq!(results(&mut spread), expected);
    }
}

#[test]
fn one_block_gives_the_tests_without_blocks() {
    let mut random = Random::seed_from_u64(2);
    let (mut spread, mut adjusted) = (SpreadScorer::default(), AdjustedScorer::default());
    for _ in 0..400 {
        let (labels, values) = awkward(&mut random);
        let grouping = Grouping::new(&labels, None).unwrap();
        let mut scorer = Scorer::new(&grouping);
        let wilcoxon = scorer.dense(&values).wilcoxon();
        spread.take(&scorer, &values);
        let block = Covariates::new(&vec![0; labels.len()]).unwrap();
        let model = LabelModel::fit(&labels, &block).unwrap();
        let score = adjusted.score(&model, None, &values);
        for (found, plain) in [
            (score.van_elteren(), wilcoxon),
            (score.mood(), spread.mood(None)),
        ] {
            let [found, plain] = [found, plain].map(|it| it.map_or(9.0, |test| test.p.value()));
            // Listed zeros are pooled with their neighbours.
            assert!((found / plain - 1.0).abs() < 0.05, "{found} {plain}");
        }
    }
}

const FEATURES: usize = 6000;

/// The shares of features that `any` and `spread` find at `level`. Each block has classes of these
/// `sizes`, and `value` takes a class and normal noise.
fn shares_found(blocks: &[[usize; 2]], level: f64, value: impl Fn(f64, f64) -> f64) -> [f64; 2] {
    let cells = (0..).zip(blocks).flat_map(|(block, sizes)| {
        (0..2).flat_map(move |class| std::iter::repeat_n((class, block), sizes[class as usize]))
    });
    let (labels, block_of): (Vec<u32>, Vec<u32>) = cells.unzip();
    let grouping = Grouping::new(&labels, None).unwrap();
    let model = LabelModel::fit(&labels, &Covariates::new(&block_of).unwrap()).unwrap();
    let mut scorer = Scorer::new(&grouping).sharing_order(true);
    let (mut spread, mut adjusted) = (SpreadScorer::default(), AdjustedScorer::default());
    let (mut random, mut tester) = (Random::seed_from_u64(3), Tester::new(Null::Auto));
    let mut found = [0.0; 2];
    for _ in 0..FEATURES {
        let mut normal = || random.sample::<f64, _>(StandardNormal);
        let effects: Vec<f64> = blocks.iter().map(|_| normal()).collect();
        let samples = labels.iter().zip(&block_of);
        let values: Vec<f64> = samples
            .map(|(&class, &block)| effects[block as usize] + value(class.into(), normal()))
            .collect();
        let score = scorer.dense(&values);
        let (mv, mood, narrowed);
        if blocks.len() == 1 {
            mv = tester.test(score.design(), score.statistic());
            spread.take(&scorer, &values);
            mood = spread.mood(None);
            narrowed = Test::spread(mood, || spread.fligner(None));
        } else {
            let score = adjusted.score_sorted(&model, scorer.sorted());
            (mv, mood) = (score.test(Null::Auto, 1), score.mood());
            narrowed = Test::spread(mood, || score.fligner(scorer.sorted()));
        }
        for (share, test) in found
            .iter_mut()
            .zip([Test::any(mv.unwrap(), mood), narrowed])
        {
            *share += f64::from(test.p.value() <= level) / FEATURES as f64;
        }
    }
    found
}

/// 1.15 times the level 0.05, and three standard errors.
const MOST_REJECTED: f64 = 0.0575 + 0.009;

#[test]
fn skewed_values_in_pairs_and_uneven_blocks_keep_the_level() {
    for blocks in [&[[30, 45]][..], &[[1, 1]; 15], &[[16, 4], [4, 16], [2, 20]]] {
        let found = shares_found(blocks, 0.05, |_, noise| noise.exp());
        assert!(
            found.iter().all(|&share| share < MOST_REJECTED),
            "{found:?}"
        );
        assert!(found[0] > 0.03, "{found:?}");
    }
}

#[test]
fn a_mere_shift_is_no_change_of_spread() {
    let confounded = [[32, 8], [8, 32], [20, 20]];
    for blocks in [
        &[[18, 70]][..],
        &[[60, 1]],
        &[[60, 3]],
        &[[1, 1]; 30],
        &confounded,
    ] {
        let [_, spread] = shares_found(blocks, 0.05, |class, noise| 2.5 * class + noise);
        assert!(spread < MOST_REJECTED, "{blocks:?}: {spread}");
    }
    let [_, spread] = shares_found(&[[120, 60]], 0.05, |class, noise| class + noise.exp());
    assert!(spread < MOST_REJECTED, "skewed: {spread}");
}

#[test]
fn twice_the_spread_is_found_at_the_level_of_a_screen() {
    let [any, spread] = shares_found(&[[50, 50]], 1e-3, |class, noise| (1.0 + class) * noise);
    assert!(any >= 0.5 && spread >= 0.65, "{any} {spread}");
}
