//! The aggregated index over sets of features.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use mv_core::{
    AdjustedScorer, BlockMember, Grouping, Member, Method, Relabellings, SequentialTest, Status,
};
use mv_io::{Fault, Feature, FeatureValues, GeneSet, Note, Shard, listed};
use rayon::prelude::*;

use super::engine::{Engine, score_adjusted};
use crate::prepare::{Filter, Prepared};
use crate::results::{Evidence, Extra, Gathering, Row, RowStatus, RunRecord, ScoredRows, Tested};
use crate::scan::{Progress, scan};
use crate::study::{Splitter, Study};
use crate::{Error, Options, Result};

/// Permutations between two looks at which sets are settled.
const ROUND: u64 = 200;

/// A feature of the matrix that some set names.
struct NamedFeature<'a> {
    index: u64,
    /// The names in the sets that it answers to.
    names: Vec<&'a str>,
    samples: u32,
    classes: u32,
    /// Its index and its sort, if it can be tested.
    testable: Option<(f64, SortedMember<'a>)>,
}

enum SortedMember<'a> {
    Plain(Member<'a>),
    WithinBlocks(BlockMember<'a>),
}

impl SortedMember<'_> {
    fn indices(&self, relabellings: &Relabellings) -> Vec<f64> {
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
    gathering: Gathering,
}

/// The rows of this shard's sets, and the number of all sets.
pub(crate) fn screen(
    prepared: &Prepared<'_>,
    sets: &[GeneSet],
    options: &Options,
    run: &mut RunRecord,
    progress: Progress<'_>,
) -> Result<(ScoredRows, u64)> {
    let study = &prepared.groups.list[0].study;
    let (found, scored) = find_members(prepared, sets, options, run, progress)?;
    let mut by_name: HashMap<&str, Vec<usize>> = HashMap::new();
    found.iter().enumerate().for_each(|(place, feature)| {
        feature
            .names
            .iter()
            .for_each(|name| by_name.entry(name).or_default().push(place))
    });
    let mut absent: Vec<&String> = sets
        .iter()
        .flat_map(|set| &set.members)
        .filter(|member| !by_name.contains_key(member.as_str()))
        .collect();
    absent.sort_unstable();
    absent.dedup();
    if let Some(path) = options.sets.as_ref().filter(|_| found.is_empty()) {
        let problem = format!(
            "no member of any set is among the matrix's features; the sets have {}",
            listed(absent)
        );
        return Err(Error::invalid(
            path,
            problem,
            "Use the same kind of gene id in both.",
        ));
    }
    if !absent.is_empty() {
        run.note(Note::Warning(format!(
            "members of sets were not found in the matrix ({}): {}",
            absent.len(),
            listed(absent)
        )));
    }
    run.annotations = vec!["description".into()];

    let share = options.shard.unwrap_or(Shard::WHOLE).stretch(sets.len());
    let (mut rows, members): (Vec<Row>, Vec<Vec<usize>>) = share
        .map(|place| describe(place, &sets[place], &by_name, &found))
        .unzip();
    let observed = |set: &[usize]| {
        mean(
            set.iter()
                .filter_map(|&member| Some(found[member].testable.as_ref()?.0)),
        )
    };
    let mut tests: Vec<SequentialTest> = members
        .iter()
        .map(|set| SequentialTest::new(observed(set)))
        .collect();
    permute(&mut tests, &members, &found, study, options)?;
    for ((row, set), test) in rows
        .iter_mut()
        .zip(&members)
        .zip(tests)
        .filter(|((_, set), _)| !set.is_empty())
    {
        let mv = observed(set);
        row.tested = Some(Tested {
            mv,
            statistic: mv * f64::from(row.n),
            p: test.p(),
            method: Method::Permutation,
        });
    }
    Ok((ScoredRows { rows, ..scored }, sets.len() as u64))
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// Scans the matrix, and keeps the features that a set names by their id or their gene name.
fn find_members<'a>(
    prepared: &'a Prepared<'_>,
    sets: &'a [GeneSet],
    options: &Options,
    run: &mut RunRecord,
    progress: Progress<'_>,
) -> Result<(Vec<NamedFeature<'a>>, ScoredRows)> {
    let source = &*prepared.source;
    let study = &prepared.groups.list[0].study;
    let filter = Filter::new(study, options);
    let wanted: std::collections::HashSet<&str> = sets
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
            gathering,
        } = share;
        gathering.see(values);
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
            _ => {
                let mut dense = Vec::new();
                values.fill(samples, &mut dense);
                Member::numeric(&study.grouping, &dense)
            }
        };
        let score = engine.outcome().0;
        let testable = match &study.models {
            _ if score.status() != Status::Ok || !filter.keeps(values) => None,
            Some(models) => {
                let score = score_adjusted(adjusted, &models.all, values);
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
        engine: Engine::new(study, source.outline()),
        adjusted: AdjustedScorer::default(),
        found: Vec::new(),
        evidence: Evidence::default(),
        gathering: Gathering::new(prepared, options),
    };
    let (shares, scanned) = scan(source, &options.input.cancel, progress, new_share, add)?;
    run.record(&scanned);
    let mut found = Vec::new();
    let mut scored = ScoredRows::gather(shares.into_iter().map(|mut share| {
        found.append(&mut share.found);
        (
            ScoredRows {
                evidence: share.evidence,
                ..ScoredRows::default()
            },
            share.gathering,
        )
    }));
    scored
        .exhibits
        .samples
        .iter_mut()
        .for_each(|samples| samples.mark_whole());
    found.sort_by_key(|feature| feature.index);
    Ok((found, scored))
}

