//! Scores numeric features against a fixed class label.

use crate::kernel::sort::{Ranking, Value};
use crate::kernel::sorted_labels::SortedLabels;
use crate::look_up::look_up;
use crate::{ClassSummary, ClassValues, Grouping, Instructions, LEFT_OUT, Score, SortedFeature};

/// Computes T_n for one feature after another, reusing its memory.
///
/// NaN is missing, −0 equals 0, and ±∞ are the extremes.
#[derive(Debug, Clone)]
pub struct Scorer<'a> {
    grouping: &'a Grouping,
    shares_order: bool,
    /// Whether the last feature came with one value for each sample.
    was_dense: bool,
    /// The last feature, unless it was sorted a stratum at a time.
    feature: SortedFeature,
    /// The class of each of its listed values.
    labels: Vec<u32>,
    /// For each stratum, what went into its own sort, and its order.
    strata: Vec<Entries>,
    rankings: Vec<Ranking>,
    score: Score,
}

/// The values of one stratum and, for a sparse feature, their classes.
#[derive(Debug, Clone, Default)]
struct Entries {
    values: Vec<f64>,
    labels: Vec<u32>,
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
            strata: vec![Entries::default(); strata],
            labels: Vec::new(),
            score: Score::new(strata, instructions),
        }
    }

    /// Chooses whether to keep each feature's order for [`sorted`](Self::sorted). The score alone
    /// is found faster without: each stratum is then sorted apart, and dense values are not copied.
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

    /// The classes of the [`sorted`](Self::sorted) values, as they are listed and from the lowest up.
    /// `None` with strata, each of which has its own order.
    pub(crate) fn classes_of_values(&self) -> Option<[&[u32]; 2]> {
        match &self.score.parts[..] {
            [only] => Some([&self.labels, &only.sorted.labels]),
            _ => None,
        }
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
        for (number, stratum) in self.grouping.strata.iter().enumerate() {
            let (ranking, part) = (&mut self.rankings[number], &mut self.score.parts[number]);
            if stratum.samples.len() == values.len() {
                self.feature.sorter.rank(values, ranking);
            } else {
                let value_of = |&sample: &u32| -> f64 { values[sample as usize].into() };
                let own = &mut self.strata[number].values;
                own.clear();
                own.extend(stratum.samples.iter().map(value_of));
                self.feature.sorter.rank(own, ranking);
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
        if self.shares_order || self.strata.len() == 1 {
            return self.sort_and_score(Some(samples), values);
        }
        let grouping = self.grouping;
        for entries in &mut self.strata {
            entries.values.clear();
            entries.labels.clear();
        }
        for (&sample, &value) in samples.iter().zip(values) {
            let stratum = grouping.stratum_of[sample as usize];
            // A stored zero joins the unstored ones.
            if stratum != LEFT_OUT && value.into() != 0.0 {
                let entries = &mut self.strata[stratum as usize];
                entries.values.push(value.into());
                entries.labels.push(grouping.labels[sample as usize]);
            }
        }
        for (number, Entries { values, labels }) in self.strata.iter().enumerate() {
            let (ranking, part) = (&mut self.rankings[number], &mut self.score.parts[number]);
            self.feature.sorter.rank(values, ranking);
            arrange(ranking, labels, &mut part.sorted);
            part.sorted.negatives = ranking.negatives(values);
            let sizes = &grouping.strata[number].class_sizes;
            set_zeros(&mut part.sorted.zeros, sizes, labels);
        }
        self.score.finish(grouping.classes)
    }

    /// Sorts all strata together, and derives each one's order from that.
    fn sort_and_score<T: Value>(&mut self, samples: Option<&[u32]>, values: &[T]) -> &Score {
        let (grouping, feature) = (self.grouping, &mut self.feature);
        if grouping.leaves_out_any {
            feature.sort(samples, values, |sample| {
                match grouping.labels[sample as usize] {
                    LEFT_OUT => LEFT_OUT,
                    _ => sample,
                }
            });
        } else {
            feature.sort(samples, values, |sample| sample);
        }
        grouping
            .narrow_labels
            .look_up(&feature.samples, &mut self.labels);
        let mut rankings = std::slice::from_ref(&feature.ranking);
        if self.rankings.len() != 1 {
            let mut strata = Vec::new();
            look_up(&grouping.stratum_of, &feature.samples, &mut strata);
            feature
                .ranking
                .partition(&feature.values, &strata, &mut self.rankings);
            rankings = &self.rankings;
        }
        let parts = &mut self.score.parts;
        for ((ranking, stratum), part) in rankings.iter().zip(&grouping.strata).zip(&mut *parts) {
            arrange(ranking, &self.labels, &mut part.sorted);
            part.sorted.negatives = ranking.negatives(&feature.values);
            let SortedLabels { labels, zeros, .. } = &mut part.sorted;
            set_zeros(zeros, &stratum.class_sizes, labels);
        }
        for sample in feature.missing.iter().map(|&sample| sample as usize) {
            let part = &mut parts[grouping.stratum_of[sample] as usize];
            part.sorted.zeros[grouping.labels[sample] as usize] -= 1;
        }
        self.score.finish(grouping.classes)
    }

    /// The last feature's score.
    pub fn score(&self) -> &Score {
        &self.score
    }

    /// Sets `ascending` to the value of each sorted label of the only stratum. `values` are the ones
    /// that were scored.
    pub(super) fn list_ascending<T: Value>(&self, values: &[T], ascending: &mut Vec<f64>) {
        fn gather<T: Value>(values: &[T], ranking: &Ranking, ascending: &mut Vec<f64>) {
            ascending.clear();
            ascending.extend((ranking.order.iter()).map(|&at| values[at as usize].into()));
        }
        if self.shares_order || !self.was_dense {
            gather(&self.feature.values, &self.feature.ranking, ascending);
        } else if self.grouping.strata[0].samples.len() == values.len() {
            gather(values, &self.rankings[0], ascending);
        } else {
            gather(&self.strata[0].values, &self.rankings[0], ascending);
        }
    }

    /// What [`values_by_class`](Self::values_by_class) would tell of each class, found faster.
    #[doc(hidden)]
    pub fn class_summaries<T: Value>(&self, values: &[T]) -> Vec<ClassSummary> {
        if let Some(summaries) = self.score.summaries_if_mostly_zero() {
            return summaries;
        }
        if self.strata.len() == 1 && (self.shares_order || !self.was_dense) {
            let SortedFeature {
                values, ranking, ..
            } = &self.feature;
            let value_at = |place: usize| values[ranking.order[place] as usize];
            return self.score.summaries_by_counting(value_at);
        }
        let classes = self.values_by_class(values);
        classes.iter().map(ClassValues::summary).collect()
    }

    /// The last feature's values by class, read off its sort. `values` are the ones that were
    /// scored.
    pub fn values_by_class<T: Value>(&self, values: &[T]) -> Vec<ClassValues> {
        if self.shares_order {
            let entry = |&at: &u32| (self.labels[at as usize], self.feature.values[at as usize]);
            let (below, above) = self.feature.ranking.order.split_at(self.feature.negatives);
            // A dense feature's zeros are stored, as they are without a shared order.
            let dense = if self.was_dense { values } else { &[] };
            let samples = self.grouping.labels.iter().zip(dense);
            let zeros = samples
                .map(|(&label, &value)| (label, value.into()))
                .filter(|&(label, value): &(u32, f64)| label != LEFT_OUT && value == 0.0);
            let (below, above) = (below.iter().map(entry), above.iter().map(entry));
            return self.score.values_by_class(below.chain(zeros).chain(above));
        }
        let of_stratum = |number: usize| {
            let is_whole =
                self.was_dense && self.grouping.strata[number].samples.len() == values.len();
            let (own, order) = match self.strata.len() {
                1 if !self.was_dense => (&self.feature.values[..], &self.feature.ranking.order),
                _ => (
                    &self.strata[number].values[..],
                    &self.rankings[number].order,
                ),
            };
            let value_at = move |&at: &u32| match is_whole {
                true => values[at as usize].into(),
                false => own[at as usize],
            };
            let labels = self.score.parts[number].sorted.labels.iter().copied();
            labels.zip(order.iter().map(value_at))
        };
        if self.strata.len() == 1 {
            return self.score.values_by_class(of_stratum(0));
        }
        let mut merged: Vec<(u32, f64)> = (0..self.strata.len()).flat_map(of_stratum).collect();
        merged.sort_by(|a, b| a.1.total_cmp(&b.1));
        self.score.values_by_class(merged.into_iter())
    }
}

/// Sets `zeros` to each class's size less its members among `others`.
#[inline(always)]
fn set_zeros(zeros: &mut Vec<u32>, class_sizes: &[u32], others: &[u32]) {
    class_sizes.clone_into(zeros);
    let zeros = &mut zeros[..];
    others.iter().for_each(|&label| zeros[label as usize] -= 1);
}

/// Puts `labels`, which are by position, into the order of `ranking`.
fn arrange(ranking: &Ranking, labels: &[u32], sorted: &mut SortedLabels) {
    look_up(labels, &ranking.order, &mut sorted.labels);
    sorted.ties.clone_from(&ranking.ties);
}
