//! A quick seeded subset of `scripts/calibration.py`.

mod null_designs;

use mv_core::Null;
use null_designs::{designs, fault, rejection_ratio};

#[test]
fn auto_keeps_its_level_on_every_null_design() {
    let check = |design: &null_designs::NullDesign| {
        Some(format!("{}: {}", design.name, fault(design, &design.p_values(8_000, &[Null::Auto])[0])?))
    };
    let faults: Vec<String> = designs().iter().filter_map(check).collect();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_same_check_catches_the_papers_limit() {
    for (name, too_bold) in [("8 × 50, 65% zeros", true), ("8 × 50, 90% zeros", false)] {
        let design = designs().into_iter().find(|design| design.name == name).unwrap();
        let p = &design.p_values(8_000, &[Null::Asymptotic])[0];
        assert!(fault(&design, p).is_some());
        assert_eq!(rejection_ratio(p, 0.05) > 1.0, too_bold);
    }
}
