//! A sheet on its side, with a column for each sample.

use super::TextTable;
use crate::Request;
use crate::samples::{count_distinct, find_name, is_label_name};

/// What annotations are often called, and samples never.
const USUAL_NAMES: [&str; 8] = [
    "age",
    "sex",
    "gender",
    "batch",
    "tissue",
    "treatment",
    "diagnosis",
    "genotype",
];

/// Whether the names of the annotations run down the first column, and not along the `header`.
/// `first_cells` are those below the header.
pub(crate) fn lies_on_side(header: &[String], first_cells: &[String], request: &Request) -> bool {
    let Some((corner, headings)) = header.split_first() else {
        return false;
    };
    let headings: Vec<String> = headings
        .iter()
        .filter(|name| !name.is_empty())
        .cloned()
        .collect();
    let is_wanted = |name: &String| {
        let mut wanted = request.annotations.iter().chain(&request.sample_id);
        wanted.any(|wanted| find_name(&[name], wanted).is_some())
    };
    let is_known = |name: &String| {
        is_wanted(name) || is_label_name(name) || find_name(&USUAL_NAMES, name).is_some()
    };
    let starts_with_classes = is_known(corner) && 2 * count_distinct(&headings) <= headings.len();
    (starts_with_classes || first_cells.iter().any(is_known))
        && count_distinct(first_cells) == first_cells.len()
        && headings.len() > 1
        && !headings.iter().any(is_wanted)
}

impl TextTable {
    /// The table with its rows as columns.
    pub(super) fn turned(self) -> Self {
        let rows = self.columns[0].len();
        let row = |row: usize| {
            self.columns
                .iter()
                .map(|cells| cells[row].clone())
                .collect()
        };
        let lines = [self.names.clone()].into_iter().chain((0..rows).map(row));
        let (names, columns) = lines.map(|mut line| (line.remove(0), line)).unzip();
        Self {
            notes: self.notes,
            ..Self::new(names, columns)
        }
    }
}
