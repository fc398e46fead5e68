//! Standard errors of the MV index (Theorem 3.3 of the paper).
//!
//! Up to a constant, the influence of a sample (x, y) on the index is
//!
//! Σ_r p_r (F_r(x) − F(x))² + 2 ∫_{u ≥ x} (F_y(u) − F(u)) dF(u) − ∫ F_y² dF,
//!
//! and σ² is its variance. One pass from the highest value down gives all three terms.

use crate::null::normal_quantile;
use crate::statistics::score::{Score, ScoredStratum};

/// The index counts as clear of independence this many standard errors above its mean under the
/// null.
const CLEAR_OF_NULL: f64 = 2.0;

/// A confidence interval for the MV index.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// σ / √n.
    pub standard_error: f64,
    /// The lower end, at least 0.
    pub low: f64,
    /// The upper end.
    pub high: f64,
    /// σ vanishes under independence and the estimate is then not normal, so this interval is not
    /// to be trusted.
    pub near_independence: bool,
}

impl Score {
    /// The normal interval at `level`, such as 0.95. Strata count as independent samples of fixed
    /// size.
    pub fn interval(&self, level: f64) -> Interval {
        let n = f64::from(self.samples().max(1));
        let testable = self.parts.iter().filter(|part| part.is_testable());
        let standard_error = testable.map(squared_deviations).sum::<f64>().sqrt() / n;
        let margin = normal_quantile(0.5 + level / 2.0) * standard_error;
        let null_mean = crate::null::mean(self.design()) / n;
        Interval {
            standard_error,
            low: (self.mv() - margin).max(0.0),
            high: self.mv() + margin,
            near_independence: self.mv() - null_mean <= CLEAR_OF_NULL * standard_error,
        }
    }
}

/// Σ_i (influence_i − mean)².
fn squared_deviations(ScoredStratum { sorted, tally }: &ScoredStratum) -> f64 {
    let n = tally.n as f64;
    let sizes: Vec<f64> = tally.classes.iter().map(|sums| sums.count as f64).collect();
    let mut at_or_below = sizes.clone();
    // Over the samples above the current group: how many samples are not below each.
    let mut reach_above = vec![0.0; tally.classes.len()];
    let mut pooled_reach = 0.0;
    let mut weighted_squares = n;
    let mut influences = Vec::new();
    let entries = sorted.classes_in_groups(sizes.len());
    for group in entries.chunk_by(|a, b| a.start == b.start).rev() {
        let (start, end) = (group[0].start as f64, group[0].end as f64);
        let spread = weighted_squares / n - (end / n).powi(2);
        let pooled_area = (end * (n - start) + pooled_reach) / (n * n);
        pooled_reach += (end - start) * (n - start);
        for entry in group {
            let (size, count) = (sizes[entry.class], at_or_below[entry.class]);
            let members = entry.members as f64;
            let class_area = (count * (n - start) + reach_above[entry.class]) / (n * size);
            let class_square =
                tally.classes[entry.class].squares.value() as f64 / (n * size * size);
            let influence = spread + 2.0 * (class_area - pooled_area) - class_square;
            influences.push((members, influence));
            reach_above[entry.class] += members * (n - start);
            weighted_squares -= members * (2.0 * count - members) / size;
            at_or_below[entry.class] -= members;
        }
    }
    let weighted = influences.iter().map(|(members, value)| members * value);
    let mean = weighted.sum::<f64>() / n;
    let square = |(members, value): &(f64, f64)| members * (value - mean).powi(2);
    influences.iter().map(square).sum()
}
