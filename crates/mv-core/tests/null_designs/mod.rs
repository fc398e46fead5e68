//! Null designs and their simulation, for the calibration test and `examples/calibrate.rs`.

pub mod further;

use mv_core::{Grouping, LEFT_OUT, Null, Scorer, Tester, Trait, TraitScorer};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Gamma, Geometric, Poisson};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use self::Values::{Binary, Counts, Genotypes, NonZeros, Zeros};
use self::further::{Drawn, FurtherTests};

/// How one feature's values arise. All of them ignore the label.
#[derive(Debug, Clone, Copy)]
pub enum Values {
    /// This share is 0; of the rest, which are distinct, the second share is negative.
    Zeros(f64, f64),
    /// Exactly this many distinct positive values among zeros.
    NonZeros(usize),
    /// Negative binomial with this mean and shape.
    Counts(f64, f64),
    /// 1 with this chance, else 0.
    Binary(f64),
    /// Genotypes with this allele frequency, against a trait with this share of zeros, rounded to
    /// this step.
    Genotypes(f64, f64, f64),
}

pub struct NullDesign {
    pub name: &'static str,
    /// Class sizes in each stratum.
    pub strata: Vec<Vec<u32>>,
    pub values: Values,
    pub missing: f64,
}

const UNTIED: Values = Zeros(0.0, 0.0);

fn layered(name: &'static str, strata: Vec<Vec<u32>>, values: Values) -> NullDesign {
    NullDesign {
        name,
        strata,
        values,
        missing: 0.0,
    }
}

fn plain(name: &'static str, sizes: &[u32], values: Values) -> NullDesign {
    layered(name, vec![sizes.to_vec()], values)
}

fn gappy(name: &'static str, sizes: &[u32], values: Values, missing: f64) -> NullDesign {
    NullDesign {
        missing,
        ..plain(name, sizes, values)
    }
}

pub fn designs() -> Vec<NullDesign> {
    let kinds = [bulk(), single_cell(), stratified(), genotypes()];
    kinds.into_iter().flatten().collect()
}

/// Up to a thousand samples.
fn bulk() -> Vec<NullDesign> {
    vec![
        plain("3 + 3, no ties", &[3, 3], UNTIED),
        plain("5 + 5, no ties", &[5, 5], UNTIED),
        plain("10 + 10, counts", &[10, 10], Counts(3.0, 3.0)),
        plain("13 + 13, no ties", &[13, 13], UNTIED),
        plain("3 × 6, no ties", &[6; 3], UNTIED),
        plain("4 × 8, 65% zeros", &[8; 4], Zeros(0.65, 0.0)),
        plain("20 + 20, 0 or 1", &[20, 20], Binary(0.5)),
        plain("1 + 1 + 19 + 22, no ties", &[1, 1, 19, 22], UNTIED),
        plain("40 × 3, no ties", &[3; 40], UNTIED),
        plain("20 × 10, no ties", &[10; 20], UNTIED),
        plain("40 × 10, 90% zeros", &[10; 40], Zeros(0.9, 0.0)),
        plain("100 × 10, 90% zeros", &[10; 100], Zeros(0.9, 0.0)),
        plain("2 × 100, no ties", &[100; 2], UNTIED),
        plain("2 × 100, small counts", &[100; 2], Counts(1.0, 1000.0)),
        plain("2 × 100, 30% zeros", &[100; 2], Zeros(0.3, 0.0)),
        plain("2 × 100, 65% zeros", &[100; 2], Zeros(0.65, 0.0)),
        plain(
            "2 × 100, 50% tied in the middle",
            &[100; 2],
            Zeros(0.5, 0.5),
        ),
        plain("2 × 100, 80% tied at the top", &[100; 2], Zeros(0.8, 1.0)),
        plain("8 × 50, 65% zeros", &[50; 8], Zeros(0.65, 0.0)),
        plain("8 × 50, 90% zeros", &[50; 8], Zeros(0.9, 0.0)),
        gappy("15 + 45 + 90, 20% missing", &[15, 45, 90], UNTIED, 0.2),
        gappy(
            "10 + 90 + 400, counts, 10% missing",
            &[10, 90, 400],
            Counts(0.3, 1.0),
            0.1,
        ),
    ]
}

