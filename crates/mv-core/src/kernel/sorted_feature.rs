//! A feature that is sorted once, for every statistic and effect to share.

use std::hint::select_unpredictable;

use super::sort::{Ranking, Tie, Value, list_ties};
use super::sorter::Sorter;
use crate::{Instructions, LEFT_OUT};

/// A feature's values and their order.
///
/// Zeros are not listed: a sample that takes part, but is in neither `samples` nor `missing`, has
/// the value 0. Dense and sparse input thus take the same course, and give the same bits.
///
/// To run through the values from the lowest up, take [`Ranking::groups`] of `ranking`, and put
/// the zeros in after the first `negatives` places.
#[doc(hidden)]
#[derive(Debug, Clone, Default)]
pub struct SortedFeature {
    /// The values in the order of the input.
    pub(crate) values: Vec<f64>,
    /// The sample of each of `values`, by the number that the caller gave it.
    pub(crate) samples: Vec<u32>,
    /// The samples whose value is NaN, by the number that the caller gave them.
    pub(crate) missing: Vec<u32>,
    /// Orders the positions in `values`.
    pub(crate) ranking: Ranking,
    /// How many values lie below 0.
    pub(crate) negatives: usize,
    pub(crate) sorter: Sorter,
    /// Scratch memory for [`select`](Self::select).
    new_positions: Vec<u32>,
}

impl SortedFeature {
    pub(crate) fn with_instructions(instructions: Instructions) -> Self {
        Self {
            sorter: Sorter::new(instructions),
            ..Self::default()
        }
    }

    /// Sorts one value for each sample.
    pub(crate) fn of(values: &[f64]) -> Self {
        let mut feature = Self::default();
        feature.sort(None, values, |sample| sample);
        feature
    }

    /// Sorts one value for each sample, or the values at `samples`. `number_of` gives a sample the
    /// number to list it by, or [`LEFT_OUT`].
    #[inline]
    pub(crate) fn sort<T: Value>(
        &mut self,
        samples: Option<&[u32]>,
        values: &[T],
        number_of: impl Fn(u32) -> u32,
    ) {
        self.samples.clear();
        self.values.clear();
        self.missing.clear();
        let keeps_all = crate::vectorised(
            #[inline(always)]
            || {
                match samples {
                    Some(samples) => self.samples.extend(samples.iter().copied().map(number_of)),
                    None => self.samples.extend((0..values.len() as u32).map(number_of)),
                }
                self.samples.truncate(values.len());
                let values = values[..self.samples.len()].iter();
                self.values.extend(values.map(|&value| value.into()));
                // A fold without an early exit is vectorised.
                let entries = self.samples.iter().zip(&self.values);
                entries.fold(true, |all, (&sample, &value)| {
                    all & is_listed(sample, value)
                })
            },
        );
        if keeps_all {
            // Values of 32 bits are read faster than their copies.
            self.sorter
                .rank(&values[..self.values.len()], &mut self.ranking);
            self.negatives = self.ranking.negatives(&self.values);
        } else {
            self.drop_unlisted();
            self.rank();
        }
    }

    /// Orders `values` as they now are.
    pub(crate) fn rank(&mut self) {
        self.sorter.rank(&self.values, &mut self.ranking);
        self.negatives = self.ranking.negatives(&self.values);
    }

    /// Takes zeros, missing values and samples that are left out from `samples` and `values`.
    fn drop_unlisted(&mut self) {
        let (samples, values) = (&mut self.samples[..], &mut self.values[..]);
        let mut kept = 0;
        for at in 0..samples.len() {
            let (sample, value) = (samples[at], values[at]);
            if value.is_nan() && sample != LEFT_OUT {
                self.missing.push(sample);
            }
            // Zeros come at random, so a branch would be mispredicted.
            (samples[kept], values[kept]) = (sample, value);
            kept += usize::from(is_listed(sample, value));
        }
        self.samples.truncate(kept);
        self.values.truncate(kept);
    }

    /// Takes all samples of `whole`, under their own numbers.
    pub(crate) fn copy_from(&mut self, whole: &Self) {
        self.values.clone_from(&whole.values);
        self.samples.clone_from(&whole.samples);
        self.missing.clone_from(&whole.missing);
        self.ranking.order.clone_from(&whole.ranking.order);
        self.ranking.ties.clone_from(&whole.ranking.ties);
        self.negatives = whole.negatives;
    }

    /// Takes the samples of `whole` that `numbers` does not give [`LEFT_OUT`], and lists them by
    /// those numbers. Their order is filtered from that of `whole`.
    pub(crate) fn select(&mut self, whole: &Self, numbers: &[u32]) {
        let number_of = |&sample: &u32| numbers[sample as usize];
        self.missing.clear();
        self.missing.extend(whole.missing.iter().map(number_of));
        self.missing.retain(|&sample| sample != LEFT_OUT);

        // Each entry is written, and stays only if `kept` moves on: a branch would be mispredicted.
        let listed = whole.samples.len();
        self.samples.resize(listed, 0);
        self.values.resize(listed, 0.0);
        self.new_positions.resize(listed, 0);
        let (samples, values, mut kept) = (&mut self.samples[..], &mut self.values[..], 0);
        let entries = whole.samples.iter().map(number_of).zip(&whole.values);
        for ((sample, &value), position) in entries.zip(&mut self.new_positions) {
            (samples[kept], values[kept]) = (sample, value);
            *position = select_unpredictable(sample == LEFT_OUT, LEFT_OUT, kept as u32);
            kept += usize::from(sample != LEFT_OUT);
        }
        self.samples.truncate(kept);
        self.values.truncate(kept);

        self.ranking.order.clone_from(&whole.ranking.order);
        if kept == listed {
            self.ranking.ties.clone_from(&whole.ranking.ties);
        } else {
            self.filter_order();
        }
        self.negatives = self.ranking.negatives(&self.values);
    }

