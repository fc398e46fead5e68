//! Sums or averages the cells of each donor and class, so that donors are the replicates. The same
//! goes for the visits of a subject.

use mv_core::LEFT_OUT;
use mv_io::{Annotation, Fault, Feature, FeatureValues, Note, Outline, Samples, listed};

use super::derived::Transform;
use super::ties;
use crate::study::Classes;
use crate::{Error, Options, Result};

/// A sum of fewer cells is mostly zeros and noise. muscat draws the same line.
const FEWEST_CELLS: usize = 10;

pub(super) struct Pooling {
    /// For each cell, its sum or [`LEFT_OUT`].
    sum_of: Vec<u32>,
    /// The cells in each sum.
    sizes: Vec<f64>,
    takes_means: bool,
}

impl Pooling {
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
            let [cells, pools] = options.pooling_words();
            let names = listed(keys.iter().map(|key| &key.name));
            notes.push(Note::Info(format!(
                "{cells} that lack a value of {names} are in none of the {pools} ({lacking})"
            )));
        }
        // A subject with one visit has a mean like any other.
        let fewest = options
            .min_cells
            .or((!options.average.is_empty()).then_some(1));
        leave_out_small(&mut sums, fewest, options.pooling_words(), notes);
        if sums.names.is_empty() {
            let remedy = "Lower `min_cells`, or name a column of donors.";
            return Err(
                Error::invalid(&keys[0].source, "no sum has enough cells", remedy)
                    .because(Fault::NothingToCompare),
            );
        }

        let members = sums.members();
        for name in options.adjusting_columns(&cells.samples) {
            check_is_shared(cells.samples.annotation(&name)?, &sums, &members)?;
        }
        notes.extend(about_repeated_donors(&keys, &members, options));
        let mut outline = cells.clone();
        let ids = short_ids(&cells.samples, options, &members)?.unwrap_or(sums.names);
        outline.samples = cells.samples.derive(ids, members.iter().map(Vec::as_slice));
        Ok((
            Self {
                sum_of: sums.codes,
                sizes: members.iter().map(|cells| cells.len() as f64).collect(),
                takes_means: !options.average.is_empty(),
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
        .pooled_by()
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

/// Pooling by a donor and another column can give one class several pools of that donor.
fn about_repeated_donors(
    keys: &[&Annotation],
    members: &[Vec<u32>],
    options: &Options,
) -> Option<Note> {
    let is_block = |key: &Annotation| options.blocks.contains(&key.name);
    let donor = keys
        .iter()
        .find(|key| key.names_donors() && !is_block(key))?;
    let is_compared = |key: &&&Annotation| {
        let mut compared = [options.outcome.name()]
            .into_iter()
            .chain(options.by.as_deref());
        key.name == donor.name || compared.any(|name| name.eq_ignore_ascii_case(&key.name))
    };
    let place = |cells: &Vec<u32>| -> Vec<&Option<String>> {
        let keys = keys.iter().filter(is_compared);
        keys.map(|key| &key.values[cells[0] as usize]).collect()
    };
    let replicates = members
        .iter()
        .map(place)
        .collect::<std::collections::HashSet<_>>()
        .len();
    let (name, [_, pools]) = (listed([&donor.name]), options.pooling_words());
    (replicates < members.len()).then(|| {
        Note::Warning(format!(
            "{} {pools} are tested as independent, but some share their {name} and their class, so \
             there are {replicates} replicates and the p-values are too small; pool by {name} alone",
            members.len()
        ))
    })
}

/// The donors' own names, if each has just one sum.
fn short_ids(
    cells: &Samples,
    options: &Options,
    members: &[Vec<u32>],
) -> Result<Option<Vec<String>>> {
    let columns = options
        .pooled_by()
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

fn leave_out_small(
    sums: &mut Classes,
    asked: Option<u32>,
    [cells, pools]: [&str; 2],
    notes: &mut Vec<Note>,
) {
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
            "{pools} of fewer than {fewest} {cells} are left out ({}; see `min_cells`): {names}",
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
        "{} differs among the samples that are pooled into {}",
        listed([&annotation.name]),
        listed([&sums.names[sum]])
    );
    Err(Error::invalid(
        &annotation.source,
        problem,
        "Only what they share can be allowed for. Leave that column out, or keep one of its values with `where`.",
    ))
}

impl Transform for Pooling {
    fn apply<'v>(
        &self,
        _: &mut Feature,
        values: FeatureValues<'v>,
        sums: &'v mut Vec<f64>,
    ) -> Result<Option<FeatureValues<'v>>, mv_io::Error> {
        sums.clear();
        sums.resize(self.sizes.len(), 0.0);
        // Only a mean is over the values that are present.
        let mut present = if self.takes_means {
            self.sizes.clone()
        } else {
            Vec::new()
        };
        let mut largest_fraction: f64 = 0.0;
        values.for_each_stored(|cell, value| {
            let pool = self.sum_of[cell] as usize;
            if value.is_nan() && pool < present.len() {
                present[pool] -= 1.0;
            } else if let Some(sum) = sums.get_mut(pool) {
                // A sum that lacks one of its cells is missing: it would be too small by an
                // unknown amount.
                *sum += value;
                if value as i64 as f64 != value && value.is_finite() {
                    largest_fraction = largest_fraction.max(value.abs());
                }
            }
        });
        sums.iter_mut()
            .zip(present)
            .for_each(|(sum, count)| *sum /= count);
        if largest_fraction > 0.0 {
            // Only where the signs differ can a sum be much smaller than its terms.
            let mut may_cancel = false;
            values.for_each_stored(|_, value| may_cancel |= value < 0.0);
            ties::restore(sums, if may_cancel { largest_fraction } else { 0.0 });
        }
        Ok(Some(FeatureValues::dense(sums)))
    }
}
