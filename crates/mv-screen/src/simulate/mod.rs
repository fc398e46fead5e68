//! Seeded matrices with known signals: the paper's examples, and changes of location, spread and
//! shape.
//!
//! All features of a matrix share one label. Each is drawn given that label, so that it has the
//! example's joint distribution with it and is independent of the others.

mod model;
mod tables;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rayon::prelude::*;

pub use self::model::{Model, Noise};
use self::tables::DrawnOutcome;
pub use self::tables::Simulated;
use crate::{Error, Result};

/// A matrix is held whole.
const MOST_VALUES: u64 = 1 << 30;

/// What to simulate. A `None` takes the model's own value.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Simulation {
    /// How the features depend on the label
    #[cfg_attr(
        feature = "cli",
        arg(long, visible_alias = "example", default_value = "mixed")
    )]
    pub model: Model,
    /// Number of samples
    #[cfg_attr(
        feature = "cli",
        arg(long, short = 'n', value_name = "N", default_value_t = 100)
    )]
    pub samples: usize,
    /// Number of features
    #[cfg_attr(
        feature = "cli",
        arg(long, short = 'p', value_name = "N", default_value_t = 1000)
    )]
    pub features: usize,
    /// Number of classes [default: 2; 20 in example4; always 4 in linear and quadratic]
    #[cfg_attr(feature = "cli", arg(long, value_name = "R"))]
    pub classes: Option<usize>,
    /// How many features, the first ones, carry the signal [default: all; a twentieth in mixed]
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub signals: Option<usize>,
    /// Strength of the signal, the paper's c [default: 1; 1/3 in example2 with six classes]
    #[cfg_attr(feature = "cli", arg(long, value_name = "C"))]
    pub effect: Option<f64>,
    /// Distribution of the errors
    #[cfg_attr(feature = "cli", arg(long, default_value = "normal"))]
    pub noise: Noise,
    /// Set this share of each feature, its lowest values, to 0, as in sparse data
    #[cfg_attr(
        feature = "cli",
        arg(long, value_name = "SHARE", default_value_t = 0.0)
    )]
    pub zeros: f64,
    /// Seed of the random draws
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", default_value_t = 1))]
    pub seed: u64,
}

/// Six decimals keep text files small and leave ties rare.
fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6 + 0.0
}

impl Simulation {
    /// `features` features of `samples` samples, with the model's own settings.
    pub fn new(model: Model, samples: usize, features: usize) -> Self {
        Self {
            model,
            samples,
            features,
            classes: None,
            signals: None,
            effect: None,
            noise: Noise::Normal,
            zeros: 0.0,
            seed: 1,
        }
    }

    fn class_count(&self) -> usize {
        match self.model {
            Model::Linear | Model::Quadratic => 4,
            Model::Example3 => 3,
            Model::Example4 => self.classes.unwrap_or(20),
            _ => self.classes.unwrap_or(2),
        }
    }

    fn strength(&self) -> f64 {
        let is_weak = self.model == Model::Example2 && self.class_count() == 6;
        self.effect.unwrap_or(if is_weak { 1.0 / 3.0 } else { 1.0 })
    }

    fn check(&self) -> Result<()> {
        let classes = self.class_count();
        let faults = [
            (
                classes < 2 || self.samples < classes || self.features == 0,
                "a simulation needs two classes, as many samples, and a feature",
            ),
            (
                self.classes.is_some_and(|asked| asked != classes),
                "this model has its own number of classes; leave out `classes`",
            ),
            (
                self.model == Model::Example2 && classes != 2 && classes != 6,
                "example2 has 2 or 6 classes; example4 takes any number",
            ),
            (
                (self.samples as u64).saturating_mul(self.features as u64) > MOST_VALUES,
                "a simulated matrix is limited to 2^30 values",
            ),
            (
                self.signals.is_some_and(|signals| signals > self.features),
                "`signals` cannot be more than `features`",
            ),
            (
                !(0.0..=1e6).contains(&self.strength()),
                "`effect` must lie between 0 and a million",
            ),
            (
                !(0.0..1.0).contains(&self.zeros)
                    || (self.zeros > 0.0 && self.model == Model::Example3),
                "`zeros` is a share below 1, and not for genotypes",
            ),
        ];
        Error::refuse_first(&faults)
    }

    fn random(&self, stream: usize) -> Random {
        Random::seed_from_u64(self.seed.rotate_left(32) ^ stream as u64)
    }

    /// Draws the matrix.
    pub fn run(&self) -> Result<Simulated> {
        self.check()?;
        let mut random = self.random(0);
        let outcome = self.outcome(&mut random);
        let quartiles = self.quartiles(&mut random);
        let signals = self.signals.unwrap_or(if self.model == Model::Mixed {
            self.features.div_ceil(20)
        } else {
            self.features
        });
        let feature = |place: usize| {
            let (kind, mut values) = match &outcome {
                DrawnOutcome::Trait(values) => self.genotypes(place, place < signals, values),
                DrawnOutcome::Classes { labels, .. } => {
                    self.numeric(place, place < signals, labels, &quartiles)
                }
            };
            if self.zeros > 0.0 {
                let mut sorted = values.clone();
                sorted.sort_by(f64::total_cmp);
                let floor = sorted[((self.zeros * self.samples as f64) as usize).max(1) - 1];
                values
                    .iter_mut()
                    .for_each(|value| *value = (*value - floor).max(0.0));
            }
            let name = format!("{kind}_{}", place + 1);
            (name, values.into_iter().map(rounded).collect())
        };
        let features = (0..self.features).into_par_iter().map(feature).collect();
        let ids = (1..=self.samples).map(|sample| format!("s{sample}"));
        Ok(Simulated {
            ids: ids.collect(),
            outcome,
            features,
        })
    }

