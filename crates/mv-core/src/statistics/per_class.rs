//! What else one sort tells: each class against the rest.

use std::ops::Range;

use crate::kernel::class_sums::ClassSums;
use crate::kernel::sorted_labels::{SortedLabels, Stretch};
use crate::kernel::spans::Span;
use crate::kernel::wide_sum::WideSum;
use crate::null::TieSummary;
use crate::statistics::score::{Score, ScoredStratum};
use crate::{Design, Null};

/// One class of one feature, against all other classes together.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ClassDetail {
    /// Values of this class that are not missing.
    pub size: u32,
    /// This class's share of the feature's T_n; the shares add up to 1.
    pub share: Option<f64>,
    /// The chance that a value of this class exceeds one of the rest, a tie counting half.
    pub auc: Option<f64>,
    /// T_n of this class against the rest, with its design, where that can be tested.
    pub against_rest: Option<(f64, Design)>,
}

impl Score {
    /// Each class against the rest, by class number.
    pub fn class_details(&self) -> Vec<ClassDetail> {
        self.class_details_for(Null::Exact, None)
    }

    /// Each class against `reference`, or else the rest, with designs that hold no more than `null`
    /// looks at. The reference itself gets no AUC and no test.
    ///
    /// # Panics
    /// If there is no such class.
    pub fn class_details_for(&self, null: Null, reference: Option<usize>) -> Vec<ClassDetail> {
        let takes_outlines = null == Null::Auto && self.parts.len() == 1;
        let describe = |class: usize| ClassDetail {
            size: self.class_size(class),
            share: None,
            auc: self.auc(class),
            against_rest: None,
        };
        let mut details: Vec<ClassDetail> = (0..self.class_count).map(describe).collect();
        for part in self.parts.iter().filter(|part| part.is_testable()) {
            let outline =
                (takes_outlines && reference.is_none()).then(|| TieSummary::of(&part.tally.runs));
            let n = part.tally.n as u32;
            let terms = part.tally.classes.iter().zip(class_terms(part));
            for (detail, (sums, term)) in details.iter_mut().zip(terms) {
                let size = sums.count as u32;
                if size == 0 {
                    continue;
                }
                if self.statistic() > 0.0 {
                    *detail.share.get_or_insert(0.0) += term / self.statistic();
                }
                if reference.is_some() {
                    continue;
                }
                // The rest deviates by the same counts, so its term is n_r / (n − n_r) times this.
                let (statistic, design) = detail.against_rest.get_or_insert_default();
                *statistic += term * f64::from(n) / f64::from(n - size);
                let runs = outline.and_then(|outline| outline.runs(size.into()));
                design.push(
                    [size, n - size].into_iter(),
                    runs.as_deref().unwrap_or(&part.tally.runs),
                );
            }
        }
        if let Some(reference) = reference {
            self.set_against(reference, takes_outlines, &mut details);
        }
        details
    }
}

/// Each class's term of T_n: Σ_k m_k (n c_r − n_r i_k)² / (n_r n³), expanded in exact integers.
fn class_terms(ScoredStratum { sorted, tally }: &ScoredStratum) -> Vec<f64> {
    // Σ_k m_k c_r i_k: each member counts in its own group and all later ones.
    let mut missed = vec![WideSum::default(); tally.classes.len()];
    let ends = match tally.spans.is_empty() {
        true => add_missed_by_stretch(sorted, &mut missed),
        false => add_missed_by_value(sorted, &tally.spans, &mut missed),
    };
    let n = u128::from(tally.n);
    let term = |(sums, missed): (&ClassSums, WideSum)| {
        let size = u128::from(sums.count);
        let cross = size * u128::from(ends) - missed.value();
        let squares = n * n * sums.squares.value() + size * size * tally.pooled_squares;
        (squares - 2 * n * size * cross) as f64 / (size.max(1) * n * n * n) as f64
    };
    tally.classes.iter().zip(missed).map(term).collect()
}

/// Adds Σ m_k i_k over the earlier groups for each member of a class, and gives that over all groups.
fn add_missed_by_stretch(sorted: &SortedLabels, missed: &mut [WideSum]) -> u64 {
    let (mut end, mut ends) = (0u64, 0u64);
    sorted.walk(
        #[inline(always)]
        |stretch| {
            let size = match stretch {
                Stretch::Distinct(labels) => {
                    for &label in labels {
                        missed[label as usize].add(ends);
                        end += 1;
                        ends += end;
                    }
                    0
                }
                Stretch::Tied(labels) => {
                    labels
                        .iter()
                        .for_each(|&label| missed[label as usize].add(ends));
                    labels.len() as u64
                }
                Stretch::Zeros(zeros) => add_missed_by_zeros(zeros, ends, missed),
            };
            end += size;
            ends += size * end;
        },
    );
    ends
}

/// The same from each value's group.
fn add_missed_by_value(sorted: &SortedLabels, spans: &[Span], missed: &mut [WideSum]) -> u64 {
    let add = |missed: &mut [WideSum], places: Range<usize>, zeros_below: u64, mut ends: u64| {
        let values = sorted.labels[places.clone()]
            .iter()
            .zip(&spans[places.clone()]);
        for ((&label, span), place) in values.zip(places.start as u32..) {
            let end = zeros_below + u64::from(span.start + span.len);
            // The earlier members of its own group have been added to `ends` already.
            missed[label as usize].add(ends - u64::from(place - span.start) * end);
            ends += end;
        }
        ends
    };
    let negatives = sorted.negatives;
    let ends = add(missed, 0..negatives, 0, 0);
    let zeros = add_missed_by_zeros(&sorted.zeros, ends, missed);
    let ends = ends + zeros * (negatives as u64 + zeros);
    add(missed, negatives..spans.len(), zeros, ends)
}

/// Gives the number of the zeros.
fn add_missed_by_zeros(zeros: &[u32], ends: u64, missed: &mut [WideSum]) -> u64 {
    for (missed, &count) in missed.iter_mut().zip(zeros) {
        missed.add_wide(u128::from(count) * u128::from(ends));
    }
    zeros.iter().sum::<u32>().into()
}
