//! Measures how sharp and how safe `auto` is from 1e-3 to 1e-8, among random class sizes and ties.
//!
//! usage: search_tails FIRST LAST PARTICLES. For each seed from FIRST to LAST it draws one design,
//! finds its far tail by splitting, and prints a line for each power of ten, with the p-value of
//! `auto` over the true one.

#[path = "../tests/far_tail/mod.rs"]
mod far_tail;

use mv_core::{Design, Null, Tester};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Gamma, Poisson};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rayon::prelude::*;

fn log_uniform(random: &mut Random, low: f64, high: f64) -> f64 {
    random.random_range(low.ln()..high.ln()).exp()
}

fn class_sizes(random: &mut Random) -> Vec<u32> {
    let classes = *[2, 2, 2, 2, 3, 3, 4, 4, 5, 6, 8, 12, 20]
        .choose(random)
        .unwrap_or(&2);
    let n = log_uniform(random, (3.0 * classes as f64).max(24.0), 240.0);
    let smallest_share = *[0.999, 0.4, 0.1].choose(random).unwrap_or(&0.4);
    let shares: Vec<f64> = (0..classes)
        .map(|_| log_uniform(random, smallest_share, 1.0))
        .collect();
    let total: f64 = shares.iter().sum();
    let mut sizes: Vec<u32> = shares
        .iter()
        .map(|share| (n * share / total).round().max(1.0) as u32)
        .collect();
    sizes.sort_unstable();
    sizes
}

/// The kind of values, and their groups as (size, number of such groups).
fn ties(random: &mut Random, n: u32) -> Option<(&'static str, Vec<(u32, u32)>)> {
    let kind = *["untied", "untied", "light", "counts", "zeros"].choose(random)?;
    let zeros = random.random_range(0.2..0.85);
    let rates = Gamma::new(2.0, log_uniform(random, 0.25, 10.0)).ok()?;
    let mut draw = |_| match kind {
        "light" => Some((random.random::<f64>() * 2.0 * f64::from(n)).floor()),
        "counts" => Some(Poisson::new(rates.sample(random)).ok()?.sample(random)),
        "zeros" if random.random_bool(zeros) => Some(0.0),
        _ => Some(random.random()),
    };
    let mut values = (0..n).map(&mut draw).collect::<Option<Vec<f64>>>()?;
    values.sort_by(f64::total_cmp);
    let groups: Vec<u32> = values
        .chunk_by(f64::eq)
        .map(|group| group.len() as u32)
        .collect();
    Some((
        kind,
        groups
            .chunk_by(u32::eq)
            .map(|run| (run[0], run.len() as u32))
            .collect(),
    ))
}

fn examine(seed: u64, particles: usize) -> Option<String> {
    let mut random = Random::seed_from_u64(seed);
    let sizes = class_sizes(&mut random);
    let (kind, ties) = ties(&mut random, sizes.iter().sum())?;
    let design = Design::new(&sizes, &ties).ok()?;
    let tail = far_tail::tail(&sizes, &ties, particles, 1e-8, seed);

    let sizes: Vec<String> = sizes.iter().map(u32::to_string).collect();
    let ties: Vec<String> = ties
        .iter()
        .map(|(size, count)| format!("{size}x{count}"))
        .collect();
    let mut points: Vec<&(f64, f64)> = (2..=8)
        .filter_map(|power| tail.iter().rfind(|point| point.1 >= 0.1f64.powi(power)))
        .collect();
    points.dedup();
    let mut tester = Tester::new(Null::Auto);
    let line = |&(statistic, truth): &(f64, f64)| {
        let test = tester.test(&design, statistic).ok()?;
        let (method, ratio) = (test.method.name(), test.p.value() / truth);
        Some(format!(
            "{}\t{}\t{statistic}\t{truth:.3e}\t{kind}\t{method}\t{ratio:.2}\n",
            sizes.join(","),
            ties.join(",")
        ))
    };
    points.into_iter().map(line).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let numbers = std::env::args()
        .skip(1)
        .map(|number| number.parse())
        .collect::<Result<Vec<u64>, _>>()?;
    let [first, last, particles] = numbers[..] else {
        return Err("usage: search_tails FIRST LAST PARTICLES".into());
    };
    println!("class_sizes\ttie_blocks\tstatistic\tpvalue\tkind\tmethod\tratio");
    let lines: String = (first..=last)
        .into_par_iter()
        .filter_map(|seed| examine(seed, particles as usize))
        .collect();
    print!("{lines}");
    Ok(())
}
