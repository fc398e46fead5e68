//! Null distributions against independent values and against enumeration.

use mv_core::{Design, Grouping, Limit, Method, Null, Scorer, Tester};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn rows(table: &str) -> impl Iterator<Item = Vec<&str>> {
    table.lines().skip(1).map(|line| line.split('\t').collect())
}

fn assert_close_in_log(got: f64, want: f64, tolerance: f64, row: &[&str]) {
    assert!(
        (got - want).abs() <= tolerance * want.max(1.0),
        "{row:?}: got {got}"
    );
}

fn p_of(null: Null, values: &[f64], labels: &[u32], strata: Option<&[u32]>) -> (f64, Method) {
    let grouping = Grouping::new(labels, strata).unwrap();
    let mut scorer = Scorer::new(&grouping);
    let score = scorer.dense(values);
    let test = Tester::new(null)
        .test(score.design(), score.statistic())
        .unwrap();
    (test.p.value(), test.method)
}

#[test]
fn the_limit_matches_the_reference() {
    for row in rows(include_str!("data/null_limit.tsv")) {
        let p = Limit::new(row[0].parse().unwrap())
            .unwrap()
            .p(row[1].parse().unwrap());
        assert_close_in_log(p.neg_log10(), row[2].parse().unwrap(), 1e-6, &row);
    }
}

#[test]
fn the_limit_given_ties_matches_the_reference() {
    for row in rows(include_str!("data/null_ties.tsv")) {
        let block = |text: &str| {
            text.split_once('x').map_or_else(
                || (text.parse().unwrap(), 1),
                |(size, count)| (size.parse().unwrap(), count.parse().unwrap()),
            )
        };
        let ties: Vec<(u32, u32)> = row[0].split(',').map(block).collect();
        let p = Limit::with_ties(row[1].parse().unwrap(), &ties)
            .unwrap()
            .p(row[2].parse().unwrap());
        assert_close_in_log(p.neg_log10(), row[3].parse().unwrap(), 0.002, &row);
    }
}

#[test]
fn limits_are_monotone_and_never_clamped() {
    for classes in [2, 3, 9, 37, 1000] {
        for (limit, slack) in [
            (Limit::new(classes), 0.0),
            (Limit::with_ties(classes, &[(130, 1), (1, 70)]), 1e-5),
            (Limit::with_ties(classes, &[(5, 2)]), 1e-5),
        ] {
            let (limit, mut before) = (limit.unwrap(), 0.0);
            assert_eq!(limit.p(0.0).value(), 1.0);
            for step in 0..6000 {
                let now = limit.p(1e-9 * 1.01f64.powi(step)).neg_log10();
                assert!(
                    now.is_finite() && now >= before - slack && (now > before || now < 1e-3),
                    "{classes} classes, step {step}: {now} after {before}"
                );
                before = now;
            }
            assert!(before > 1e16);
        }
    }
}

#[test]
fn many_small_groups_approach_the_limit_without_ties() {
    for classes in [2, 12, 500] {
        let (untied, tied) = (
            Limit::new(classes).unwrap(),
            Limit::with_ties(classes, &[(2, 100_000)]).unwrap(),
        );
        for alpha in [0.99, 0.5, 0.05, 1e-8, 1e-200] {
            let p = tied.p(untied.critical_value(alpha).unwrap());
            assert_close_in_log(
                p.neg_log10(),
                -f64::log10(alpha),
                0.002,
                &[&classes.to_string()],
            );
        }
    }
}

#[test]
fn exact_p_values_are_the_reference_fractions() {
    for row in rows(include_str!("data/null_exact.tsv")) {
        let values: Vec<f64> = row[0]
            .split(',')
            .map(|value| value.parse().unwrap())
            .collect();
        let labels: Vec<u32> = row[1]
            .split(',')
            .map(|label| u32::from(label.as_bytes()[0] - b'A'))
            .collect();
        let (top, bottom) = row[3].split_once('/').unwrap_or((row[3], "1"));
        let expected = top.parse::<f64>().unwrap() / bottom.parse::<f64>().unwrap();
        assert_eq!(
            p_of(Null::Exact, &values, &labels, None),
            (expected, Method::Exact),
            "{row:?}"
        );
        assert_eq!(
            p_of(Null::Auto, &values, &labels, None),
            (expected, Method::Exact),
            "{row:?}"
        );
    }
}

/// The statistics of all orders of `values` that keep each value in its stratum.
fn enumerate(
    scorer: &mut Scorer,
    values: &mut [f64],
    strata: &[u32],
    from: usize,
    statistics: &mut Vec<f64>,
) {
    if from == values.len() {
        return statistics.push(scorer.dense(values).statistic());
    }
    for other in (from..values.len()).filter(|&other| strata[other] == strata[from]) {
        values.swap(from, other);
        enumerate(scorer, values, strata, from + 1, statistics);
        values.swap(from, other);
    }
}

