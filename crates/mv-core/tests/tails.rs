//! `auto` where findings are decided: against true tails, in order, and never below what is
//! possible.

mod far_tail;

use mv_core::{Design, Method, Null, Tester};

/// `6x5,2` is five of size six, then one of size two.
fn runs(text: &str) -> Vec<(u32, u32)> {
    let run = |part: &str| {
        let (size, count) = part.split_once('x').unwrap_or((part, "1"));
        (size.parse().unwrap(), count.parse().unwrap())
    };
    text.split(',').map(run).collect()
}

fn sizes(text: &str) -> Vec<u32> {
    runs(text)
        .into_iter()
        .flat_map(|(size, count)| vec![size; count as usize])
        .collect()
}

fn design(classes: &str, ties: &str) -> Design {
    Design::new(&sizes(classes), &runs(ties)).unwrap()
}

fn assert_sharp(found: f64, truth: f64, what: &str) {
    let bounds = if truth >= 0.95e-6 {
        0.7..=1.5
    } else {
        0.5..=2.0
    };
    assert!(
        bounds.contains(&(found / truth)),
        "{what}: {found:e} for {truth:e}"
    );
}

/// T_n when the classes follow each other without overlap or ties.
fn separated(sizes: &[u32]) -> f64 {
    let n = f64::from(sizes.iter().sum::<u32>());
    let within: f64 = sizes.iter().map(|&size| f64::from(size * size - 1)).sum();
    (n * n - 1.0 - within) / (6.0 * n)
}

#[test]
fn auto_is_close_to_the_reference_tails() {
    let mut tester = Tester::new(Null::Auto);
    let lines: Vec<&str> = include_str!("data/null_tail.tsv").lines().skip(1).collect();
    assert!(lines.len() > 100);
    for line in lines {
        let cells: Vec<&str> = line.split('\t').collect();
        let test = tester
            .test(&design(cells[0], cells[1]), cells[2].parse().unwrap())
            .unwrap();
        assert_sharp(test.p.value(), cells[3].parse().unwrap(), line);
    }
}

#[test]
fn splitting_finds_the_exact_tail() {
    for (classes, ties) in [("14,16", "1x30"), ("6,7,7", "5,2x3,1x9")] {
        let tail = far_tail::tail(&sizes(classes), &runs(ties), 4000, 1e-6, 1);
        assert!(tail.last().unwrap().1 < 1e-5);
        for &(statistic, found) in tail.iter().step_by(3) {
            let exact = Tester::new(Null::Exact)
                .test(&design(classes, ties), statistic)
                .unwrap();
            let ratio = found / exact.p.value();
            assert!(
                (0.75..1.33).contains(&ratio),
                "{classes} at {statistic}: {ratio}"
            );
        }
    }
}

#[test]
fn auto_is_close_to_splitting_for_shared_tables_and_large_classes() {
    for (classes, ties) in [
        ("70,75", "1x145"),
        ("9,85,90", "2x20,1x144"),
        ("50x3", "3x10,1x120"),
    ] {
        let mut tester = Tester::new(Null::Auto);
        let tail = far_tail::tail(&sizes(classes), &runs(ties), 2000, 1e-6, 1);
        for &(statistic, truth) in tail.iter().filter(|point| point.1 < 2e-3) {
            let test = tester.test(&design(classes, ties), statistic).unwrap();
            assert_sharp(test.p.value(), truth, classes);
        }
    }
}

