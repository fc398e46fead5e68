//! One file for each sample, as salmon, kallisto, RSEM, STAR, HTSeq, featureCounts and Bismark
//! write them, joined by feature id.

mod file;
mod names;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use self::file::SampleFile;
use super::Opened;
use crate::notes::{listed, quoted};
use crate::parallel::for_each_piece;
use crate::rules::{ORIGINAL_ID, Selection, or_own_ids};
use crate::store::DenseStore;
use crate::table::Context;
use crate::table::text::{NumberParser, not_a_number};
use crate::{Axis, Decimal, Error, Note, Request, Result, Samples};

/// The features of all files, in the order in which they first come.
#[derive(Default)]
struct FeatureIndex {
    names: Vec<String>,
    /// What `feature_id` calls them, if it names another column.
    other_names: Vec<String>,
    places: HashMap<String, usize>,
}

impl FeatureIndex {
    /// Adds the features of a file that are new.
    fn add(&mut self, rows: Vec<file::Row>) -> Extent {
        let mut extent = Extent {
            rows: rows.len(),
            end: 0,
        };
        for row in rows {
            let place = self.places.entry(row.id).or_insert_with_key(|id| {
                self.names.push(id.clone());
                self.other_names.extend(row.name);
                self.names.len() - 1
            });
            extent.end = extent.end.max(*place + 1);
        }
        extent
    }

    /// The values of the file at `path`, in this order.
    fn values(&self, path: &Path, numbers: &NumberParser, request: &Request) -> Result<Vec<f64>> {
        let mut values = vec![None; self.names.len()];
        for row in SampleFile::read(path, request)?.rows {
            let Some(&place) = self.places.get(&row.id) else {
                let problem = "the file changed while it was read";
                return Err(Error::invalid(
                    path,
                    problem,
                    "Wait for the step that writes it.",
                ));
            };
            let cell = row.value.as_bytes();
            let no_number = || not_a_number(path, cell).at(format!("line {}", row.line));
            if values[place]
                .replace(numbers.value(cell).ok_or_else(no_number)?)
                .is_some()
            {
                let problem = format!("the feature {} is listed twice", quoted(&row.id));
                let remedy = "The files are joined by id, so give each feature its own.";
                return Err(Error::invalid(path, problem, remedy));
            }
        }
        Ok(values
            .into_iter()
            .map(|value| value.unwrap_or(f64::NAN))
            .collect())
    }
}

/// Finds the features and the decimal mark, and what to say about the `files` of the samples `ids`.
fn survey(
    files: &[PathBuf],
    ids: &[String],
    request: &Request,
) -> Result<(FeatureIndex, Decimal, Vec<Note>)> {
    let (mut features, mut extents, mut notes) = (FeatureIndex::default(), Vec::new(), Vec::new());
    let (mut column, mut marks, mut cut_short, mut has_sites) = (None, None, Vec::new(), false);
    for batch in files.chunks(rayon::current_num_threads()) {
        let batch = batch.par_iter().map(|file| SampleFile::read(file, request));
        for file in batch.collect::<Vec<_>>() {
            let file = file?;
            column = column.or(file.column);
            has_sites |= file.holds_sites;
            marks = marks.or(file.marks);
            if let Some(marks) = &mut marks {
                file.rows
                    .iter()
                    .for_each(|row| marks.see(row.value.as_bytes()));
            }
            cut_short.extend(
                file.truncation
                    .lacks_line_end()
                    .then_some(&ids[extents.len()]),
            );
            notes.extend(file.truncation.lost_rows());
            extents.push(features.add(file.rows));
        }
    }
    let decimal = marks
        .unwrap_or_default()
        .choose(&request.path, request, &mut notes)?;
    if let Some(name) = column.filter(|_| request.value.is_none()) {
        let name = quoted(&name);
        let note = format!("read the column {name} of each file; `value` chooses another");
        notes.push(Note::Info(note));
    }
    if !cut_short.is_empty() {
        notes.push(Note::Info(format!(
            "the last line has no line end, as in a truncated file, for {}",
            listed(cut_short)
        )));
    }
    let width = features.names.len();
    if !has_sites {
        notes.extend(about_absent(ids, &extents, width, request));
    } else if extents.iter().any(|extent| extent.rows < width) {
        let note = "a site that a sample's file lacks had no reads, and counts as missing";
        notes.push(Note::Info(note.into()));
    }
    Ok((features, decimal, notes))
}