#[test]
fn exact_and_sampled_p_values_agree_with_enumeration() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for round in 0..60 {
        let n = if round % 2 == 0 { 7 } else { 9 };
        let strata: Vec<u32> = (0..n).map(|i| u32::from(n == 9 && i > 4)).collect();
        let labels: Vec<u32> = (0..n)
            .map(|i| {
                if i < 2 {
                    i
                } else {
                    random.random_range(0..2 + round % 3)
                }
            })
            .collect();
        let mut values: Vec<f64> = (0..n)
            .map(|i| {
                if i < 2 {
                    i.into()
                } else {
                    random.random_range(-2..round as i32 % 9 + 1).into()
                }
            })
            .collect();
        let grouping = Grouping::new(&labels, Some(&strata)).unwrap();
        let (mut scorer, mut all) = (Scorer::new(&grouping), Vec::new());
        enumerate(&mut scorer, &mut values, &strata, 0, &mut all);
        let design = scorer.score().design();
        let (mut exact, mut sampled) = (
            Tester::new(Null::Exact),
            Tester::new(Null::Permutation { draws: 5_000 }),
        );
        // Enough questions that the later ones are answered from the kept distribution.
        for &observed in all.iter().step_by(97) {
            let share = all
                .iter()
                .filter(|&&other| other >= observed - 1e-12)
                .count() as f64
                / all.len() as f64;
            assert_eq!(
                exact.test(design, observed).unwrap().p.value(),
                share,
                "{design:?}"
            );
            assert!(
                (sampled.test(design, observed).unwrap().p.value() / share - 1.0).abs() < 0.3,
                "{design:?}"
            );
        }
    }
}

#[test]
fn two_large_classes_match_sampling_with_and_without_ties() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let labels: Vec<u32> = (0..70).map(|i| u32::from(i < 29)).collect();
    let grouping = Grouping::new(&labels, None).unwrap();
    let mut scorer = Scorer::new(&grouping);
    for step in [1, 3] {
        let mut values: Vec<f64> = (0..70).map(|i| f64::from(i / step)).collect();
        let mut draw = |_| {
            values.shuffle(&mut random);
            scorer.dense(&values).statistic()
        };
        let mut statistics: Vec<f64> = (0..200_000).map(&mut draw).collect();
        statistics.sort_by(|a, b| b.total_cmp(a));
        let mut tester = Tester::new(Null::Exact);
        for rank in [100_000, 20_000, 2_000] {
            let p = tester
                .test(scorer.score().design(), statistics[rank])
                .unwrap()
                .p
                .value();
            assert!(
                (p * 200_000.0 - rank as f64).abs() < 4.0 * (rank as f64).sqrt(),
                "step {step}, rank {rank}: {p}"
            );
        }
    }
}

#[test]
fn complete_separation_of_200_samples_has_two_arrangements() {
    let (values, labels): (Vec<f64>, Vec<u32>) = (0..200).map(|i| (f64::from(i), i / 100)).unzip();
    let arrangements = (1..=100).fold(1.0, |product, i| {
        product * f64::from(100 + i) / f64::from(i)
    });
    assert!((p_of(Null::Exact, &values, &labels, None).0 * arrangements / 2.0 - 1.0).abs() < 1e-9);
}

#[test]
fn exact_refuses_what_is_out_of_reach_and_auto_counts_what_is_promised() {
    let untied = |sizes: &[u32]| Design::new(sizes, &[(1, sizes.iter().sum())]).unwrap();
    assert!(
        Tester::new(Null::Exact)
            .test(&untied(&[50, 50, 50]), 1.0)
            .is_err()
    );
    for sizes in [
        &[12, 12][..],
        &[11, 13],
        &[4, 4, 4],
        &[2, 445],
        &[1, 20_000],
        &[1; 8],
    ] {
        assert_eq!(
            Tester::new(Null::Auto)
                .test(&untied(sizes), 0.2)
                .unwrap()
                .method,
            Method::Exact,
            "{sizes:?}"
        );
    }
}

#[test]
fn a_sampled_p_value_is_never_zero_and_ignores_earlier_questions() {
    let design = Design::new(&[30, 40], &[(20, 1), (1, 50)]).unwrap();
    let null = Null::Permutation { draws: 2_999 };
    let mut used = Tester::new(null);
    for statistic in [0.05, 0.6, 0.1, 9.0, 0.3, 1.0] {
        assert_eq!(
            used.test(&design, statistic),
            Tester::new(null).test(&design, statistic)
        );
    }
    assert_eq!(used.test(&design, 9.0).unwrap().p.value(), 1.0 / 3_000.0);
}

#[test]
fn strong_markers_of_a_rare_class_get_small_ordered_p_values() {
    let sizes = [150, 350, 1500, 8000];
    let labels: Vec<u32> = (0u32..)
        .zip(sizes)
        .flat_map(|(class, size)| std::iter::repeat_n(class, size))
        .collect();
    let grouping = Grouping::new(&labels, None).unwrap();
    let (mut scorer, mut tester, mut before) =
        (Scorer::new(&grouping), Tester::new(Null::Auto), 0.0);
    for in_rare_class in 6..=150 {
        let samples: Vec<u32> = (0..in_rare_class)
            .chain((in_rare_class..200).map(|i| 150 + i * 49))
            .collect();
        let score = scorer.sparse(
            &samples,
            &(0..200)
                .map(|i| f64::from(1 + i * 77 % 200))
                .collect::<Vec<_>>(),
        );
        let test = tester.test(score.design(), score.statistic()).unwrap();
        assert_eq!(test.method, Method::Sparse);
        assert!(
            test.p.neg_log10() > before,
            "{in_rare_class}: {test:?} after {before}"
        );
        before = test.p.neg_log10();
    }
    // All 150 of the class among 200 non-zeros has a hypergeometric chance of 10^−289.1.
    assert!((before / 289.1 - 1.0).abs() < 0.03, "{before}");
}