/// A set's row without its test, and its testable members.
fn describe(
    place: usize,
    set: &GeneSet,
    by_name: &HashMap<&str, Vec<usize>>,
    found: &[NamedFeature<'_>],
) -> (Row, Vec<usize>) {
    let (present, absent): (Vec<&str>, Vec<&str>) = set
        .members
        .iter()
        .map(String::as_str)
        .partition(|member| by_name.contains_key(member));
    let mut members: Vec<usize> = present
        .iter()
        .flat_map(|member| &by_name[member])
        .copied()
        .filter(|&member| found[member].testable.is_some())
        .collect();
    members.sort_unstable();
    members.dedup();
    let most = |count: fn(&NamedFeature<'_>) -> u32| {
        members
            .iter()
            .map(|&member| count(&found[member]))
            .max()
            .unwrap_or(0)
    };
    let extra = Extra::Set {
        members: set.members.len() as u32,
        found: present.len() as u32,
        tested: members.len() as u32,
        not_found: absent.join(";"),
    };
    let row = Row {
        index: place as u64 + 1,
        name: set.name.as_str().into(),
        annotations: [set.description.clone()].into(),
        n: most(|member| member.samples),
        classes: most(|member| member.classes),
        status: if members.is_empty() {
            RowStatus::NoMembers
        } else {
            RowStatus::Scored(Status::Ok)
        },
        extra: Some(Box::new(extra)),
        ..Row::default()
    };
    (row, members)
}

/// Each round rescores only the members of sets that are not yet settled, and each of them once.
fn permute(
    tests: &mut [SequentialTest],
    members: &[Vec<usize>],
    found: &[NamedFeature<'_>],
    study: &Study,
    options: &Options,
) -> Result<()> {
    let draws = options.permutations().unwrap_or(Options::SET_PERMUTATIONS);
    let within = study.compared_within().map(|layers| &layers.codes[..]);
    let grouping = Grouping::new(&study.classes.codes, within)?;
    for first in (0..draws).step_by(ROUND as usize) {
        options
            .steps
            .report("permutations", first as usize, draws as usize);
        let mut is_needed = vec![false; found.len()];
        tests
            .iter()
            .zip(members)
            .filter(|(test, _)| !test.is_settled())
            .flat_map(|(_, set)| set)
            .for_each(|&member| is_needed[member] = true);
        if !is_needed.contains(&true) {
            break;
        }
        let round = first..draws.min(first + ROUND);
        let relabellings = Relabellings::new(&grouping, options.seed, round.clone());
        let rescore = |(feature, is_needed): (&NamedFeature<'_>, bool)| {
            feature
                .testable
                .as_ref()
                .filter(|_| is_needed && options.input.cancel.check().is_ok())
                .map_or_else(Vec::new, |member| member.1.indices(&relabellings))
        };
        let indices: Vec<Vec<f64>> = found.par_iter().zip(is_needed).map(rescore).collect();
        options.input.cancel.check()?;
        tests
            .par_iter_mut()
            .zip(members)
            .filter(|(test, _)| !test.is_settled())
            .for_each(|(test, set)| {
                (0..(round.end - round.start) as usize).for_each(|draw| {
                    test.record(mean(set.iter().map(|&member| indices[member][draw])))
                });
            });
    }
    Ok(())
}
