//! One split: selecting features, and classifying by them.

use mv_core::{Grouping, LEFT_OUT, Lda, Scorer, Status};

use super::kept::KeptFeature;
use crate::Result;
use crate::score::score_numeric;
use crate::study::Study;

pub(super) struct SplitClassifier<'a> {
    pub study: &'a Study,
    pub features: &'a [KeptFeature],
    pub top: usize,
}

impl SplitClassifier<'_> {
    /// The features with the largest statistics among `samples`.
    pub fn select(&self, samples: &[usize]) -> Result<Vec<usize>> {
        let codes = &self.study.classes.codes;
        let mut labels = vec![LEFT_OUT; codes.len()];
        for &sample in samples {
            labels[sample] = codes[sample];
        }
        let strata = self.study.strata.as_ref().map(|strata| &strata.codes[..]);
        let grouping = Grouping::new(&labels, strata)?;
        let mut scorer = Scorer::new(&grouping);
        let mut scored = Vec::new();
        for (place, feature) in self.features.iter().enumerate() {
            let score = score_numeric(&mut scorer, feature.values());
            if score.status() == Status::Ok {
                scored.push((place, score.statistic()));
            }
        }
        scored.sort_by(|a, b| b.1.total_cmp(&a.1));
        scored.truncate(self.top);
        Ok(scored.iter().map(|&(place, _)| place).collect())
    }

    /// For each held-out sample, its class and whether that was predicted.
    pub fn classify(
        &self,
        chosen: &[usize],
        training: &[usize],
        held_out: &[usize],
    ) -> Result<Vec<(u32, bool)>> {
        let codes = &self.study.classes.codes;
        let column = |&feature: &usize| self.finite(feature, training);
        let mut columns: Vec<Vec<f64>> = chosen.iter().map(column).collect();
        // With nothing selected, a constant leaves the classifier its priors.
        if columns.is_empty() {
            columns.push(vec![0.0; codes.len()]);
        }
        let row = |&sample: &usize| columns.iter().map(move |column| column[sample]);
        let values: Vec<f64> = training.iter().flat_map(row).collect();
        let labels: Vec<u32> = training.iter().map(|&sample| codes[sample]).collect();
        let lda = Lda::fit(&values, &labels)?;
        let outcome = |sample: &usize| {
            let predicted = lda.predict(&row(sample).collect::<Vec<_>>());
            (codes[*sample], predicted == codes[*sample])
        };
        Ok(held_out.iter().map(outcome).collect())
    }

    /// A feature with the training samples' mean for a missing value, and their extremes for
    /// infinite ones.
    fn finite(&self, feature: usize, training: &[usize]) -> Vec<f64> {
        let mut values = Vec::new();
        let samples = self.study.classes.codes.len();
        self.features[feature].values().fill(samples, &mut values);
        let mut known: Vec<f64> = training.iter().map(|&sample| values[sample]).collect();
        known.retain(|value| value.is_finite());
        let mean = known.iter().sum::<f64>() / known.len().max(1) as f64;
        let (low, high) = known.iter().fold((mean, mean), |(low, high), &value| {
            (low.min(value), high.max(value))
        });
        for value in &mut values {
            if value.is_nan() {
                *value = mean;
            } else if value.is_infinite() {
                *value = value.clamp(low, high);
            }
        }
        values
    }
}