/// How much of the [`FeatureIndex`] one file covers.
struct Extent {
    rows: usize,
    /// The place after that of its last feature.
    end: usize,
}

/// Warns of files that lack some of the `width` features, and apart from them of those that lack
/// far more than the others do.
fn about_absent(ids: &[String], extents: &[Extent], width: usize, request: &Request) -> Vec<Note> {
    let mut lengths: Vec<usize> = extents.iter().map(|extent| extent.rows).collect();
    lengths.sort_unstable();
    let usual = lengths[lengths.len() / 2];
    let stands_out = |extent: &Extent| match usual == width {
        true => extent.end == extent.rows || 10 * extent.rows < 9 * usual,
        // Files that leave out their zeros differ in length anyway.
        false => 3 * extent.rows < 2 * usual,
    };
    let short = ids.iter().zip(extents).filter(|file| file.1.rows < width);
    let (odd, others): (Vec<_>, Vec<_>) = short.partition(|file| stands_out(file.1));

    let mut notes = Vec::new();
    if let Some(fewest) = odd.iter().map(|file| file.1.rows).min() {
        notes.push(Note::Warning(format!(
            "the files of {} may be truncated, with as few as {fewest} features \
             where {usual} are usual; write them again, or leave those samples out of the sheet",
            listed(odd.iter().map(|file| file.0))
        )));
    }
    // Zeros are no explanation for a file that simply ends.
    let scattered = odd.iter().filter(|file| file.1.end > file.1.rows);
    let lacking: Vec<&String> = scattered.chain(&others).map(|file| file.0).collect();
    if !lacking.is_empty() && request.fill_missing.is_none() {
        notes.push(Note::Warning(format!(
            "some of the {width} features are absent from the files of {}, and count as missing; \
             if they are zeros, say `fill_missing=0`",
            listed(lacking)
        )));
    }
    notes
}

pub(super) fn open(files: Vec<PathBuf>, context: Context<'_>) -> Result<Opened<'static>> {
    let request = context.request.clone();
    let ids = names::of_samples(&files, context);

    // A first reading finds the features, so that the second need keep no names.
    let (features, decimal, notes) = survey(&files, &ids, &request)?;
    let numbers = context.numbers(decimal);
    let (mut names, mut annotations) = (features.names.clone(), Vec::new());
    if features.other_names.len() == names.len() {
        let other_names = or_own_ids(features.other_names.clone(), &names);
        annotations.push(std::mem::replace(&mut names, other_names));
    }
    let feature_annotations = vec![ORIGINAL_ID.into(); annotations.len()];
    let selection = Selection::new(names, annotations, &request);
    let store = DenseStore::new(&selection, &request);
    let pieces = files.iter().enumerate().map(Ok);
    for_each_piece(&request.cancel, pieces, |(), (sample, file)| {
        let values = features.values(file, &numbers, &request)?;
        store.add(
            sample,
            &values,
            values.len(),
            selection.positions.iter().copied(),
        )
    })?;
    let format = match decimal {
        Decimal::Comma => "one file for each sample, decimal commas",
        Decimal::Point => "one file for each sample",
    };
    let samples = Samples::new(ids, Vec::new());
    Ok(Opened {
        companions: files,
        feature_annotations,
        follows_value: true,
        follows_feature_id: true,
        notes,
        ..Opened::stored(format, Axis::Rows, samples, store, selection, request)
    })
}
