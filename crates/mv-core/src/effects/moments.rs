//! The sums of one feature over each class in each block, from which all contrasts follow.

use super::class_counts::ClassCounts;
use super::pattern::{Pool, RankPowers};
use crate::SortedFeature;
use crate::kernel::spans::{Span, list_spans};

/// From this share on, zeros are a kind of value of their own, and only the others are ranked.
const MANY_ZEROS: f64 = 0.1;
/// With a tie for every so many values on average, it is faster to find each value's powers anew.
const CLOSE_TIES: usize = 10;

/// The cells of a sorted feature's samples. A cell is one class in one block, and each class's cells
/// lie together.
pub(crate) struct Cells<'a> {
    /// Of the listed values, as they are listed and from the lowest up.
    pub listed: &'a [u32],
    pub ascending: &'a [u32],
    pub missing: &'a [u32],
    /// Each value's group from the lowest up, if the caller has listed them, and else empty.
    pub spans: &'a [Span],
}

#[derive(Debug, Clone, Default)]
pub(super) struct Moments {
    /// By cell.
    pub counts: Vec<ClassCounts>,
    pub ranks: Vec<RankPowers>,
    /// By block, of all classes together.
    pub totals: Vec<ClassCounts>,
    pub pools: Vec<Pool>,
    pub has_many_zeros: bool,
    pub smallest_positive: Option<f64>,
    /// Scratch memory.
    spans: Vec<Span>,
}

impl Moments {
    /// `sizes` are by cell.
    pub fn add_up(
        &mut self,
        feature: &SortedFeature,
        cells: Cells<'_>,
        sizes: &[f64],
        blocks: usize,
    ) {
        let lowest_positive = feature.ranking.order.get(feature.negatives);
        self.smallest_positive = lowest_positive.map(|&at| feature.values[at as usize]);
        self.add_values(feature, &cells, sizes);
        crate::vectorised(
            #[inline(always)]
            || {
                self.add_ranks(feature, &cells);
                self.add_blocks(blocks.max(1));
            },
        );
    }

    fn add_values(&mut self, feature: &SortedFeature, cells: &Cells<'_>, sizes: &[f64]) {
        self.counts.clear();
        self.counts.extend(sizes.iter().map(|&present| ClassCounts {
            present,
            ..ClassCounts::default()
        }));
        let counts = &mut self.counts[..];
        for &cell in cells.missing {
            counts[cell as usize].present -= 1.0;
        }
        for (&cell, &value) in cells.listed.iter().zip(&feature.values) {
            let sums = &mut counts[cell as usize];
            sums.nonzero += 1.0;
            if value.is_finite() {
                sums.total += value;
            } else {
                sums.infinite += 1.0;
            }
        }
    }

    #[inline(always)]
    fn add_ranks(&mut self, feature: &SortedFeature, cells: &Cells<'_>) {
        let present: f64 = self.counts.iter().map(|cell| cell.present).sum();
        let zeros = present - feature.values.len() as f64;
        self.has_many_zeros = zeros >= MANY_ZEROS * present;
        let ranked_zeros = if self.has_many_zeros { 0.0 } else { zeros };
        let ranked = feature.values.len() as f64 + ranked_zeros;
        let centred = |below: f64, group: f64| (2.0 * below + group) / ranked - 1.0;

        self.ranks.clear();
        self.ranks.resize(self.counts.len(), RankPowers::default());
        let (ranks, negatives) = (&mut self.ranks[..], feature.negatives);
        let powers_of = |start: u32, len: u32| {
            let zeros_below = if start as usize >= negatives {
                ranked_zeros
            } else {
                0.0
            };
            RankPowers::of(centred(f64::from(start) + zeros_below, len.into()))
        };
        let (ascending, mut spans) = (cells.ascending, cells.spans);
        if spans.is_empty() {
            let ties = &feature.ranking.ties;
            list_spans(ties, ascending.len(), CLOSE_TIES, &mut self.spans);
            spans = &self.spans;
        }
        if spans.is_empty() {
            for group in feature.ranking.groups() {
                let powers = powers_of(group.start as u32, group.len() as u32);
                for &cell in &ascending[group] {
                    ranks[cell as usize].add(&powers, 1.0);
                }
            }
        } else {
            for (&cell, span) in ascending.iter().zip(spans) {
                ranks[cell as usize].add(&powers_of(span.start, span.len), 1.0);
            }
        }
        if ranked_zeros > 0.0 {
            let powers = RankPowers::of(centred(negatives as f64, ranked_zeros));
            for (ranks, cell) in ranks.iter_mut().zip(&self.counts) {
                ranks.add(&powers, cell.present - cell.nonzero);
            }
        }
    }

    #[inline(always)]
    fn add_blocks(&mut self, blocks: usize) {
        self.totals.clear();
        self.totals.resize(blocks, ClassCounts::default());
        let mut sums = vec![RankPowers::default(); blocks];
        for (counts, ranks) in self.counts.chunks(blocks).zip(self.ranks.chunks(blocks)) {
            for block in 0..blocks {
                self.totals[block] = self.totals[block].plus(counts[block], 1.0);
                sums[block].add(&ranks[block], 1.0);
            }
        }
        self.pools.clear();
        let both = self.totals.iter().zip(&sums);
        let pool = |(counts, ranks)| Pool::of(counts, ranks, self.has_many_zeros);
        self.pools.extend(both.map(pool));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_add_up_as_defined_with_many_ties_and_with_few() {
        for (levels, goes_by_value) in [(60, true), (199, false)] {
            let values = Vec::from_iter((0..200).map(|at| f64::from(at * 37 % levels) - 20.0));
            let feature = SortedFeature::of(&values);
            let cell_of = |value: f64| value.abs() as u32 % 3;
            let listed = Vec::from_iter(feature.values.iter().map(|&value| cell_of(value)));
            let order = feature.ranking.order.iter();
            let cells = Cells {
                listed: &listed,
                ascending: &Vec::from_iter(order.map(|&at| listed[at as usize])),
                missing: &[],
                spans: &[],
            };
            let (mut sizes, mut expected) = ([0.0; 3], [RankPowers::default(); 3]);
            for &value in &values {
                let signs = values.iter().map(|&other| (value - other).clamp(-1.0, 1.0));
                let powers = RankPowers::of(signs.sum::<f64>() / 200.0);
                sizes[cell_of(value) as usize] += 1.0;
                expected[cell_of(value) as usize].add(&powers, 1.0);
            }

            let mut moments = Moments::default();
            moments.add_up(&feature, cells, &sizes, 1);
            assert_eq!(moments.spans.is_empty(), !goes_by_value);
            for (found, expected) in moments.ranks.iter().zip(expected) {
                for (found, expected) in found.0.into_iter().zip(expected.0) {
                    assert!((found - expected).abs() < 1e-10);
                }
            }
        }
    }
}
