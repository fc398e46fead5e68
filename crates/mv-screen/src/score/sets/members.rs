//! Finds the features that sets name, and sorts each once.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use mv_core::{AdjustedScorer, BlockMember, Member, Relabellings, Status};
use mv_io::{Fault, Feature, FeatureValues, GeneSet};

use crate::prepare::{Filter, Prepared};
use crate::results::{PlotCollector, RunRecord, ScoredRows, ScoredShare};
use crate::scan::{Progress, scan};
use crate::score::feature_scorer::FeatureScorer;
use crate::study::{Splitter, Study};
use crate::symbols::symbols_in;
use crate::{Options, Result};

/// A feature of the matrix that some set names.
pub(super) struct NamedFeature<'a> {
    index: u64,
    /// The names in the sets that it answers to.
    pub names: Vec<&'a str>,
    pub samples: u32,
    pub classes: u32,
    /// Its MV index and its order, if it can be tested.
    pub testable: Option<(f64, SortedMember<'a>)>,
}

pub(super) enum SortedMember<'a> {
    Plain(Member<'a>),
    WithinBlocks(BlockMember<'a>),
}

impl SortedMember<'_> {
    pub fn indices(&self, relabellings: &Relabellings) -> Vec<f64> {
        match self {
            Self::Plain(member) => member.indices(relabellings),
            Self::WithinBlocks(member) => member.indices(relabellings),
        }
    }
}

/// What all threads need to find and sort the members.
struct Finder<'a, 'o> {
    study: &'a Study,
    options: &'o Options,
    filter: Filter<'o>,
    /// The names in all sets.
    wanted: HashSet<&'a str>,
    /// The same, by their lower case.
    folded: HashMap<String, &'a str>,
    /// For each annotation of the features, whether it may hold a gene's name.
    is_alias: Vec<bool>,
    /// The bytes that the members take so far.
    held: AtomicU64,
}

/// One thread's scratch memory, and what it has found.
struct ThreadState<'a> {
    splitter: Splitter,
    scorer: FeatureScorer<'a>,
    adjusted: AdjustedScorer,
    found: Vec<NamedFeature<'a>>,
    /// Names in the sets that some feature has in another letter case.
    in_other_case: Vec<&'a str>,
    scored: ScoredShare,
    collector: PlotCollector,
}

/// Scans the matrix, and keeps the features that a set names by their id or by an annotation.
/// It also gives the names that some feature has in another letter case.
pub(super) fn find_members<'a>(
    prepared: &'a Prepared<'_>,
    sets: &'a [GeneSet],
    options: &Options,
    run: &mut RunRecord,
    progress: Progress<'_>,
) -> Result<(Vec<NamedFeature<'a>>, BTreeSet<&'a str>, ScoredRows)> {
    let (source, study) = (&*prepared.source, &prepared.groups.list[0].study);
    let names = sets.iter().flat_map(|set| &set.members);
    let annotations = source.outline().feature_annotations.iter();
    let finder = Finder {
        study,
        options,
        filter: Filter::new(study, options),
        folded: names
            .clone()
            .map(|name| (name.to_lowercase(), name.as_str()))
            .collect(),
        wanted: names.map(String::as_str).collect(),
        is_alias: annotations.map(|column| may_hold_genes(column)).collect(),
        held: AtomicU64::new(0),
    };
    let new_state = || ThreadState {
        splitter: Splitter::new(&prepared.groups),
        scorer: FeatureScorer::new(study, source.outline(), true),
        adjusted: AdjustedScorer::default(),
        found: Vec::new(),
        in_other_case: Vec::new(),
        scored: ScoredShare::default(),
        collector: PlotCollector::new(prepared, options),
    };
    let add =
        |state: &mut _, feature, values: FeatureValues<'_>| finder.add(state, &feature, values);
    let (states, scanned) = scan(source, &options.input.cancel, progress, new_state, add)?;
    run.record(&scanned);
    let (mut found, mut in_other_case) = (Vec::new(), BTreeSet::new());
    let shares = states.into_iter().map(|mut state| {
        found.append(&mut state.found);
        in_other_case.extend(state.in_other_case);
        (state.scored, state.collector)
    });
    let mut scored = ScoredRows::gather(shares, &[])?;
    if let Some(samples) = &mut scored.plot_data.samples {
        samples.mark_whole();
    }
    found.sort_by_key(|feature| feature.index);
    Ok((found, in_other_case, scored))
}

