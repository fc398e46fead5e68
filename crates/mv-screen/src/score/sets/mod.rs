//! The aggregated index over sets of features.

mod members;

use std::collections::{BTreeSet, HashMap};

use mv_core::{Grouping, Method, Relabellings, SequentialTest, Status};
use mv_io::{GeneSet, Note, Shard, listed};
use rayon::prelude::*;

use self::members::{NamedFeature, find_members};
use crate::prepare::Prepared;
use crate::results::{KeptRows, Members, Row, RowStatus, Rows, RunRecord, ScoredRows, Tested};
use crate::scan::Progress;
use crate::study::Study;
use crate::{Error, Options, Result};

/// Permutations between two looks at which sets are settled.
const ROUND: u64 = 200;

/// The rows of this shard's sets, and the number of all sets.
pub(crate) fn screen(
    prepared: &Prepared<'_>,
    sets: &[GeneSet],
    options: &Options,
    run: &mut RunRecord,
    progress: Progress<'_>,
) -> Result<(ScoredRows, u64)> {
    let study = &prepared.groups.list[0].study;
    let (found, in_other_case, scored) = find_members(prepared, sets, options, run, progress)?;
    let mut by_name: HashMap<&str, Vec<usize>> = HashMap::new();
    for (place, feature) in found.iter().enumerate() {
        for name in &feature.names {
            by_name.entry(name).or_default().push(place);
        }
    }
    report_absent(sets, &by_name, &in_other_case, options, run)?;
    run.annotations = vec!["description".into()];

    let share = options.shard.unwrap_or(Shard::WHOLE).stretch(sets.len());
    let (mut rows, members): (Vec<Row>, Vec<Vec<usize>>) = share
        .map(|place| describe(place, &sets[place], &by_name, &found))
        .unzip();
    let index_of = |&member: &usize| Some(found[member].testable.as_ref()?.0);
    let mean_index = |set: &Vec<usize>| mean(set.iter().filter_map(index_of));
    let observed: Vec<f64> = members.iter().map(mean_index).collect();
    let mut tests: Vec<_> = observed.iter().map(|&mv| SequentialTest::new(mv)).collect();
    permute(&mut tests, &members, &found, study, options)?;
    for place in (0..rows.len()).filter(|&place| !members[place].is_empty()) {
        let (row, mv, test) = (&mut rows[place], observed[place], &tests[place]);
        let statistic = mv * f64::from(row.n);
        row.tested = Some(Tested::new(mv, statistic, test.p(), Method::Permutation));
    }
    let rows = KeptRows::Held(Rows::new(vec![rows]));
    Ok((ScoredRows { rows, ..scored }, sets.len() as u64))
}

/// Warns of members that the matrix lacks, and fails if it lacks them all.
fn report_absent(
    sets: &[GeneSet],
    by_name: &HashMap<&str, Vec<usize>>,
    in_other_case: &BTreeSet<&str>,
    options: &Options,
    run: &mut RunRecord,
) -> Result<()> {
    let mut absent: Vec<&String> = sets
        .iter()
        .flat_map(|set| &set.members)
        .filter(|member| !by_name.contains_key(member.as_str()))
        .collect();
    absent.sort_unstable();
    absent.dedup();
    let about_case = match absent
        .iter()
        .filter(|it| in_other_case.contains(it.as_str()))
        .count()
    {
        0 => String::new(),
        count => format!(
            "; the matrix has {count} of them in another letter case, as a mouse's Actb is a human's ACTB"
        ),
    };
    if let Some(path) = options.sets.as_ref().filter(|_| by_name.is_empty()) {
        let problem = format!(
            "no member of any set is among the matrix's features; the sets have {}{about_case}",
            listed(absent)
        );
        let remedy = "Use sets for the same species and kind of id, or give the features those ids with `annotations`.";
        return Err(Error::invalid(path, problem, remedy));
    }
    if !absent.is_empty() {
        run.note(Note::Warning(format!(
            "members of sets were not found in the matrix ({}): {}{about_case}",
            absent.len(),
            listed(absent)
        )));
    }
    Ok(())
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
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
        let counts = members.iter().map(|&member| count(&found[member]));
        counts.max().unwrap_or(0)
    };
    let counts = Members {
        members: set.members.len() as u32,
        members_found: present.len() as u32,
        members_tested: members.len() as u32,
        members_not_found: Some(absent.join(";").into()),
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
        members: Some(Box::new(counts)),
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
    let (stages, cancel) = (&options.stages, &options.input.cancel);
    for first in (0..draws).step_by(ROUND as usize) {
        stages.report("permutations", first as usize, draws as usize);
        let mut is_needed = vec![false; found.len()];
        for (test, set) in tests.iter().zip(members) {
            if !test.is_settled() {
                set.iter().for_each(|&member| is_needed[member] = true);
            }
        }
        if !is_needed.contains(&true) {
            break;
        }
        let round = first..draws.min(first + ROUND);
        let relabellings = Relabellings::new(&grouping, options.seed, round.clone());
        let rescore = |(feature, is_needed): (&NamedFeature<'_>, bool)| match &feature.testable {
            Some((_, member)) if is_needed && cancel.check().is_ok() => {
                member.indices(&relabellings)
            }
            _ => Vec::new(),
        };
        let indices: Vec<Vec<f64>> = found.par_iter().zip(is_needed).map(rescore).collect();
        cancel.check()?;
        let sets = tests.par_iter_mut().zip(members);
        let unsettled = sets.filter(|(test, _)| !test.is_settled());
        unsettled.for_each(|(test, set)| {
            (0..(round.end - round.start) as usize).for_each(|draw| {
                test.record(mean(set.iter().map(|&member| indices[member][draw])))
            });
        });
    }
    Ok(())
}
