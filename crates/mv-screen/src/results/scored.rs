//! Rows as scoring leaves them, before they are ranked.

use super::evidence::Evidence;
use super::plot_data::{PlotCollector, PlotData};
use super::row::Row;
use super::rows::Rows;

/// What one thread has scored.
#[derive(Debug, Default)]
pub(crate) struct ScoredShare {
    pub rows: Vec<Row>,
    pub class_rows: Vec<Row>,
    pub evidence: Evidence,
}

/// What a scan leaves.
#[derive(Debug, Default)]
pub(crate) struct ScoredRows {
    pub rows: Rows,
    pub class_rows: Rows,
    pub plot_data: PlotData,
    pub evidence: Evidence,
}

impl ScoredRows {
    pub fn gather(shares: impl Iterator<Item = (ScoredShare, PlotCollector)>) -> Self {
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
        Self {
            rows: Rows::new(rows),
            class_rows: Rows::new(class_rows),
            plot_data: gathered.unwrap_or_default().finish(),
            evidence,
        }
    }
}
