//! The columns of the result tables.

use std::sync::Arc;

use mv_io::{Cell, Field, Kind, Table};

use super::Results;
use super::family::Family;
use super::record::RunRecord;
use super::row::{Effect, Extra, Row, Tested};

pub(crate) const NEAR_INDEPENDENCE: &str = "near_independence";
/// What a shard keeps of each [`Glance`](super::Glance).
pub(crate) const GLANCE_COLUMNS: [&str; 4] = [
    "plot_log2fc_linear",
    "plot_log2fc_log2",
    "plot_log2fc_log1p",
    "plot_pattern",
];

/// Every name that a table may use for a column of its own, apart from `padj_NAME`.
const OWN_NAMES: [&str; 28] = [
    "rank",
    "feature",
    "index",
    "n",
    "classes",
    "mv",
    "statistic",
    "pvalue",
    "neg_log10_pvalue",
    "padj",
    "significant",
    "top_class",
    "auc",
    "method",
    "status",
    "mv_se",
    "mv_low",
    "mv_high",
    "ci_status",
    "members",
    "members_found",
    "members_tested",
    "members_not_found",
    "class",
    "size",
    "share",
    "median",
    "nonzero",
];

/// These are taken only in a run that has them.
const EFFECT_NAMES: [&str; 7] = [
    "contrast",
    "mean",
    "mean_ref",
    "nonzero_ref",
    "log2fc",
    "pattern",
    "maf",
];

fn is_own_name(name: &str, run: &RunRecord) -> bool {
    OWN_NAMES.contains(&name)
        || GLANCE_COLUMNS.contains(&name)
        || name.starts_with("padj_")
        || (run.options.effects && EFFECT_NAMES.contains(&name))
        || (run.options.by.is_some() && name == "by")
}

/// The columns for the input's annotations, renamed where a name is empty or taken.
pub(crate) fn annotation_columns(run: &RunRecord) -> Vec<String> {
    let mut columns: Vec<String> = Vec::new();
    for name in &run.annotations {
        let name = if name.is_empty() { "annotation" } else { name };
        let numbered = (2..).map(|number| format!("input_{name}_{number}"));
        let mut spellings = [name.into(), format!("input_{name}")]
            .into_iter()
            .chain(numbered);
        let free = spellings.find(|name| !is_own_name(name, run) && !columns.contains(name));
        columns.extend(free);
    }
    columns
}

fn number(value: Option<f64>) -> Cell<'static> {
    value.map_or(Cell::Empty, Cell::Number)
}

fn text(value: Option<&str>) -> Cell<'_> {
    value
        .filter(|text| !text.is_empty())
        .map_or(Cell::Empty, Cell::Text)
}

/// Builds a table whose rows are the best of each family, one family after another.
struct Builder<'a> {
    results: &'a Results,
    families: &'a [Family],
    /// The table's first row of each family, and its length.
    starts: Arc<[usize]>,
    fields: Vec<Field<'a>>,
}

