//! Each class's best markers, and the dot plot of them.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Value, json};

use crate::Results;
use crate::results::{Family, MARKERS_KEPT, Profile, Row, shortened};

/// The features of a dot plot, unless that leaves a class fewer than two.
const MOST_DRAWN: usize = 45;

pub(super) struct BestMarkers<'a> {
    results: &'a Results,
    profiles: HashMap<(u32, u64), &'a Profile>,
    /// By group and class, the best first, each with its adjusted p-value.
    best: BTreeMap<(u32, usize), Vec<(&'a Row, f64)>>,
}

impl<'a> BestMarkers<'a> {
    pub fn new(results: &'a Results, by_class: &'a [Family]) -> Self {
        let (run, profiles) = (&results.run, results.plot_data.profiles());
        let families = if results.by_class.is_empty() {
            results.ranked.held()
        } else {
            by_class
        };
        let marks = run.options.markers.drawn();
        let mut best: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for family in families {
            let Some(group) = family.rows.iter().next().map(|row| row.group) else {
                continue;
            };
            let classes = run.classes_in(group as usize);
            let drawn = crate::results::drawn_among(
                &classes.iter().map(|class| class.size).collect::<Vec<_>>(),
                run.reference_among(classes),
            );
            let numbers: HashMap<&str, usize> = drawn
                .into_iter()
                .map(|class| (classes[class].name.as_str(), class))
                .collect();
            for (row, &padj) in family
                .rows
                .iter()
                .zip(family.padj())
                .filter(|(row, _)| marks.keeps(row.is_up(run.options.tests[0])))
            {
                let Some(&class) = row.class.as_deref().and_then(|name| numbers.get(name)) else {
                    continue;
                };
                let markers = best.entry((group, class)).or_default();
                if markers.len() < MARKERS_KEPT {
                    markers.push((row, padj));
                }
            }
        }
        Self {
            results,
            profiles,
            best,
        }
    }

    /// Each marker with its place among those of its class.
    pub fn places(&self) -> impl Iterator<Item = (usize, &'a Row)> {
        let classes = self.best.values();
        classes.flat_map(|markers| markers.iter().map(|marker| marker.0).enumerate())
    }

    /// The classes, and for each marker its mean and its share of non-zeros in each.
    pub fn plot(&self, group: usize) -> Option<Value> {
        let run = &self.results.run;
        let classes = run.classes_in(group);
        if run.input.genotypes || (classes.len() <= 2 && self.results.by_class.is_empty()) {
            return None;
        }
        let best: Vec<_> = self
            .best
            .range((group as u32, 0)..(group as u32 + 1, 0))
            .collect();
        let each = (MOST_DRAWN / best.len().max(1)).max(2);
        let markers = best
            .iter()
            .flat_map(|(key, markers)| markers.iter().take(each).map(|marker| (key.1, marker)));
        let markers: Vec<_> = markers
            .filter_map(|(class, (row, padj))| {
                Some((
                    class,
                    row,
                    padj,
                    self.profiles.get(&(row.group, row.index))?,
                ))
            })
            .collect();

        let is_drawn = |name: &String| {
            markers
                .iter()
                .any(|marker| marker.3.classes.iter().any(|class| class.name == *name))
        };
        let names: Vec<String> = classes
            .iter()
            .map(|class| shortened(&class.name))
            .filter(is_drawn)
            .collect();
        let describe = |&(class, row, padj, profile): &(usize, &&Row, &f64, &&Profile)| {
            let cell = |name: &String| {
                let class = profile.classes.iter().find(|class| class.name == *name)?;
                Some([class.mean, (class.nonzero * 1000.0).round() / 1000.0])
            };
            json!({
                "index": row.index,
                "class": shortened(&classes[class].name),
                "significant": *padj <= run.options.alpha,
                "cells": names.iter().map(cell).collect::<Vec<_>>(),
            })
        };
        let features: Vec<Value> = markers.iter().map(describe).collect();
        (!features.is_empty()).then(|| json!({"classes": names, "features": features}))
    }
}
