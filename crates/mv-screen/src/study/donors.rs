//! Cells of one donor are no replicates of a label that belongs to the donor.

use mv_core::LEFT_OUT;
use mv_io::{Annotation, Note, Samples, listed};
use rustc_hash::FxHashMap;

use super::classes::Classes;

/// Fewer samples for each donor are more likely repeated measures than cells.
const FEWEST_CELLS: usize = 5;

/// Warns if the label is constant within a column that evidently names donors or specimens.
pub(super) fn warning(samples: &Samples, label: &Annotation, classes: &Classes) -> Option<Note> {
    let candidates = samples
        .annotations()
        .iter()
        .filter(|column| column.names_donors() && column.name != label.name);
    let (column, donors) = candidates
        .filter_map(|column| Some((column, count_donors(column, classes)?)))
        .min_by_key(|found| found.1)?;
    Some(Note::Warning(format!(
        "the label is the same for all samples of each {}, so there are {donors} \
         replicates and not {}, and these p-values are far too small; name that column with \
         `average`, or for the counts of cells with `pseudobulk`",
        listed([&column.name]),
        classes.samples()
    )))
}

/// How many donors there are, if each has many cells and only one class.
fn count_donors(column: &Annotation, classes: &Classes) -> Option<usize> {
    let mut class_of: FxHashMap<&str, u32> = FxHashMap::default();
    let mut cells = 0;
    for (donor, &class) in column.values.iter().zip(&classes.codes) {
        let Some(donor) = donor.as_deref().filter(|_| class != LEFT_OUT) else {
            continue;
        };
        if *class_of.entry(donor).or_insert(class) != class {
            return None;
        }
        cells += 1;
    }
    let count = class_of.len();
    (count > 1 && cells >= FEWEST_CELLS * count).then_some(count)
}
