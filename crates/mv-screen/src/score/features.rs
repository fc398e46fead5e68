//! A screen of single features.

use std::sync::Arc;

use mv_io::{Error, Feature, FeatureValues};

use super::group_screener::GroupScreener;
use crate::Options;
use crate::prepare::{FoldChange, Prepared, ScaleClues};
use crate::results::{PlotCollector, RowSink, RunRecord, ScoredRows, ScoredShare, Spill};
use crate::scan::{Progress, scan};
use crate::study::Splitter;

/// One thread's scratch memory, and its share of the rows.
struct Screener<'a> {
    splitter: Splitter,
    groups: Vec<GroupScreener<'a>>,
    tester: mv_core::Tester,
    scored: ScoredShare,
    collector: PlotCollector,
    /// If the scale waits for this scan.
    clues: Option<ScaleClues>,
}

/// The rows of this shard's features, and the number of all features.
pub(crate) fn screen(
    prepared: &Prepared<'_>,
    options: &Options,
    run: &mut RunRecord,
    progress: Progress<'_>,
) -> Result<(ScoredRows, u64), Error> {
    let tester = mv_core::Tester::with_seed(options.null, options.seed);
    let (memory, spills) = (options.input.memory, options.may_spill);
    let spills = [
        spills.results.then(|| Spill::new(memory, false)),
        spills.per_class.then(|| Spill::new(memory, true)),
    ];
    let outline = prepared.source.outline();
    let seeks_scale = options.scale_waits && !outline.holds_genotypes;
    let clues = seeks_scale.then(|| ScaleClues::new(&prepared.groups, outline));
    let new_screener = || Screener {
        splitter: Splitter::new(&prepared.groups),
        groups: (0..prepared.groups.list.len())
            .map(|group| GroupScreener::new(prepared, group, options))
            .collect(),
        tester: tester.for_one_of(rayon::current_num_threads()),
        scored: new_share(prepared, options, spills.clone()),
        collector: PlotCollector::new(prepared, options),
        clues: clues.clone(),
    };
    let (source, cancel) = (&*prepared.source, &options.input.cancel);
    let (screeners, scanned) = scan(source, cancel, progress, new_screener, Screener::add)?;
    let mut late_changes = Vec::new();
    if let Some(mut clues) = clues {
        let shares = screeners.iter().flat_map(|screener| &screener.clues);
        shares.for_each(|share| clues.absorb(share));
        late_changes = settle_scale(&clues, run);
    }
    run.record(&scanned);
    let shares = screeners
        .into_iter()
        .map(|screener| (screener.scored, screener.collector));
    Ok((ScoredRows::gather(shares, &late_changes)?, scanned.features))
}

/// Records the scale that `clues` show, unless one was given. Gives each group's way to a fold change,
/// or nothing if the values have none.
fn settle_scale(clues: &ScaleClues, run: &mut RunRecord) -> Vec<FoldChange> {
    if run.options.scale.is_none() {
        let finding = clues.finding();
        run.options.set_scale(finding.scale);
        run.note(finding.note());
    }
    let Some(scale) = run.options.scale else {
        return Vec::new();
    };
    let of_group = |&least: &f64| FoldChange { scale, least };
    clues.least_positive().iter().map(of_group).collect()
}

/// `spills` are those of the result table and of the per-class one.
fn new_share(
    prepared: &Prepared<'_>,
    options: &Options,
    spills: [Option<Arc<Spill>>; 2],
) -> ScoredShare {
    let features = prepared.source.outline().upcoming_features.unwrap_or(0);
    let share = features * 9 / (8 * rayon::current_num_threads());
    let groups = prepared.groups.list.iter();
    let groups = groups.filter(|_| options.per_class && !options.outcome.is_trait());
    let classes: usize = groups.map(|group| group.study.classes.names.len()).sum();
    let [of_results, of_classes] = spills;
    ScoredShare {
        rows: RowSink::new(of_results, share * prepared.groups.list.len()),
        class_rows: RowSink::new(of_classes, share * classes),
        ..ScoredShare::default()
    }
}

impl Screener<'_> {
    fn add(&mut self, feature: Feature, values: FeatureValues<'_>) -> Result<(), Error> {
        self.collector.see(values);
        if let Some(clues) = &mut self.clues {
            clues.add(values);
        }
        let features = std::iter::repeat_n(feature, self.groups.len());
        let parts = features.zip(self.splitter.split(values));
        for (group, (feature, values)) in self.groups.iter_mut().zip(parts) {
            let (scored, collector) = (&mut self.scored, &mut self.collector);
            group.add(feature, values, &mut self.tester, scored, collector)?;
        }
        Ok(())
    }
}
