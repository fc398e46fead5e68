//! Result tables, to files and back.

mod column;
mod delimited;
mod file;
mod gzip;
mod json;
mod matrix;
mod parquet;
mod parts;
mod read;

use std::iter::StepBy;
use std::ops::Range;
use std::slice::Iter;

pub use column::Column;
pub use file::Output;
pub use matrix::KeptMatrix;
pub use parts::{TableParts, TakePart};

use crate::parallel::in_order;
pub use read::ResultFile;

/// The key under which Parquet's metadata holds what JSON has beside `results`.
const METADATA_KEY: &str = "mv-screen";

/// The type of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Text that differs from row to row.
    Text,
    /// Text with few different values.
    Category,
    /// A whole number.
    Integer,
    /// Any number.
    Number,
    /// True or false.
    Flag,
}

/// One value of a table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cell<'a> {
    /// No value.
    Empty,
    /// For [`Kind::Text`] and [`Kind::Category`].
    Text(&'a str),
    /// For [`Kind::Integer`].
    Integer(u64),
    /// For [`Kind::Number`].
    Number(f64),
    /// For [`Kind::Flag`].
    Flag(bool),
}

/// A function that gives a cell's content if the cell is of this variant.
macro_rules! content {
    ($variant:ident) => {
        |cell| match cell {
            Cell::$variant(value) => Some(value),
            _ => None,
        }
    };
}
use content;

/// A column, whose cells are computed when they are written.
pub struct Field<'a> {
    name: String,
    kind: Kind,
    fill: Box<Fill<'a>>,
}

/// `fill(first, cells)` writes the cells of the rows `first..first + cells.len()`.
type Fill<'a> = dyn Fn(usize, &mut [Cell<'a>]) + Sync + 'a;

/// So many rows stay in the nearest cache while one column after another takes its cells from them.
const TILE_ROWS: usize = 64;

impl<'a> Field<'a> {
    /// A column whose row `i` is `cell(i)`.
    pub fn new(
        name: impl Into<String>,
        kind: Kind,
        cell: impl Fn(usize) -> Cell<'a> + Sync + 'a,
    ) -> Self {
        Self::in_stretches(name, kind, move |first, cells| {
            (first..).zip(cells).for_each(|(row, it)| *it = cell(row))
        })
    }

    /// A column for which `fill(first, cells)` writes the cells of the rows from `first` on. That can
    /// be far faster than one by one.
    #[doc(hidden)]
    pub fn in_stretches(
        name: impl Into<String>,
        kind: Kind,
        fill: impl Fn(usize, &mut [Cell<'a>]) + Sync + 'a,
    ) -> Self {
        Self {
            name: name.into(),
            kind,
            fill: Box::new(fill),
        }
    }

    /// The column's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The column's type.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The value in `row`.
    pub fn cell(&self, row: usize) -> Cell<'a> {
        let mut one = [Cell::Empty];
        (self.fill)(row, &mut one);
        one[0]
    }

    /// The values in the first so many `rows`, faster than by [`cell`](Self::cell).
    #[doc(hidden)]
    pub fn cells(&self, rows: usize) -> impl ExactSizeIterator<Item = Cell<'a>> {
        let (mut tile, mut filled) = ([Cell::Empty; TILE_ROWS], 0..0);
        (0..rows).map(move |row| {
            if !filled.contains(&row) {
                filled = row..rows.min(row + TILE_ROWS);
                (self.fill)(row, &mut tile[..filled.len()]);
            }
            tile[row - filled.start]
        })
    }
}

/// Visits `rows` a few at a time, with the cells of one of the `fields` after another.
fn for_each_tile<'a>(
    fields: &[Field<'a>],
    rows: Range<usize>,
    mut visit: impl FnMut(Range<usize>, &[Cell<'a>]),
) {
    /// A wider table takes fewer rows at a time.
    const MOST_CELLS: usize = 1 << 14;
    let height = (MOST_CELLS / fields.len().max(1)).clamp(1, TILE_ROWS);
    let mut cells = Vec::new();
    for first in rows.clone().step_by(height) {
        let tile = first..rows.end.min(first + height);
        cells.resize(tile.len() * fields.len(), Cell::Empty);
        for (field, cells) in fields.iter().zip(cells.chunks_mut(tile.len())) {
            (field.fill)(first, cells);
        }
        visit(tile, &cells);
    }
}

/// The cells of one row of a tile.
type RowCells<'t, 'a> = StepBy<Iter<'t, Cell<'a>>>;

/// A table that is ready to be written. The bytes do not depend on the number of threads.
pub struct Table<'a> {
    /// The number of rows.
    pub rows: usize,
    /// The columns.
    pub fields: Vec<Field<'a>>,
}

impl Table<'_> {
    /// Formats and encodes stretches of rows on all threads, and writes them in order.
    fn write_stretches<T: Send>(
        &self,
        format: impl Fn(usize, RowCells<'_, '_>, &mut Vec<u8>) + Sync,
        encode: impl Fn(Vec<u8>) -> std::io::Result<T> + Sync,
        mut write: impl FnMut(T) -> std::io::Result<()>,
    ) -> std::io::Result<()> {
        const STRETCH: usize = 512;
        let stretch = |number: usize| {
            let mut text = Vec::new();
            let rows = number * STRETCH..self.rows.min((number + 1) * STRETCH);
            for_each_tile(&self.fields, rows, |tile, cells| {
                for (place, row) in tile.clone().enumerate() {
                    let own = cells.get(place..).unwrap_or_default();
                    format(row, own.iter().step_by(tile.len()), &mut text);
                }
            });
            encode(text)
        };
        in_order(self.rows.div_ceil(STRETCH), stretch, |stretch| {
            write(stretch?)
        })
    }
}

/// A cell that is not text, with every digit that it takes to read the same value back.
fn push_plain(cell: Cell<'_>, out: &mut Vec<u8>) {
    match cell {
        Cell::Integer(value) => out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes()),
        Cell::Number(value) => out.extend_from_slice(ryu::Buffer::new().format(value).as_bytes()),
        Cell::Flag(value) => out.extend_from_slice(if value { b"true" } else { b"false" }),
        Cell::Empty | Cell::Text(_) => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbered(place: u64) -> Field<'static> {
        let cell = move |row: usize| Cell::Integer(1000 * place + row as u64);
        Field::new(place.to_string(), Kind::Integer, cell)
    }

    #[test]
    fn cells_come_as_they_do_one_by_one() {
        let field = numbered(1);
        for rows in [0, 1, 64, 65, 200] {
            assert!(field.cells(rows).eq((0..rows).map(|row| field.cell(row))));
        }
    }

    #[test]
    fn tiles_hold_every_cell_once_at_any_width() {
        for (width, rows) in [(1, 0..0), (3, 5..200), (300, 7..130), (20_000, 0..3)] {
            let fields: Vec<Field<'_>> = (0..width).map(numbered).collect();
            let mut visited = Vec::new();
            for_each_tile(&fields, rows.clone(), |tile, cells| {
                let of_field = |field: &Field<'static>| {
                    Vec::from_iter(tile.clone().map(|row| field.cell(row)))
                };
                assert_eq!(cells, Vec::from_iter(fields.iter().flat_map(of_field)));
                visited.extend(tile);
            });
            assert_eq!(visited, Vec::from_iter(rows));
        }
    }
}
