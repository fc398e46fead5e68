//! What else one sort tells: each class against the rest.

use crate::Design;
use crate::score::{Score, ScoredStratum};

/// One class of one feature, against all other classes together.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ClassDetail {
    /// Values of this class that are not missing.
    pub size: u32,
    /// This class's share of the feature's T_n; the shares add up to 1.
    pub share: Option<f64>,
    /// The chance that a value of this class exceeds one of the rest, a tie counting half.
    pub auc: Option<f64>,
    /// T_n of this class against the rest, with its design, where that can be tested.
    pub against_rest: Option<(f64, Design)>,
}

impl Score {
    /// Each class against the rest, by class number.
    pub fn class_details(&self) -> Vec<ClassDetail> {
        let describe = |class: usize| ClassDetail {
            size: self.class_size(class),
            share: None,
            auc: self.auc(class),
            against_rest: None,
        };
        let mut details: Vec<ClassDetail> = (0..self.class_count).map(describe).collect();
        for part in self.parts.iter().filter(|part| part.is_testable()) {
            let n = part.tally.n as u32;
            for ((detail, sums), term) in details
                .iter_mut()
                .zip(&part.tally.classes)
                .zip(class_terms(part))
            {
                let size = sums.count as u32;
                if size == 0 {
                    continue;
                }
                if self.statistic() > 0.0 {
                    *detail.share.get_or_insert(0.0) += term / self.statistic();
                }
                // The rest deviates by the same counts, so its term is this one times n_r / (n −
                // n_r).
                let (statistic, design) = detail.against_rest.get_or_insert_default();
                *statistic += term * f64::from(n) / f64::from(n - size);
                design.push([size, n - size].into_iter(), &part.tally.runs);
            }
        }
        details
    }
}

/// Each class's term of T_n: Σ_k m_k (n c_r − n_r i_k)² / (n_r n³), expanded in exact integers.
fn class_terms(ScoredStratum { sorted, tally }: &ScoredStratum) -> Vec<f64> {
    let mut cross = vec![0u128; tally.classes.len()];
    let mut ends_from_here = 0;
    for group in sorted.cells().chunk_by(|a, b| a.start == b.start).rev() {
        ends_from_here += (group[0].end - group[0].start) * group[0].end;
        group.iter().for_each(|cell| {
            cross[cell.class] += u128::from(cell.members) * u128::from(ends_from_here)
        });
    }
    let n = u128::from(tally.n);
    let term = |(sums, cross): (&crate::kernel::tally::ClassSums, u128)| {
        let size = u128::from(sums.count);
        (n * n * sums.squares + size * size * tally.pooled_squares - 2 * n * size * cross) as f64
            / (size.max(1) * n * n * n) as f64
    };
    tally.classes.iter().zip(cross).map(term).collect()
}
