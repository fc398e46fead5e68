//! A table's columns as vectors of their own type.

use super::{Cell, Field, Kind, Table, content};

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

impl<'a> Table<'a> {
    /// The column called `name`, if there is one.
    pub fn column(&self, name: &str) -> Option<Column<'a>> {
        let field: &Field<'a> = self.fields.iter().find(|field| field.name() == name)?;
        let cells = field.cells(self.rows);
        Some(match field.kind() {
            Kind::Text | Kind::Category => Column::Texts(cells.map(content!(Text)).collect()),
            Kind::Integer => Column::Integers(cells.map(content!(Integer)).collect()),
            Kind::Number => Column::Numbers(cells.map(content!(Number)).collect()),
            Kind::Flag => Column::Flags(cells.map(content!(Flag)).collect()),
        })
    }
}
