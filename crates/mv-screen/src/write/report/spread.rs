//! What a run with a test of spread adds to the report.

use mv_core::PValue;
use serde_json::{Value, json};

use super::cloud::{self, Point};
use crate::options::Choice;
use crate::results::{Family, Row, brief, shortened};
use crate::{RankTest, Results};

/// The axis ends at this many times the change of spread that nearly all features stay within.
const WIDEST: f64 = 3.0;

/// For each tested row, whether Wilcoxon's test finds it under the run's adjustment. `None` if the
/// run has no such p-values.
fn found_by_wilcoxon(results: &Results, family: &Family) -> Option<Vec<bool>> {
    let options = &results.run.options;
    let place = options
        .tests
        .iter()
        .position(|&it| it == RankTest::Wilcoxon);
    let p_of = |row: &Row| match place {
        Some(place) => Some(row.tested.as_ref()?.p_values[place]),
        None => Some(PValue::new(row.spread.as_ref()?.plot_wilcoxon?)),
    };
    if place.is_none() && !options.tests_spread() {
        return None;
    }
    let rows = family.rows.iter().take(family.padj().len());
    let p_values = rows.map(|row| p_of(row).unwrap_or(PValue::ONE));
    let mut ranked: Vec<(usize, PValue)> = p_values.enumerate().collect();
    ranked.sort_by(|a, b| b.1.neg_log10().total_cmp(&a.1.neg_log10()));
    let ascending: Vec<PValue> = ranked.iter().map(|row| row.1).collect();
    let mut found = vec![false; ranked.len()];
    for (&(rank, _), padj) in ranked.iter().zip(options.adjustment().apply(&ascending)) {
        found[rank] = padj <= options.alpha;
    }
    Some(found)
}

/// The first test other than Wilcoxon's, and its adjusted p-values.
fn rival<'a>(results: &Results, family: &'a Family) -> Option<(RankTest, &'a [f64])> {
    let options = &results.run.options;
    let place = options
        .tests
        .iter()
        .position(|&it| it != RankTest::Wilcoxon)?;
    Some((options.tests[place], family.padj_of(place, options)))
}

/// The summary's line on how many findings Wilcoxon's test would have missed.
pub(super) fn comparison(results: &Results) -> Option<String> {
    let alpha = results.run.options.alpha;
    let (mut test, mut findings, mut missed, mut only_wilcoxon) = (None, 0, 0, 0);
    for family in results.ranked.held() {
        let (rival, padj) = rival(results, family)?;
        test = Some(rival);
        for (&padj, is_found) in padj.iter().zip(found_by_wilcoxon(results, family)?) {
            findings += usize::from(padj <= alpha);
            missed += usize::from(padj <= alpha && !is_found);
            only_wilcoxon += usize::from(padj > alpha && is_found);
        }
    }
    let besides = match only_wilcoxon {
        0 => "none".into(),
        count => count.to_string(),
    };
    Some(format!(
        "would have missed {missed} of the {findings} findings of the test {}, and finds \
         {besides} besides",
        test?.name()
    ))
}

/// A row's shift and its change of spread.
pub(super) fn place(row: &Row) -> Option<[f64; 2]> {
    let spread = row.spread.as_ref()?;
    Some([spread.plot_auc?, spread.log2_spread?])
}

/// Its layers are the features that are no findings, the findings that Wilcoxon's test shares, and
/// those that it misses.
pub(super) fn plot(results: &Results, group: usize, coarseness: usize) -> Option<Value> {
    let (family, alpha) = (&results.ranked.held()[group], results.run.options.alpha);
    let mut sizes: Vec<f64> = (family.rows.iter())
        .filter_map(|row| Some(place(row)?[1].abs()))
        .collect();
    sizes.sort_by(f64::total_cmp);
    let largest = *sizes.last()?;
    let edge = largest.min(WIDEST * sizes[sizes.len() * 98 / 100]).max(1.0);

    let (padj, found) = (
        rival(results, family)?.1,
        found_by_wilcoxon(results, family)?,
    );
    let layer = |rank: usize| usize::from(padj[rank] <= alpha) * (2 - usize::from(found[rank]));
    let points = (0..padj.len()).filter_map(|rank| {
        let [x, y] = place(&family.rows[rank])?;
        Some(Point {
            x,
            y: y.clamp(-edge, edge),
            layer: layer(rank),
            is_significant: false,
        })
    });
    let mut counts = [0; 3];
    points.clone().for_each(|point| counts[point.layer] += 1);
    let grid = [400 / coarseness, 300 / coarseness];
    let contrast = (family.rows.iter()).find_map(|row| row.contrast());
    let is_pair = results.run.classes_in(group).len() == 2;
    Some(json!({
        "cloud": cloud::of(points, [0.0, 1.0], grid, counts.len()),
        "contrast": contrast.filter(|_| is_pair).map(shortened),
        "counts": counts,
        "edge": brief(edge),
        "isCut": edge < largest,
        "leftOut": padj.len() - sizes.len(),
    }))
}
