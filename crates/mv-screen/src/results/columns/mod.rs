//! The columns of the result tables.

mod builder;
mod names;

use mv_io::{Cell, Kind, Table};

use self::builder::{Builder, number, text};
pub(crate) use self::names::{NEAR_INDEPENDENCE, VOLCANO_COLUMNS, annotation_columns};
use super::Results;
use super::row::Extra;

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
    if results.shard.is_some() && results.rows().any(|row| row.volcano_point.is_some()) {
        table.volcano_points();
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
