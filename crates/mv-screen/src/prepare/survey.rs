//! Each sample's depth, from all its values.

use mv_core::LEFT_OUT;
use mv_io::{FeatureValues, Source};
use serde::{Deserialize, Serialize};

use super::exact_sum::ExactSum;
use crate::scan::{SILENT, scan};
use crate::study::Groups;
use crate::{Options, Result};

/// Whether this is a whole number that is not negative.
#[inline]
pub(super) fn is_count(value: f64) -> bool {
    // A cast is one instruction, where `fract` is a call on the oldest processors.
    value >= 0.0 && value as i64 as f64 == value
}

/// `known` is 0 as long as no value was positive.
#[inline]
fn lesser_positive(known: f64, value: f64) -> f64 {
    if value > 0.0 && (value < known || known == 0.0) {
        value
    } else {
        known
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct SampleSums {
    total: ExactSum,
    /// Values that are neither 0 nor missing.
    pub detected: u32,
    pub missing: u32,
    /// 0 if there is none.
    #[serde(skip)]
    pub least_positive: f64,
}

impl SampleSums {
    /// The sum of the finite values.
    pub fn total(&self) -> f64 {
        self.total.value()
    }
}

/// Only the samples that take part are counted.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Survey {
    /// For each sample of the source.
    pub samples: Vec<SampleSums>,
    pub features: u64,
    /// For each group, the features that are not 0 throughout, and the last one that was counted.
    expressed: Vec<(u64, u64)>,
    participants: usize,
    pub lowest: f64,
    pub highest: f64,
    /// Values that are neither missing nor counts.
    pub non_counts: u64,
}

impl Survey {
    pub fn empty(samples: usize, participants: usize, groups: usize) -> Self {
        Self {
            samples: vec![SampleSums::default(); samples],
            features: 0,
            expressed: vec![(0, 0); groups],
            participants,
            lowest: 0.0,
            highest: 0.0,
            non_counts: 0,
        }
    }

    /// The numbers that JSON would not keep.
    pub(super) fn extremes_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let of_samples = self.samples.iter_mut().map(|it| &mut it.least_positive);
        of_samples.chain([&mut self.lowest, &mut self.highest])
    }

    /// The sums of some samples alone, with the extremes of all.
    pub fn of_some(&self, samples: &[usize]) -> Self {
        Self {
            samples: samples.iter().map(|&sample| self.samples[sample]).collect(),
            // The result is stored in shards, as JSON, which has no infinity.
            lowest: self.lowest.max(f64::MIN),
            highest: self.highest.min(f64::MAX),
            ..Self::empty(0, samples.len(), 1)
        }
    }

    pub(super) fn of(source: &dyn Source, groups: &Groups, options: &Options) -> Result<Self> {
        let group_of = groups.group_of_participants();
        let mut all = Self::empty(groups.samples, groups.participants(), groups.list.len());
        let (shares, _) = scan(
            source,
            &options.input.cancel,
            SILENT,
            || all.clone(),
            |share, feature, values| {
                share.add(feature.index, values, &group_of);
                Ok(())
            },
        )?;
        shares.iter().for_each(|share| all.absorb(share));
        Ok(all)
    }

    pub(super) fn add(&mut self, index: u64, values: FeatureValues<'_>, group_of: &[u32]) {
        self.features += 1;
        values.for_each_stored(|sample, value| {
            if value == 0.0 || group_of[sample] == LEFT_OUT {
                return;
            }
            self.count(sample, value);
            if value.is_nan() {
                return;
            }
            let (expressed, last) = &mut self.expressed[group_of[sample] as usize];
            *expressed += u64::from(std::mem::replace(last, index) != index);
        });
    }

    /// Adds a feature of which only the samples count that have one of these `places`.
    pub fn add_at(&mut self, values: FeatureValues<'_>, places: &[u32]) {
        self.features += 1;
        values.for_each_stored(|sample, value| {
            if value != 0.0 && places[sample] != LEFT_OUT {
                // The survey is stored in shards, as JSON, which has no infinity.
                self.count(
                    places[sample] as usize,
                    if value.is_infinite() { f64::NAN } else { value },
                );
            }
        });
    }

    #[inline]
    fn count(&mut self, sample: usize, value: f64) {
        let sums = &mut self.samples[sample];
        if value.is_nan() {
            sums.missing += 1;
            return;
        }
        sums.detected += 1;
        if value.is_finite() {
            sums.total.add(value);
        }
        sums.least_positive = lesser_positive(sums.least_positive, value);
        self.lowest = self.lowest.min(value);
        self.highest = self.highest.max(value);
        self.non_counts += u64::from(!is_count(value));
    }

    pub fn absorb(&mut self, share: &Self) {
        self.features += share.features;
        for (sums, more) in self.samples.iter_mut().zip(&share.samples) {
            sums.total.absorb(more.total);
            sums.least_positive = lesser_positive(sums.least_positive, more.least_positive);
            sums.detected += more.detected;
            sums.missing += more.missing;
        }
        for (expressed, more) in self.expressed.iter_mut().zip(&share.expressed) {
            expressed.0 += more.0;
        }
        self.lowest = self.lowest.min(share.lowest);
        self.highest = self.highest.max(share.highest);
        self.non_counts += share.non_counts;
    }

    /// The features that are not 0 in every sample of `group`.
    pub(super) fn expressed(&self, group: usize) -> u64 {
        self.expressed[group].0
    }

    pub(super) fn empty_samples(&self, groups: &Groups) -> Vec<usize> {
        let participants = groups.list.iter().flat_map(|group| group.participants());
        participants
            .map(|(sample, _)| sample)
            .filter(|&sample| self.samples[sample].detected == 0)
            .collect()
    }

    pub(super) fn has_gaps(&self) -> bool {
        self.samples.iter().any(|sums| sums.missing > 0)
    }

    /// By how much the samples that take part differ in the share of their values that is missing.
    pub(super) fn range_of_gaps(&self) -> f64 {
        let taking_part = self.samples.iter().filter(|sums| sums.detected > 0);
        let gaps = taking_part.map(|sums| sums.missing);
        let range = gaps.clone().max().unwrap_or(0) - gaps.min().unwrap_or(0);
        f64::from(range) / self.features as f64
    }

    /// Intensities may be whole too, but are never so small.
    pub(super) fn has_single_reads(&self) -> bool {
        self.samples.iter().any(|sums| sums.least_positive == 1.0)
    }

    fn detected(&self) -> u64 {
        self.samples
            .iter()
            .map(|sums| u64::from(sums.detected))
            .sum()
    }

    /// Estimated counts, such as salmon's, are whole wherever no read is shared.
    pub fn looks_like_counts(&self) -> bool {
        self.lowest >= 0.0 && 2 * self.non_counts < self.detected()
    }

    pub fn share_of_zeros(&self) -> f64 {
        let missing: u64 = self
            .samples
            .iter()
            .map(|sums| u64::from(sums.missing))
            .sum();
        let present = self.features as f64 * self.participants as f64 - missing as f64;
        1.0 - self.detected() as f64 / present
    }
}
