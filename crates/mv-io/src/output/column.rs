//! A table's columns as vectors of their own type.

use super::{Cell, Field, Kind, Table};

/// The values of one column; `None` where a row has none.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Column<'a> {
    /// For [`Kind::Text`] and [`Kind::Category`].
    Texts(Vec<Option<&'a str>>),
    /// For [`Kind::Integer`].
    Integers(Vec<Option<u64>>),
    /// For [`Kind::Number`].
    Numbers(Vec<Option<f64>>),
    /// For [`Kind::Flag`].
    Flags(Vec<Option<bool>>),
}

/// The cells of one variant, as a vector of its content.
macro_rules! contents {
    ($cells:expr, $variant:ident) => {
        $cells
            .map(|cell| {
                if let Cell::$variant(value) = cell {
                    Some(value)
                } else {
                    None
                }
            })
            .collect()
    };
}

impl<'a> Table<'a> {
    /// The column called `name`, if there is one.
    pub fn column(&self, name: &str) -> Option<Column<'a>> {
        let field: &Field<'a> = self.fields.iter().find(|field| field.name() == name)?;
        let cells = (0..self.rows).map(|row| field.cell(row));
        Some(match field.kind() {
            Kind::Text | Kind::Category => Column::Texts(contents!(cells, Text)),
            Kind::Integer => Column::Integers(contents!(cells, Integer)),
            Kind::Number => Column::Numbers(contents!(cells, Number)),
            Kind::Flag => Column::Flags(contents!(cells, Flag)),
        })
    }
}
