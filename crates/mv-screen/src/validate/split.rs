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
        let mut labels = vec![LEFT_OUT; self.study.classes.codes.len()];
        samples
            .iter()
            .for_each(|&sample| labels[sample] = self.study.classes.codes[sample]);
        let grouping = Grouping::new(
            &labels,
            self.study.strata.as_ref().map(|strata| &strata.codes[..]),
        )?;
        let mut scorer = Scorer::new(&grouping);
        let statistic = |(place, feature): (usize, &KeptFeature)| {
            Some(score_numeric(&mut scorer, feature.values()))
                .filter(|score| score.status() == Status::Ok)
                .map(|score| (place, score.statistic()))
        };
        let mut scored: Vec<(usize, f64)> = self
            .features
            .iter()
            .enumerate()
            .filter_map(statistic)
            .collect();
        scored.sort_by(|a, b| b.1.total_cmp(&a.1));
        Ok(scored
            .into_iter()
            .take(self.top)
            .map(|feature| feature.0)
            .collect())
    }

    /// For each held-out sample, its class and whether that was predicted.
    pub fn classify(
        &self,
        chosen: &[usize],
        training: &[usize],
        held_out: &[usize],
    ) -> Result<Vec<(u32, bool)>> {
        let codes = &self.study.classes.codes;
        // With nothing selected, a constant leaves the classifier its priors.
        let columns: Vec<Vec<f64>> = if chosen.is_empty() {
            vec![vec![0.0; codes.len()]]
        } else {
            chosen
                .iter()
                .map(|&feature| self.finite(feature, training))
                .collect()
        };
        let row = |&sample: &usize| columns.iter().map(move |column| column[sample]);
        let lda = Lda::fit(
            &training.iter().flat_map(row).collect::<Vec<_>>(),
            &training
                .iter()
                .map(|&sample| codes[sample])
                .collect::<Vec<_>>(),
        )?;
        Ok(held_out
            .iter()
            .map(|sample| {
                (
                    codes[*sample],
                    lda.predict(&row(sample).collect::<Vec<_>>()) == codes[*sample],
                )
            })
            .collect())
    }

    /// A feature with the training samples' mean for a missing value, and their extremes for
    /// infinite ones.
    fn finite(&self, feature: usize, training: &[usize]) -> Vec<f64> {
        let mut values = Vec::new();
        self.features[feature]
            .values()
            .fill(self.study.classes.codes.len(), &mut values);
        let known: Vec<f64> = training
            .iter()
            .map(|&sample| values[sample])
            .filter(|value| value.is_finite())
            .collect();
        let mean = known.iter().sum::<f64>() / known.len().max(1) as f64;
        let (low, high) = known.iter().fold((mean, mean), |(low, high), &value| {
            (low.min(value), high.max(value))
        });
        values
            .iter_mut()
            .filter(|value| !value.is_finite())
            .for_each(|value| {
                *value = if value.is_nan() {
                    mean
                } else {
                    value.clamp(low, high)
                }
            });
        values
    }
}