/// A chromosome X, an allele T or a position could pass for a symbol or an Entrez id.
fn may_hold_genes(column: &str) -> bool {
    const PLACES: &str = "chr chrom chromosome seqname seqnames pos position bp start end strand \
        length width cm ref alt a1 a2 allele qual";
    let column = column.to_lowercase();
    let mut words = column.split(|letter: char| !letter.is_alphanumeric());
    !words.any(|word| PLACES.split(' ').any(|place| place == word))
}

impl<'a> Finder<'a, '_> {
    fn add(
        &self,
        state: &mut ThreadState<'a>,
        feature: &Feature,
        values: FeatureValues<'_>,
    ) -> Result<(), mv_io::Error> {
        let (study, options) = (self.study, self.options);
        state.collector.see(values);
        let values = state.splitter.only(values);
        if options.gauges_depth() {
            let gauge = state.scored.evidence.gauge(0);
            gauge.add(values, &study.classes.codes);
        }
        let names = self.names_of(feature, &mut state.in_other_case);
        if names.is_empty() {
            return Ok(());
        }
        self.reserve_member()?;
        state.scorer.evaluate(feature, values, study, options)?;
        let score = state.scorer.score();
        let is_testable = score.status() == Status::Ok && self.filter.keeps(values);
        let member = || self.member(&state.scorer, &mut state.adjusted);
        state.found.push(NamedFeature {
            index: feature.index,
            names,
            samples: score.samples(),
            classes: score.classes(),
            testable: is_testable.then(member).flatten(),
        });
        Ok(())
    }

    /// The feature's id and annotations, as far as a set has them. A cell may list several genes.
    fn names_of(&self, feature: &Feature, in_other_case: &mut Vec<&'a str>) -> Vec<&'a str> {
        let annotations = feature.annotations.iter().zip(&self.is_alias);
        let cells = annotations.filter_map(|(cell, &is_alias)| is_alias.then_some(cell.as_str()));
        let parts = cells.clone().flat_map(symbols_in);
        let mut names = Vec::new();
        for name in [feature.name.as_str()]
            .into_iter()
            .chain(cells)
            .chain(parts)
        {
            match self.wanted.get(name) {
                Some(name) => names.push(*name),
                None => in_other_case.extend(self.folded.get(&name.to_lowercase())),
            }
        }
        names
    }

    /// Counts one more member against the memory that the run may use.
    fn reserve_member(&self) -> Result<(), mv_io::Error> {
        let input = &self.options.input;
        let sample_bytes = if self.study.models.is_some() { 16 } else { 4 };
        let bytes = sample_bytes * self.study.classes.codes.len() as u64;
        if self.held.fetch_add(bytes, Relaxed) <= input.memory {
            return Ok(());
        }
        let problem = "the members of the sets do not fit in `memory`";
        let remedy = "Raise it, or test fewer sets at a time.";
        Err(mv_io::Error::invalid(&input.path, problem, remedy).because(Fault::OverMemory))
    }

    /// The MV index and the order of the feature that `scorer` has just scored. `None` if its blocks
    /// leave nothing to test.
    fn member(
        &self,
        scorer: &FeatureScorer<'_>,
        adjusted: &mut AdjustedScorer,
    ) -> Option<(f64, SortedMember<'a>)> {
        if let Some(models) = &self.study.models {
            let score = adjusted.score_sorted(&models.all, scorer.sorted());
            let member =
                (score.status() == Status::Ok).then(|| BlockMember::new(&models.all, &score))?;
            return Some((member.index(), SortedMember::WithinBlocks(member)));
        }
        let member = match (scorer, &self.study.sorted_trait) {
            (FeatureScorer::Categorical(_, categories), Some(sorted_trait)) => Member::categorical(
                sorted_trait,
                categories.codes.clone(),
                categories.names.len(),
            ),
            _ => Member::sorted(&self.study.grouping, scorer.sorted()),
        };
        Some((scorer.score().mv(), SortedMember::Plain(member)))
    }
}
