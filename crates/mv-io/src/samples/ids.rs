//! What tells a column of ids from other columns by its cells.

use std::collections::{HashMap, HashSet};

/// Whether this is the 0, 1, 2, ... or 1, 2, 3, ... that pandas and R write before the first
/// column.
pub(crate) fn is_row_counter(name: &str, cells: &[String]) -> bool {
    let numbers = || {
        cells.iter().map(|cell| {
            cell.parse::<usize>()
                .ok()
                .filter(|number| number.to_string() == *cell)
        })
    };
    // Filtering leaves gaps, and only a count starts at 0.
    let rises_from_zero = || numbers().next() == Some(Some(0)) && numbers().is_sorted();
    ["", "Unnamed: 0", "...1", "X", "index", "__index_level_0__"].contains(&name)
        && (numbers().eq((1..=cells.len()).map(Some)) || rises_from_zero())
}

pub(crate) fn count_distinct(cells: &[String]) -> usize {
    cells.iter().collect::<HashSet<_>>().len()
}

/// A column's different cells in the order in which they come, and for each row its cell's place
/// among them.
pub(crate) fn distinct(cells: &[String]) -> (Vec<String>, Vec<usize>) {
    let (mut names, mut places) = (Vec::new(), HashMap::new());
    let mut place_of = |cell| {
        *places.entry(cell).or_insert_with_key(|cell: &&String| {
            names.push((*cell).clone());
            names.len() - 1
        })
    };
    let rows = cells.iter().map(&mut place_of).collect();
    (names, rows)
}
