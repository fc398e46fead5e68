//! Ranking and adjusting.

use mv_core::{Adjustment, PValue};
use rayon::prelude::*;

use super::row::{RankKey, Row};
use super::rows::Rows;
use crate::RankBy;
use crate::options::OptionsRecord;

/// A family of tests that are adjusted together.
#[derive(Debug, Clone, Default)]
pub(crate) struct Family {
    /// The best first.
    pub rows: Rows,
    /// For each of [`adjusted_tests`], by rank, for the rows that were tested. Empty in a shard.
    pub adjusted: Vec<Vec<f64>>,
}

/// Each test's place with an adjustment of it: all adjustments of the first test, and the first
/// adjustment of each further one.
pub(super) fn adjusted_tests(tests: usize, adjustments: &[Adjustment]) -> Vec<(usize, Adjustment)> {
    let of_first = adjustments.iter().map(|&adjustment| (0, adjustment));
    let of_further = (1..tests).map(|test| (test, adjustments[0]));
    of_first.chain(of_further).collect()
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
        let pairs = adjusted_tests(settings.tests.len(), &settings.adjustments);
        for of_one_test in pairs.chunk_by(|a, b| a.0 == b.0) {
            let test = of_one_test[0].0;
            let is_in_order = test == 0 && settings.rank_by == RankBy::PValue;
            let adjustments: Vec<Adjustment> = of_one_test.iter().map(|pair| pair.1).collect();
            let adjusted = ranked.adjust(test, is_in_order, &adjustments);
            ranked.adjusted.extend(adjusted);
        }
        ranked
    }

    /// One test's adjusted p-values by rank, for each of `adjustments`.
    fn adjust(&self, test: usize, is_in_order: bool, adjustments: &[Adjustment]) -> Vec<Vec<f64>> {
        let rows = self.rows.par_iter().enumerate();
        let mut by_p: Vec<(PValue, u32)> = rows
            .filter_map(|(rank, row)| Some((row.tested.as_ref()?.p_values[test], rank as u32)))
            .collect();
        if !is_in_order {
            by_p.par_sort_by(|a, b| b.0.neg_log10().total_cmp(&a.0.neg_log10()));
        }
        let ascending: Vec<PValue> = by_p.iter().map(|test| test.0).collect();
        let adjust = |adjustment: &Adjustment| {
            let mut by_rank = vec![0.0; by_p.len()];
            for (&(_, rank), adjusted) in by_p.iter().zip(adjustment.apply(&ascending)) {
                by_rank[rank as usize] = adjusted;
            }
            by_rank
        };
        adjustments.par_iter().map(adjust).collect()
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

    /// A copy of the best so many `rows`, which keeps no others in memory.
    pub fn head(&self, rows: usize) -> Self {
        let head = |all: &Vec<f64>| all[..rows.min(all.len())].to_vec();
        Self {
            rows: Rows::new(vec![self.rows.iter().take(rows).cloned().collect()]),
            adjusted: self.adjusted.iter().map(head).collect(),
        }
    }

    pub fn significant(&self, alpha: f64) -> usize {
        self.padj().iter().filter(|&&padj| padj <= alpha).count()
    }

    /// The first adjustment of the test in this place.
    pub fn padj_of(&self, test: usize, settings: &OptionsRecord) -> &[f64] {
        let pairs = adjusted_tests(settings.tests.len(), &settings.adjustments);
        let place = pairs.iter().position(|pair| pair.0 == test);
        let adjusted = place.and_then(|place| self.adjusted.get(place));
        adjusted.map_or(&[], Vec::as_slice)
    }

    pub fn padj(&self) -> &[f64] {
        self.adjusted.first().map_or(&[], Vec::as_slice)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::Tested;

    #[test]
    fn a_further_test_is_adjusted_in_its_own_order() {
        let row = |p_values: [f64; 2]| Row {
            tested: Some(Tested {
                p_values: p_values.into_iter().map(PValue::new).collect(),
                ..Tested::default()
            }),
            ..Row::default()
        };
        let rows = [[0.1, 0.5], [0.2, 0.0625], [0.3, 0.125]].map(row);
        let family = Family {
            rows: Rows::new(vec![rows.into()]),
            adjusted: Vec::new(),
        };
        let adjusted = family.adjust(1, false, &[Adjustment::Holm]);
        assert_eq!(adjusted, [[0.5, 0.1875, 0.25]]);
    }
}
