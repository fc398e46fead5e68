//! A table whose first row holds the samples' classes, as LEfSe takes it:
//!
//! ```text
//! group    a   a   b   b
//! subject  S1  S2  S3  S4
//! Taxon1   96  21  35  33
//! ```

use crate::Axis;
use crate::rules::numbered;
use crate::samples::{count_distinct, is_donor_heading, is_feature_heading, is_id_name};
use crate::table::Context;
use crate::table::text::{FEWEST_ROWS, FirstRows, RowsAbove};

pub(super) struct ClassRow {
    /// The row that was taken for the header.
    pub above: RowsAbove,
    /// The headings that the columns get in its place.
    pub names: Vec<String>,
    /// Whether they are only numbered, as no row tells the samples apart.
    pub is_unnamed: bool,
}

impl ClassRow {
    /// Sees whether the `header` is such a row. `described` has the lines below it that describe
    /// the samples, each with its first cell, and gains those that hold ids as numbers.
    pub fn find(
        header: &[String],
        first_rows: &FirstRows,
        described: &mut Vec<(u64, String)>,
        context: Context<'_>,
    ) -> Option<Self> {
        let (name, classes) = header.split_first()?;
        let filled: Vec<String> = classes
            .iter()
            .filter(|cell| !cell.is_empty())
            .cloned()
            .collect();
        let first_cells = first_rows.cells(0);
        let is_class_row = !(is_feature_heading(name) || is_id_name(name))
            && (1..=filled.len() / 2).contains(&count_distinct(&filled))
            && 3 * count_distinct(&first_cells) > 2 * first_cells.len()
            && first_cells.iter().any(|cell| cell.parse::<f64>().is_err())
            && context.sought_among(classes).is_empty()
            && !context.request.categorical
            && context.request.features_in != Some(Axis::Columns);
        if !is_class_row {
            return None;
        }
        let (mut ids, mut numeric) = (None, Vec::new());
        for (line, cells) in first_rows.texts().take(FEWEST_ROWS) {
            if !described.iter().any(|row| row.0 == line) {
                if !is_donor_heading(&cells[0]) && !is_id_name(&cells[0]) {
                    break;
                }
                numeric.push((line, cells[0].clone()));
            }
            if cells.len() == header.len() && count_distinct(&cells) == cells.len() {
                ids.get_or_insert(cells);
            }
        }
        let is_unnamed = ids.is_none();
        if is_unnamed && context.sheet_with_ids().is_some() {
            return None;
        }
        described.extend(numeric);
        let mut names =
            ids.unwrap_or_else(|| [vec![String::new()], numbered(classes.len())].concat());
        // The first column names the features, whatever the row of ids is called.
        names[0].clear();
        Some(Self {
            above: RowsAbove::of_first_row(header.to_vec()),
            names,
            is_unnamed,
        })
    }
}
