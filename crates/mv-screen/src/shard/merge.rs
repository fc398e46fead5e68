//! Joins shards into the result that one run gives.

use std::path::{Path, PathBuf};

use mv_io::{ResultFile, listed};
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};

use super::format2;
use super::rows::read_rows;
use crate::results::{
    KeptRows, PlotData, Row, Rows, RunRecord, SCHEMA_VERSION, SHARD_FORMAT_VERSION, ScoredRows,
    ShardRecord, TableKind,
};
use crate::{Error, Result, Results};

const RUN_AGAIN: &str = "Run all shards with the same program, input and options.";

struct ShardFile<'a> {
    path: &'a Path,
    run: RunRecord,
    record: ShardRecord,
    is_per_class: bool,
    rows: Vec<Row>,
    plot_data: PlotData,
    old_points: format2::VolcanoPoints,
}

impl<'a> ShardFile<'a> {
    fn read(path: &'a Path) -> Result<Self> {
        let not_a_shard = || {
            Error::invalid(
                path,
                "this is not a shard",
                "Give the .parquet or .json files that runs with `shard` wrote.",
            )
        };
        let file = ResultFile::read(path)?;
        let member = |key: &str| file.head().get(key).ok_or_else(not_a_shard);
        let versions = [
            member("schema_version")?,
            &member("shard")?["format_version"],
        ];
        let is_known = versions[1]
            .as_u64()
            .is_some_and(|format| (1..=SHARD_FORMAT_VERSION).contains(&format));
        if *versions[0] != json!(SCHEMA_VERSION) || !is_known {
            let problem = format!(
                "the shard has format version {}.{}, and this program reads up to \
                 {SCHEMA_VERSION}.{SHARD_FORMAT_VERSION}",
                versions[0], versions[1]
            );
            return Err(Error::invalid(
                path,
                problem,
                "Merge with the release of mv-screen that wrote it, or a later one.",
            ));
        }
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::invalid(
                path,
                format!("the shard is damaged: {cause}"),
                "Run it again.",
            )
        };
        let run: RunRecord =
            serde_json::from_value(member("run")?.clone()).map_err(|cause| damaged(&cause))?;
        let record: ShardRecord =
            serde_json::from_value(member("shard")?.clone()).map_err(|cause| damaged(&cause))?;
        let table = TableKind::deserialize(member("table")?).map_err(|cause| damaged(&cause))?;
        if !matches!(table, TableKind::Results | TableKind::PerClass) {
            return Err(not_a_shard());
        }
        let is_per_class = table == TableKind::PerClass;
        if file.rows()
            != if is_per_class {
                record.class_rows
            } else {
                record.rows
            }
            || !(1..=record.count).contains(&record.number)
        {
            return Err(damaged(&"it does not hold the rows that it declares"));
        }

        // Format 1 has none.
        let plot_data = file
            .head()
            .get("exhibits")
            .map(PlotData::deserialize)
            .transpose();
        Ok(Self {
            plot_data: plot_data
                .map_err(|cause| damaged(&cause))?
                .unwrap_or_default(),
            path,
            rows: read_rows(&file, path, &run, table)?,
            run,
            record,
            is_per_class,
            old_points: format2::volcano_points(&file),
        })
    }

    /// What all shards of a screen agree on. The wording of their notes depends on the front that
    /// ran them.
    fn settings(&self) -> Value {
        json!(RunRecord {
            notes: Vec::new(),
            warnings: Vec::new(),
            ..self.run.clone()
        })
    }

    fn check_matches(&self, first: &Self) -> Result<()> {
        let difference = if self.record.count != first.record.count {
            format!(
                "it is one of {} shards, not of {}",
                self.record.count, first.record.count
            )
        } else if self.record.format_version != first.record.format_version {
            "another release wrote it".into()
        } else if let Some(difference) = first_difference("", &self.settings(), &first.settings()) {
            difference
        } else if self.record.fingerprint != first.record.fingerprint {
            "its input or its labels had other content".into()
        } else {
            return Ok(());
        };
        Err(Error::invalid(
            self.path,
            format!(
                "the shard does not match {}: {difference}",
                first.path.display()
            ),
            RUN_AGAIN,
        ))
    }
}