    /// Turns an order of old positions into one of the `new_positions`, and finds its ties.
    fn filter_order(&mut self) {
        let Ranking { order, ties } = &mut self.ranking;
        let (positions, new_positions, mut kept) = (&mut order[..], &self.new_positions[..], 0);
        for place in 0..positions.len() {
            let position = new_positions[positions[place] as usize];
            positions[kept] = position;
            kept += usize::from(position != LEFT_OUT);
        }
        order.truncate(kept);
        ties.clear();
        list_ties(order, 0, |&at| self.values[at as usize], ties);
        // The sort may shuffle a tie that has close neighbours. Those may have been dropped, and must
        // not decide the order in which sums are taken.
        for tie in ties {
            order[tie.places()].sort_unstable();
        }
    }

    /// Lists the zeros too, after all other values. The samples are numbered from 0 to below `count`.
    pub(crate) fn list_zeros(&mut self, count: usize) {
        let mut is_zero = vec![true; count];
        for &sample in self.samples.iter().chain(&self.missing) {
            is_zero[sample as usize] = false;
        }
        let first = self.samples.len() as u32;
        let zeros = (0..count as u32).filter(|&sample| is_zero[sample as usize]);
        self.samples.extend(zeros);
        self.values.resize(self.samples.len(), 0.0);

        let Ranking { order, ties } = &mut self.ranking;
        let (start, len) = (self.negatives as u32, self.samples.len() as u32 - first);
        order.splice(self.negatives..self.negatives, first..first + len);
        let below = ties.partition_point(|tie| tie.start < start);
        ties[below..].iter_mut().for_each(|tie| tie.start += len);
        if len > 1 {
            ties.insert(below, Tie { start, len });
        }
    }

    /// One value for each of `count` samples, zeros included, and the order of those samples.
    pub(crate) fn by_sample(&self, count: usize) -> (Vec<f64>, Ranking) {
        let mut whole = self.clone();
        whole.list_zeros(count);
        let mut values = vec![f64::NAN; count];
        for at in &mut whole.ranking.order {
            let sample = whole.samples[*at as usize];
            values[sample as usize] = whole.values[*at as usize];
            *at = sample;
        }
        (values, whole.ranking)
    }
}

#[inline(always)]
fn is_listed(sample: u32, value: f64) -> bool {
    (sample != LEFT_OUT) & (value.abs() > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::test_features::{features, groups_of, naive_groups};

    fn groups(feature: &SortedFeature) -> Vec<Vec<u32>> {
        groups_of(&feature.ranking, |at| feature.samples[at as usize])
    }

    #[test]
    fn a_selection_has_the_order_of_its_own_sort() {
        let mut selected = SortedFeature::default();
        for (values, every) in features()
            .iter()
            .flat_map(|values| [(values, 1), (values, 3)])
        {
            let number_of = |sample: u32| match sample % every {
                0 => sample / every,
                _ => LEFT_OUT,
            };
            let numbers: Vec<u32> = (0..values.len() as u32).map(number_of).collect();
            selected.select(&SortedFeature::of(values), &numbers);

            let kept: Vec<f64> = values.iter().copied().step_by(every as usize).collect();
            let alone = SortedFeature::of(&kept);
            assert_eq!(groups(&selected), groups(&alone));
            assert_eq!(selected.values, alone.values);
            assert_eq!(selected.missing, alone.missing);
            assert_eq!(
                selected.negatives,
                kept.iter().filter(|&&value| value < 0.0).count()
            );
        }
    }

    #[test]
    fn listed_zeros_take_their_place_between_the_signs() {
        for values in features() {
            let mut feature = SortedFeature::of(&values);
            feature.list_zeros(values.len());
            assert_eq!(
                groups(&feature),
                naive_groups(&values, 0..values.len() as u32)
            );
        }
    }

    #[test]
    fn each_stratum_keeps_its_order_and_its_share_of_the_ties() {
        for values in features().iter().filter(|values| values.len() > 2) {
            let stratum_of = |sample: usize| [0, 1, LEFT_OUT][sample % 3];
            let strata: Vec<u32> = (0..values.len()).map(stratum_of).collect();
            let (dense, whole) = SortedFeature::of(values).by_sample(values.len());
            let mut rankings = [Ranking::default(), Ranking::default()];
            whole.partition(&dense, &strata, &mut rankings);
            for (first, ranking) in (0..).zip(&rankings) {
                let expected = naive_groups(values, (first..values.len() as u32).step_by(3));
                assert_eq!(groups_of(ranking, |sample| sample), expected);
            }
        }
    }
}
