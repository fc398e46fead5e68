//! Ranked and adjusted results.

use std::collections::BTreeMap;
use std::path::PathBuf;

use mv_core::{Adjustment, PValue};
use mv_io::Table;
use rayon::prelude::*;
use serde_json::{Map, Value, json};

use crate::classes::natural_order;
use crate::report::Profiles;
use crate::row::Row;
use crate::run::{Run, SCHEMA_VERSION, Settings, ShardRecord, Tally};
use crate::worker::Harvest;
use crate::{RankBy, cautions, columns};

/// A family of tests that are adjusted together.
#[derive(Debug, Default)]
pub(crate) struct Ranked {
    /// The best first.
    pub rows: Vec<Row>,
    /// For each adjustment, by rank, for the rows that were tested. Empty in a shard.
    pub adjusted: Vec<Vec<f64>>,
}

impl Ranked {
    fn ordered(mut rows: Vec<Row>, key: impl Fn(&Row) -> crate::row::RankKey + Sync) -> Self {
        let mut keys: Vec<_> = rows.par_iter().enumerate().map(|(place, row)| (key(row), place as u32)).collect();
        keys.par_sort_unstable();
        // Sorting small keys and moving each row once beats sorting the rows, and writing then reads them in order.
        Self { rows: keys.iter().map(|key| std::mem::take(&mut rows[key.1 as usize])).collect(), adjusted: Vec::new() }
    }

    fn new(rows: Vec<Row>, settings: &Settings) -> Self {
        let mut ranked = Self::ordered(rows, |row| row.rank_key(settings.rank_by));
        let mut by_p: Vec<(PValue, u32)> =
            ranked.rows.par_iter().enumerate().filter_map(|(rank, row)| Some((row.tested?.p, rank as u32))).collect();
        if settings.rank_by != RankBy::PValue {
            by_p.par_sort_by(|a, b| b.0.neg_log10().total_cmp(&a.0.neg_log10()));
        }
        let ascending: Vec<PValue> = by_p.iter().map(|test| test.0).collect();
        let adjust = |adjustment: Adjustment| {
            let mut by_rank = vec![0.0; by_p.len()];
            by_p.iter()
                .zip(adjustment.apply(&ascending))
                .for_each(|(test, adjusted)| by_rank[test.1 as usize] = adjusted);
            by_rank
        };
        ranked.adjusted = settings.adjust.par_iter().filter_map(|name| adjustment_named(name)).map(adjust).collect();
        ranked
    }

    pub fn padj(&self) -> &[f64] {
        self.adjusted.first().map_or(&[], Vec::as_slice)
    }
}

pub(crate) fn adjustment_named(name: &str) -> Option<Adjustment> {
    Adjustment::ALL.iter().copied().find(|adjustment| adjustment.name() == name)
}

/// The outcome of a screen, of one shard of it, or of a merge.
#[derive(Debug)]
pub struct Results {
    pub(crate) run: Run,
    pub(crate) shard: Option<ShardRecord>,
    pub(crate) ranked: Ranked,
    /// One family for each class.
    pub(crate) by_class: Vec<Ranked>,
    pub(crate) profiles: Profiles,
    /// Files that no output may replace.
    pub(crate) inputs: Vec<PathBuf>,
}

impl Results {
    pub(crate) fn finish(mut run: Run, tally: Tally, harvest: Harvest, inputs: Vec<PathBuf>) -> Self {
        let (about_names, by_class) = (cautions::about_names(&harvest.rows), by_class(harvest.class_rows, &run));
        let ranked = Ranked::new(harvest.rows, &run.options);
        run.tested = Some(ranked.padj().len() as u64);
        run.significant = Some(ranked.padj().iter().filter(|&&padj| padj <= run.options.alpha).count() as u64);
        run.warnings.extend(about_names);
        run.warnings.extend(cautions::about_p_values(&run, tally));
        Self { run, shard: None, ranked, by_class, profiles: harvest.profiles, inputs }
    }

    /// A shard's rows stay in the input's order, unadjusted.
    pub(crate) fn of_shard(run: Run, shard: ShardRecord, harvest: Harvest, inputs: Vec<PathBuf>) -> Self {
        let in_input_order = |rows| Ranked::ordered(rows, |row| (Default::default(), Default::default(), row.index));
        Self {
            run,
            shard: Some(shard),
            ranked: in_input_order(harvest.rows),
            by_class: vec![in_input_order(harvest.class_rows)],
            profiles: harvest.profiles,
            inputs,
        }
    }

    /// How many features got a p-value.
    pub fn tested(&self) -> usize {
        self.run.tested.map_or_else(
            || self.ranked.rows.iter().filter(|row| row.tested.is_some()).count(),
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

    /// The result table.
    pub fn table(&self) -> Table<'_> {
        columns::main_table(self)
    }

    /// Each class against the rest; without rows unless that was asked for.
    pub fn per_class_table(&self) -> Table<'_> {
        columns::per_class_table(self)
    }

    /// What stands beside the rows in JSON and in Parquet's metadata.
    pub(crate) fn head(&self, table: &str) -> Map<String, Value> {
        let members = [("schema_version", json!(SCHEMA_VERSION)), ("table", json!(table)), ("run", json!(self.run))];
        members
            .into_iter()
            .chain(self.shard.as_ref().map(|shard| ("shard", json!(shard))))
            .map(|(key, value)| (key.into(), value))
            .collect()
    }
}

fn by_class(rows: Vec<Row>, run: &Run) -> Vec<Ranked> {
    let mut families: BTreeMap<_, Vec<Row>> = BTreeMap::new();
    rows.into_iter().for_each(|row| families.entry(row.class.clone().unwrap_or_default()).or_default().push(row));
    let mut families: Vec<_> = families.into_iter().collect();
    let place = |name: &str| run.classes.iter().position(|class| class.name == name);
    families.sort_by(|a, b| place(&a.0).cmp(&place(&b.0)).then_with(|| natural_order(&a.0, &b.0)));
    families.into_par_iter().map(|(_, rows)| Ranked::new(rows, &run.options)).collect()
}
