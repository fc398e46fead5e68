//! What the values show of their scale, gathered as the features go past.

use mv_core::LEFT_OUT;
use mv_io::{FeatureValues, Float, Floats, Outline};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::probe::Probe;
use super::spread::{Extremes, is_centred};
use crate::study::Groups;

/// So many samples are looked at closely.
const PROBES: usize = 12;
/// No measurement reaches 2⁵⁰, so a larger value is no logarithm.
const HIGHEST_LOG2: f64 = 50.0;
/// Most log2 intensities exceed this, and most linear values that end below 50 do not.
pub(super) const USUAL_LOG2: f64 = 3.0;

/// A log2 intensity hardly varies so much between samples, while an amount often does.
const WIDE_RATIO: f64 = 3.0;

/// Only the samples that take part count. Threads and shards can gather apart, and get the same.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct ScaleClues {
    pub(super) lowest: f64,
    /// Of the features that could be logarithms.
    pub(super) highest: f64,
    /// For each group.
    least_positive: Vec<f64>,
    /// Features that are not 0 throughout.
    pub(super) features: u64,
    /// Of those, the ones that exceed [`USUAL_LOG2`], and [`HIGHEST_LOG2`].
    pub(super) sizeable: u64,
    pub(super) large: u64,
    pub(super) centred: u64,
    /// The ones whose positive values span more than [`WIDE_RATIO`].
    pub(super) wide: u64,
    pub(super) probes: Vec<Probe>,
    /// The base that the file records for its log(1 + x), be it of this matrix or of another layer.
    pub(super) recorded_base: Option<f64>,
    #[serde(default)]
    pub(super) are_dosages: bool,
    #[serde(skip)]
    samples: Watched,
}

#[derive(Debug, Clone, Default)]
struct Watched {
    /// For each sample of the source; empty if all are in one group.
    group_of: Vec<u32>,
    count: usize,
    /// The sample of each probe.
    probed: Vec<u32>,
    /// One feature's values in the samples that take part.
    taking_part: Vec<f64>,
}

impl ScaleClues {
    pub fn new(groups: &Groups, outline: &Outline) -> Self {
        Self::of_samples(groups.group_of_participants(), groups.list.len(), outline)
    }

    /// `group_of` has each sample's group among `groups`, or [`LEFT_OUT`].
    pub fn of_samples(mut group_of: Vec<u32>, groups: usize, outline: &Outline) -> Self {
        let ids = outline.samples.ids();
        // The choice goes by name, so that the samples' order cannot change it.
        let takes_part = |&sample: &usize| group_of[sample] != LEFT_OUT;
        let keyed = |sample: usize| (xxh3_64(ids[sample].as_bytes()), sample as u32);
        let mut probed: Vec<_> = (0..ids.len()).filter(takes_part).map(keyed).collect();
        if probed.len() > PROBES {
            probed.select_nth_unstable(PROBES);
            probed.truncate(PROBES);
        }
        probed.sort_unstable();
        if group_of.iter().all(|&group| group == 0) {
            group_of = Vec::new();
        }
        Self {
            lowest: f64::MAX,
            highest: f64::MIN,
            least_positive: vec![f64::MAX; groups],
            features: 0,
            sizeable: 0,
            large: 0,
            centred: 0,
            wide: 0,
            probes: vec![Probe::default(); probed.len()],
            recorded_base: outline.log1p_base,
            are_dosages: outline.holds_dosages,
            samples: Watched {
                group_of,
                count: ids.len(),
                probed: probed.into_iter().map(|keyed| keyed.1).collect(),
                taking_part: Vec::new(),
            },
        }
    }

    pub fn add(&mut self, values: FeatureValues<'_>) {
        match values.floats() {
            Floats::F32(floats) => self.add_floats(values, floats),
            Floats::F64(floats) => self.add_floats(values, floats),
        }
    }

    fn add_floats<T: Float>(&mut self, values: FeatureValues<'_>, floats: &[T]) {
        for (probe, sample) in self.probes.iter_mut().zip(&self.samples.probed) {
            let place = match values.samples() {
                Some(stored) => stored.binary_search(sample).ok(),
                None => Some(*sample as usize),
            };
            probe.add(place.map_or(0.0, |place| floats[place].into()));
        }
        let zeros = self.samples.count - floats.len();
        let (extremes, is_centred) = if self.samples.group_of.is_empty() {
            let extremes = Extremes::of(floats);
            self.least_positive[0] = self.least_positive[0].min(extremes.least_positive);
            (extremes, false)
        } else {
            self.of_participants(values)
        };
        // The values may have been centred before the samples were chosen, or after.
        let is_centred = is_centred
            || (extremes.lowest < 0.0 && self::is_centred(floats, zeros, extremes.lowest));
        self.lowest = self.lowest.min(extremes.lowest);
        if extremes.highest <= HIGHEST_LOG2 {
            self.highest = self.highest.max(extremes.highest);
        }
        self.wide += u64::from(extremes.highest / WIDE_RATIO > extremes.least_positive);
        self.features += u64::from(extremes.lowest < 0.0 || extremes.highest > 0.0);
        self.sizeable += u64::from(extremes.highest > USUAL_LOG2);
        self.large += u64::from(extremes.highest > HIGHEST_LOG2);
        self.centred += u64::from(is_centred);
    }

    /// The extremes of the samples that take part, and whether their values are centred.
    fn of_participants(&mut self, values: FeatureValues<'_>) -> (Extremes, bool) {
        let kept = &mut self.samples.taking_part;
        kept.clear();
        values.for_each_stored(|sample, value| {
            let group = self.samples.group_of[sample] as usize;
            if let Some(least) = self.least_positive.get_mut(group) {
                kept.push(value);
                if value > 0.0 && value < *least {
                    *least = value;
                }
            }
        });
        let extremes = Extremes::of(kept);
        let is_dense = values.samples().is_none();
        (
            extremes,
            is_dense && extremes.lowest < 0.0 && is_centred(kept, 0, extremes.lowest),
        )
    }

    pub fn absorb(&mut self, other: &Self) {
        self.lowest = self.lowest.min(other.lowest);
        self.highest = self.highest.max(other.highest);
        for (least, other) in self.least_positive.iter_mut().zip(&other.least_positive) {
            *least = least.min(*other);
        }
        self.features += other.features;
        self.sizeable += other.sizeable;
        self.large += other.large;
        self.centred += other.centred;
        self.wide += other.wide;
        for (probe, other) in self.probes.iter_mut().zip(&other.probes) {
            probe.absorb(other);
        }
    }

    pub fn has_negatives(&self) -> bool {
        self.lowest < 0.0
    }

    /// The least positive value of each group.
    pub fn least_positive(&self) -> &[f64] {
        &self.least_positive
    }
}
