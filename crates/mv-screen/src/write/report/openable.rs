//! The features whose values the page can plot.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Map, Value, json};

use super::embeddable;
use super::markers::BestMarkers;
use crate::Results;
use crate::results::{Among, Family, Row, Shortlist, best_kept};

/// More peaks than a Manhattan plot labels.
const MOST_PEAKS: usize = 100;

/// The features that one run keeps a profile of. After a merge there are more, which are not shown.
pub(super) struct Openable<'a> {
    results: &'a Results,
    /// By group and index, a feature's best place on any shortlist.
    places: HashMap<(u32, u64), usize>,
}

impl<'a> Openable<'a> {
    pub fn new(results: &'a Results, markers: &BestMarkers<'a>, groups: usize) -> Self {
        let families = results.ranked.held().iter().take(groups);
        let listed = families.flat_map(|family| shortlisted(results, family));
        let mut places = HashMap::new();
        for (place, row) in listed.chain(markers.places()) {
            if (row.group as usize) < groups {
                let best = places.entry((row.group, row.index)).or_insert(place);
                *best = place.min(*best);
            }
        }
        Self { results, places }
    }

    pub fn place(&self, row: &Row) -> Option<usize> {
        self.places.get(&(row.group, row.index)).copied()
    }

    /// The profiles that fit in `room` bytes, the most wanted first.
    pub fn profiles(&self, mut room: usize) -> Map<String, Value> {
        let stored = self.results.plot_data.profiles();
        let mut wanted: Vec<_> = self
            .places
            .iter()
            .map(|(key, place)| (place, key))
            .collect();
        wanted.sort_unstable();
        let mut profiles = Map::new();
        for (_, key) in wanted {
            let Some(profile) = stored.get(key) else {
                continue;
            };
            let (key, profile) = (format!("{} {}", key.0, key.1), json!(profile));
            let Some(left) = room.checked_sub(key.len() + embeddable(&profile).len() + 4) else {
                break;
            };
            room = left;
            profiles.insert(key, profile);
        }
        profiles
    }
}

/// Each row with its place on each of its shortlists. The peaks are counted as one list.
fn shortlisted<'a>(results: &Results, family: &'a Family) -> Vec<(usize, &'a Row)> {
    let run = &results.run;
    let best = best_kept(run.samples_used, run.screens());
    let mut taken: BTreeMap<Shortlist, usize> = BTreeMap::new();
    let mut peaks = 0..MOST_PEAKS;
    let mut listed = Vec::new();
    for (row, &padj) in family.rows.iter().zip(family.padj()) {
        for shortlist in Shortlist::open_to(row, best, run.input.genotypes) {
            let count = taken.entry(shortlist).or_default();
            let place = match shortlist.among {
                _ if *count >= shortlist.places => None,
                Among::All => Some(*count),
                // Only what is significant gets a label.
                _ if padj > run.options.alpha => None,
                Among::Stretch(_) => peaks.next(),
                _ => Some(*count),
            };
            *count += 1;
            listed.extend(place.map(|place| (place, row)));
        }
    }
    listed
}
