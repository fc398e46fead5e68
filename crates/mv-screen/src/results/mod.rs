//! Family and adjusted results.

mod columns;
mod family;
mod profiles;
mod record;
mod row;
mod scored;
mod summary;
mod warnings;

use std::collections::BTreeMap;
use std::path::PathBuf;

use mv_io::Table;
use rayon::prelude::*;
use serde_json::{Map, Value, json};

pub(crate) use self::columns::{NEAR_INDEPENDENCE, annotation_columns};
use self::family::Family;
pub(crate) use self::profiles::{LISTED_FEATURES, Profiles, shortened};
pub(crate) use self::record::{
    RunRecord, SCHEMA_VERSION, SHARD_FORMAT_VERSION, ShardRecord, TableKind, Totals,
};
pub(crate) use self::row::{Extra, Row, RowStatus, Tested};
pub(crate) use self::scored::ScoredRows;
use crate::study::natural_order;

/// The outcome of a screen, of one shard of it, or of a merge.
#[derive(Debug)]
pub struct Results {
    pub(crate) run: RunRecord,
    pub(crate) shard: Option<ShardRecord>,
    pub(crate) ranked: Family,
    /// One family for each class.
    pub(crate) by_class: Vec<Family>,
    pub(crate) profiles: Profiles,
    /// Files that no output may replace.
    pub(crate) inputs: Vec<PathBuf>,
}

impl Results {
    pub(crate) fn finish(
        mut run: RunRecord,
        totals: Totals,
        scored: ScoredRows,
        inputs: Vec<PathBuf>,
    ) -> Self {
        let (about_names, by_class) = (
            warnings::about_names(&scored.rows),
            by_class(scored.class_rows, &run),
        );
        let ranked = Family::new(scored.rows, &run.options);
        run.tested = Some(ranked.padj().len() as u64);
        run.significant = Some(
            ranked
                .padj()
                .iter()
                .filter(|&&padj| padj <= run.options.alpha)
                .count() as u64,
        );
        run.warnings.extend(about_names);
        run.warnings.extend(warnings::about_p_values(&run, totals));
        Self {
            run,
            shard: None,
            ranked,
            by_class,
            profiles: scored.profiles,
            inputs,
        }
    }

    /// A shard's rows stay in the input's order, unadjusted.
    pub(crate) fn of_shard(
        run: RunRecord,
        shard: ShardRecord,
        scored: ScoredRows,
        inputs: Vec<PathBuf>,
    ) -> Self {
        let in_input_order = |rows| {
            Family::ordered(rows, |row| {
                (Default::default(), Default::default(), row.index)
            })
        };
        Self {
            run,
            shard: Some(shard),
            ranked: in_input_order(scored.rows),
            by_class: vec![in_input_order(scored.class_rows)],
            profiles: scored.profiles,
            inputs,
        }
    }

    /// How many features got a p-value.
    pub fn tested(&self) -> usize {
        self.run.tested.map_or_else(
            || {
                self.ranked
                    .rows
                    .iter()
                    .filter(|row| row.tested.is_some())
                    .count()
            },
            |tested| tested as usize,
        )
    }

    /// How many features have `padj <= alpha`; 0 in a shard.
    pub fn significant(&self) -> usize {
        self.run.significant.unwrap_or(0) as usize
    }

    /// Choices that were made while reading.
    pub fn notes(&self) -> &[String] {
        &self.run.notes
    }

    /// Things that may be mistakes.
    pub fn warnings(&self) -> &[String] {
        &self.run.warnings
    }

    /// Rewrites the notes and the warnings, so that a front can name the options in its own terms.
    pub fn reword(&mut self, reword: impl Fn(&str) -> String) {
        for text in self.run.notes.iter_mut().chain(&mut self.run.warnings) {
            *text = reword(text);
        }
    }

    /// The result table. [`Table::column`] gives its columns as typed vectors.
    pub fn table(&self) -> Table<'_> {
        columns::main_table(self)
    }

    /// Each class against the rest; without rows unless that was asked for.
    pub fn per_class_table(&self) -> Table<'_> {
        columns::per_class_table(self)
    }

    /// What stands beside the rows in JSON and in Parquet's metadata.
    pub(crate) fn head(&self, table: TableKind) -> Map<String, Value> {
        let members = [
            ("schema_version", json!(SCHEMA_VERSION)),
            ("table", json!(table)),
            ("run", json!(self.run)),
        ];
        members
            .into_iter()
            .chain(self.shard.as_ref().map(|shard| ("shard", json!(shard))))
            .map(|(key, value)| (key.into(), value))
            .collect()
    }
}

fn by_class(rows: Vec<Row>, run: &RunRecord) -> Vec<Family> {
    let mut families: BTreeMap<_, Vec<Row>> = BTreeMap::new();
    rows.into_iter().for_each(|row| {
        families
            .entry(row.class.clone().unwrap_or_default())
            .or_default()
            .push(row)
    });
    let mut families: Vec<_> = families.into_iter().collect();
    let place = |name: &str| run.classes.iter().position(|class| class.name == name);
    families.sort_by(|a, b| {
        place(&a.0)
            .cmp(&place(&b.0))
            .then_with(|| natural_order(&a.0, &b.0))
    });
    families
        .into_par_iter()
        .map(|(_, rows)| Family::new(rows, &run.options))
        .collect()
}
