//! Shards of format 2, which hold the report's fold change on each of three scales. Later formats
//! hold the means.

use mv_io::ResultFile;

use crate::Scale;
use crate::prepare::Survey;
use crate::results::{Row, VolcanoPoint};

const SCALES: [(Scale, &str); 3] = [
    (Scale::Linear, "plot_log2fc_linear"),
    (Scale::Log2, "plot_log2fc_log2"),
    (Scale::Log1p, "plot_log2fc_log1p"),
];

/// For each scale that a shard holds, each row's point.
pub(super) type VolcanoPoints = Vec<(Scale, Vec<Option<VolcanoPoint>>)>;

pub(super) fn volcano_points(file: &ResultFile) -> VolcanoPoints {
    let on_scale = |(scale, column)| {
        let changes = file.column(column, "").ok()?;
        let patterns = file.column("plot_pattern", "").ok()?;
        let point = |(change, pattern): (&String, &String)| {
            let [plot_mean, plot_mean_ref] = means_that_give(change.parse().ok()?, scale);
            let mut patterns = mv_core::Pattern::ALL.iter();
            Some(VolcanoPoint {
                plot_mean,
                plot_mean_ref,
                plot_pattern: *patterns.find(|known| known.name() == pattern)?,
                ..VolcanoPoint::default()
            })
        };
        Some((scale, changes.iter().zip(patterns).map(point).collect()))
    };
    SCALES.into_iter().filter_map(on_scale).collect()
}

/// Gives `rows` their points, once all shards together have told the scale.
pub(super) fn place(points: VolcanoPoints, scale: Scale, rows: &mut [Row]) {
    let fitting = points.into_iter().filter(|points| points.0 == scale);
    for (row, point) in rows.iter_mut().zip(fitting.flat_map(|points| points.1)) {
        row.volcano_point = point.map(Box::new);
    }
}

fn means_that_give(change: f64, scale: Scale) -> [f64; 2] {
    // The lesser side is 1, so that what a fold change adds to both is too small to matter.
    let amounts = [change, -change].map(|change| change.max(0.0).exp2());
    match scale {
        Scale::Linear => amounts,
        Scale::Log1p => amounts.map(f64::ln_1p),
        _ => [change, 0.0],
    }
}

/// The scale that the release of format 2 took such values for.
pub(super) fn scale_of(survey: &Survey) -> Scale {
    let is_small = survey.lowest >= 0.0 && survey.highest <= 1.0;
    if survey.looks_like_counts() || survey.highest > 50.0 || is_small {
        Scale::Linear
    } else if survey.lowest >= 0.0 && survey.highest <= 14.0 && survey.share_of_zeros() >= 0.05 {
        Scale::Log1p
    } else {
        Scale::Log2
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prepare::FoldChange;

    #[test]
    fn the_stored_change_comes_back_on_each_scale() {
        for (scale, _) in SCALES {
            for change in [-29.5, 0.0, 1.25] {
                let means = means_that_give(change, scale);
                let again = FoldChange { scale, least: 1.0 }.log2(means, [0.0; 2]);
                assert!(
                    (again.unwrap() - change).abs() < 1e-8,
                    "{scale:?}: {again:?}"
                );
            }
        }
    }
}
