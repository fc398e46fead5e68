//! Ranked and adjusted results.

mod census;
mod columns;
mod depth;
mod evidence;
mod families;
mod family;
mod gaps;
mod inflation;
mod per_sample;
mod plot_data;
mod record;
mod row;
mod rows;
#[cfg(feature = "cli")]
mod schema;
mod scored;
mod sink;
mod spill;
mod spread_hint;
mod summary;
mod uneven_gaps;
mod warnings;

use std::io;
use std::path::PathBuf;

use mv_io::{Table, TableParts};
use rayon::prelude::*;
use serde_json::{Map, Value, json};

use self::census::Census;
pub(crate) use self::columns::{ColumnSet, Origin, TableColumn};
pub(crate) use self::depth::depth_gap;
pub(crate) use self::evidence::Evidence;
pub(crate) use self::families::Families;
pub(crate) use self::family::Family;
pub(crate) use self::per_sample::SampleRecord;
pub(crate) use self::plot_data::{
    Among, MARKERS_KEPT, MOST_CLASSES, PlotCollector, PlotData, Profile, Shortlist, best_kept,
    brief, drawn_among, drawn_classes, pattern_of, shortened,
};
pub(crate) use self::record::{
    CHROMOSOME, ClassSize, POSITION, RunRecord, SCHEMA_VERSION, SHARD_FORMAT_VERSION, ShardRecord,
    TableKind, Totals,
};
pub(crate) use self::row::{
    Effect, Members, OwnClass, Row, RowStatus, SideMean, Spread, Tested, VolcanoPoint,
};
pub(crate) use self::rows::Rows;
#[cfg(feature = "cli")]
pub(crate) use self::schema::schema;
pub(crate) use self::scored::{ScoredRows, ScoredShare};
pub(crate) use self::sink::{KeptRows, RowSink};
pub(crate) use self::spill::Spill;
use self::spread_hint::SpreadHint;

/// The outcome of a screen, of one shard of it, or of a merge.
#[derive(Debug)]
pub struct Results {
    pub(crate) run: RunRecord,
    pub(crate) shard: Option<ShardRecord>,
    /// One family for each group.
    pub(crate) ranked: Families,
    /// One family for each class of each group.
    pub(crate) by_class: Families,
    /// Of `ranked`.
    census: Census,
    samples: Vec<SampleRecord>,
    pub(crate) plot_data: PlotData,
    /// Notes that follow from the plots' data, and so must not enter the record.
    pub(crate) report_notes: Vec<String>,
    /// Files that no output may replace.
    pub(crate) inputs: Vec<PathBuf>,
    /// The matrix as it was tested, if that was asked for.
    pub(crate) prepared: Option<mv_io::KeptMatrix>,
}

impl Results {
    pub(crate) fn finish(
        mut run: RunRecord,
        totals: &Totals,
        scored: ScoredRows,
        samples: Vec<SampleRecord>,
        inputs: Vec<PathBuf>,
    ) -> Result<Self, mv_io::Error> {
        let ranked = Families::new(scored.rows, TableKind::Results, &run);
        let by_class = Families::new(scored.class_rows, TableKind::PerClass, &run);
        let (mut census, mut spread_hint) = (Census::default(), SpreadHint::default());
        let (mut about_features, mut p_values) = (None, Vec::new());
        ranked.for_each(&run, |family| {
            census.add(family, &run);
            spread_hint.add(family, &run);
            let rows = family.rows.in_any_order();
            // Every group has the same features.
            about_features.get_or_insert_with(|| warnings::about_features(&run, &rows));
            if run.input.genotypes && run.options.sets.is_none() {
                p_values.par_extend(rows.par_iter().filter_map(|row| Some(row.p()?.value())));
            }
        })?;
        run.tested = Some(census.rows_tested() as u64);
        run.significant = Some(census.significant(0).sum::<usize>() as u64);
        run.inflation = inflation::lambda(p_values);
        run.missing_share = totals.evidence.gaps.share();
        // Whoever names a missing value knows what the gaps are.
        let gaps_are_unexplained = run.options.input.missing.is_empty() && !run.input.genotypes;
        let about_blanks = totals
            .evidence
            .gaps
            .warning()
            .filter(|_| gaps_are_unexplained);
        run.warnings
            .extend(about_blanks.or_else(|| totals.evidence.uneven_gaps.warning()));
        run.warnings.extend(about_features.unwrap_or_default());
        run.warnings.extend(inflation::warning(&run));
        if let Some(note) = warnings::about_depth(&run, &totals.evidence) {
            run.note(note);
        }
        run.warnings.extend(warnings::about_p_values(&run, totals));
        let mut report_notes = Vec::from_iter(spread_hint.note());
        if run.options.effects {
            run.notes.append(&mut report_notes);
        }
        Ok(Self {
            report_notes,
            run,
            shard: None,
            ranked,
            by_class,
            census,
            samples,
            plot_data: scored.plot_data,
            inputs,
            prepared: None,
        })
    }

