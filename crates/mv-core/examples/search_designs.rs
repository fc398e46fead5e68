//! Looks for designs on which `auto`, `any` or `spread` is off, among random class sizes and ties.
//!
//! usage: search_designs FIRST LAST DRAWS. For each seed from FIRST to LAST it draws one design,
//! permutes its labels DRAWS times, and prints the rejection rates as multiples of the level.

use mv_core::{Grouping, Null, Scorer, SpreadScorer, Test, Tester};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

const LEVELS: [f64; 3] = [0.05, 1e-3, 1e-4];

fn log_uniform(random: &mut Xoshiro256PlusPlus, low: f64, high: f64) -> f64 {
    random.random_range(low.ln()..high.ln()).exp()
}

fn class_sizes(random: &mut Xoshiro256PlusPlus) -> Vec<u32> {
    let classes = *[2, 2, 2, 3, 3, 4, 5, 8, 12, 20, 40]
        .choose(random)
        .unwrap_or(&2);
    let n = log_uniform(random, (2.0 * classes as f64).max(16.0), 5000.0);
    let mut shares: Vec<f64> = match random.random_range(0..3) {
        0 => vec![1.0; classes],
        1 => (0..classes)
            .map(|_| log_uniform(random, 0.01, 1.0))
            .collect(),
        _ => vec![log_uniform(random, 0.005, 0.5) / classes as f64; classes],
    };
    shares[0] = 1.0;
    let total: f64 = shares.iter().sum();
    shares
        .iter()
        .map(|share| (n * (share / total).max(0.005)).ceil() as u32)
        .collect()
}

/// The values that are not 0, and a name for their kind.
fn non_zeros(random: &mut Xoshiro256PlusPlus, n: usize) -> (Vec<f64>, String) {
    let count = ((n as f64 * log_uniform(random, 0.005, 1.5)).ceil() as usize).clamp(1, n.min(600));
    let negative = *[0.0, 0.0, 0.0, 0.1, 0.5, 0.9, 1.0]
        .choose(random)
        .unwrap_or(&0.0);
    let kind = *["distinct", "distinct", "counts", "ones"]
        .choose(random)
        .unwrap_or(&"");
    let value = |i: usize| {
        let sign = if (i as f64) < negative * count as f64 {
            -1.0
        } else {
            1.0
        };
        sign * match kind {
            "distinct" => 1.0 + i as f64,
            "counts" => 1.0 + f64::from((i + 1).trailing_zeros()),
            _ => 1.0,
        }
    };
    (
        (0..count).map(value).collect(),
        format!("{count} {kind}, {negative} negative"),
    )
}

/// One arrangement of the labels.
struct Draw {
    statistic: f64,
    mood: Option<Test>,
    spread: Test,
}

/// How many of the `draws`, which have the largest statistic first, are rejected by `mv`, `any` and
/// `spread`. The MV test is dear, and is run only to find where its rejections end.
fn rejections(draws: &[Draw], alpha: f64, mut mv: impl FnMut(&Draw) -> Test) -> [usize; 3] {
    let rejects = |test: Test| test.p.value() <= alpha;
    let by_its_share = |draw: &Draw| rejects(Test::any(mv(draw), draw.mood.and(Some(Test::BLIND))));
    let by_mv = draws.partition_point(by_its_share);
    let by_mood = |draw: &&Draw| rejects(Test::any(Test::BLIND, draw.mood));
    [
        draws.partition_point(|draw| rejects(mv(draw))),
        by_mv + draws[by_mv..].iter().filter(by_mood).count(),
        draws.iter().filter(|draw| rejects(draw.spread)).count(),
    ]
}

fn examine(seed: u64, draws: usize) -> Option<String> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut sizes = class_sizes(&mut random);
    sizes.sort_unstable();
    let labels: Vec<u32> = (0u32..)
        .zip(&sizes)
        .flat_map(|(class, &size)| std::iter::repeat_n(class, size as usize))
        .collect();
    let (values, kind) = non_zeros(&mut random, labels.len());
    let grouping = Grouping::new(&labels, None).ok()?;
    let mut scorer = Scorer::new(&grouping);
    let mut samples: Vec<u32> = (0..labels.len() as u32).collect();
    let mut tests = SpreadScorer::default();
    let mut draw = |_| {
        let drawn = samples.partial_shuffle(&mut random, values.len()).0;
        let statistic = scorer.sparse(drawn, &values).statistic();
        tests.take(&scorer, &values);
        let mood = tests.mood(None);
        let spread = Test::spread(mood, || tests.fligner(None));
        Draw {
            statistic,
            mood,
            spread,
        }
    };
    let mut drawn: Vec<Draw> = (0..draws).map(&mut draw).collect();
    drawn.sort_unstable_by(|a, b| b.statistic.total_cmp(&a.statistic));

    let (design, mut tester) = (scorer.score().design(), Tester::new(Null::Auto));
    let critical = drawn[draws / 20].statistic;
    let method = tester.test(design, critical).ok()?.method.name();
    let ratio =
        |rejected: usize, alpha: f64| format!("{:.2}", rejected as f64 / (alpha * draws as f64));
    let mut mv = |draw: &Draw| tester.test(design, draw.statistic).unwrap_or(Test::BLIND);
    let by_level =
        LEVELS.map(|alpha| rejections(&drawn, alpha, &mut mv).map(|it| ratio(it, alpha)));
    let ratios = [0, 1, 2].map(|test| by_level.each_ref().map(|it| &*it[test]).join("\t"));
    let beyond = drawn.partition_point(|draw| draw.statistic > critical * (1.0 + 1e-12));
    let attainable = ratio(beyond, 0.05);
    let classes = format!(
        "{} of {} to {}",
        sizes.len(),
        sizes[0],
        sizes[sizes.len() - 1]
    );
    Some(format!(
        "{seed}\t{}\t{classes}\t{kind}\t{method}\t{attainable}\t{}",
        labels.len(),
        ratios.join("\t")
    ))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let numbers = std::env::args()
        .skip(1)
        .map(|number| number.parse())
        .collect::<Result<Vec<u64>, _>>()?;
    let [first, last, draws] = numbers[..] else {
        return Err("usage: search_designs FIRST LAST DRAWS".into());
    };
    let tests = ["mv", "any", "spread"].map(|test| LEVELS.map(|alpha| format!("{test} {alpha}")));
    let ratios = tests.concat().join("\t");
    println!("seed\tn\tclasses\tnon-zeros\tmethod\tattainable at 0.05\t{ratios}");
    let lines: Vec<String> = (first..=last)
        .into_par_iter()
        .filter_map(|seed| examine(seed, draws as usize))
        .collect();
    println!("{}", lines.join("\n"));
    Ok(())
}