#[test]
fn p_values_fall_as_the_statistic_rises() {
    let designs = [
        ("13,14", "1x27", 2.2),
        ("22,40", "1x62", 4.7),
        ("30,30", "36,1x24", 5.5),
        ("8x4", "14,6,4,2,1x6", 4.3),
        ("5,1200", "1x1205", 1.6),
        ("3x40", "1x120", 14.0),
        ("12,90,100", "2x30,1x142", 15.0),
        ("60,200", "1x260", 15.0),
        ("150,400", "120,1x430", 30.0),
        ("13,40,300,1100", "1435,1x18", 2.0),
    ];
    for (classes, ties, largest) in designs {
        let (design, mut tester) = (design(classes, ties), Tester::new(Null::Auto));
        let mut before = 0.0;
        for step in 1..=400 {
            let statistic = largest * f64::from(step) / 400.0;
            let test = tester.test(&design, statistic).unwrap();
            let depth = test.p.neg_log10();
            assert!(
                depth.is_finite() && depth >= before - 1e-9,
                "{classes} at {statistic}: {depth} by {:?} after {before}",
                test.method
            );
            before = depth;
        }
        assert!(before > 6.0, "{classes} ends at {before}");
    }
}

#[test]
fn separated_classes_get_the_smallest_p_value_there_is_and_no_less() {
    for classes in [
        "13,13",
        "8,60",
        "25,30",
        "5x4",
        "8x4",
        "3x10",
        "4,6,9,11,13",
        "3,2000",
        "70,80",
    ] {
        let sizes = sizes(classes);
        let n: u32 = sizes.iter().sum();
        let log_factorial = |count: u32| {
            (1..=count)
                .map(|factor| f64::from(factor).log10())
                .sum::<f64>()
        };
        let arrangements =
            log_factorial(n) - sizes.iter().map(|&size| log_factorial(size)).sum::<f64>();
        let deepest = arrangements - log_factorial(sizes.len() as u32);
        let design = Design::new(&sizes, &[(1, n)]).unwrap();
        let depth = Tester::new(Null::Auto)
            .test(&design, separated(&sizes))
            .unwrap()
            .p
            .neg_log10();
        assert!(
            depth <= deepest + 1e-6,
            "{classes}: {depth} beyond {deepest}"
        );
        assert!(
            depth >= deepest.min(8.0) - 1.5,
            "{classes}: {depth} for {deepest}"
        );
    }
}

#[test]
fn only_the_true_p_value_is_called_exact() {
    let mut arrangements = 1.0;
    let mut exact_sizes = Vec::new();
    for size in 1..=50 {
        arrangements *= f64::from(2 * size * (2 * size - 1)) / f64::from(size * size);
        let design = Design::new(&[size; 2], &[(1, 2 * size)]).unwrap();
        let mut tester = Tester::new(Null::Auto);
        let test = tester.test(&design, separated(&[size; 2])).unwrap();
        let ratio = test.p.value() * arrangements / 2.0;
        if test.method == Method::Exact {
            assert!((ratio - 1.0).abs() < 1e-9, "{size}: {test:?}");
            exact_sizes.push(size);
        }
    }
    assert!(exact_sizes.len() > 25, "{exact_sizes:?}");
}

#[test]
fn a_p_value_does_not_depend_on_the_designs_before() {
    let sparse = design("30,1970", "1900,1x100");
    let designs = [
        sparse.clone(),
        design("45,1955", "1900,1x100"),
        design("45,1955", "1900,50x2"),
        design("45,1955", "1800,1x200"),
        sparse.clone(),
        design("30,1970", "1x2000"),
        sparse.clone(),
        design("30,70,1900", "1900,1x100"),
        sparse,
    ];
    let mut used = Tester::new(Null::Auto);
    for statistic in [0.005, 0.02, 0.1] {
        for design in &designs {
            let fresh = Tester::new(Null::Auto).test(design, statistic).unwrap();
            assert_eq!(used.test(design, statistic).unwrap(), fresh);
        }
    }
}

#[test]
fn a_p_value_does_not_depend_on_what_was_asked_before() {
    let design = design("8x4", "14,6,4,2,1x6");
    let mut used = Tester::new(Null::Auto);
    for statistic in [2.4, 1.0, 1.7, 1.3, 2.0] {
        assert_eq!(
            used.test(&design, statistic).unwrap(),
            Tester::new(Null::Auto).test(&design, statistic).unwrap()
        );
    }
}
