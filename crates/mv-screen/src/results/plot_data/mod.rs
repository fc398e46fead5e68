//! What only the report shows, kept while the matrix streams past. Shards carry it too.

mod profile;
mod samples;
mod shortlist;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use mv_io::FeatureValues;
use serde::{Deserialize, Serialize};

pub(crate) use self::profile::{Profile, brief, shortened};
use self::samples::SampleView;
pub(crate) use self::shortlist::{Among, MARKERS_KEPT, Shortlist, best_kept, pattern_of};
use super::row::RankKey;
use crate::Options;
use crate::prepare::Prepared;
use crate::study::Study;

/// More classes than these cannot be told apart in a plot.
pub(crate) const MOST_CLASSES: usize = 40;

/// The largest classes and the reference, in their order.
pub(crate) fn drawn_classes(study: &Study) -> Vec<usize> {
    drawn_among(&study.classes.sizes(), study.reference)
}

pub(crate) fn drawn_among(sizes: &[u32], reference: Option<usize>) -> Vec<usize> {
    let mut classes: Vec<usize> = (0..sizes.len()).collect();
    classes.sort_by_key(|&class| (Some(class) != reference, std::cmp::Reverse(sizes[class])));
    classes.truncate(MOST_CLASSES);
    classes.sort_unstable();
    classes
}

/// A feature's group and index, and its profile.
type Entry = (u32, u64, Arc<Profile>);

/// While features are scored.
#[derive(Debug, Default)]
pub(crate) struct PlotCollector {
    leaders: BTreeMap<Shortlist, BTreeMap<RankKey, Entry>>,
    samples: Option<SampleView>,
}

impl PlotCollector {
    pub fn new(prepared: &Prepared<'_>, options: &Options) -> Self {
        // Genotypes have no depth.
        let has_depth = !options.outcome.is_trait() && !prepared.source.outline().holds_genotypes;
        let mut studies = prepared.groups.list.iter().map(|group| &group.study);
        let has_volcano = options.sets.is_none() && studies.any(|it| it.classes.names.len() == 2);
        let needs_clues = has_volcano && !options.has_effects();
        let samples = (options.keeps_plot_data() && has_depth)
            .then(|| SampleView::new(prepared, needs_clues));
        Self {
            samples,
            ..Self::default()
        }
    }

    /// Takes every feature, with the values of all groups.
    pub fn see(&mut self, values: FeatureValues<'_>) {
        if let Some(samples) = &mut self.samples {
            samples.add(values);
        }
    }

    pub fn would_keep(&self, shortlist: Shortlist, key: RankKey) -> bool {
        self.leaders.get(&shortlist).is_none_or(|leaders| {
            leaders.len() < shortlist.places
                || leaders
                    .last_key_value()
                    .is_some_and(|(worst, _)| key < *worst)
        })
    }

    pub fn keep(&mut self, shortlist: Shortlist, key: RankKey, entry: Entry) {
        let leaders = self.leaders.entry(shortlist).or_default();
        leaders.insert(key, entry);
        if leaders.len() > shortlist.places {
            leaders.pop_last();
        }
    }

    pub fn absorb(&mut self, other: Self) {
        for (shortlist, leaders) in other.leaders {
            leaders
                .into_iter()
                .for_each(|(key, entry)| self.keep(shortlist, key, entry));
        }
        absorb_samples(&mut self.samples, other.samples);
    }

    pub fn finish(self) -> PlotData {
        let mut profiles: Vec<Entry> = self
            .leaders
            .into_values()
            .flat_map(BTreeMap::into_values)
            .collect();
        profiles.sort_by_key(|entry| (entry.0, entry.1));
        profiles.dedup_by_key(|entry| (entry.0, entry.1));
        PlotData {
            profiles,
            samples: self.samples,
        }
    }
}

fn absorb_samples(ours: &mut Option<SampleView>, theirs: Option<SampleView>) {
    match (ours.as_mut(), theirs) {
        (Some(ours), Some(theirs)) => ours.absorb(&theirs),
        (_, theirs) => *ours = ours.take().or(theirs),
    }
}

/// After a merge it has the best of every shard, which is more than one run keeps.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct PlotData {
    profiles: Vec<Entry>,
    pub samples: Option<SampleView>,
}

impl PlotData {
    pub fn absorb(&mut self, mut other: Self) {
        self.profiles.append(&mut other.profiles);
        absorb_samples(&mut self.samples, other.samples);
    }

    /// By group and index.
    pub fn profiles(&self) -> HashMap<(u32, u64), &Profile> {
        self.profiles
            .iter()
            .map(|(group, index, profile)| ((*group, *index), &**profile))
            .collect()
    }
}
