//! A table that is written one part after another, so that it is never in memory whole.

use std::io;

use super::{Cell, Field, Table};

/// Takes one part of a table.
pub type TakePart<'a> = &'a mut dyn FnMut(&Table<'_>) -> io::Result<()>;

/// The rows of several tables with the same columns.
pub struct TableParts<'a> {
    /// Without rows.
    pub(super) columns: Table<'static>,
    pub(super) for_each: Box<dyn Fn(TakePart<'_>) -> io::Result<()> + 'a>,
}

impl<'a> TableParts<'a> {
    /// `for_each` hands over the parts in their order. Of `columns`, only the names and kinds count.
    pub fn new(
        columns: &Table<'_>,
        for_each: impl Fn(TakePart<'_>) -> io::Result<()> + 'a,
    ) -> Self {
        let empty = |field: &Field<'_>| Field::new(field.name(), field.kind(), |_| Cell::Empty);
        let fields = columns.fields.iter().map(empty).collect();
        Self {
            columns: Table { rows: 0, fields },
            for_each: Box::new(for_each),
        }
    }

    /// A table of one part.
    pub fn whole(table: &'a Table<'_>) -> Self {
        Self::new(table, |take| take(table))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Kind;

    fn counting(from: usize, rows: usize) -> Table<'static> {
        let cell = move |row: usize| Cell::Integer((from + row) as u64);
        let fields = vec![Field::new("n", Kind::Integer, cell)];
        Table { rows, fields }
    }

    #[test]
    fn parts_give_the_text_of_the_whole() {
        let whole = counting(0, 700);
        let parts = TableParts::new(&whole, |take| {
            let parts = [counting(0, 0), counting(0, 600), counting(600, 100)];
            parts.iter().try_for_each(take)
        });
        let texts = |table: &TableParts<'_>| {
            let (mut json, mut tsv) = (Vec::new(), Vec::new());
            table.write_json(&mut json, &Default::default()).unwrap();
            table.write_delimited(&mut tsv, b'\t', false).unwrap();
            [json, tsv]
        };
        assert_eq!(texts(&parts), texts(&TableParts::whole(&whole)));
    }
}
