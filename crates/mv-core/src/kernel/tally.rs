//! The scan: from labels in sorted order to exact integer sums.
//!
//! With groups of equal values of size m_k ending at i_k, and c_r of the first
//! i_k samples in class r,
//!
//! T_n = (1/n) · (Σ_r S_r / n_r − Σ_k m_k i_k² / n), where S_r = Σ_k m_k c_r².
//!
//! The j-th member of a class raises c_r² by 2j − 1 for itself and for every
//! sample not below it, so S_r costs one step per sample whatever R is.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::class_sums::{ClassSums, add_distinct, add_tied, add_zeros};
use super::sorted_labels::{SortedLabels, Stretch};
use super::spans::{Span, list_spans};
use crate::Instructions;
use crate::design::TieRun;

/// The sums of one stratum.
#[derive(Debug, Clone, Default)]
pub(crate) struct Tally {
    pub n: u64,
    pub classes: Vec<ClassSums>,
    pub runs: Vec<TieRun>,
    /// Σ_k m_k i_k².
    pub pooled_squares: u128,
    /// The group of each stored value, if ties are many and short.
    pub spans: Vec<Span>,
}

/// With a tie for every so many values on average, the scan is faster value by value.
const CLOSE_TIES: usize = 16;

impl Tally {
    pub fn count(&mut self, sorted: &SortedLabels, classes: usize, instructions: Instructions) {
        self.n = u64::from(sorted.samples());
        self.classes.clear();
        self.classes.resize(classes, ClassSums::default());
        self.list_runs(sorted);
        list_spans(
            &sorted.ties,
            sorted.labels.len(),
            CLOSE_TIES,
            &mut self.spans,
        );
        match self.spans.is_empty() {
            true => self.add_by_stretch(sorted, instructions),
            false => self.add_by_value(sorted),
        }
    }

    /// Sets what does not depend on the labels: `runs` and `pooled_squares`.
    fn list_runs(&mut self, sorted: &SortedLabels) {
        let n = self.n;
        // Each tie, the zeros among them, may begin a run and end one. The first place is a spare.
        let mut last = TieRun { size: 0, count: 0 };
        self.runs.resize(2 * sorted.ties.len() + 4, last);
        let (runs, mut place) = (&mut self.runs[..], 0);
        // Six times Σ m_k i_k²: the value without ties, corrected at each tie.
        let mut pooled = u128::from(n * (n + 1)) * u128::from(2 * n + 1);
        let mut end = 0;
        sorted.walk(
            #[inline(always)]
            |stretch| {
                let (size, count) = match stretch {
                    Stretch::Distinct(labels) => (1, labels.len() as u32),
                    Stretch::Tied(labels) => (labels.len() as u32, 1),
                    Stretch::Zeros(zeros) => {
                        let size: u32 = zeros.iter().sum();
                        (size, u32::from(size > 0))
                    }
                };
                let group = u64::from(size);
                end += group * u64::from(count);
                pooled += u128::from(group * group - group)
                    * u128::from(6 * end + 1 - 2 * group * u64::from(count));
                // Whether a stretch is empty, or goes on with the last run, is a matter of chance.
                let goes_on = (count == 0) | (size == last.size);
                place += usize::from(!goes_on);
                last.size = select_unpredictable(goes_on, last.size, size);
                last.count = select_unpredictable(goes_on, last.count, 0) + count;
                runs[place] = last;
            },
        );
        self.runs.truncate(place + 1);
        self.runs.remove(0);
        self.pooled_squares = pooled / 6;
    }

    fn add_by_stretch(&mut self, sorted: &SortedLabels, instructions: Instructions) {
        let (sums, mut not_below) = (&mut self.classes[..], self.n);
        sorted.walk(
            #[inline(always)]
            |stretch| {
                not_below -= match stretch {
                    Stretch::Distinct(labels) => {
                        add_distinct(sums, labels, not_below, instructions);
                        labels.len() as u64
                    }
                    Stretch::Tied(labels) => {
                        add_tied(sums, labels, not_below, instructions);
                        labels.len() as u64
                    }
                    Stretch::Zeros(zeros) => add_zeros(sums, zeros, not_below),
                };
            },
        );
    }

