//! A shard's rows, read back from its columns.

use std::path::Path;

use mv_core::PValue;
use mv_io::{Cell, ResultFile};

use crate::results::{ColumnSet, Origin, Row, RunRecord, TableColumn, TableKind, VolcanoPoint};
use crate::{Error, Result};

const UNCHANGED: &str = "Give the shard as its run wrote it.";

pub(super) fn read_rows(
    file: &ResultFile,
    path: &Path,
    run: &RunRecord,
    table: TableKind,
) -> Result<Vec<Row>> {
    let has_volcano_points = file.column(VolcanoPoint::COLUMNS[0].name, "").is_ok();
    let columns = ColumnSet::of(run, true, has_volcano_points).columns(table);
    let cells = |column: &TableColumn| file.column(&column.name, UNCHANGED);
    let texts = columns.iter().map(cells).collect::<Result<Vec<_>, _>>()?;

    let read = |place: usize| {
        let unusable = |column: &TableColumn| {
            let (number, name) = (place + 1, &column.name);
            let problem = format!("row {number} has no usable value in the column '{name}'");
            Error::invalid(path, problem, UNCHANGED)
        };
        let mut row = Row {
            annotations: vec![String::new(); run.annotations.len()].into(),
            ..Row::default()
        };
        let stored = || columns.iter().zip(texts.iter().map(|texts| &texts[place]));
        for (column, text) in stored().filter(|(_, text)| !text.is_empty()) {
            restore(&mut row, column.origin, text, run).ok_or_else(|| unusable(column))?;
        }
        // Only the whole row shows which of its cells may be empty.
        match stored().find(|(column, text)| text.is_empty() && is_needed(&row, column.origin)) {
            Some((column, _)) => Err(unusable(column)),
            None => Ok(row),
        }
    };
    (0..file.rows()).map(read).collect()
}

/// `None` if `text` is no value of the column.
fn restore(row: &mut Row, origin: Origin, text: &str, run: &RunRecord) -> Option<()> {
    match origin {
        Origin::Row(column) => (column.restore)(row, text)?,
        Origin::Group => row.group = run.groups.iter().position(|by| by.name == text)? as u32,
        Origin::PValue(test) => {
            let p_values = &mut row.tested.get_or_insert_default().p_values;
            p_values.resize(test + 1, PValue::ONE);
            p_values[test] = PValue::new(text.parse().ok()?);
        }
        Origin::LogPValue => {
            let p = &mut row.tested.get_or_insert_default().p_values[0];
            *p = PValue::from_parts(p.value(), text.parse().ok()?);
        }
        Origin::Annotation(place) => row.annotations[place] = text.into(),
        Origin::Rank | Origin::Adjusted(_) | Origin::Significant => {}
    }
    Some(())
}

/// Whether a shard has a value in this column for such a row.
fn is_needed(row: &Row, origin: Origin) -> bool {
    match origin {
        Origin::Row(column) => !matches!((column.cell)(row), Cell::Empty | Cell::Text("")),
        Origin::Group => true,
        Origin::PValue(_) | Origin::LogPValue => row.tested.is_some(),
        Origin::Annotation(_) | Origin::Rank | Origin::Adjusted(_) | Origin::Significant => false,
    }
}
