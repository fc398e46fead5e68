//! The volcano plot of two classes.

use mv_core::Pattern;
use serde_json::{Value, json};

use super::cloud::{self, Point};
use crate::options::Choice;
use crate::prepare::{FoldChange, ScaleClues};
use crate::results::{Row, brief, shortened};
use crate::{Results, Scale};

/// The axis ends at this many times the change that nearly all features stay within. A gene that
/// one class lacks would squeeze the others into a line.
const WIDEST: f64 = 4.0;

/// Each row's fold change and pattern, whether or not the run has effects.
pub(super) struct Changes<'a> {
    results: &'a Results,
    scale: Option<Scale>,
    /// Whether the run has no effects, and nothing settles the scale.
    is_guess: bool,
    /// For each group, in a run without effects.
    least_positive: &'a [f64],
}

impl<'a> Changes<'a> {
    pub fn new(results: &'a Results) -> Self {
        let samples = results.plot_data.samples.as_ref();
        let clues = samples.and_then(|samples| samples.clues.as_ref());
        let finding = clues.map(ScaleClues::finding);
        let stored = results
            .run
            .options
            .scale
            .or(samples.and_then(|it| it.scale));
        Self {
            results,
            scale: finding.map_or(stored, |finding| finding.scale),
            is_guess: finding.is_some_and(|finding| finding.is_guess),
            least_positive: clues.map_or(&[], ScaleClues::least_positive),
        }
    }

    pub fn of(&self, row: &Row) -> Option<(f64, Pattern)> {
        if let Some(effect) = &row.effect {
            return Some((effect.log2fc?, effect.pattern));
        }
        let point = row.volcano_point.as_ref()?;
        let change = FoldChange {
            scale: self.scale?,
            least: *self.least_positive.get(row.group as usize).unwrap_or(&1.0),
        };
        let means = [point.plot_mean, point.plot_mean_ref];
        let sizes = [point.plot_size, point.plot_size_ref];
        Some((change.log2(means, sizes)?, point.plot_pattern))
    }

    /// Its first layer is not significant, and each further one has a pattern.
    pub fn plot(&self, group: usize, coarseness: usize) -> Option<Value> {
        let run = &self.results.run;
        let classes = run.classes_in(group);
        let [first, second] = classes else {
            return None;
        };
        let points = cloud::tests(&self.results.ranked.held()[group], run.options.alpha)
            .filter_map(|(row, test, is_significant)| {
                let (change, pattern) = self.of(row)?;
                let pattern = Pattern::ALL.iter().position(|&known| known == pattern)?;
                Some(Point {
                    x: change,
                    y: test.p().neg_log10(),
                    layer: if is_significant { pattern + 1 } else { 0 },
                    is_significant,
                })
            });
        let mut sizes: Vec<f64> = points
            .clone()
            .map(|point| point.x.abs().min(1e300))
            .collect();
        sizes.sort_by(f64::total_cmp);
        let largest = *sizes.last()?;
        let edge = largest
            .min((WIDEST * sizes[sizes.len() * 98 / 100]).max(4.0))
            .max(1e-6);

        let mut counts = vec![0; Pattern::ALL.len() + 1];
        points.clone().for_each(|point| counts[point.layer] += 1);
        let sides = if run.reference_among(classes) == Some(1) {
            [second, first]
        } else {
            [first, second]
        };
        let scale = self.scale?.name();
        let grid = [500 / coarseness, 300 / coarseness];
        Some(json!({
            "cloud": cloud::of(points, [-edge, edge], grid, counts.len()),
            "sides": sides.map(|class| shortened(&class.name)),
            "patterns": Pattern::ALL.iter().map(|pattern| pattern.name()).collect::<Vec<_>>(),
            "counts": counts,
            "largest": brief(largest),
            "scale": scale,
            "isScaleGuessed": self.is_guess,
        }))
    }
}