    fn add_by_value(&mut self, sorted: &SortedLabels) {
        // `not_below` is that of the place 0, were there no zeros between.
        let add = |sums: &mut [ClassSums], places: Range<usize>, not_below: u64| {
            for (&label, span) in sorted.labels[places.clone()]
                .iter()
                .zip(&self.spans[places])
            {
                sums[label as usize].add_one(not_below - u64::from(span.start), span.len.into());
            }
        };
        let (sums, negatives) = (&mut self.classes[..], sorted.negatives);
        add(sums, 0..negatives, self.n);
        let zeros = add_zeros(sums, &sorted.zeros, self.n - negatives as u64);
        add(sums, negatives..sorted.labels.len(), self.n - zeros);
    }

    /// The sizes of the classes that are present.
    pub fn sizes(&self) -> impl Iterator<Item = u32> + Clone {
        self.classes
            .iter()
            .map(|class| class.count as u32)
            .filter(|&count| count > 0)
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.runs[..], [] | [TieRun { count: 1, .. }])
    }

    /// T_n. The subtraction that cancels is done on integers, and the fractions
    /// are added in fixed point, so that the order of the classes changes no bit.
    pub fn statistic(&self) -> f64 {
        let (mut whole, mut fraction) = (0u128, 0u128);
        for class in self.classes.iter().filter(|class| class.count > 0) {
            let scaled = class.squares.value() * u128::from(self.n);
            let count = u128::from(class.count);
            let quotient = scaled / count;
            whole += quotient;
            fraction += ((scaled - quotient * count) << 64) / count;
        }
        let Some(whole) = (whole + (fraction >> 64)).checked_sub(self.pooled_squares) else {
            // Rounding the fractions down took an exact 0 just below itself.
            return 0.0;
        };
        (whole as f64 + fraction as u64 as f64 / 2f64.powi(64)) / (self.n * self.n).max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::push_run;
    use crate::kernel::sort::Tie;
    use crate::kernel::test_features::{features, naive_groups};
    use crate::statistics::score::ScoredStratum;
    use crate::{Grouping, Scorer};

    #[test]
    fn both_scans_give_the_same_sums_and_the_runs_are_those_of_the_groups() {
        for values in features().into_iter().filter(|values| !values.is_empty()) {
            let labels: Vec<u32> = (0..values.len() as u32).map(|at| at * at % 5).collect();
            let grouping = Grouping::new(&labels, None).unwrap();
            let mut scorer = Scorer::new(&grouping).sharing_order(true);
            let ScoredStratum { sorted, tally } = &scorer.dense(&values).parts[0];
            let empty = || Tally {
                classes: vec![ClassSums::default(); tally.classes.len()],
                ..tally.clone()
            };
            let (mut by_stretch, mut by_value) = (empty(), empty());
            by_stretch.add_by_stretch(sorted, Instructions::best());
            let alone = |start| Span { start, len: 1 };
            by_value.spans = (0..sorted.labels.len() as u32).map(alone).collect();
            for &Tie { start, len } in &sorted.ties {
                by_value.spans[Tie { start, len }.places()].fill(Span { start, len });
            }
            by_value.add_by_value(sorted);
            let sums = |it: &ClassSums| (it.count, it.squares.value(), it.doubled_wins(tally.n));
            assert!(
                by_value
                    .classes
                    .iter()
                    .map(sums)
                    .eq(by_stretch.classes.iter().map(sums))
            );

            let mut runs = Vec::new();
            for group in naive_groups(&values, 0..values.len() as u32) {
                push_run(&mut runs, group.len() as u32, 1);
            }
            assert_eq!(tally.runs, runs);
        }
    }

    #[test]
    fn stored_and_unstored_zeros_give_the_sums_worked_out_by_hand() {
        // Class 0 has the values −1, 0 and 0, and class 1 has 0 and 2.
        let stored = SortedLabels {
            labels: vec![0, 0, 1, 0, 1],
            ties: vec![Tie { start: 1, len: 3 }],
            ..SortedLabels::default()
        };
        let unstored = SortedLabels {
            labels: vec![0, 1],
            ties: Vec::new(),
            zeros: vec![2, 1],
            negatives: 1,
        };
        for sorted in [stored, unstored] {
            let mut tally = Tally::default();
            tally.count(&sorted, 2, Instructions::best());
            let [first, second] = tally.classes[..] else {
                panic!("two classes")
            };
            assert_eq!(first.squares.value(), 1 + 3 * 9 + 9);
            assert_eq!(second.squares.value(), 3 + 4);
            assert_eq!(tally.pooled_squares, 1 + 3 * 16 + 25);
            assert_eq!([first.doubled_wins(5), second.doubled_wins(5)], [2, 10]);
            assert!((tally.statistic() - (37.0 / 3.0 + 3.5 - 14.8) / 5.0).abs() < 1e-14);
        }
    }
}
