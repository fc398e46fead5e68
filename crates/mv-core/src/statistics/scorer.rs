//! Scores numeric features against a fixed class label.

use std::mem::swap;

use crate::kernel::sort::{Ranking, Value};
use crate::kernel::sorted_labels::SortedLabels;
use crate::{ClassValues, Grouping, Instructions, LEFT_OUT, Score, SortedFeature};

/// Computes T_n for one feature after another, reusing its memory.
///
/// NaN is missing, −0 equals 0, and ±∞ are the extremes.
#[derive(Debug, Clone)]
pub struct Scorer<'a> {
    grouping: &'a Grouping,
    /// Whether dense features go through `feature`, as sparse ones always do.
    shares_order: bool,
    /// Whether the last feature came with one value for each sample.
    was_dense: bool,
    /// The last feature, unless it was sorted directly.
    feature: SortedFeature,
    /// One for each stratum. After a direct sort they order the positions among its samples.
    rankings: Vec<Ranking>,
    /// Scratch memory for one stratum's values, and for the labels of a feature's listed values.
    values: Vec<f64>,
    labels: Vec<u32>,
    score: Score,
}

impl<'a> Scorer<'a> {
    /// A scorer on the fastest instructions of this processor.
    pub fn new(grouping: &'a Grouping) -> Self {
        Self::with_instructions(grouping, Instructions::best())
    }

    /// A scorer on the given instructions.
    pub fn with_instructions(grouping: &'a Grouping, instructions: Instructions) -> Self {
        let strata = grouping.strata.len();
        Self {
            grouping,
            shares_order: false,
            was_dense: false,
            feature: SortedFeature::with_instructions(instructions),
            rankings: vec![Ranking::default(); strata],
            values: Vec::new(),
            labels: Vec::new(),
            score: Score::new(strata, instructions),
        }
    }

    /// Chooses whether to keep each feature's order for [`sorted`](Self::sorted). Without that, a
    /// dense feature is sorted directly, a stratum at a time, which saves a copy of it.
    #[doc(hidden)]
    pub fn sharing_order(mut self, shares_order: bool) -> Self {
        self.shares_order = shares_order;
        self
    }

    /// The last feature in sorted order, for other statistics and the effects.
    ///
    /// # Panics
    /// Unless the scorer is [`sharing_order`](Self::sharing_order).
    #[doc(hidden)]
    pub fn sorted(&self) -> &SortedFeature {
        assert!(self.shares_order, "the scorer keeps no order");
        &self.feature
    }

    /// Scores a feature with one value per sample.
    ///
    /// # Panics
    /// If there are more or fewer values than samples.
    pub fn dense<T: Value>(&mut self, values: &[T]) -> &Score {
        assert_eq!(
            values.len(),
            self.grouping.labels.len(),
            "one value per sample"
        );
        self.was_dense = true;
        if self.shares_order {
            return self.sort_and_score(None, values);
        }
        let strata = self.grouping.strata.iter().zip(&mut self.rankings);
        for ((stratum, ranking), part) in strata.zip(&mut self.score.parts) {
            if stratum.samples.len() == values.len() {
                self.feature.sorter.rank(values, ranking);
            } else {
                let value_of = |&sample: &u32| -> f64 { values[sample as usize].into() };
                self.values.clear();
                self.values.extend(stratum.samples.iter().map(value_of));
                self.feature.sorter.rank(&self.values, ranking);
            }
            arrange(ranking, &stratum.labels, &mut part.sorted);
            part.sorted.zeros.clear();
            part.sorted.negatives = 0;
        }
        self.score.finish(self.grouping.classes)
    }

    /// Scores a feature that is 0 except at `samples`, in time that follows their number.
    ///
    /// # Panics
    /// If a sample is out of range. It may also panic if one is listed twice.
    pub fn sparse<T: Value>(&mut self, samples: &[u32], values: &[T]) -> &Score {
        self.was_dense = false;
        self.sort_and_score(Some(samples), values)
    }

    fn sort_and_score<T: Value>(&mut self, samples: Option<&[u32]>, values: &[T]) -> &Score {
        let Grouping { labels, strata, .. } = self.grouping;
        if strata
            .first()
            .is_some_and(|all| all.samples.len() == labels.len())
        {
            self.feature.sort(samples, values, |sample| sample);
        } else {
            let unless_left_out = |sample: u32| match labels[sample as usize] {
                LEFT_OUT => LEFT_OUT,
                _ => sample,
            };
            self.feature.sort(samples, values, unless_left_out);
        }
        let label_of = |&sample: &u32| labels[sample as usize];
        self.labels.clear();
        self.labels
            .extend(self.feature.samples.iter().map(label_of));
        if let [part] = &mut self.score.parts[..] {
            arrange(&self.feature.ranking, &self.labels, &mut part.sorted);
            part.sorted.negatives = self.feature.negatives;
        } else {
            self.arrange_strata();
        }
        self.count_zeros();
        self.score.finish(self.grouping.classes)
    }