fn first_difference(name: &str, ours: &Value, theirs: &Value) -> Option<String> {
    match ours {
        Value::Object(members) => {
            let their_keys = theirs
                .as_object()
                .into_iter()
                .flat_map(|members| members.keys());
            let mut keys = members.keys().chain(their_keys);
            keys.find_map(|key| {
                first_difference(
                    format!("{name} {key}").trim_start(),
                    &ours[key],
                    &theirs[key],
                )
            })
        }
        _ => (ours != theirs).then(|| format!("they differ in {name} ({ours} against {theirs})")),
    }
}

/// Refuses unless `parts` are the numbers 1 to N, each once.
fn check_complete(parts: &mut [ShardFile<'_>], what: &str) -> Result<()> {
    parts.sort_by_key(|part| part.record.number);
    if let Some([a, b]) = parts
        .array_windows()
        .find(|[a, b]| a.record.number == b.record.number)
    {
        let problem = format!(
            "{what} {} of {} is repeated; it is also in {}",
            b.record.number,
            b.record.count,
            a.path.display()
        );
        return Err(Error::invalid(b.path, problem, "Give each shard once."));
    }
    match parts.first() {
        Some(first) if parts.len() < first.record.count as usize => {
            let absent = (1..=first.record.count).filter(|number| {
                parts
                    .binary_search_by_key(number, |part| part.record.number)
                    .is_err()
            });
            let problem = format!(
                "{what}s are missing: of {}, these were not given: {}",
                first.record.count,
                listed(absent.take(10_000).map(|number| number.to_string()))
            );
            Err(Error::invalid(
                first.path,
                problem,
                "Run the missing shards, and give all of them.",
            ))
        }
        _ => Ok(()),
    }
}

/// Merges the shards of one screen, in any order, with their per-class shards if it has any.
pub fn merge(shards: &[PathBuf]) -> Result<Results> {
    join(shards).map_err(Error::without_fault)
}

fn join(shards: &[PathBuf]) -> Result<Results> {
    let parts: Vec<Result<ShardFile<'_>>> = shards
        .par_iter()
        .map(|path| ShardFile::read(path))
        .collect();
    let parts = parts.into_iter().collect::<Result<Vec<_>>>()?;
    parts
        .iter()
        .try_for_each(|part| part.check_matches(&parts[0]))?;
    let (mut per_class, mut main): (Vec<_>, Vec<_>) =
        parts.into_iter().partition(|part| part.is_per_class);
    check_complete(&mut main, "shard")?;
    check_complete(&mut per_class, "per-class shard")?;
    let Some(first) = main.first() else {
        return Err(Error::Usage(
            "merge needs the shards that `output` wrote, not only the per-class ones".into(),
        ));
    };

    let (run, path) = (first.run.clone(), first.path);
    let is_format_2 = first.record.format_version == 2;
    let samples = first.record.samples.clone();
    let mut totals = first.record.totals.clone();
    // Each shard of sets has seen every feature.
    for part in main[1..].iter().filter(|_| run.options.sets.is_none()) {
        totals.evidence.absorb(&part.record.totals.evidence);
    }
    let mut plot_data = PlotData::default();
    for part in &mut main {
        plot_data.absorb(std::mem::take(&mut part.plot_data));
    }
    if let Some(view) = plot_data.samples.as_mut().filter(|_| is_format_2) {
        let scale = *view.scale.get_or_insert(format2::scale_of(&view.survey));
        for part in &mut main {
            format2::place(std::mem::take(&mut part.old_points), scale, &mut part.rows);
        }
    }
    let rows_of =
        |parts: Vec<ShardFile<'_>>| Rows::new(parts.into_iter().map(|part| part.rows).collect());
    let scored = ScoredRows {
        rows: KeptRows::Held(rows_of(main)),
        class_rows: KeptRows::Held(rows_of(per_class)),
        plot_data,
        ..ScoredRows::default()
    };
    let mut places: Vec<(u32, u64)> = scored
        .rows
        .held()
        .iter()
        .map(|row| (row.group, row.index))
        .collect();
    places.par_sort_unstable();
    let expected = (0..run.screens() as u32)
        .flat_map(|group| (1..=totals.rows).map(move |index| (group, index)));
    if !places.into_iter().eq(expected) {
        return Err(Error::invalid(
            path,
            format!(
                "together the shards do not hold each of the {} rows once",
                totals.rows
            ),
            RUN_AGAIN,
        ));
    }
    Ok(Results::finish(
        run,
        &totals,
        scored,
        samples,
        shards.to_vec(),
    )?)
}