/// Thousands of samples, most of them tied.
fn single_cell() -> Vec<NullDesign> {
    let uneven = [13, 30, 60, 120, 200, 400, 577, 1100];
    let forty_and_one = [&[10; 40][..], &[2000]].concat();
    vec![
        plain("8 of 13 to 1,100, 10 non-zeros", &uneven, NonZeros(10)),
        plain("8 of 13 to 1,100, 100 non-zeros", &uneven, NonZeros(100)),
        plain("8 of 13 to 1,100, 300 non-zeros", &uneven, NonZeros(300)),
        plain(
            "8 of 13 to 1,100, 96% tied in the middle",
            &uneven,
            Zeros(0.96, 0.5),
        ),
        plain(
            "8 of 13 to 1,100, 96% tied at the top",
            &uneven,
            Zeros(0.96, 1.0),
        ),
        plain("30 + 2,970, 100 non-zeros", &[30, 2970], NonZeros(100)),
        plain(
            "40 × 10 + 2,000, 30 non-zeros",
            &forty_and_one,
            NonZeros(30),
        ),
        plain(
            "40 × 10 + 2,000, 300 non-zeros",
            &forty_and_one,
            NonZeros(300),
        ),
        plain("25 + 4,975, 99.5% zeros", &[25, 4975], Zeros(0.995, 0.0)),
        plain("5 × 1,000, 99.5% zeros", &[1000; 5], Zeros(0.995, 0.0)),
        plain(
            "25 + 475 + 4,500, 90% zeros",
            &[25, 475, 4500],
            Zeros(0.9, 0.0),
        ),
    ]
}

fn stratified() -> Vec<NullDesign> {
    let confounded = vec![vec![80, 20], vec![20, 80], vec![50, 50]];
    vec![
        layered("3 uneven strata, no ties", confounded.clone(), UNTIED),
        layered("3 uneven strata, counts", confounded, Counts(0.5, 1.0)),
        layered("20 strata of 3 + 3, no ties", vec![vec![3, 3]; 20], UNTIED),
        layered(
            "4 strata of 5 + 45 + 200, 95% zeros",
            vec![vec![5, 45, 200]; 4],
            Zeros(0.95, 0.0),
        ),
        layered(
            "60 strata of 10 + 20, 80% zeros",
            vec![vec![10, 20]; 60],
            Zeros(0.8, 0.0),
        ),
    ]
}

fn genotypes() -> Vec<NullDesign> {
    vec![
        gappy(
            "1,000 genotypes, allele 5%, 1% missing",
            &[1000],
            Genotypes(0.05, 0.0, 0.0),
            0.01,
        ),
        plain(
            "1,000 genotypes, allele 0.5%, 5 trait values",
            &[1000],
            Genotypes(0.005, 0.0, 0.2),
        ),
        plain(
            "1,000 genotypes, allele 5%, trait 80% zeros",
            &[1000],
            Genotypes(0.05, 0.8, 0.0),
        ),
    ]
}

type Random = Xoshiro256PlusPlus;

/// Features that one seed gives, so that threads change nothing.
const BATCH: usize = 5_000;

impl NullDesign {
    /// The p-values of the testable ones among `features` null features, ascending, under each of
    /// `nulls`. If the first is `Auto`, those of `any` and `spread` follow.
    pub fn p_values(&self, features: usize, nulls: &[Null]) -> Vec<Vec<f64>> {
        let lists = nulls.len() + if nulls[0] == Null::Auto { 2 } else { 0 };
        let testers = || {
            nulls
                .iter()
                .map(|&null| Tester::new(null))
                .collect::<Vec<_>>()
        };
        let batches =
            (0..features.div_ceil(BATCH))
                .into_par_iter()
                .map_init(testers, |testers, batch| {
                    let (mut p, mut further) = (vec![Vec::new(); lists], FurtherTests::new(self));
                    self.simulate(batch as u64, BATCH.min(features - batch * BATCH), |drawn| {
                        let (design, statistic) =
                            (drawn.score().design(), drawn.score().statistic());
                        let test = |tester: &mut Tester| tester.test(design, statistic).ok();
                        let mut tests: Vec<_> = testers.iter_mut().filter_map(test).collect();
                        if let Some(&mv) = tests.first().filter(|_| lists > nulls.len()) {
                            tests.extend(further.run(drawn, mv).into_iter().flatten());
                        }
                        for (p, test) in p.iter_mut().zip(tests) {
                            p.push(test.p.value());
                        }
                    });
                    p
                });
        let batches: Vec<_> = batches.collect();
        let ascending = |null: usize| {
            let mut p: Vec<f64> = batches
                .iter()
                .flat_map(|batch| batch[null].iter().copied())
                .collect();
            p.sort_unstable_by(f64::total_cmp);
            p
        };
        (0..lists).map(ascending).collect()
    }

    fn labels_and_strata(&self) -> (Vec<u32>, Vec<u32>) {
        let cells = (0u32..).zip(&self.strata).flat_map(|(stratum, sizes)| {
            (0u32..)
                .zip(sizes)
                .map(move |(class, &size)| (class, stratum, size))
        });
        cells
            .flat_map(|(class, stratum, size)| std::iter::repeat_n((class, stratum), size as usize))
            .unzip()
    }