    /// Deals the feature's labels out to their strata, in sorted order.
    fn arrange_strata(&mut self) {
        let (feature, parts) = (&self.feature, &mut self.score.parts);
        let stratum_at = |at: usize| self.grouping.stratum_of[feature.samples[at] as usize];
        let destination = |at: usize| (stratum_at(at), self.labels[at]);
        feature.ranking.partition(&mut self.rankings, destination);
        for (ranking, part) in self.rankings.iter_mut().zip(parts.iter_mut()) {
            swap(&mut part.sorted.labels, &mut ranking.order);
            swap(&mut part.sorted.ties, &mut ranking.ties);
            part.sorted.negatives = 0;
        }
        for &at in &feature.ranking.order[..feature.negatives] {
            parts[stratum_at(at as usize) as usize].sorted.negatives += 1;
        }
    }

    /// Whoever has no listed value, and is not missing, has a zero.
    fn count_zeros(&mut self) {
        let (grouping, parts) = (self.grouping, &mut self.score.parts);
        for (stratum, part) in grouping.strata.iter().zip(parts.iter_mut()) {
            let SortedLabels { labels, zeros, .. } = &mut part.sorted;
            zeros.clone_from(&stratum.class_sizes);
            let zeros = &mut zeros[..];
            labels.iter().for_each(|&label| zeros[label as usize] -= 1);
        }
        for sample in self.feature.missing.iter().map(|&sample| sample as usize) {
            let part = &mut parts[grouping.stratum_of[sample] as usize];
            part.sorted.zeros[grouping.labels[sample] as usize] -= 1;
        }
    }

    /// The last feature's score.
    pub fn score(&self) -> &Score {
        &self.score
    }

    /// The last feature's values by class, read off its sort. `values` are the ones that were
    /// scored.
    pub fn values_by_class<T: Value>(&self, values: &[T]) -> Vec<ClassValues> {
        if self.shares_order || !self.was_dense {
            let entry = |&at: &u32| (self.labels[at as usize], self.feature.values[at as usize]);
            let (below, above) = self.feature.ranking.order.split_at(self.feature.negatives);
            // A dense feature's zeros are stored, as they are after a direct sort.
            let dense = if self.was_dense { values } else { &[] };
            let samples = self.grouping.labels.iter().zip(dense);
            let zeros = samples
                .map(|(&label, &value)| (label, value.into()))
                .filter(|&(label, value): &(u32, f64)| label != LEFT_OUT && value == 0.0);
            let stored = below
                .iter()
                .map(entry)
                .chain(zeros)
                .chain(above.iter().map(entry));
            return self.score.values_by_class(stored);
        }
        // The feature was sorted directly, so its strata have to be merged.
        let strata = self.grouping.strata.iter().zip(&self.rankings);
        let stored = strata.flat_map(|(stratum, ranking)| {
            ranking.order.iter().map(|&at| {
                let sample = stratum.samples[at as usize] as usize;
                (stratum.labels[at as usize], values[sample].into())
            })
        });
        if self.rankings.len() == 1 {
            return self.score.values_by_class(stored);
        }
        let mut merged: Vec<(u32, f64)> = stored.collect();
        merged.sort_by(|a, b| a.1.total_cmp(&b.1));
        self.score.values_by_class(merged.into_iter())
    }
}

/// Puts `labels`, which are by position, into the order of `ranking`.
fn arrange(ranking: &Ranking, labels: &[u32], sorted: &mut SortedLabels) {
    sorted.labels.resize(ranking.order.len(), 0);
    // Eight at a time, the loop's own bookkeeping no longer costs as much as the look-ups.
    let ((eights, rest), (order, order_rest)) = (
        sorted.labels.as_chunks_mut::<8>(),
        ranking.order.as_chunks::<8>(),
    );
    eights
        .iter_mut()
        .zip(order)
        .for_each(|(eight, order)| (0..8).for_each(|i| eight[i] = labels[order[i] as usize]));
    rest.iter_mut()
        .zip(order_rest)
        .for_each(|(label, &at)| *label = labels[at as usize]);
    sorted.ties.clone_from(&ranking.ties);
}
