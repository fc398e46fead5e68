//! The matrices and tables of `_data.py`, as sources.

use std::collections::HashSet;

use arrow_array::ArrayRef;
use mv_screen::{Axis, MemoryMatrix, MemoryTable, Stretch};
use pyo3::prelude::*;

use crate::array::Array;
use crate::arrow;

/// It has its samples in rows.
#[derive(FromPyObject)]
pub struct DataMatrix {
    values: Array,
    /// Where each row starts, each entry's column, and whether those rows are the samples.
    compressed: Option<(Vec<usize>, Array, bool)>,
    samples: Vec<String>,
    features: Vec<String>,
    feature_annotations: Vec<(String, Vec<String>)>,
}

impl DataMatrix {
    pub fn in_place(&self) -> MemoryMatrix<'_> {
        let (values, samples, features) = (
            self.values.numbers(),
            self.samples.clone(),
            self.features.clone(),
        );
        let mut matrix = match &self.compressed {
            Some((starts, columns, is_by_sample)) => {
                let axis = if *is_by_sample {
                    Axis::Columns
                } else {
                    Axis::Rows
                };
                MemoryMatrix::sparse(starts, columns.numbers(), values, axis, samples, features)
            }
            None => {
                let steps = [self.values.steps[0], self.values.steps[1]];
                MemoryMatrix::strided(values, steps, Axis::Columns, samples, features)
            }
        };
        for (name, texts) in &self.feature_annotations {
            matrix = matrix.with_feature_annotation(name, texts.clone());
        }
        matrix
    }
}

enum ColumnData {
    Text,
    /// With the mask of its missing values.
    Numpy(Array, Option<Array>),
    Arrow(Vec<ArrayRef>),
}

pub struct DataTable {
    names: Vec<String>,
    rows: usize,
    index: Vec<usize>,
    categorical: HashSet<usize>,
    columns: Vec<ColumnData>,
    /// Python's function from a column and a number of rows to their texts.
    texts: Py<PyAny>,
}

impl DataTable {
    pub fn new(table: &Bound<'_, PyAny>) -> PyResult<Self> {
        let arrow_table = table.getattr("arrow")?;
        let mut from_arrow = if arrow_table.is_none() {
            Vec::new()
        } else {
            arrow::columns_of(&arrow_table)?
        };
        let mut column = |numbers: Bound<'_, PyAny>| -> PyResult<ColumnData> {
            if numbers.is_none() {
                Ok(ColumnData::Text)
            } else if numbers.is_instance_of::<pyo3::types::PyInt>() {
                Ok(ColumnData::Arrow(std::mem::take(
                    &mut from_arrow[numbers.extract::<usize>()?],
                )))
            } else {
                let (values, mask) = numbers.extract()?;
                Ok(ColumnData::Numpy(values, mask))
            }
        };
        let columns = table
            .getattr("numbers")?
            .try_iter()?
            .map(|numbers| column(numbers?));
        Ok(Self {
            columns: columns.collect::<PyResult<_>>()?,
            names: table.getattr("names")?.extract()?,
            rows: table.getattr("rows")?.extract()?,
            categorical: table.getattr("categorical")?.extract()?,
            index: table.getattr("index")?.extract()?,
            texts: table.getattr("texts")?.unbind(),
        })
    }
}

impl MemoryTable for DataTable {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn rows(&self) -> usize {
        self.rows
    }

    fn numbers(&self, column: usize) -> Option<Vec<Stretch<'_>>> {
        match &self.columns[column] {
            ColumnData::Text => None,
            ColumnData::Arrow(chunks) => chunks.iter().map(arrow::stretch).collect(),
            ColumnData::Numpy(values, mask) => {
                let stretch = Stretch::new(values.numbers(), values.shape[0], values.steps[0]);
                Some(vec![match mask {
                    Some(mask) => stretch.with_gaps(|row| mask.is_set(row)),
                    None => stretch,
                }])
            }
        }
    }

    fn texts(&self, column: usize, rows: usize) -> Result<Vec<String>, String> {
        Python::attach(|py| {
            let texts = self.texts.bind(py).call1((column, rows));
            texts
                .and_then(|texts| texts.extract())
                .map_err(|error| error.to_string())
        })
    }

    fn levels(&self, column: usize) -> Option<Vec<String>> {
        self.categorical.contains(&column).then(Vec::new)
    }

    fn index(&self) -> Vec<usize> {
        self.index.clone()
    }
}
