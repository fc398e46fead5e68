use super::*;
use crate::Design;

/// Classes of these `sizes` whose lowest `tied` values are equal.
fn design(sizes: &[u32], tied: u32) -> Design {
    let n: u32 = sizes.iter().sum();
    Design::new(sizes, &[(tied, 1), (1, n - tied)]).unwrap()
}

fn tie(limit_error: f64, rarest_side: f64) -> TieFacts {
    TieFacts {
        limit_errors: [limit_error; 2],
        rarest_side,
        count_deviation: 5.0,
    }
}

#[test]
fn only_small_designs_are_counted() {
    let start = |sizes: &[u32], tied| start(&Facts::new(&design(sizes, tied)));
    assert_eq!(start(&[12, 12], 1), Start::CountArrangements);
    assert_eq!(start(&[12, 13], 1), Start::Model);
    assert_eq!(start(&[4, 4, 4], 1), Start::CountArrangements);
    assert_eq!(start(&[5, 5, 5], 1), Start::Model);
    assert_eq!(start(&[50, 50], 90), Start::ListTables);
    assert_eq!(start(&[50, 50], 89), Start::Model);
}

#[test]
fn the_limit_is_corrected_for_ties_and_tiny_classes() {
    assert!(design(&[8, 100], 1).suits_limit());
    assert!(!design(&[7, 100], 1).suits_limit() && !design(&[8, 100], 5).suits_limit());
    let limit = |sizes: &[u32]| model(&Facts::new(&design(sizes, 5)), TieFacts::default()).limit;
    assert_eq!(limit(&[8, 100]), Method::Ties);
    assert_eq!(limit(&[7, 100]), Method::Moments);
}

#[test]
fn the_sparse_model_takes_over_as_the_limit_fails() {
    let design = design(&[200, 2000], 2000);
    let model = |error| model(&Facts::new(&design), tie(error, 200.0));
    let models = [0.5, 1.25, 2.0].map(model);
    assert_eq!(models.map(|model| model.sparse_share), [0.0, 0.5, 1.0]);
    let starts_quickly = models.map(|model| model.starts_with_quick_sum);
    assert_eq!(starts_quickly, [true, true, false]);
}

#[test]
fn a_good_model_gives_way_near_a_decision_without_a_step() {
    let design = design(&[30, 30], 1);
    let refinement = |p| refinement(&Facts::new(&design), &NullModel::PAPER, PValue::new(p));
    assert_eq!(refinement(0.02), Refinement::Keep);
    assert!(matches!(refinement(0.01999), Refinement::Blend(share) if share < 1e-3));
    assert_eq!(refinement(0.005), Refinement::Blend(1.0));
}

#[test]
fn a_rough_model_is_sampled_as_far_as_the_draws_resolve() {
    let design = design(&[20; 5], 85);
    let facts = Facts::new(&design);
    let model = model(&facts, tie(2.0, 15.0));
    for (p, draws) in [(0.5, Some(7500)), (0.007, Some(7500)), (0.006, None)] {
        let (least, most) = (0.02, 1.0);
        let expected = Refinement::Sample { draws, least, most };
        assert_eq!(refinement(&facts, &model, PValue::new(p)), expected);
    }
    let allowed = model.with_allowance(PValue::new(1e-4));
    assert!((allowed.value() - 3e-4).abs() < 1e-15);
}

#[test]
fn singletons_get_permutations_or_an_allowance() {
    let design = design(&[1; 40], 3);
    let facts = Facts::new(&design);
    let model = model(&facts, TieFacts::default());
    let refinement = |p| refinement(&facts, &model, PValue::new(p));
    assert!(matches!(
        refinement(1e-6),
        Refinement::Sample { least: 0.0, .. }
    ));
    assert_eq!(refinement(1e-7), Refinement::Allow);
}

#[test]
fn the_tail_gets_the_sharpest_method_that_is_cheap() {
    let cases: [(&[u32], u32, f64, TailMethod); 7] = [
        (&[50, 50], 87, 1e-3, TailMethod::Count),
        (&[30, 30], 1, 1e-3, TailMethod::OwnGrid),
        (&[30, 30], 1, 1e-20, TailMethod::Model),
        (&[30, 3000], 1, 1e-3, TailMethod::SharedGrid(0.0)),
        (&[200, 200], 1, 1e-3, TailMethod::LargeClasses(0.0)),
        (&[1000, 1000], 1, 1e-3, TailMethod::Model),
        (&[10; 201], 1, 1e-3, TailMethod::Model),
    ];
    for (sizes, tied, p, expected) in cases {
        let design = design(sizes, tied);
        let method = tail_method(&Facts::new(&design), &NullModel::PAPER, PValue::new(p));
        assert_eq!(method, expected, "{sizes:?}");
    }
}

#[test]
fn small_blocks_get_guided_draws_near_a_decision_unless_they_are_smooth_or_many() {
    let small = BlockFacts {
        samples: 48,
        untied: 47,
        dimension: 1,
        typical_cell: 1.5,
        classes_per_block: 2.0,
        is_symmetric: false,
        heaviest_step: 0.02,
    };
    let pairs = BlockFacts {
        is_symmetric: true,
        ..small
    };
    let cases = [
        (small, 1e-3, true),
        (small, 0.1, false),
        (small, 1e-12, false),
        (pairs, 1e-3, false),
        (
            BlockFacts {
                heaviest_step: 0.3,
                ..pairs
            },
            1e-3,
            true,
        ),
        (
            BlockFacts {
                typical_cell: 10.0,
                ..small
            },
            1e-3,
            false,
        ),
        (
            BlockFacts {
                untied: 200,
                ..small
            },
            1e-3,
            false,
        ),
    ];
    let incomplete = BlockFacts {
        untied: 200,
        dimension: 3,
        ..small
    };
    for (facts, p, draws) in cases.into_iter().chain([(incomplete, 1e-3, true)]) {
        assert_eq!(
            draws_after_saddle_point(&facts, f64::ln(p)),
            draws,
            "{facts:?}"
        );
    }
}

#[test]
fn blocks_are_counted_if_small_and_get_a_saddle_point_near_a_decision() {
    let cases = [
        (1024.0, 20, 0.5, true, Method::Moments),
        (4096.0, 24, 0.5, false, Method::Moments),
        (4096.0, 24, 0.1, true, Method::Saddlepoint),
        (f64::INFINITY, 200, 0.1, false, Method::Moments),
        (f64::INFINITY, 200, 0.05, false, Method::Saddlepoint),
    ];
    for (arrangements, untied, p, counts, method) in cases {
        assert_eq!(
            adjusted(arrangements, untied, p),
            AdjustedRoute { counts, method }
        );
    }
    assert!(counts_after_saddle_point(1e6, 1e-4f64.ln()));
    assert!(!counts_after_saddle_point(1e6, 1e-3f64.ln()));
}