impl<'a> Builder<'a> {
    fn new(results: &'a Results, families: &'a [Family]) -> Self {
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

    fn add(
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

    fn extra(&mut self, name: &str, kind: Kind, cell: fn(&'a Extra) -> Cell<'a>) -> &mut Self {
        self.add(name, kind, move |row| {
            row.extra.as_deref().map_or(Cell::Empty, cell)
        })
    }

    fn effect(&mut self, name: &str, kind: Kind, cell: fn(&'a Effect) -> Cell<'a>) -> &mut Self {
        self.add(name, kind, move |row| {
            row.effect.as_deref().map_or(Cell::Empty, cell)
        })
    }

    fn group(&mut self) -> &mut Self {
        let run = &self.results.run;
        if run.options.by.is_some() {
            self.add("by", Kind::Category, |row| text(run.group_name(row.group)));
        }
        self
    }

    /// The per-class table has its column `nonzero` already.
    fn effects(&mut self) -> &mut Self {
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

    fn identity(&mut self) -> &mut Self {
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

    fn test(&mut self) -> &mut Self {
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

    fn provenance(&mut self) -> &mut Self {
        self.add("method", Kind::Category, |row| {
            text(row.tested.map(|tested| tested.method.name()))
        })
        .add("status", Kind::Category, |row| {
            Cell::Text(row.status.name())
        })
    }

    fn glances(&mut self) {
        let [folds @ .., pattern] = GLANCE_COLUMNS;
        for (scale, name) in folds.into_iter().enumerate() {
            self.add(name, Kind::Number, move |row| {
                number(row.glance.as_ref().map(|glance| glance.log2fc[scale]))
            });
        }
        self.add(pattern, Kind::Category, |row| {
            text(row.glance.as_ref().map(|glance| glance.pattern.name()))
        });
    }

    fn finish(mut self) -> Table<'a> {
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

fn interval_status(near_independence: bool) -> Cell<'static> {
    Cell::Text(if near_independence {
        NEAR_INDEPENDENCE
    } else {
        "ok"
    })
}

type Of = fn(&Extra) -> Cell<'_>;

/// The cell that `$cell` makes of one variant of [`Extra`].
macro_rules! of {
    ($variant:ident { $field:ident } => $cell:expr) => {
        |extra| {
            if let Extra::$variant { $field, .. } = extra {
                $cell
            } else {
                Cell::Empty
            }
        }
    };
}

pub(crate) fn main_table(results: &Results) -> Table<'_> {
    let mut table = Builder::new(results, &results.ranked);
    table
        .group()
        .identity()
        .add("classes", Kind::Integer, |row| {
            Cell::Integer(row.classes.into())
        })
        .test()
        .add("top_class", Kind::Category, |row| {
            text(row.class.as_deref())
        })
        .add("auc", Kind::Number, |row| number(row.auc))
        .provenance()
        .effects();
    if results.run.options.ci.is_some() {
        let standard_error: Of = of!(Interval { standard_error } => Cell::Number(*standard_error));
        let status: Of = of!(Interval { near_independence } => interval_status(*near_independence));
        table
            .extra("mv_se", Kind::Number, standard_error)
            .extra(
                "mv_low",
                Kind::Number,
                of!(Interval { low } => Cell::Number(*low)),
            )
            .extra(
                "mv_high",
                Kind::Number,
                of!(Interval { high } => Cell::Number(*high)),
            )
            .extra("ci_status", Kind::Category, status);
    }
    if results.run.options.sets.is_some() {
        table
            .extra(
                "members",
                Kind::Integer,
                of!(Set { members } => Cell::Integer((*members).into())),
            )
            .extra(
                "members_found",
                Kind::Integer,
                of!(Set { found } => Cell::Integer((*found).into())),
            )
            .extra(
                "members_tested",
                Kind::Integer,
                of!(Set { tested } => Cell::Integer((*tested).into())),
            )
            .extra(
                "members_not_found",
                Kind::Text,
                of!(Set { not_found } => text(Some(not_found))),
            );
    }
    if results.shard.is_some() && results.rows().any(|row| row.glance.is_some()) {
        table.glances();
    }
    table.finish()
}

pub(crate) fn per_class_table(results: &Results) -> Table<'_> {
    let mut table = Builder::new(results, &results.by_class);
    table
        .group()
        .add("class", Kind::Category, |row| text(row.class.as_deref()))
        .identity()
        .extra(
            "size",
            Kind::Integer,
            of!(Class { size } => Cell::Integer((*size).into())),
        )
        .extra(
            "share",
            Kind::Number,
            of!(Class { share } => number(*share)),
        )
        .add("auc", Kind::Number, |row| number(row.auc))
        .extra(
            "median",
            Kind::Number,
            of!(Class { median } => number(*median)),
        )
        .extra(
            "nonzero",
            Kind::Number,
            of!(Class { nonzero } => number(*nonzero)),
        )
        .test()
        .provenance()
        .effects();
    table.finish()
}