    fn simulate(&self, seed: u64, features: usize, mut visit: impl FnMut(Drawn<'_>)) {
        let mut random = Random::seed_from_u64(seed);
        let (labels, strata) = self.labels_and_strata();
        if let Values::Genotypes(frequency, zeros, step) = self.values {
            let draw = |random: &mut Random| {
                if random.random_bool(zeros) {
                    0.0
                } else {
                    random.random::<f64>()
                }
            };
            let values: Vec<f64> = labels
                .iter()
                .map(|_| draw(&mut random))
                .map(|x| if step > 0.0 { (x / step).floor() } else { x })
                .collect();
            let sorted_trait = Trait::new(&values, None).unwrap();
            let mut scorer = TraitScorer::new(&sorted_trait);
            for _ in 0..features {
                let mut genotypes = vec![0; labels.len()];
                for (chance, code) in [
                    (2.0 * frequency * (1.0 - frequency), 1),
                    (frequency * frequency, 2),
                    (self.missing, LEFT_OUT),
                ] {
                    each_with_chance(labels.len(), chance, &mut random, |sample, _| {
                        genotypes[sample] = code
                    });
                }
                scorer.categories(&genotypes, 3);
                visit(Drawn::Genotypes(&scorer, &genotypes));
            }
            return;
        }
        let grouping = Grouping::new(&labels, Some(&strata)).unwrap();
        let mut scorer = Scorer::new(&grouping).sharing_order(true);
        let mut shuffled: Vec<u32> = (0..labels.len() as u32).collect();
        let (mut samples, mut values) = (Vec::new(), Vec::new());
        for _ in 0..features {
            samples.clear();
            values.clear();
            if let Values::NonZeros(count) = self.values {
                samples.extend_from_slice(shuffled.partial_shuffle(&mut random, count).0);
                values.extend((1..=count).map(|value| value as f64));
            } else {
                let stored = if let (Values::Zeros(zeros, _), 0.0) = (self.values, self.missing) {
                    1.0 - zeros
                } else {
                    1.0
                };
                each_with_chance(labels.len(), stored, &mut random, |sample, random| {
                    samples.push(sample as u32);
                    // Strata differ in scale, which is no dependence within them.
                    values.push(self.stored_value(1.0 + f64::from(strata[sample]), random));
                });
            }
            scorer.sparse(&samples, &values);
            visit(Drawn::Values(&scorer, &values));
        }
    }

    fn stored_value(&self, scale: f64, random: &mut Random) -> f64 {
        match self.values {
            _ if random.random_bool(self.missing) => f64::NAN,
            Values::Zeros(_, negative) => scale * (random.random::<f64>() - negative),
            Values::Counts(mean, shape) => {
                let rate = Gamma::new(shape, scale * mean / shape)
                    .unwrap()
                    .sample(random);
                Poisson::new(rate.max(1e-12)).unwrap().sample(random)
            }
            Values::Binary(chance) => random.random_bool(chance).into(),
            Values::NonZeros(_) | Values::Genotypes(..) => unreachable!("these are drawn whole"),
        }
    }
}

/// Visits each of `0..n` with the given chance, in time that follows the visits.
fn each_with_chance(
    n: usize,
    chance: f64,
    random: &mut Random,
    mut visit: impl FnMut(usize, &mut Random),
) {
    let gap = Geometric::new(chance).unwrap();
    let mut at = gap.sample(random);
    while at < n as u64 {
        visit(at as usize, random);
        at += 1 + gap.sample(random);
    }
}

/// The share of `ascending` at or below `alpha`, as a multiple of `alpha`.
pub fn rejection_ratio(ascending: &[f64], alpha: f64) -> f64 {
    ascending.partition_point(|&p| p <= alpha) as f64 / (alpha * ascending.len() as f64)
}

/// Three standard errors of a `ratio` of rejections among so many `features`.
fn error(ratio: f64, alpha: f64, features: usize) -> f64 {
    3.0 * (ratio / (alpha * features as f64)).sqrt()
}

/// The first of the `bounds`, each a level and a multiple of it, that the rejections clearly exceed.
fn too_many(ascending: &[f64], bounds: &[(f64, f64)]) -> Option<String> {
    bounds.iter().find_map(|&(alpha, most)| {
        let ratio = rejection_ratio(ascending, alpha);
        (ratio > most + error(most, alpha, ascending.len()))
            .then(|| format!("{ratio:.2} times too many rejections at {alpha}"))
    })
}

/// What is wrong with a design's p-values, allowing three standard errors.
pub fn fault(design: &NullDesign, ascending: &[f64]) -> Option<String> {
    if let Some(fault) = too_many(ascending, &[(0.05, 1.1), (1e-3, 1.5), (1e-4, 1.5)]) {
        return Some(fault);
    }
    let ratio = rejection_ratio(ascending, 0.05);
    // These take so few values that even their exact p-values fall short: 3 against 3 cannot go
    // below 0.1.
    let is_coarse = design.strata == [[3, 3]] || matches!(design.values, Values::Binary(_));
    (ratio < 0.6 - error(0.6, 0.05, ascending.len()) && !is_coarse)
        .then(|| format!("only {ratio:.2} of the rejections at 0.05"))
}
