//! The matrices and tables of `r/R/data.R`, as sources.

use mv_screen::{Axis, MemoryMatrix, MemoryTable, Numbers, Stretch};
use savvy::{IntegerSexp, ListSexp, Sexp, savvy_err};

use crate::vectors::{Column, columns_of, member, text_columns};

/// R keeps one column after another, so its columns are the library's rows.
pub struct Matrix {
    values: Column,
    /// For a dgCMatrix: where each column starts, and each entry's row.
    compressed: Option<(Vec<usize>, Column)>,
    features_in: Axis,
    samples: Column,
    features: Column,
    about_features: Vec<(String, Vec<String>)>,
}

impl Matrix {
    pub fn new(parts: Sexp) -> savvy::Result<Self> {
        let parts = ListSexp::try_from(parts)?;
        let column = |name: &str| Column::new(member(&parts, name)?);
        let compressed = |starts: Sexp| -> savvy::Result<_> {
            // A negative start reads as too large, which the library refuses.
            let starts = IntegerSexp::try_from(starts)?;
            Ok((
                starts.iter().map(|&it| it as usize).collect(),
                column("rows")?,
            ))
        };
        Ok(Self {
            values: column("values")?,
            compressed: parts.get("starts").map(compressed).transpose()?,
            features_in: match bool::try_from(member(&parts, "has_features_in_rows")?)? {
                true => Axis::Columns,
                false => Axis::Rows,
            },
            samples: column("samples")?,
            features: column("features")?,
            about_features: text_columns(member(&parts, "about_features")?)?,
        })
    }

    pub fn in_place(&self) -> savvy::Result<MemoryMatrix<'_>> {
        let values = self
            .values
            .numbers()
            .ok_or(savvy_err!("the matrix holds no numbers"))?;
        let [samples, features] = [&self.samples, &self.features].map(|it| it.texts(usize::MAX));
        let mut matrix = match &self.compressed {
            None => MemoryMatrix::dense(values, self.features_in, samples, features),
            Some((starts, Column::Integers(rows))) => {
                let rows = Numbers::I32(rows);
                MemoryMatrix::sparse(starts, rows, values, self.features_in, samples, features)
            }
            Some(_) => return Err(savvy_err!("the rows of a sparse matrix are no integers")),
        };
        for (name, texts) in &self.about_features {
            matrix = matrix.with_feature_annotation(name, texts.clone());
        }
        Ok(matrix)
    }
}

pub struct Table {
    names: Vec<String>,
    columns: Vec<Column>,
    /// Whether the first column holds the row names.
    has_row_names: bool,
}

impl Table {
    pub fn new(parts: Sexp) -> savvy::Result<Self> {
        let parts = ListSexp::try_from(parts)?;
        let (names, columns) = columns_of(member(&parts, "columns")?)?.into_iter().unzip();
        let has_row_names = member(&parts, "has_row_names")?.try_into()?;
        Ok(Self {
            names,
            columns,
            has_row_names,
        })
    }
}

impl MemoryTable for Table {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn rows(&self) -> usize {
        self.columns.first().map_or(0, Column::len)
    }

    fn numbers(&self, column: usize) -> Option<Vec<Stretch<'_>>> {
        let column = &self.columns[column];
        Some(vec![Stretch::new(column.numbers()?, column.len(), 1)])
    }

    fn texts(&self, column: usize, rows: usize) -> Result<Vec<String>, String> {
        Ok(self.columns[column].texts(rows))
    }

    fn levels(&self, column: usize) -> Option<Vec<String>> {
        self.columns[column].levels()
    }

    fn index(&self) -> Vec<usize> {
        Vec::from_iter(self.has_row_names.then_some(0))
    }
}
