//! Scores numeric features against a fixed class label.

use crate::Instructions;
use crate::grouping::{Grouping, LEFT_OUT};
use crate::kernel::sort::{Ranking, Value};
use crate::kernel::sorted_labels::SortedLabels;
use crate::kernel::sorter::Sorter;
use crate::statistics::score::Score;

/// Computes T_n for one feature after another, reusing its memory.
///
/// NaN is missing, −0 equals 0, and ±∞ are the extremes.
#[derive(Debug, Clone)]
pub struct Scorer<'a> {
    grouping: &'a Grouping,
    sorter: Sorter,
    strata: Vec<Entries>,
    score: Score,
}

/// The values of one stratum that go into the sort.
#[derive(Debug, Clone, Default)]
struct Entries {
    values: Vec<f64>,
    labels: Vec<u32>,
    ranking: Ranking,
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
            sorter: Sorter::new(instructions),
            strata: vec![Entries::default(); strata],
            score: Score::new(strata, instructions),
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
        for ((stratum, entries), part) in self
            .grouping
            .strata
            .iter()
            .zip(&mut self.strata)
            .zip(&mut self.score.parts)
        {
            if stratum.samples.len() == values.len() {
                self.sorter.rank(values, &mut entries.ranking);
            } else {
                entries.values.clear();
                entries.values.extend(
                    stratum
                        .samples
                        .iter()
                        .map(|&sample| values[sample as usize].into()),
                );
                self.sorter.rank(&entries.values, &mut entries.ranking);
            }
            arrange(&mut entries.ranking, &stratum.labels, &mut part.sorted);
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
        let grouping = self.grouping;
        for ((stratum, entries), part) in grouping
            .strata
            .iter()
            .zip(&mut self.strata)
            .zip(&mut self.score.parts)
        {
            entries.values.clear();
            entries.labels.clear();
            part.sorted.zeros.clone_from(&stratum.class_sizes);
        }
        if let ([entries], [part]) = (&mut self.strata[..], &mut self.score.parts[..]) {
            entries.fill(samples, values, &grouping.labels, &mut part.sorted);
        } else if !self.strata.is_empty() {
            for (&sample, &value) in samples.iter().zip(values) {
                let stratum = grouping.stratum_of[sample as usize] as usize;
                self.strata[stratum].push(
                    value.into(),
                    grouping.labels[sample as usize],
                    &mut self.score.parts[stratum].sorted,
                );
            }
        }
        for (entries, part) in self.strata.iter_mut().zip(&mut self.score.parts) {
            self.sorter.rank(&entries.values, &mut entries.ranking);
            arrange(&mut entries.ranking, &entries.labels, &mut part.sorted);
            part.sorted.negatives = entries
                .ranking
                .order
                .partition_point(|&at| entries.values[at as usize] < 0.0);
        }
        self.score.finish(grouping.classes)
    }

    /// The last feature's score.
    pub fn score(&self) -> &Score {
        &self.score
    }

    /// The last feature's values by class, read off its sort. `values` are the ones that were
    /// scored.
    pub fn values_by_class<T: Value>(&self, values: &[T]) -> Vec<crate::ClassValues> {
        let whole = self.strata.len() == 1
            && self.grouping.strata[0].samples.len() == values.len()
            && self.score.parts[0].sorted.zeros.is_empty();
        self.score.values_by_class(|stratum, place| {
            let entries = &self.strata[stratum];
            let at = entries.ranking.order[place] as usize;
            if whole {
                values[at].into()
            } else {
                entries.values[at]
            }
        })
    }
}

impl Entries {
    /// As [`push`](Self::push) for each, but in a few simple passes while no entry has to be
    /// dropped.
    fn fill<T: Value>(
        &mut self,
        samples: &[u32],
        values: &[T],
        labels: &[u32],
        sorted: &mut SortedLabels,
    ) {
        self.labels
            .extend(samples.iter().map(|&sample| labels[sample as usize]));
        // A fold without an early exit is vectorised.
        let keeps_all = crate::vectorised(
            #[inline(always)]
            || {
                self.values
                    .extend(values.iter().map(|&value| -> f64 { value.into() }));
                let has_zero = values
                    .iter()
                    .fold(false, |any, &value| any | (value.into() == 0.0));
                let has_left_out = self
                    .labels
                    .iter()
                    .fold(false, |any, &label| any | (label == LEFT_OUT));
                !has_zero && !has_left_out
            },
        );
        if keeps_all && self.labels.len() == self.values.len() {
            let zeros = &mut sorted.zeros[..];
            return self
                .labels
                .iter()
                .for_each(|&label| zeros[label as usize] -= 1);
        }
        self.labels.clear();
        self.values.clear();
        samples
            .iter()
            .zip(values)
            .for_each(|(&sample, &value)| self.push(value.into(), labels[sample as usize], sorted));
    }

    #[inline(always)]
    fn push(&mut self, value: f64, label: u32, sorted: &mut SortedLabels) {
        // A stored zero joins the unstored ones.
        if label != LEFT_OUT && value != 0.0 {
            sorted.zeros[label as usize] -= 1;
            self.values.push(value);
            self.labels.push(label);
        }
    }
}

fn arrange(ranking: &mut Ranking, labels: &[u32], sorted: &mut SortedLabels) {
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
    std::mem::swap(&mut sorted.ties, &mut ranking.ties);
}
