//! Sums the cells of each donor and class, so that donors are the replicates.

use mv_core::LEFT_OUT;
use mv_io::{Annotation, Fault, Feature, FeatureValues, Note, Outline, Samples, listed};

use super::derived::Transform;
use super::survey::is_count;
use crate::study::Classes;
use crate::{Error, Options, Result};

/// A sum of fewer cells is mostly zeros and noise. muscat draws the same line.
const FEWEST_CELLS: usize = 10;

pub(super) struct Pseudobulk {
    /// For each cell, its sum or [`LEFT_OUT`].
    sum_of: Vec<u32>,
    /// The sums, and the matrix that messages name.
    count: usize,
    path: std::path::PathBuf,
}

impl Pseudobulk {
    /// With the outline of the matrix of sums.
    pub fn new(
        cells: &Outline,
        is_chosen: &[bool],
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Result<(Self, Outline)> {
        let keys = keys(&cells.samples, options)?;
        let mut sums = Classes::crossed(&keys);
        let mut lacking = 0;
        for (code, &is_chosen) in sums.codes.iter_mut().zip(is_chosen) {
            lacking += usize::from(is_chosen && *code == LEFT_OUT);
            *code = if is_chosen { *code } else { LEFT_OUT };
        }
        if lacking > 0 {
            let names = listed(keys.iter().map(|key| &key.name));
            notes.push(Note::Info(format!(
                "cells that lack a value of {names} are in no sum ({lacking})"
            )));
        }
        leave_out_small(&mut sums, options.min_cells, notes);
        if sums.names.is_empty() {
            let remedy = "Lower `min_cells`, or name a column of donors with `pseudobulk`.";
            return Err(
                Error::invalid(&keys[0].source, "no sum has enough cells", remedy)
                    .because(Fault::NothingToCompare),
            );
        }

        let members = sums.members();
        for name in options.adjusting_columns(&cells.samples) {
            check_is_shared(cells.samples.annotation(&name)?, &sums, &members)?;
        }
        let mut outline = cells.clone();
        let ids = short_ids(&cells.samples, options, &members)?.unwrap_or(sums.names);
        outline.samples = cells.samples.derive(ids, members.iter().map(Vec::as_slice));
        Ok((
            Self {
                sum_of: sums.codes,
                count: members.len(),
                path: cells.path.clone(),
            },
            outline,
        ))
    }

    /// How many cells are in some sum.
    pub fn cells(&self) -> usize {
        self.sum_of.iter().filter(|&&sum| sum != LEFT_OUT).count()
    }
}

/// The annotations that the cells of one sum share, each once.
fn keys<'a>(cells: &'a Samples, options: &Options) -> Result<Vec<&'a Annotation>> {
    let names = options
        .pseudobulk
        .iter()
        .map(String::as_str)
        .chain([options.outcome.name()])
        .chain(options.by.as_deref());
    let mut keys: Vec<&Annotation> = Vec::new();
    for name in names {
        let key = cells.annotation(name)?;
        if keys.iter().all(|earlier| earlier.name != key.name) {
            keys.push(key);
        }
    }
    Ok(keys)
}

/// The donors' own names, if each has just one sum.
fn short_ids(
    cells: &Samples,
    options: &Options,
    members: &[Vec<u32>],
) -> Result<Option<Vec<String>>> {
    let columns = options
        .pseudobulk
        .iter()
        .map(|name| cells.annotation(name))
        .collect::<Result<Vec<_>, _>>()?;
    let donors = Classes::crossed(&columns);
    let ids: Vec<String> = members
        .iter()
        .map(|cells| donors.names[donors.codes[cells[0] as usize] as usize].clone())
        .collect();
    // The sums are in the order of their donors.
    Ok(ids.windows(2).all(|pair| pair[0] != pair[1]).then_some(ids))
}

fn leave_out_small(sums: &mut Classes, asked: Option<u32>, notes: &mut Vec<Note>) {
    let sizes = sums.sizes();
    let filled: Vec<usize> = (0..sizes.len()).filter(|&sum| sizes[sum] > 0).collect();
    let mut ascending: Vec<u32> = filled.iter().map(|&sum| sizes[sum]).collect();
    ascending.sort_unstable();
    let median = ascending
        .get(ascending.len() / 2)
        .map_or(0, |&size| size as usize);
    // Where most sums are small they are lanes or wells, and only the odd ones out are suspect.
    let usual = if median < FEWEST_CELLS {
        median / 2
    } else {
        FEWEST_CELLS
    };
    let fewest = asked.unwrap_or(usual as u32);

    let (large, small): (Vec<usize>, Vec<usize>) =
        filled.iter().partition(|&&sum| sizes[sum] >= fewest);
    if !small.is_empty() {
        let names = listed(small.iter().map(|&sum| &sums.names[sum]));
        notes.push(Note::Warning(format!(
            "sums of fewer than {fewest} cells are left out ({}; see `min_cells`): {names}",
            small.len()
        )));
    }
    sums.keep(&large);
}

fn check_is_shared(annotation: &Annotation, sums: &Classes, members: &[Vec<u32>]) -> Result<()> {
    let value = |cell: &u32| &annotation.values[*cell as usize];
    let varies = |cells: &Vec<u32>| cells.iter().any(|cell| value(cell) != value(&cells[0]));
    let Some(sum) = members.iter().position(varies) else {
        return Ok(());
    };
    let problem = format!(
        "{} differs among the cells of the sum {}",
        listed([&annotation.name]),
        listed([&sums.names[sum]])
    );
    Err(Error::invalid(
        &annotation.source,
        problem,
        "Only what a sum's cells share can be allowed for; add the column to \
         `pseudobulk`, or leave it out.",
    ))
}

impl Transform for Pseudobulk {
    fn apply<'v>(
        &self,
        feature: &mut Feature,
        values: FeatureValues<'v>,
        sums: &'v mut Vec<f64>,
    ) -> Result<Option<FeatureValues<'v>>, mv_io::Error> {
        sums.clear();
        sums.resize(self.count, 0.0);
        let mut stray = None;
        values.for_each_stored(|cell, value| {
            // A sum that lacks one of its cells is missing: it would be too small by an unknown
            // amount.
            if let Some(sum) = sums.get_mut(self.sum_of[cell] as usize) {
                *sum += value;
                if !is_count(value) && !value.is_nan() {
                    stray.get_or_insert(value);
                }
            }
        });
        let Some(stray) = stray else {
            return Ok(Some(FeatureValues::dense(sums)));
        };
        let problem = format!(
            "`pseudobulk` sums counts, but the feature {} has the value {}",
            listed([&feature.name]),
            stray as f32
        );
        Err(mv_io::Error::invalid(
            &self.path,
            problem,
            "Give the raw counts; in an h5ad file, `layer` may find them.",
        ))
    }
}
