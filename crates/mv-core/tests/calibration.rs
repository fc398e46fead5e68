//! A quick seeded subset of `scripts/calibration.py`.

mod null_designs;

use mv_core::{Grouping, Null, Scorer, Tester};
use null_designs::{designs, fault, further, rejection_ratio};

/// With these, three standard errors at 0.05 are an eighth of the level.
const FEATURES: usize = 12_000;

#[test]
fn auto_any_and_spread_keep_their_level_on_every_null_design() {
    let mut faults = Vec::new();
    for design in designs() {
        let p = design.p_values(FEATURES, &[Null::Auto]);
        let found = [
            fault(&design, &p[0]),
            further::fault(&p[1]),
            further::fault(&p[2]),
        ];
        for (test, fault) in ["mv", "any", "spread"].into_iter().zip(found) {
            faults.extend(fault.map(|fault| format!("{}, {test}: {fault}", design.name)));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_median_is_right_in_small_studies_where_the_limits_is_low() {
    let names = [
        "13 + 13, no ties",
        "40 × 3, no ties",
        "1,000 genotypes, allele 5%, 1% missing",
    ];
    let all = designs();
    for name in names {
        let design = all.iter().find(|design| design.name == name).unwrap();
        let p = design.p_values(20_000, &[Null::Auto, Null::Asymptotic]);
        let [auto, limit] = [0, 1].map(|null| rejection_ratio(&p[null], 0.5));
        // Three standard errors are 0.02, and the few values of 13 + 13 cost as much.
        assert!((0.96..1.02).contains(&auto), "{name}: {auto}");
        assert!(limit > 1.03, "{name}: {limit}");
    }
}

#[test]
fn the_same_check_catches_the_papers_limit() {
    for (name, too_bold) in [("8 × 50, 65% zeros", true), ("8 × 50, 90% zeros", false)] {
        let design = designs()
            .into_iter()
            .find(|design| design.name == name)
            .unwrap();
        let p = &design.p_values(FEATURES, &[Null::Asymptotic])[0];
        assert!(fault(&design, p).is_some());
        assert_eq!(rejection_ratio(p, 0.05) > 1.0, too_bold);
    }
}

#[test]
fn the_same_check_catches_p_values_that_are_a_quarter_too_small() {
    let uniform = |scale: f64| {
        (1..=FEATURES)
            .map(|rank| scale * rank as f64 / FEATURES as f64)
            .collect::<Vec<_>>()
    };
    let design = &designs()[1];
    assert_eq!(fault(design, &uniform(1.0)), None);
    assert!(fault(design, &uniform(0.75)).is_some());
}

#[test]
fn classes_of_one_sample_are_sampled_far_into_the_tail() {
    // Of 40 marked samples, 22 fall in the 39 classes of one. Only that count matters, and it is
    // hypergeometric.
    let choose = |n: u32, k: u32| {
        (0..k)
            .map(|i| f64::from(n - i) / f64::from(i + 1))
            .product::<f64>()
    };
    let expected = (22..=39)
        .map(|k| choose(39, k) * choose(79, 40 - k))
        .sum::<f64>()
        / choose(118, 40);

    let labels: Vec<u32> = (0..118).map(|sample| sample.min(39)).collect();
    let grouping = Grouping::new(&labels, None).unwrap();
    let mut scorer = Scorer::new(&grouping);
    let marked: Vec<u32> = (17..57).collect();
    let statistic = scorer.sparse(&marked, &[-1.0; 40]).statistic();
    let p = Tester::new(Null::Auto)
        .test(scorer.score().design(), statistic)
        .unwrap()
        .p
        .value();
    // Three standard errors of a sampled p-value.
    assert!((p / expected - 1.0).abs() < 0.25, "{p} against {expected}");
}