    fn outcome(&self, random: &mut Random) -> DrawnOutcome {
        let classes = self.class_count();
        let mut labels: Vec<usize> = (0..self.samples).map(|sample| sample % classes).collect();
        match self.model {
            Model::Example3 => {
                let value = |_| {
                    let pair = [(); 2].map(|()| random.random_range(-1..=1));
                    rounded(self.genetic_effect(pair) + self.noise.draw(random))
                };
                return DrawnOutcome::Trait(labels.iter().map(value).collect());
            }
            Model::Example1 => labels.fill_with(|| random.random_range(0..classes)),
            // The chances rise evenly, to twice the first class's.
            Model::Example2 | Model::Example4 => {
                let tickets: Vec<usize> = (0..classes).collect();
                let weight = |class: &usize| classes - 1 + class;
                labels.fill_with(|| *tickets.choose_weighted(random, weight).unwrap_or(&0));
            }
            _ => labels.shuffle(random),
        }
        DrawnOutcome::Classes {
            labels,
            names: (1..=classes).map(|class| format!("c{class}")).collect(),
        }
    }

    fn genetic_effect(&self, [first, second]: [i32; 2]) -> f64 {
        self.strength() * (f64::from(first) + 1.5 * f64::from(second.abs()))
    }

    /// Neighbouring features are one pair (x1, x2), drawn from its distribution given the trait.
    fn genotypes(&self, place: usize, is_signal: bool, traits: &[f64]) -> (&'static str, Vec<f64>) {
        let mut random = self.random(1 + place / 2);
        let pairs: Vec<[i32; 2]> = (0..9).map(|pair| [pair / 3 - 1, pair % 3 - 1]).collect();
        let draw = |&value: &f64| {
            let weight = |&pair: &[i32; 2]| {
                if is_signal {
                    self.noise.density(value - self.genetic_effect(pair))
                } else {
                    1.0
                }
            };
            pairs
                .choose_weighted(&mut random, weight)
                .map_or(0.0, |pair| pair[place % 2].into())
        };
        let signal = ["x1", "x2"][place % 2];
        let kind = if is_signal { signal } else { "null" };
        (kind, traits.iter().map(draw).collect())
    }

    /// A draw of x, and of the variable whose quartile is the label in section 3.1.
    fn latent(&self, random: &mut Random) -> (f64, f64) {
        let x = Noise::Normal.draw(random);
        let signal = match self.model {
            Model::Linear => x,
            _ => 2.0 * x * x,
        };
        (x, self.strength() * signal + self.noise.draw(random))
    }

    fn quartiles(&self, random: &mut Random) -> Vec<f64> {
        const DRAWS: usize = 40_000;
        if !matches!(self.model, Model::Linear | Model::Quadratic) {
            return Vec::new();
        }
        let mut latent: Vec<f64> = (0..DRAWS).map(|_| self.latent(random).1).collect();
        latent.sort_by(f64::total_cmp);
        (1..4)
            .map(|quartile| latent[quartile * DRAWS / 4])
            .collect()
    }

    fn numeric(
        &self,
        place: usize,
        is_signal: bool,
        labels: &[usize],
        quartiles: &[f64],
    ) -> (&'static str, Vec<f64>) {
        let (mut random, classes, effect) =
            (self.random(1 + place), self.class_count(), self.strength());
        let (model, effect) = match self.model {
            _ if !is_signal => (Model::Example1, 0.0),
            Model::Mixed => [
                (Model::Shift, 1.2 * effect),
                (Model::Scale, 4.0 * effect),
                (Model::Bimodal, 4.0 * effect),
            ][place % 3],
            model => (model, effect),
        };
        let means: Vec<f64> = match model {
            Model::Example2 if classes == 2 => vec![1.0, 2.0],
            Model::Example2 => vec![6.0, 3.0, 4.0, 1.0, 5.0, 2.0],
            Model::Example4 => (0..classes)
                .map(|_| random.random_range(1..=4).into())
                .collect(),
            _ => (0..classes)
                .map(|class| class as f64 / (classes - 1) as f64)
                .collect(),
        };
        let draw = |&class: &usize| {
            let (level, error) = (effect * means[class], self.noise.draw(&mut random));
            match model {
                Model::Example1 => error,
                Model::Scale => (1.0 + level) * error,
                Model::Bimodal => {
                    (error + if random.random() { level } else { -level }) / level.hypot(1.0)
                }
                Model::Linear | Model::Quadratic => loop {
                    let (x, latent) = self.latent(&mut random);
                    if quartiles.partition_point(|&quartile| quartile < latent) == class {
                        break x;
                    }
                },
                _ => level + error,
            }
        };
        let kind = match model {
            Model::Example1 => "null",
            Model::Scale => "scale",
            Model::Bimodal => "bimodal",
            Model::Linear => "linear",
            Model::Quadratic => "quadratic",
            _ => "shift",
        };
        (kind, labels.iter().map(draw).collect())
    }
}
