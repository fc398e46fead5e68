//! The kernel and the p-values on one thread. `benches/compare.py` turns the estimates into tables.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput};
use mv_core::{Design, Grouping, Instructions, Limit, Null, Scorer, Tester, Value};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Values in one measurement: too many different features for the branch predictor to learn.
const VALUES: usize = 1_000_000;

fn kernel<T: Value>(criterion: &mut Criterion, precision: &str, narrow: fn(f64) -> T) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let values: Vec<T> = (0..VALUES)
        .map(|_| narrow(random.sample(StandardNormal)))
        .collect();
    let mut group = criterion.benchmark_group("kernel");
    group.throughput(Throughput::Elements(VALUES as u64));
    for (samples, classes) in [
        (20, 2),
        (100, 2),
        (500, 2),
        (500, 12),
        (5_000, 2),
        (5_000, 1_000),
        (50_000, 12),
        (1_000_000, 2),
        (1_000_000, 1_000),
    ] {
        let labels: Vec<u32> = (0..samples).map(|sample| sample as u32 % classes).collect();
        let grouping = Grouping::new(&labels, None).expect("the labels are in range");
        for instructions in Instructions::available() {
            let mut scorer = Scorer::with_instructions(&grouping, instructions);
            group.bench_function(
                format!("{samples}-{classes}-{precision}-{}", instructions.name()),
                |bencher| {
                    bencher.iter(|| {
                        values
                            .chunks_exact(samples)
                            .map(|feature| scorer.dense(feature).statistic())
                            .sum::<f64>()
                    });
                },
            );
        }
    }
}

/// A p-value near 0.05 under each kind of null.
fn p_values(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("pvalue");
    let many_ties: Vec<(u32, u32)> = (0..2_000).map(|group| (1 + group % 2 * 19, 1)).collect();
    for (name, sizes, ties) in [
        ("asymptotic", vec![250; 2], vec![(1, 500)]),
        (
            "ties, 71 distinct values",
            vec![100; 2],
            vec![(130, 1), (1, 70)],
        ),
        (
            "ties, 70,001 distinct values",
            vec![100_000; 2],
            vec![(130_000, 1), (1, 70_000)],
        ),
        (
            "ties, 2,001 groups of changing size",
            vec![21_000; 2],
            [&[(21_000, 1)], &many_ties[..]].concat(),
        ),
        (
            "sparse, 8 classes",
            vec![13, 30, 60, 120, 200, 400, 577, 1_100],
            vec![(2_400, 1), (1, 100)],
        ),
    ] {
        let design = Design::new(&sizes, &ties).expect("the sizes agree");
        let statistic = Limit::with_ties(sizes.len() as u32, &ties)
            .and_then(|limit| limit.critical_value(0.05))
            .expect("the level is valid");
        let mut tester = Tester::new(Null::Auto);
        group.bench_function(name, |bencher| {
            bencher.iter(|| tester.test(&design, black_box(statistic)))
        });
    }
}

fn main() {
    let quick = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400))
        .nresamples(2_000);
    let mut criterion = quick.configure_from_args();
    kernel(&mut criterion, "f32", |value| value as f32);
    kernel(&mut criterion, "f64", |value| value);
    p_values(&mut criterion);
}
