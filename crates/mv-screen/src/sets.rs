//! The aggregated index over sets of features.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use mv_core::{Member, Method, Relabellings, SequentialTest, Status};
use mv_io::{Feature, GeneSet, Matrix, Note, Shard, Values, listed};
use rayon::prelude::*;

use crate::row::{Extra, NO_MEMBERS, Row, Tested};
use crate::run::Run;
use crate::screen::scan;
use crate::study::Study;
use crate::worker::{Engine, Harvest};
use crate::{Error, Options, Result};

/// Permutations between two looks at which sets are settled.
const ROUND: u64 = 200;

/// A feature of the matrix that some set names.
struct Found<'a> {
    index: u64,
    /// The names in the sets that it answers to.
    names: Vec<&'a str>,
    samples: u32,
    classes: u32,
    /// Its index and its sort, if it can be tested.
    testable: Option<(f64, Member<'a>)>,
}

/// The rows of this shard's sets, and the number of all sets.
pub(crate) fn screen(
    matrix: Matrix,
    sets: &[GeneSet],
    study: &Study,
    options: &Options,
    run: &mut Run,
    progress: &(dyn Fn(usize, Option<usize>) + Sync),
) -> Result<(Harvest, u64)> {
    let found = find_members(matrix, sets, study, options, run, progress)?;
    let mut by_name: HashMap<&str, Vec<usize>> = HashMap::new();
    found.iter().enumerate().for_each(|(place, feature)| {
        feature.names.iter().for_each(|name| by_name.entry(name).or_default().push(place))
    });
    let mut absent: Vec<&String> =
        sets.iter().flat_map(|set| &set.members).filter(|member| !by_name.contains_key(member.as_str())).collect();
    absent.sort_unstable();
    absent.dedup();
    if let Some(path) = options.sets.as_ref().filter(|_| found.is_empty()) {
        let problem = format!("no member of any set is among the matrix's features; the sets have {}", listed(absent));
        return Err(Error::invalid(path, problem, "Use the same kind of gene id in both."));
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
    let (mut rows, members): (Vec<Row>, Vec<Vec<usize>>) =
        share.map(|place| describe(place, &sets[place], &by_name, &found)).unzip();
    let observed = |set: &[usize]| mean(set.iter().filter_map(|&member| Some(found[member].testable.as_ref()?.0)));
    let mut tests: Vec<SequentialTest> = members.iter().map(|set| SequentialTest::new(observed(set))).collect();
    permute(&mut tests, &members, &found, study, options);
    for ((row, set), test) in rows.iter_mut().zip(&members).zip(tests).filter(|((_, set), _)| !set.is_empty()) {
        let mv = observed(set);
        row.tested = Some(Tested { mv, statistic: mv * f64::from(row.n), p: test.p(), method: Method::Permutation });
    }
    Ok((Harvest { rows, ..Harvest::default() }, sets.len() as u64))
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// Scans the matrix, and keeps the features that a set names by their id or their gene name.
fn find_members<'a>(
    matrix: Matrix,
    sets: &'a [GeneSet],
    study: &'a Study,
    options: &Options,
    run: &mut Run,
    progress: &(dyn Fn(usize, Option<usize>) + Sync),
) -> Result<Vec<Found<'a>>> {
    let wanted: std::collections::HashSet<&str> =
        sets.iter().flat_map(|set| &set.members).map(String::as_str).collect();
    let is_gene_name =
        |column: &String| ["name", "symbol", "description"].iter().any(|word| column.to_lowercase().contains(word));
    let aliases: Vec<bool> = matrix.feature_annotations().iter().map(is_gene_name).collect();
    let (vocabulary, samples, held) = (matrix.vocabulary(), study.classes.codes.len(), AtomicU64::new(0));
    let add = |(engine, found): &mut (Engine<'a>, Vec<Found<'a>>), feature: Feature, values: Values<'_>| {
        let aliases = feature.annotations.iter().zip(&aliases).filter(|(_, is_alias)| **is_alias).map(|(name, _)| name);
        let names: Vec<&str> =
            [&feature.name].into_iter().chain(aliases).filter_map(|name| wanted.get(name.as_str()).copied()).collect();
        if names.is_empty() {
            return Ok(());
        }
        if held.fetch_add(4 * samples as u64, Relaxed) > options.input.memory {
            return Err(Error::invalid(
                &options.input.path,
                "the members of the sets do not fit in --memory",
                "Raise it, or test fewer sets at a time.",
            ));
        }
        engine.evaluate(&feature, values, study, options)?;
        let member = || match (&*engine, &study.sorted_trait) {
            (Engine::Categorical(_, categories), Some(sorted_trait)) => {
                Member::categorical(sorted_trait, categories.codes.clone(), categories.names.len())
            }
            _ => {
                let mut dense = Vec::new();
                values.fill(samples, &mut dense);
                Member::numeric(&study.grouping, &dense)
            }
        };
        let score = engine.outcome().0;
        let testable = (score.status() == Status::Ok).then(|| (score.mv(), member()));
        found.push(Found { index: feature.index, names, samples: score.samples(), classes: score.classes(), testable });
        Ok(())
    };
    let (states, scanned) = scan(matrix, || (Engine::new(study, &vocabulary), Vec::new()), add, progress)?;
    run.record(&scanned);
    let mut found: Vec<Found<'a>> = states.into_iter().flat_map(|state| state.1).collect();
    found.sort_by_key(|feature| feature.index);
    Ok(found)
}

/// A set's row without its test, and its testable members.
fn describe(
    place: usize,
    set: &GeneSet,
    by_name: &HashMap<&str, Vec<usize>>,
    found: &[Found<'_>],
) -> (Row, Vec<usize>) {
    let (present, absent): (Vec<&str>, Vec<&str>) =
        set.members.iter().map(String::as_str).partition(|member| by_name.contains_key(member));
    let mut members: Vec<usize> = present
        .iter()
        .flat_map(|member| &by_name[member])
        .copied()
        .filter(|&member| found[member].testable.is_some())
        .collect();
    members.sort_unstable();
    members.dedup();
    let most = |count: fn(&Found<'_>) -> u32| members.iter().map(|&member| count(&found[member])).max().unwrap_or(0);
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
        status: if members.is_empty() { NO_MEMBERS } else { Status::Ok.name() },
        extra: Some(Box::new(extra)),
        ..Row::default()
    };
    (row, members)
}

/// Each round rescores only the members of sets that are not yet settled, and each of them once.
fn permute(
    tests: &mut [SequentialTest],
    members: &[Vec<usize>],
    found: &[Found<'_>],
    study: &Study,
    options: &Options,
) {
    let draws = options.permutations().unwrap_or(Options::SET_PERMUTATIONS);
    for first in (0..draws).step_by(ROUND as usize) {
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
        let relabellings = Relabellings::new(&study.grouping, options.seed, round.clone());
        let rescore = |(feature, is_needed): (&Found<'_>, bool)| {
            feature
                .testable
                .as_ref()
                .filter(|_| is_needed)
                .map_or_else(Vec::new, |member| member.1.indices(&relabellings))
        };
        let indices: Vec<Vec<f64>> = found.par_iter().zip(is_needed).map(rescore).collect();
        tests.par_iter_mut().zip(members).filter(|(test, _)| !test.is_settled()).for_each(|(test, set)| {
            (0..(round.end - round.start) as usize)
                .for_each(|draw| test.record(mean(set.iter().map(|&member| indices[member][draw]))));
        });
    }
}
