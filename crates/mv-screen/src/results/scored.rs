//! Rows as scoring leaves them, before they are ranked.

use mv_io::Error;

use super::evidence::Evidence;
use super::plot_data::{PlotCollector, PlotData};
use super::sink::{KeptRows, RowSink};
use crate::prepare::FoldChange;

/// What one thread has scored.
#[derive(Debug, Default)]
pub(crate) struct ScoredShare {
    pub rows: RowSink,
    pub class_rows: RowSink,
    pub evidence: Evidence,
}

/// What a scan leaves.
#[derive(Debug, Default)]
pub(crate) struct ScoredRows {
    pub rows: KeptRows,
    pub class_rows: KeptRows,
    pub plot_data: PlotData,
    pub evidence: Evidence,
}

impl ScoredRows {
    /// `late_changes` are by group, if fold changes have waited for the scale.
    pub fn gather(
        shares: impl Iterator<Item = (ScoredShare, PlotCollector)>,
        late_changes: &[FoldChange],
    ) -> Result<Self, Error> {
        let (shares, collectors): (Vec<ScoredShare>, Vec<PlotCollector>) = shares.unzip();
        let mut evidence = Evidence::default();
        shares
            .iter()
            .for_each(|share| evidence.absorb(&share.evidence));
        let gathered = collectors.into_iter().reduce(|mut all, more| {
            all.absorb(more);
            all
        });
        let both = shares
            .into_iter()
            .map(|share| (share.rows, share.class_rows));
        let (rows, class_rows) = both.unzip();
        Ok(Self {
            rows: KeptRows::gather(rows, late_changes)?,
            class_rows: KeptRows::gather(class_rows, late_changes)?,
            plot_data: gathered.unwrap_or_default().finish(),
            evidence,
        })
    }
}