    /// A shard's rows stay in the input's order, unadjusted.
    pub(crate) fn of_shard(
        run: RunRecord,
        shard: ShardRecord,
        scored: ScoredRows,
        inputs: Vec<PathBuf>,
    ) -> Self {
        let in_input_order = |rows: KeptRows| {
            Families::Held(vec![Family::ordered(rows.held().clone(), Row::input_key)])
        };
        let ranked = in_input_order(scored.rows);
        let mut census = Census::default();
        census.add(&ranked.held()[0], &run);
        Self {
            run,
            census,
            report_notes: Vec::new(),
            samples: shard.samples.clone(),
            shard: Some(shard),
            ranked,
            by_class: in_input_order(scored.class_rows),
            plot_data: scored.plot_data,
            inputs,
            prepared: None,
        }
    }

    /// The rows of one group after another, the best first.
    pub(crate) fn rows(&self) -> impl Iterator<Item = &Row> {
        self.ranked
            .held()
            .iter()
            .flat_map(|family| family.rows.iter())
    }

    /// How many features got a p-value.
    pub fn tested(&self) -> usize {
        self.census.rows_tested()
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
        let notes = self.run.notes.iter_mut().chain(&mut self.report_notes);
        for text in notes.chain(&mut self.run.warnings) {
            *text = reword(text);
        }
    }

    /// The result table. [`Table::column`] gives its columns as typed vectors.
    pub fn table(&self) -> Table<'_> {
        columns::table(self, TableKind::Results)
    }

    /// Each class against the rest; without rows unless that was asked for.
    pub fn per_class_table(&self) -> Table<'_> {
        columns::table(self, TableKind::PerClass)
    }

    /// Whether classes were tested one by one, even if no marker was kept.
    pub fn has_per_class(&self) -> bool {
        match self.shard {
            Some(_) => self.by_class.held().iter().any(|it| !it.rows.is_empty()),
            None => !self.by_class.is_empty(),
        }
    }

    /// Hands the result table or the per-class one to `write`, even if its rows have spilled.
    pub(crate) fn write_table(
        &self,
        kind: TableKind,
        write: impl FnOnce(&TableParts<'_>) -> io::Result<()>,
    ) -> io::Result<()> {
        columns::write(self, kind, write)
    }

    /// Each sample's depth; without rows unless that was asked for or the values were normalised.
    pub fn per_sample_table(&self) -> Table<'_> {
        per_sample::table(&self.samples)
    }

    /// What stands beside the rows in JSON and in Parquet's metadata.
    pub(crate) fn head(&self, table: TableKind) -> Map<String, Value> {
        let is_main_shard = self.shard.is_some() && table == TableKind::Results;
        let members = [
            ("schema_version", json!(SCHEMA_VERSION)),
            ("table", json!(table)),
            ("run", json!(self.run)),
        ];
        members
            .into_iter()
            .chain(self.shard.as_ref().map(|shard| ("shard", json!(shard))))
            .chain(is_main_shard.then(|| ("exhibits", json!(self.plot_data))))
            .map(|(key, value)| (key.into(), value))
            .collect()
    }
}
