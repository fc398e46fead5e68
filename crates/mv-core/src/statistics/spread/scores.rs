//! The test of the classes' sums of rank scores.

use super::ordered::OrderedFeature;
use super::sums::{sum_of, sum_of_members};
use super::tie_pattern::TiePattern;
use super::tie_pattern::widening;
use crate::Test;
use crate::null::{ClassDeviate, QuadraticForm, Summands};

/// Up to so many classes, a vectorised pass for each beats one step for each sample.
pub(super) const FEW_CLASSES: usize = 4;

/// One kind of score for one feature after another. Features with the same ties share the work.
#[derive(Debug, Clone, Default)]
pub(super) struct RankScores {
    pattern: TiePattern,
    /// The score of each place, less that of the zeros.
    scores: Vec<f64>,
    total: f64,
    /// The sum of the squared deviations from the mean score; 0 if the scores cannot vary.
    squares: f64,
    /// Empty until a test needs them.
    summands: Summands,
    /// By class.
    sizes: Vec<u32>,
    sums: Vec<f64>,
    /// What their variances are multiplied by.
    widening: f64,
}

impl RankScores {
    pub fn set_mood(&mut self, feature: &OrderedFeature) {
        self.set(
            feature,
            #[inline(always)]
            |pattern, scores| pattern.mood_scores(scores),
        );
    }

    /// `distances` are those of the values from their medians.
    pub fn set_fligner(&mut self, distances: &OrderedFeature) {
        self.set(
            distances,
            #[inline(always)]
            |pattern, scores| pattern.fligner_scores(scores),
        );
    }

    /// Allows for medians that were estimated. `sides` says on which each place's value lies.
    pub fn widen_for(&mut self, sides: impl Iterator<Item = f64>) {
        self.widening = widening(
            &self.scores,
            sides,
            self.pattern.listed + self.pattern.zeros,
        );
    }

    #[inline(always)]
    fn set(&mut self, feature: &OrderedFeature, score: impl FnOnce(&TiePattern, &mut Vec<f64>)) {
        let zeros = feature.zeros.iter().sum::<u32>() as usize;
        let below = if zeros > 0 { feature.negatives } else { 0 };
        let (counts, pattern) = ((feature.labels.len(), zeros, below), &mut self.pattern);
        let is_new = counts != (pattern.listed, pattern.zeros, pattern.below)
            || pattern.ties != feature.ties;
        if is_new {
            (pattern.listed, pattern.zeros, pattern.below) = counts;
            pattern.ties.clone_from(&feature.ties);
            self.summands.clear();
        }
        self.widening = 1.0;
        self.sizes.clone_from(&feature.sizes);
        crate::vectorised(
            #[inline(always)]
            || {
                if is_new {
                    score(&self.pattern, &mut self.scores);
                    self.total = sum_of(&self.scores, |score| score);
                    let mean = self.total / (counts.0 + zeros) as f64;
                    let listed = sum_of(&self.scores, |score| (score - mean) * (score - mean));
                    self.squares = listed + zeros as f64 * mean * mean;
                }
                self.add_up(&feature.labels);
            },
        );
    }

    #[inline(always)]
    fn add_up(&mut self, labels: &[u32]) {
        self.sums.clear();
        self.sums.resize(self.sizes.len(), 0.0);
        let sums = &mut self.sums[..];
        if sums.len() > FEW_CLASSES {
            let entries = labels.iter().zip(&self.scores);
            return entries.for_each(|(&label, score)| sums[label as usize] += score);
        }
        for (class, sum) in sums.iter_mut().enumerate().skip(1) {
            if self.sizes[class] > 0 {
                *sum = sum_of_members(&self.scores, labels, |it| it == class as u32, |it| it);
            }
        }
        sums[0] = self.total - sums[1..].iter().sum::<f64>();
    }

    /// The test of `class` against the rest, or else of all classes.
    pub fn test(&mut self, class: Option<usize>) -> Option<Test> {
        let (pattern, sizes) = (&self.pattern, &self.sizes);
        let n = (pattern.listed + pattern.zeros) as f64;
        let present = (0..sizes.len()).filter(|&class| sizes[class] > 0);
        // Two classes' deviates mirror each other, so one stands for both.
        let (tested, freedom) = match (class, present.clone().count()) {
            (_, 0 | 1) => return None,
            (Some(class), _) => (class..class + 1, 1),
            (None, 2) => (0..present.clone().next()? + 1, 1),
            (None, classes) => (0..sizes.len(), classes - 1),
        };
        let of_class = |class: usize| {
            let share = f64::from(sizes[class]) / n;
            let variance = share * (1.0 - share) * self.squares * self.widening * n / (n - 1.0);
            (variance > 0.0).then(|| ClassDeviate {
                class,
                deviate: (self.sums[class] - share * self.total) / variance.sqrt(),
                weight: if freedom == 1 { 1.0 } else { 1.0 - share },
            })
        };
        let classes = tested.filter_map(of_class);
        let terms = classes.clone().map(|it| it.weight * it.deviate.powi(2));
        let statistic = terms.reduce(|sum, term| sum + term)?;
        let summands = &mut self.summands;
        let normalise = |class: usize, deviate: f64| {
            if summands.is_empty() {
                summands.push_block(&self.scores, pattern.zeros as f64, 0);
                summands.levels = pattern.levels();
            }
            summands.normalise(|_| f64::from(sizes[class]) / n, deviate)
        };
        Some(QuadraticForm { statistic, freedom }.test(classes, normalise))
    }
}
