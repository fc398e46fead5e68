//! A result table as buffers that numpy can wrap.

use mv_io::Kind;
use mv_screen::{Cell, Field, Table};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use rustc_hash::FxHashMap;

/// The name, the kind, one number for each row, and the texts that those of a column of text stand
/// for. A missing value is NaN among floats, and otherwise −1.
pub type RawColumn<'py> = (String, &'static str, Bound<'py, PyByteArray>, Vec<String>);

pub fn of_table<'py>(py: Python<'py>, table: &Table<'_>) -> Vec<RawColumn<'py>> {
    let column = |field: &Field<'_>| {
        let kind = match field.kind() {
            Kind::Text | Kind::Category => "text",
            Kind::Integer => "integer",
            Kind::Number => "number",
            Kind::Flag => "flag",
        };
        let (items, texts) = py.detach(|| encode(field, table.rows));
        (
            field.name().to_owned(),
            kind,
            PyByteArray::new(py, bytemuck::cast_slice(&items)),
            texts,
        )
    };
    table.fields.iter().map(column).collect()
}

fn encode(field: &Field<'_>, rows: usize) -> (Vec<i64>, Vec<String>) {
    let (mut texts, mut codes) = (Vec::new(), FxHashMap::default());
    let item = |cell| match cell {
        Cell::Empty if field.kind() == Kind::Number => f64::NAN.to_bits() as i64,
        Cell::Empty => -1,
        Cell::Number(number) => number.to_bits() as i64,
        Cell::Integer(number) => number as i64,
        Cell::Flag(truth) => truth.into(),
        Cell::Text(text) => *codes.entry(text).or_insert_with(|| {
            texts.push(text.to_owned());
            texts.len() as i64 - 1
        }),
    };
    (field.cells(rows).map(item).collect(), texts)
}
