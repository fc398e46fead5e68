//! Cells of one donor are no replicates of a label that belongs to the donor.

use mv_core::LEFT_OUT;
use mv_io::{Annotation, Note, Samples, listed};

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
    let donors = Classes::of(column);
    let mut class_of = vec![LEFT_OUT; donors.names.len()];
    let mut cells = 0;
    for (&donor, &class) in donors.codes.iter().zip(&classes.codes) {
        if donor == LEFT_OUT || class == LEFT_OUT {
            continue;
        }
        let earlier = std::mem::replace(&mut class_of[donor as usize], class);
        if earlier != LEFT_OUT && earlier != class {
            return None;
        }
        cells += 1;
    }
    let count = class_of.iter().filter(|&&class| class != LEFT_OUT).count();
    (count > 1 && cells >= FEWEST_CELLS * count).then_some(count)
}
