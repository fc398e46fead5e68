//! A data frame in memory, read by the rules of a Parquet file.

use std::path::PathBuf;

use super::{ColumnarTable, in_column};
use crate::source::Precision;
use crate::table::Content;
use crate::{Error, Float, Numbers, Result};

/// A table whose columns are in memory, for
/// [`MatrixSource::of_table`](crate::MatrixSource::of_table).
pub trait MemoryTable: Send + Sync {
    /// The columns' names.
    fn names(&self) -> &[String];

    /// The number of rows.
    fn rows(&self) -> usize;

    /// A column's rows in stretches, or `None` if it does not hold numbers.
    fn numbers(&self, column: usize) -> Option<Vec<Stretch<'_>>>;

    /// The first `rows` cells of any column as text, or why that fails. A missing one is empty.
    fn texts(&self, column: usize, rows: usize) -> Result<Vec<String>, String>;

    /// `Some` for a categorical column, with its levels in order, or with none for the natural
    /// order. See [`Annotation::levels`](crate::Annotation::levels).
    fn levels(&self, _column: usize) -> Option<Vec<String>> {
        None
    }

    /// The columns that are known to name the rows.
    fn index(&self) -> Vec<usize> {
        Vec::new()
    }
}

/// Some consecutive rows of a column of numbers.
pub struct Stretch<'a> {
    values: Numbers<'a>,
    rows: usize,
    step: usize,
    is_missing: Option<Box<dyn Fn(usize) -> bool + Send + Sync + 'a>>,
}

impl<'a> Stretch<'a> {
    /// Row `i` has the value at `i * step`.
    pub fn new(values: impl Into<Numbers<'a>>, rows: usize, step: usize) -> Self {
        Self {
            values: values.into(),
            rows,
            step,
            is_missing: None,
        }
    }

    /// Marks as missing the rows for which `is_missing` holds, whatever is stored for them.
    #[must_use]
    pub fn with_gaps(self, is_missing: impl Fn(usize) -> bool + Send + Sync + 'a) -> Self {
        Self {
            is_missing: Some(Box::new(is_missing)),
            ..self
        }
    }

    fn copy<T: Float>(&self, first: usize, out: &mut [T], path: &std::path::Path) -> Result<()> {
        let Some(is_missing) = &self.is_missing else {
            return self.values.copy(first * self.step, self.step, out, path);
        };
        // What lies under a gap may be no usable number.
        for (row, out) in (first..).zip(out.chunks_exact_mut(1)) {
            if is_missing(row) {
                out[0] = T::NAN;
            } else {
                self.values.copy(row * self.step, 1, out, path)?;
            }
        }
        Ok(())
    }
}

pub(crate) struct BorrowedTable<'a> {
    table: &'a dyn MemoryTable,
    path: PathBuf,
    numbers: Vec<Option<Vec<Stretch<'a>>>>,
}

impl<'a> BorrowedTable<'a> {
    pub fn new(table: &'a dyn MemoryTable, path: PathBuf) -> Result<Self> {
        let numbers: Vec<_> = (0..table.names().len())
            .map(|column| table.numbers(column))
            .collect();
        let misfits = |stretches: &Vec<Stretch<'_>>| {
            stretches.iter().map(|stretch| stretch.rows).sum::<usize>() != table.rows()
        };
        if numbers.iter().flatten().any(misfits) {
            return Err(Error::invalid(
                &path,
                "the columns differ in length",
                "Check the table.",
            ));
        }
        Ok(Self {
            table,
            path,
            numbers,
        })
    }

    fn stretches(&self, column: usize) -> impl Iterator<Item = &Stretch<'a>> {
        self.numbers[column].iter().flatten()
    }
}

impl ColumnarTable for BorrowedTable<'_> {
    fn names(&self) -> &[String] {
        self.table.names()
    }

    fn content(&self, column: usize) -> Content {
        if self.numbers[column].is_some() {
            Content::Numbers
        } else {
            Content::Text
        }
    }

    fn levels(&self, column: usize) -> Option<Vec<String>> {
        self.table.levels(column)
    }

    fn rows(&self) -> usize {
        self.table.rows()
    }

    fn index(&self) -> super::pandas::Index {
        super::pandas::Index::of_columns(self.table.index())
    }

    fn texts(&self, column: usize, rows: usize) -> Result<Vec<String>> {
        self.table.texts(column, rows).map_err(|problem| {
            let error = Error::invalid(&self.path, problem, "Convert it to text or numbers.");
            in_column(&self.names()[column], error)
        })
    }

    fn is_narrow(&self, column: usize) -> bool {
        self.numbers[column].is_some()
            && self
                .stretches(column)
                .all(|stretch| stretch.values.is_narrow())
    }

    fn precision(&self, column: usize) -> Precision {
        self.stretches(column)
            .next()
            .map_or(Precision::Double, |stretch| stretch.values.precision())
    }

    fn cursor<T: Float>(
        &self,
        column: usize,
        mut row: usize,
    ) -> impl FnMut(&mut [T]) -> Result<()> + Send {
        move |mut out| {
            let mut start = 0;
            for stretch in self.stretches(column) {
                let end = start + stretch.rows;
                if (start..end).contains(&row) {
                    let part;
                    (part, out) = out.split_at_mut(out.len().min(end - row));
                    stretch
                        .copy(row - start, part, &self.path)
                        .map_err(|error| in_column(&self.names()[column], error))?;
                    row += part.len();
                }
                start = end;
            }
            Ok(())
        }
    }
}
