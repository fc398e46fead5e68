//! The runs of columns that the tables have in common.

use std::sync::Arc;

use mv_io::{Cell, Field, Kind, Table};

use super::names::{VOLCANO_COLUMNS, annotation_columns};
use crate::results::{Effect, Extra, Family, Results, Row, Tested};

pub(super) fn number(value: Option<f64>) -> Cell<'static> {
    value.map_or(Cell::Empty, Cell::Number)
}

pub(super) fn text(value: Option<&str>) -> Cell<'_> {
    value
        .filter(|text| !text.is_empty())
        .map_or(Cell::Empty, Cell::Text)
}

/// Builds a table whose rows are the best of each family, one family after another.
pub(super) struct Builder<'a> {
    results: &'a Results,
    families: &'a [Family],
    /// The table's first row of each family, and its length.
    starts: Arc<[usize]>,
    fields: Vec<Field<'a>>,
}

impl<'a> Builder<'a> {
    pub fn new(results: &'a Results, families: &'a [Family]) -> Self {
        let top = results
            .run
            .options
            .top
            .filter(|_| results.shard.is_none())
            .unwrap_or(usize::MAX);
        let ends = families.iter().scan(0, |end, family| {
            *end += family.rows.len().min(top);
            Some(*end)
        });
        Self {
            results,
            families,
            starts: [0].into_iter().chain(ends).collect(),
            fields: Vec::new(),
        }
    }

    fn by_rank(
        &mut self,
        name: &str,
        kind: Kind,
        cell: impl Fn(&'a Family, usize) -> Cell<'a> + Sync + 'a,
    ) -> &mut Self {
        let (families, starts) = (self.families, Arc::clone(&self.starts));
        self.fields.push(match families {
            [only] => Field::new(name, kind, move |row| cell(only, row)),
            _ => Field::new(name, kind, move |row| {
                let family = starts.partition_point(|&start| start <= row) - 1;
                cell(&families[family], row - starts[family])
            }),
        });
        self
    }

    pub fn add(
        &mut self,
        name: &str,
        kind: Kind,
        cell: impl Fn(&'a Row) -> Cell<'a> + Sync + 'a,
    ) -> &mut Self {
        self.by_rank(name, kind, move |family, rank| cell(&family.rows[rank]))
    }

    fn tested(&mut self, name: &str, value: fn(&Tested) -> f64) -> &mut Self {
        self.add(name, Kind::Number, move |row| {
            number(row.tested.as_ref().map(value))
        })
    }

    pub fn extra(&mut self, name: &str, kind: Kind, cell: fn(&'a Extra) -> Cell<'a>) -> &mut Self {
        self.add(name, kind, move |row| {
            row.extra.as_deref().map_or(Cell::Empty, cell)
        })
    }

    pub fn effect(
        &mut self,
        name: &str,
        kind: Kind,
        cell: fn(&'a Effect) -> Cell<'a>,
    ) -> &mut Self {
        self.add(name, kind, move |row| {
            row.effect.as_deref().map_or(Cell::Empty, cell)
        })
    }

    pub fn group(&mut self) -> &mut Self {
        let run = &self.results.run;
        if run.options.by.is_some() {
            self.add("by", Kind::Category, |row| text(run.group_name(row.group)));
        }
        self
    }

    /// The per-class table has its column `nonzero` already.
    pub fn effects(&mut self) -> &mut Self {
        let run = &self.results.run;
        if !run.options.effects {
            return self;
        }
        self.effect("contrast", Kind::Category, |effect| {
            Cell::Text(&effect.contrast)
        })
        .effect("mean", Kind::Number, |effect| Cell::Number(effect.means[0]))
        .effect("mean_ref", Kind::Number, |effect| {
            Cell::Number(effect.means[1])
        });
        if run.input.genotypes {
            self.effect("maf", Kind::Number, |effect| number(effect.maf));
        } else {
            if self.fields.iter().all(|field| field.name() != "nonzero") {
                self.effect("nonzero", Kind::Number, |effect| {
                    number(effect.nonzero.map(|[ours, _]| ours))
                });
            }
            self.effect("nonzero_ref", Kind::Number, |effect| {
                number(effect.nonzero.map(|[_, theirs]| theirs))
            })
            .effect("log2fc", Kind::Number, |effect| number(effect.log2fc));
        }
        self.effect("pattern", Kind::Category, |effect| {
            Cell::Text(effect.pattern.name())
        })
    }

    pub fn identity(&mut self) -> &mut Self {
        let is_final = self.results.shard.is_none();
        self.by_rank("rank", Kind::Integer, move |_, rank| {
            if is_final {
                Cell::Integer(rank as u64 + 1)
            } else {
                Cell::Empty
            }
        })
        .add("feature", Kind::Text, |row| Cell::Text(&row.name))
        .add("index", Kind::Integer, |row| Cell::Integer(row.index))
        .add("n", Kind::Integer, |row| Cell::Integer(row.n.into()))
    }

    pub fn test(&mut self) -> &mut Self {
        let options = &self.results.run.options;
        self.tested("mv", |tested| tested.mv)
            .tested("statistic", |tested| tested.statistic)
            .tested("pvalue", |tested| tested.p.value())
            .tested("neg_log10_pvalue", |tested| tested.p.neg_log10());
        for (place, adjustment) in options.adjust.iter().enumerate() {
            let name = if place == 0 {
                "padj".into()
            } else {
                format!("padj_{}", adjustment.name())
            };
            self.by_rank(&name, Kind::Number, move |family, rank| {
                number(
                    family
                        .adjusted
                        .get(place)
                        .and_then(|adjusted| adjusted.get(rank).copied()),
                )
            });
        }
        self.by_rank("significant", Kind::Flag, |family, rank| {
            match family.adjusted.first() {
                Some(padj) => Cell::Flag(padj.get(rank).is_some_and(|&padj| padj <= options.alpha)),
                None => Cell::Empty,
            }
        })
    }

    pub fn provenance(&mut self) -> &mut Self {
        self.add("method", Kind::Category, |row| {
            text(row.tested.map(|tested| tested.method.name()))
        })
        .add("status", Kind::Category, |row| {
            Cell::Text(row.status.name())
        })
    }

    pub fn volcano_points(&mut self) {
        let [folds @ .., pattern] = VOLCANO_COLUMNS;
        for (scale, name) in folds.into_iter().enumerate() {
            self.add(name, Kind::Number, move |row| {
                number(
                    row.volcano_point
                        .as_ref()
                        .map(|volcano_point| volcano_point.log2fc[scale]),
                )
            });
        }
        self.add(pattern, Kind::Category, |row| {
            text(
                row.volcano_point
                    .as_ref()
                    .map(|volcano_point| volcano_point.pattern.name()),
            )
        });
    }

    pub fn finish(mut self) -> Table<'a> {
        for (place, name) in annotation_columns(&self.results.run).iter().enumerate() {
            self.add(name, Kind::Text, move |row| {
                text(row.annotations.get(place).map(String::as_str))
            });
        }
        Table {
            rows: self.starts[self.starts.len() - 1],
            fields: self.fields,
        }
    }
}
