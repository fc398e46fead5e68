//! Any number of points, as the cells of a grid that they occupy.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::results::{Family, Row, Tested, brief};

/// A family's tested rows, each with whether it is significant.
pub(super) fn tests(
    family: &Family,
    alpha: f64,
) -> impl Iterator<Item = (&Row, &Tested, bool)> + Clone {
    let rows = family.rows.iter().zip(family.padj());
    rows.filter_map(move |(row, &padj)| Some((row, row.tested.as_ref()?, padj <= alpha)))
}

pub(super) struct Point {
    pub x: f64,
    pub y: f64,
    pub layer: usize,
    pub is_significant: bool,
}

/// `across` is the range of x. Each layer lists runs of cells as column, lowest row, highest row.
/// Points beyond the range are listed apart, as layer, first or last column, and row.
pub(super) fn of(
    points: impl Iterator<Item = Point> + Clone,
    across: [f64; 2],
    [columns, rows]: [usize; 2],
    layers: usize,
) -> Value {
    let highest = points.clone().map(|point| point.y).fold(1e-12, f64::max);
    let lowest = points.clone().map(|point| point.y).fold(0.0, f64::min);
    let mut cells = vec![BTreeSet::new(); layers];
    let (mut beyond, mut count_beyond) = (BTreeSet::new(), 0);
    let (mut lowest_passing, mut highest_failing) = (f64::INFINITY, f64::NEG_INFINITY);
    for point in points {
        let share = ((point.x - across[0]) / (across[1] - across[0])).clamp(0.0, 1.0);
        let height = (point.y - lowest) / (highest - lowest);
        let cell = [share * columns as f64, height * rows as f64];
        let [column, row] = cell.map(|place| place.round() as usize);
        if (across[0]..=across[1]).contains(&point.x) {
            cells[point.layer].insert([column, row]);
        } else {
            beyond.insert([point.layer, column, row]);
            count_beyond += 1;
        }
        if point.is_significant {
            lowest_passing = lowest_passing.min(point.y);
        } else {
            highest_failing = highest_failing.max(point.y);
        }
    }
    let runs = |cells: BTreeSet<[usize; 2]>| -> Vec<usize> {
        let cells: Vec<_> = cells.into_iter().collect();
        let runs = cells.chunk_by(|a, b| a[0] == b[0] && a[1] + 1 == b[1]);
        runs.flat_map(|run| [run[0][0], run[0][1], run[run.len() - 1][1]])
            .collect()
    };
    // Features with other ties or missing values need other statistics to pass.
    let has_threshold = lowest_passing.is_finite() && highest_failing < lowest_passing;
    json!({
        "across": across.map(brief),
        "lowest": brief(lowest),
        "highest": brief(highest),
        "columns": columns,
        "rows": rows,
        "layers": cells.into_iter().map(runs).collect::<Vec<_>>(),
        "beyond": beyond,
        "countBeyond": count_beyond,
        "threshold": has_threshold.then(|| brief(lowest_passing)),
    })
}
