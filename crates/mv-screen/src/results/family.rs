//! Ranking and adjusting.

use mv_core::{Adjustment, PValue};
use rayon::prelude::*;

use super::options_record::OptionsRecord;
use super::row::{RankKey, Row};
use super::rows::Rows;
use crate::RankBy;

/// A family of tests that are adjusted together.
#[derive(Debug, Default)]
pub(crate) struct Family {
    /// The best first.
    pub rows: Rows,
    /// For each adjustment, by rank, for the rows that were tested. Empty in a shard.
    pub adjusted: Vec<Vec<f64>>,
}

impl Family {
    pub fn ordered(mut rows: Rows, key: impl Fn(&Row) -> RankKey + Sync) -> Self {
        rows.sort_by_key(key);
        Self {
            rows,
            adjusted: Vec::new(),
        }
    }

    pub fn new(rows: Rows, settings: &OptionsRecord) -> Self {
        let mut ranked = Self::ordered(rows, |row| row.rank_key(settings.rank_by));
        let mut by_p: Vec<(PValue, u32)> = ranked
            .rows
            .par_iter()
            .enumerate()
            .filter_map(|(rank, row)| Some((row.tested?.p, rank as u32)))
            .collect();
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
        ranked.adjusted = settings.adjust.par_iter().copied().map(adjust).collect();
        ranked
    }

    /// Drops rows once they have counted in the adjustment.
    pub fn retain(&mut self, keeps: impl Fn(&Row) -> bool) {
        let kept: Vec<bool> = self.rows.iter().map(keeps).collect();
        for adjusted in &mut self.adjusted {
            let mut kept = kept.iter();
            adjusted.retain(|_| kept.next() == Some(&true));
        }
        self.rows.retain(&kept);
    }

    pub fn significant(&self, alpha: f64) -> usize {
        self.padj().iter().filter(|&&padj| padj <= alpha).count()
    }

    pub fn padj(&self) -> &[f64] {
        self.adjusted.first().map_or(&[], Vec::as_slice)
    }
}
