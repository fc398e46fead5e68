//! How well the selected features predict the class of samples that were held out.

mod kept;
mod split;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use mv_core::LEFT_OUT;
use mv_io::{Note, Source};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use self::kept::keep_features;
use self::split::SplitClassifier;
use crate::prepare::{Findings, Prepared};
use crate::{Error, Options, RankTest, Result, Top};

/// Repeated random splits into training and test samples.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Validation {
    /// How many features the classifier gets: those with the largest statistics.
    pub top: Top,
    /// The number of splits.
    pub splits: u32,
    /// The share of samples held out in each.
    pub test_share: f64,
    /// Select once on all samples, as the paper does. The test samples then help to choose, so the
    /// accuracy is optimistic.
    pub select_once: bool,
}

impl Default for Validation {
    fn default() -> Self {
        Self {
            top: Top::Auto,
            splits: 500,
            test_share: 0.2,
            select_once: false,
        }
    }
}

impl Validation {
    fn check(&self, options: &Options) -> Result<()> {
        let is_share = self.test_share > 0.0 && self.test_share < 1.0;
        Error::refuse_first(&[
            (
                options.outcome.is_trait() || options.sets.is_some() || options.shard.is_some(),
                "validate predicts a label from single features of the whole matrix: it \
                 takes no trait, sets or shard",
            ),
            (
                self.splits == 0 || self.top == Top::Count(0) || !is_share,
                "`splits` and `top` must be at least 1, and `test_share` must lie between 0 and 1",
            ),
            (
                options.tests != [RankTest::Mv],
                "validate selects features by the MV statistic, so it takes no `test`",
            ),
            (
                options.by.is_some(),
                "validate gives one accuracy, so it takes no `by`; choose one group with `where`",
            ),
            (
                options.effects || options.scale.is_some() || options.reference.is_some(),
                "validate reports no effects, so it takes no `effects`, `scale` or `reference`",
            ),
            (
                options.models_label(),
                "validate predicts the label from the features alone, so it takes no \
             `blocks` or `covariates`; `strata` affects their selection",
            ),
            (
                options.per_sample,
                "validate writes no files; `per_sample` belongs to a run",
            ),
        ])
    }
}

/// The outcome of a [`Validation`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Accuracy {
    /// Features given to the classifier.
    pub features: usize,
    /// Training samples in each split.
    pub training: usize,
    /// Test samples in each split.
    pub test: usize,
    /// The mean share of test samples that were classified rightly.
    pub mean: f64,
    /// Its standard deviation over splits.
    pub deviation: f64,
    /// The mean over classes of the share that was recognised.
    pub balanced: f64,
    /// The accuracy of always naming the largest class.
    pub baseline: f64,
    /// What reading the data brought up.
    pub notes: Vec<Note>,
}

/// Measures the accuracy of linear discriminant analysis on the features that the screen selects.
pub fn validate(options: &Options, validation: &Validation) -> Result<Accuracy> {
    measure(options, validation).map_err(Error::without_fault)
}

fn measure(options: &Options, validation: &Validation) -> Result<Accuracy> {
    options.check()?;
    validation.check(options)?;
    let source = options.open_beside(true)?;
    let mut prepared = Prepared::new(&source, options, &mut Findings::default())?;
    let mut notes = [&source.outline().notes[..], &prepared.notes].concat();
    let features = keep_features(&prepared, options, &mut notes)?;
    let study = prepared.groups.list.swap_remove(0).study;
    drop(prepared);
    drop(source);

    let samples: Vec<usize> = (0..study.classes.codes.len())
        .filter(|&sample| study.classes.codes[sample] != LEFT_OUT)
        .collect();
    let test = ((samples.len() as f64 * validation.test_share).round() as usize)
        .clamp(1, samples.len() - 1);
    let classifier = SplitClassifier {
        study: &study,
        features: &features,
        top: validation.top.of(samples.len()),
    };
    let overall = classifier.select(&samples)?;
    if overall.is_empty() {
        let problem = "no feature can be tested";
        let remedy = "Check the matrix with `mv-screen run`.";
        return Err(Error::invalid(&options.input.path, problem, remedy));
    }
    let (done, splits) = (AtomicU64::new(0), validation.splits as usize);
    let one_split = |split: u32| {
        options.input.cancel.check()?;
        let mut shuffled = samples.clone();
        let seed = options.seed.rotate_left(32) ^ u64::from(split);
        shuffled.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let (held_out, training) = shuffled.split_at(test);
        let chosen = if validation.select_once {
            overall.clone()
        } else {
            classifier.select(training)?
        };
        let outcome = classifier.classify(&chosen, training, held_out);
        let done = done.fetch_add(1, Relaxed) as usize + 1;
        options.stages.report("splits", done, splits);
        outcome
    };
    // A split holds its features densely, three times over, and their covariance.
    let split_bytes =
        8 * overall.len() as u64 * (3 * study.classes.codes.len() + 2 * overall.len()) as u64;
    let at_once = (options.input.memory / 4 / split_bytes).clamp(1, validation.splits.into());
    let outcomes: Vec<Vec<(u32, bool)>> = (0..validation.splits)
        .into_par_iter()
        .with_min_len(splits.div_ceil(at_once as usize))
        .map(one_split)
        .collect::<Result<_>>()?;

    let sizes = study.classes.sizes();
    let largest = sizes.iter().max().copied().unwrap_or(0);
    let [mean, deviation, balanced] = accuracies(&outcomes, sizes.len());
    Ok(Accuracy {
        features: overall.len(),
        training: samples.len() - test,
        test,
        mean,
        deviation,
        balanced,
        baseline: f64::from(largest) / samples.len() as f64,
        notes,
    })
}

/// The mean over the splits, its standard deviation, and the mean over the classes. A split has the
/// class of each test sample, and whether it was recognised.
fn accuracies(splits: &[Vec<(u32, bool)>], classes: usize) -> [f64; 3] {
    fn average(values: impl Iterator<Item = f64>) -> f64 {
        let (sum, count) =
            values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
        sum / count
    }
    let share_right = |split: &Vec<(u32, bool)>| average(split.iter().map(|test| test.1.into()));
    let shares = splits.iter().map(share_right);
    let mean = average(shares.clone());
    let variance = average(shares.map(|share| (share - mean).powi(2)));

    let mut by_class = vec![Vec::new(); classes];
    for &test in splits.iter().flatten() {
        by_class[test.0 as usize].push(test);
    }
    let tested_classes = by_class.iter().filter(|tests| !tests.is_empty());
    let balanced = average(tested_classes.map(share_right));
    [mean, variance.sqrt(), balanced]
}
