//! Finds the features that sets name, and sorts each once.

use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use mv_core::{AdjustedScorer, BlockMember, Member, Relabellings, Status};
use mv_io::{Fault, Feature, FeatureValues, GeneSet};

use crate::prepare::{Filter, Prepared};
use crate::results::{Evidence, PlotCollector, RunRecord, ScoredRows, ScoredShare};
use crate::scan::{Progress, scan};
use crate::score::engine::Engine;
use crate::study::Splitter;
use crate::{Options, Result};

/// A feature of the matrix that some set names.
pub(super) struct NamedFeature<'a> {
    index: u64,
    /// The names in the sets that it answers to.
    pub names: Vec<&'a str>,
    pub samples: u32,
    pub classes: u32,
    /// Its index and its sort, if it can be tested.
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

/// What one thread has found.
struct Share<'a> {
    splitter: Splitter,
    engine: Engine<'a>,
    adjusted: AdjustedScorer,
    found: Vec<NamedFeature<'a>>,
    evidence: Evidence,
    collector: PlotCollector,
}

/// Scans the matrix, and keeps the features that a set names by their id or their gene name.
pub(super) fn find_members<'a>(
    prepared: &'a Prepared<'_>,
    sets: &'a [GeneSet],
    options: &Options,
    run: &mut RunRecord,
    progress: Progress<'_>,
) -> Result<(Vec<NamedFeature<'a>>, ScoredRows)> {
    let source = &*prepared.source;
    let study = &prepared.groups.list[0].study;
    let filter = Filter::new(study, options);
    let wanted: HashSet<&str> = sets
        .iter()
        .flat_map(|set| &set.members)
        .map(String::as_str)
        .collect();
    let is_gene_name = |column: &String| {
        ["name", "symbol", "description"]
            .iter()
            .any(|word| column.to_lowercase().contains(word))
    };
    let aliases: Vec<bool> = source
        .outline()
        .feature_annotations
        .iter()
        .map(is_gene_name)
        .collect();
    let samples = study.classes.codes.len();
    let held = AtomicU64::new(0);
    let add = |share: &mut Share<'a>, feature: Feature, values: FeatureValues<'_>| {
        let Share {
            splitter,
            engine,
            adjusted,
            found,
            evidence,
            collector,
        } = share;
        collector.see(values);
        let values = splitter.only(values);
        if options.gauges_depth() {
            evidence.gauge(0).add(values, &study.classes.codes);
        }
        let aliases = feature
            .annotations
            .iter()
            .zip(&aliases)
            .filter(|(_, is_alias)| **is_alias)
            .map(|(name, _)| name);
        let names: Vec<&str> = [&feature.name]
            .into_iter()
            .chain(aliases)
            .filter_map(|name| wanted.get(name.as_str()).copied())
            .collect();
        if names.is_empty() {
            return Ok(());
        }
        let sample_bytes = if study.models.is_some() { 16 } else { 4 };
        if held.fetch_add(sample_bytes * samples as u64, Relaxed) > options.input.memory {
            let problem = "the members of the sets do not fit in `memory`";
            let remedy = "Raise it, or test fewer sets at a time.";
            return Err(mv_io::Error::invalid(&options.input.path, problem, remedy)
                .because(Fault::OverMemory));
        }
        engine.evaluate(&feature, values, study, options)?;
        let member = || match (&*engine, &study.sorted_trait) {
            (Engine::Categorical(_, categories), Some(sorted_trait)) => Member::categorical(
                sorted_trait,
                categories.codes.clone(),
                categories.names.len(),
            ),
            _ => Member::sorted(&study.grouping, engine.sorted()),
        };
        let score = engine.outcome().0;
        let testable = match &study.models {
            _ if score.status() != Status::Ok || !filter.keeps(values) => None,
            Some(models) => {
                let score = adjusted.score_sorted(&models.all, engine.sorted());
                let member =
                    (score.status() == Status::Ok).then(|| BlockMember::new(&models.all, &score));
                member.map(|member| (member.index(), SortedMember::WithinBlocks(member)))
            }
            None => Some((score.mv(), SortedMember::Plain(member()))),
        };
        found.push(NamedFeature {
            index: feature.index,
            names,
            samples: score.samples(),
            classes: score.classes(),
            testable,
        });
        Ok(())
    };
    let new_share = || Share {
        splitter: Splitter::new(&prepared.groups),
        engine: Engine::new(study, source.outline(), true),
        adjusted: AdjustedScorer::default(),
        found: Vec::new(),
        evidence: Evidence::default(),
        collector: PlotCollector::new(prepared, options),
    };
    let (shares, scanned) = scan(source, &options.input.cancel, progress, new_share, add)?;
    run.record(&scanned);
    let mut found = Vec::new();
    let mut scored = ScoredRows::gather(shares.into_iter().map(|mut share| {
        found.append(&mut share.found);
        let scored = ScoredShare {
            evidence: share.evidence,
            ..ScoredShare::default()
        };
        (scored, share.collector)
    }));
    scored
        .plot_data
        .samples
        .iter_mut()
        .for_each(|samples| samples.mark_whole());
    found.sort_by_key(|feature| feature.index);
    Ok((found, scored))
}
