//! Offers each feature of one group to the report.

use std::sync::Arc;

use mv_io::FeatureValues;

use super::feature_scorer::FeatureScorer;
use crate::Options;
use crate::prepare::Prepared;
use crate::results::{
    MOST_CLASSES, PlotCollector, Profile, Row, Shortlist, best_kept, drawn_classes,
};
use crate::study::Study;

pub(super) struct ProfilePicker<'a> {
    options: &'a Options,
    study: &'a Study,
    best_kept: usize,
    has_variants: bool,
    drawn: Vec<usize>,
    /// The samples of each block, if no block has two of one class.
    pairs: Vec<Vec<u32>>,
}

impl<'a> ProfilePicker<'a> {
    pub fn new(prepared: &Prepared<'_>, study: &'a Study, options: &'a Options) -> Self {
        let has_each_class_once = |block: &Vec<u32>| {
            let mut classes: Vec<u32> = block
                .iter()
                .map(|&sample| study.classes.codes[sample as usize])
                .filter(|&class| class != mv_core::LEFT_OUT)
                .collect();
            classes.sort_unstable();
            classes.is_sorted_by(|a, b| a < b)
        };
        let blocks = study
            .blocks
            .as_ref()
            .filter(|_| !options.outcome.is_trait())
            .map(|blocks| blocks.members());
        Self {
            options,
            study,
            best_kept: best_kept(prepared.groups.participants(), prepared.groups.list.len()),
            has_variants: options.outcome.is_trait() || prepared.source.outline().holds_genotypes,
            drawn: drawn_classes(study),
            pairs: blocks
                .filter(|blocks| blocks.iter().all(has_each_class_once))
                .unwrap_or_default(),
        }
    }

    /// `row` was tested, and `class_rows` are its rows of the per-class table.
    pub fn offer(
        &self,
        row: &Row,
        class_rows: &[Row],
        scorer: &FeatureScorer<'_>,
        values: FeatureValues<'_>,
        collector: &mut PlotCollector,
    ) {
        let names = scorer.class_names();
        let marks = self.options.markers.drawn();
        let candidates = if self.options.per_class {
            class_rows
        } else {
            std::slice::from_ref(row)
        };
        let of_class = |marker: &Row| {
            let is_marker = marker.tested.is_some()
                && marks.keeps(marker.is_up(self.options.tests[0]))
                && !self.options.outcome.is_trait();
            let name = marker.class.as_ref().filter(|_| is_marker)?;
            let class = *self.drawn.iter().find(|&&class| names[class] == *name)?;
            Some((
                Shortlist::of_markers(row.group, class),
                marker.rank_key(self.options.rank_by),
            ))
        };
        let key = row.rank_key(self.options.rank_by);
        let overall = Shortlist::open_to(row, self.best_kept, self.has_variants);
        let overall = overall.map(|shortlist| (shortlist, key));

        let mut profile = None;
        for (shortlist, key) in candidates.iter().filter_map(of_class).chain(overall) {
            if collector.would_keep(shortlist, key) {
                let profile =
                    profile.get_or_insert_with(|| Arc::new(self.profile(row, scorer, values)));
                collector.keep(shortlist, key, (row.group, row.index, Arc::clone(profile)));
            }
        }
    }

    fn profile(&self, row: &Row, scorer: &FeatureScorer<'_>, values: FeatureValues<'_>) -> Profile {
        let (names, by_class) = (scorer.class_names(), scorer.values_by_class(values));
        let is_drawn = |class: usize| match self.options.outcome.is_trait() {
            true => class < MOST_CLASSES,
            false => self.drawn.contains(&class),
        };
        let present = (0..names.len()).filter(|&class| by_class[class].count() > 0);
        let (shown, hidden): (Vec<usize>, Vec<usize>) = present
            .partition(|&class| is_drawn(class) || row.class.as_ref() == Some(&names[class]));
        let classes: Vec<_> = shown
            .iter()
            .map(|&class| (&*names[class], &by_class[class]))
            .collect();
        let mut profile = Profile::new(&classes, hidden.len());
        if !self.pairs.is_empty() {
            let (codes, mut dense) = (&self.study.classes.codes, Vec::new());
            values.fill(codes.len(), &mut dense);
            let placed = |&sample: &u32| {
                let place = shown
                    .binary_search(&(codes[sample as usize] as usize))
                    .ok()?;
                Some((place, dense[sample as usize]))
            };
            profile.link(
                self.pairs
                    .iter()
                    .map(|block| block.iter().filter_map(placed)),
            );
        }
        profile
    }
}
