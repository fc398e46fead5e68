//! The plots that every report has: all indices, the p-values and the samples.

use serde_json::{Value, json};

use super::cloud::{self, Point};
use crate::prepare::Survey;
use crate::results::{Family, Row, brief, shortened};
use crate::{Results, Scale};

const HISTOGRAM_BINS: usize = 20;

pub(super) fn indices(family: &Family, alpha: f64, coarseness: usize) -> Value {
    let points = cloud::tests(family, alpha).map(|(row, test, is_significant)| Point {
        x: row.index as f64,
        y: test.mv,
        layer: is_significant.into(),
        is_significant,
    });
    let end = family.rows.len() + 1;
    cloud::of(
        points,
        [0.0, end as f64],
        [end.min(400 / coarseness), 120 / coarseness],
        2,
    )
}

pub(super) fn histogram(family: &Family) -> [usize; HISTOGRAM_BINS] {
    let mut counts = [0; HISTOGRAM_BINS];
    for p in family.rows.iter().filter_map(Row::p) {
        // Bins are closed on the right, so that an exact p of 0.05 counts as small.
        let bin = (p.value() * HISTOGRAM_BINS as f64).ceil() as usize;
        counts[bin.clamp(1, HISTOGRAM_BINS) - 1] += 1;
    }
    counts
}

/// Expected and observed −log10 p, at every one of the first ranks and ever fewer of the later
/// ones.
pub(super) fn quantiles(family: &Family, coarseness: usize) -> Vec<[f64; 2]> {
    let mut observed: Vec<f64> = family
        .rows
        .iter()
        .filter_map(|row| Some(row.p()?.neg_log10()))
        .collect();
    observed.sort_by(|a, b| b.total_cmp(a));
    let ranks = std::iter::successors(Some(0), |rank| Some(rank + 1 + rank * coarseness / 50));
    let point = |rank: usize| {
        [
            (observed.len() as f64 / (rank as f64 + 0.5)).log10(),
            observed[rank],
        ]
        .map(brief)
    };
    ranks
        .take_while(|&rank| rank < observed.len())
        .map(point)
        .collect()
}

/// Whether the samples' sums are depths, and whether their numbers of values other than 0 tell what
/// was detected. Neither holds among negative values, and neither is worth a plot if all samples
/// are alike in it.
pub(super) fn meaningful(results: &Results) -> Option<Value> {
    let survey = &results.plot_data.samples.as_ref()?.survey;
    let varies = |values: Vec<f64>| {
        let most = values.iter().copied().fold(0.0, f64::max);
        survey.lowest >= 0.0 && values.iter().any(|&value| value < 0.99 * most)
    };
    let totals = survey.samples.iter().map(|sums| sums.total());
    let detected = survey.samples.iter().map(|sums| sums.detected.into());
    let scale = results.run.options.scale;
    let may_be_linear = scale.is_none_or(|scale| scale == Scale::Linear);
    Some(json!({
        "depth": may_be_linear && holds_amounts(survey) && varies(totals.collect()),
        "detected": varies(detected.collect()),
    }))
}

/// Counts or intensities. Logarithms, shares and percentages stay small and have fractions.
fn holds_amounts(survey: &Survey) -> bool {
    let are_whole = survey.samples.iter().all(|it| it.total().fract() == 0.0);
    are_whole || survey.highest > 100.0
}

/// For each class its name, its size, and the id, the total and the detected features of its
/// samples.
pub(super) fn samples(results: &Results, group: usize) -> Option<Vec<Value>> {
    let view = results.plot_data.samples.as_ref()?;
    let shown: Vec<_> = view
        .samples
        .iter()
        .zip(&view.survey.samples)
        .filter(|(sample, _)| sample.group == group)
        .collect();
    let classes = shown
        .chunk_by(|a, b| a.0.class == b.0.class)
        .map(|members| {
            let class = results.run.classes_in(group).get(members[0].0.class)?;
            let samples: Vec<Value> = members
                .iter()
                .map(|(sample, sums)| json!([sample.id, brief(sums.total()), sums.detected]))
                .collect();
            Some(json!({"name": shortened(&class.name), "size": class.size, "samples": samples}))
        });
    classes.collect()
}
