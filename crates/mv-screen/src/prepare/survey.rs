//! One pass over all values: each sample's depth, and what kind of values they are.

use mv_core::LEFT_OUT;
use mv_io::{FeatureValues, Note, Source};
use serde::{Deserialize, Serialize};

use crate::options::Choice;
use crate::scan::{SILENT, scan};
use crate::study::Groups;
use crate::{Options, Result, Scale};

/// No measurement reaches 2⁵⁰, so a larger value is no logarithm.
const HIGHEST_LOG2: f64 = 50.0;
/// ln(1 + x) of counts per million stays below this.
const HIGHEST_LOG1P: f64 = 14.0;
/// ln(1 + x) is taken because of zeros; with fewer than this share, a plain logarithm is likelier.
const ZEROS_OF_LOG1P: f64 = 0.05;

/// Whether this is a whole number that is not negative.
#[inline]
pub(super) fn is_count(value: f64) -> bool {
    // A cast is one instruction, where `fract` is a call on the oldest processors.
    value >= 0.0 && value as i64 as f64 == value
}

/// A sum in fixed point, which no order of adding can change. Its steps are 2⁻⁶².
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(from = "(i64, u64)", into = "(i64, u64)")]
pub(super) struct ExactSum(i128);

// JSON's integers end at 64 bits.
impl From<(i64, u64)> for ExactSum {
    fn from((high, low): (i64, u64)) -> Self {
        Self(i128::from(high) << 64 | i128::from(low))
    }
}

impl From<ExactSum> for (i64, u64) {
    fn from(sum: ExactSum) -> Self {
        ((sum.0 >> 64) as i64, sum.0 as u64)
    }
}

impl ExactSum {
    const FRACTION_BITS: u32 = 62;

    #[inline]
    fn add(&mut self, value: f64) {
        let whole = value as i64;
        let fraction = ((value - whole as f64) * (1u64 << Self::FRACTION_BITS) as f64) as i64;
        self.0 = self
            .0
            .saturating_add((i128::from(whole) << Self::FRACTION_BITS) + i128::from(fraction));
    }

    fn value(self) -> f64 {
        self.0 as f64 / (1u64 << Self::FRACTION_BITS) as f64
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct SampleSums {
    total: ExactSum,
    /// Values that are neither 0 nor missing.
    pub detected: u32,
    pub missing: u32,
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

    /// The sums of some samples alone.
    pub fn of_some(&self, samples: &[usize]) -> Self {
        Self {
            samples: samples.iter().map(|&sample| self.samples[sample]).collect(),
            ..Self::empty(0, samples.len(), 1)
        }
    }

    pub(super) fn of(source: &dyn Source, groups: &Groups, options: &Options) -> Result<Self> {
        let group_of = groups.group_of_participants();
        let mut all = Self::empty(groups.samples, groups.participants(), groups.list.len());
        let (shares, scanned) = scan(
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
        all.features = scanned.features;
        Ok(all)
    }

    fn add(&mut self, index: u64, values: FeatureValues<'_>, group_of: &[u32]) {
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
        self.lowest = self.lowest.min(value);
        self.highest = self.highest.max(value);
        self.non_counts += u64::from(!is_count(value));
    }

    pub fn absorb(&mut self, share: &Self) {
        self.features += share.features;
        for (sums, more) in self.samples.iter_mut().zip(&share.samples) {
            sums.total.0 = sums.total.0.saturating_add(more.total.0);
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

    fn share_of_zeros(&self) -> f64 {
        let missing: u64 = self
            .samples
            .iter()
            .map(|sums| u64::from(sums.missing))
            .sum();
        let present = self.features as f64 * self.participants as f64 - missing as f64;
        1.0 - self.detected() as f64 / present
    }

    /// The likeliest scale, and what speaks for it.
    pub fn likely_scale(&self) -> (Scale, &'static str) {
        if self.looks_like_counts() {
            (Scale::Linear, "look like counts")
        } else if self.highest > HIGHEST_LOG2 && self.highest.is_finite() {
            (Scale::Linear, "are too large for logarithms")
        } else if self.lowest < 0.0 {
            (Scale::Log2, "are small and partly negative")
        } else if self.highest <= 1.0 {
            (Scale::Linear, "lie between 0 and 1")
        } else if self.highest <= HIGHEST_LOG1P && self.share_of_zeros() >= ZEROS_OF_LOG1P {
            (Scale::Log1p, "are small and often 0")
        } else {
            (Scale::Log2, "are small and not whole")
        }
    }

    pub(super) fn detect_scale(&self) -> (Scale, Note) {
        let (scale, evidence) = self.likely_scale();
        let name = scale.name();
        (
            scale,
            Note::Info(format!(
                "the values {evidence}, so fold changes take them as {name}; `scale` says otherwise"
            )),
        )
    }
}
