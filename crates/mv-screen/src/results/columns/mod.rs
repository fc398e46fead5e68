//! The result tables, whose rows are the best of each family, one family after another.

mod set;

use std::sync::Arc;

use mv_io::{Cell, Field, Table};

pub(crate) use self::set::{ColumnSet, Origin, TableColumn};
use super::{Family, Results, Row, TableKind};

pub(super) fn table(results: &Results, kind: TableKind) -> Table<'_> {
    let is_shard = results.shard.is_some();
    let families = match kind {
        TableKind::PerClass => &results.by_class,
        _ => &results.ranked,
    };
    let top = match is_shard {
        true => usize::MAX,
        false => results.run.options.rows_written(),
    };
    let ends = families.iter().scan(0, |end, family| {
        *end += family.rows.len().min(top);
        Some(*end)
    });
    let rows = TableRows {
        results,
        families,
        starts: [0].into_iter().chain(ends).collect(),
    };
    let has_volcano_points = is_shard && results.rows().any(|row| row.volcano_point.is_some());
    let columns = ColumnSet::of(&results.run, is_shard, has_volcano_points).columns(kind);
    Table {
        rows: rows.starts[families.len()],
        fields: columns.iter().map(|column| rows.field(column)).collect(),
    }
}

fn number(value: Option<f64>) -> Cell<'static> {
    value.map_or(Cell::Empty, Cell::Number)
}

fn text(value: Option<&str>) -> Cell<'_> {
    let filled = value.filter(|text| !text.is_empty());
    filled.map_or(Cell::Empty, Cell::Text)
}

struct TableRows<'a> {
    results: &'a Results,
    families: &'a [Family],
    /// The table's first row of each family, and its length.
    starts: Arc<[usize]>,
}

impl<'a> TableRows<'a> {
    fn field(&self, column: &TableColumn) -> Field<'a> {
        let run = &self.results.run;
        match column.origin {
            Origin::Row(declared) => self.by_row(column, declared.cell),
            Origin::Group => self.by_row(column, |row| text(run.group_name(row.group))),
            Origin::PValue(test) => self.by_row(column, move |row| {
                number(row.tested.as_ref().map(|row| row.p_values[test].value()))
            }),
            Origin::LogPValue => self.by_row(column, |row| number(row.p().map(|p| p.neg_log10()))),
            Origin::Annotation(place) => self.by_row(column, move |row| {
                text(row.annotations.get(place).map(String::as_str))
            }),
            // The others are known only once all shards are merged.
            _ if self.results.shard.is_some() => self.by_rank(column, |_, _| Cell::Empty),
            Origin::Rank => self.by_rank(column, |_, rank| Cell::Integer(rank as u64 + 1)),
            Origin::Adjusted(place) => self.by_rank(column, move |family, rank| {
                number(family.adjusted[place].get(rank).copied())
            }),
            Origin::Significant => self.by_rank(column, |family, rank| {
                let padj = family.padj().get(rank);
                Cell::Flag(padj.is_some_and(|&padj| padj <= run.options.alpha))
            }),
        }
    }

    fn by_row(
        &self,
        column: &TableColumn,
        cell: impl Fn(&'a Row) -> Cell<'a> + Sync + 'a,
    ) -> Field<'a> {
        self.by_rank(column, move |family, rank| cell(&family.rows[rank]))
    }

    fn by_rank(
        &self,
        column: &TableColumn,
        cell: impl Fn(&'a Family, usize) -> Cell<'a> + Sync + 'a,
    ) -> Field<'a> {
        let (name, kind) = (&column.name, column.domain.kind());
        let (families, starts) = (self.families, Arc::clone(&self.starts));
        match families {
            [only] => Field::new(name, kind, move |row| cell(only, row)),
            _ => Field::new(name, kind, move |row| {
                let family = starts.partition_point(|&start| start <= row) - 1;
                cell(&families[family], row - starts[family])
            }),
        }
    }
}
