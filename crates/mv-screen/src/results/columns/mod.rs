//! The result tables, whose rows are the best of each family, one family after another.

mod set;

use std::io;
use std::sync::Arc;

use mv_io::{Cell, Field, Table, TableParts, TakePart};

pub(crate) use self::set::{ColumnSet, Origin, TableColumn};
use super::{Families, Family, Results, Row, TableKind};

fn families(results: &Results, kind: TableKind) -> &Families {
    match kind {
        TableKind::PerClass => &results.by_class,
        _ => &results.ranked,
    }
}

/// The most rows that are written of each family.
fn top(results: &Results) -> usize {
    match results.shard {
        Some(_) => usize::MAX,
        None => results.run.options.rows_written(),
    }
}

pub(super) fn table(results: &Results, kind: TableKind) -> Table<'_> {
    part(results, kind, families(results, kind).held(), 0)
}

/// A table that has spilled is written in parts, which are cut so that they give the same bytes.
pub(super) fn write(
    results: &Results,
    kind: TableKind,
    write: impl FnOnce(&TableParts<'_>) -> io::Result<()>,
) -> io::Result<()> {
    let Families::Spilled(spilled) = families(results, kind) else {
        return write(&TableParts::whole(&table(results, kind)));
    };
    let (columns, top) = (part(results, kind, &[], 0), top(results));
    let for_each = |take: TakePart<'_>| {
        // The families that are not written to their end, and the rows of the first that are.
        let (mut open, mut written) = (Vec::new(), 0);
        let take_batch = |batch: Vec<Family>| {
            open.extend(batch);
            let mut part = part(results, kind, &open, written);
            part.rows -= part.rows % columns.group_rows();
            take(&part)?;
            written += part.rows;
            drop(part);
            let mut finished = 0;
            for family in &open {
                let Some(beyond) = written.checked_sub(family.rows.len().min(top)) else {
                    break;
                };
                (written, finished) = (beyond, finished + 1);
            }
            open.drain(..finished);
            Ok(())
        };
        spilled.for_each_batch(&results.run, top, take_batch, io::Error::other)?;
        take(&part(results, kind, &open, written))
    };
    write(&TableParts::new(&columns, for_each))
}

/// The rows of `families`, but for the first `skipped`.
fn part<'a>(
    results: &'a Results,
    kind: TableKind,
    families: &'a [Family],
    skipped: usize,
) -> Table<'a> {
    let (is_shard, top) = (results.shard.is_some(), top(results));
    let ends = families.iter().scan(0, |end, family| {
        *end += family.rows.len().min(top);
        Some(*end)
    });
    let rows = TableRows {
        results,
        families,
        skipped,
        starts: [0].into_iter().chain(ends).collect(),
    };
    let has_volcano_points = is_shard && results.rows().any(|row| row.volcano_point.is_some());
    let columns = ColumnSet::of(&results.run, is_shard, has_volcano_points).columns(kind);
    Table {
        rows: rows.starts[families.len()] - skipped,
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
    skipped: usize,
    /// The first row of each family, and the end of the last, with the skipped rows counted.
    starts: Arc<[usize]>,
}

impl<'a> TableRows<'a> {
    fn field(&self, column: &TableColumn) -> Field<'a> {
        let run = &self.results.run;
        match column.origin {
            Origin::Row(declared) => self.by_rows(column, declared.cells),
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

    fn by_rows(&self, column: &TableColumn, fill: fn(&[&'a Row], &mut [Cell<'a>])) -> Field<'a> {
        /// Any number gives the same cells. The writers ask for up to this many at a time.
        const ROWS: usize = 64;
        self.by_family(column, move |family, rank, cells| {
            for (first, cells) in (rank..).step_by(ROWS).zip(cells.chunks_mut(ROWS)) {
                let mut rows = [&family.rows[first]; ROWS];
                for (row, rank) in rows.iter_mut().zip(first..first + cells.len()) {
                    *row = &family.rows[rank];
                }
                fill(&rows[..cells.len()], cells);
            }
        })
    }

    fn by_rank(
        &self,
        column: &TableColumn,
        cell: impl Fn(&'a Family, usize) -> Cell<'a> + Sync + 'a,
    ) -> Field<'a> {
        self.by_family(column, move |family, first, cells| {
            for (rank, own) in (first..).zip(cells) {
                *own = cell(family, rank);
            }
        })
    }

    /// `fill(family, first, cells)` writes the cells of one family's ranks from `first` on.
    fn by_family(
        &self,
        column: &TableColumn,
        fill: impl Fn(&'a Family, usize, &mut [Cell<'a>]) + Sync + 'a,
    ) -> Field<'a> {
        let (families, starts) = (self.families, Arc::clone(&self.starts));
        let skipped = self.skipped;
        Field::in_stretches(
            &column.name,
            column.domain.kind(),
            move |first, mut cells| {
                let mut row = skipped + first;
                while !cells.is_empty() {
                    let family = starts.partition_point(|&start| start <= row) - 1;
                    let own;
                    (own, cells) = cells.split_at_mut(cells.len().min(starts[family + 1] - row));
                    fill(&families[family], row - starts[family], own);
                    row += own.len();
                }
            },
        )
    }
}
