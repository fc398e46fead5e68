//! Makes samples of different depth comparable.

use std::path::Path;

use mv_io::{Feature, FeatureValues, Note, Source};

use super::Survey;
use super::derived::{Derived, Transform};
use super::thin::Thinning;
use crate::options::Choice;
use crate::study::Groups;
use crate::{Error, Normalize, Options, Result, Scale};

/// Refuses a method that cannot work on these values, and warns of one that is unlikely to.
pub(super) fn check_fits(
    method: Normalize,
    survey: &Survey,
    path: &Path,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<()> {
    let asked = format!("`normalize={}`", method.name());
    let (scale, evidence) = survey.likely_scale();
    let is_guess = options.scale.is_none();
    if method == Normalize::Median {
        if is_guess && scale != Scale::Log2 {
            notes.push(Note::Warning(format!(
                "{asked} is for log2 values, but these {evidence}; for counts use \
             `normalize=tmm`, or else confirm with `scale=log2`"
            )));
        }
        return Ok(());
    }
    if survey.lowest < 0.0 || survey.highest.is_infinite() {
        let kind = if survey.lowest < 0.0 {
            "negative"
        } else {
            "infinite"
        };
        let problem = format!("{asked} is for counts or intensities, but some values are {kind}");
        return Err(Error::invalid(
            path,
            problem,
            "For logarithms use `normalize=median`.",
        ));
    }
    if method == Normalize::Thin && survey.non_counts > 0 {
        let problem = format!(
            "{asked} draws from counts, but {} values are not whole numbers",
            survey.non_counts
        );
        return Err(Error::invalid(
            path,
            problem,
            "Give the raw counts, or use `normalize=tmm` or `normalize=total`.",
        ));
    }
    if is_guess && scale != Scale::Linear {
        notes.push(Note::Warning(format!(
            "{asked} is for counts or intensities, but these values {evidence}, as \
         logarithms are; for those use `normalize=median`, or else confirm with \
         `scale=linear`"
        )));
    }
    Ok(())
}

/// The normalised source, and each sample's size factor.
pub(super) fn apply<'a>(
    method: Normalize,
    parent: Box<dyn Source + 'a>,
    groups: &Groups,
    depths: Vec<f64>,
    seed: u64,
) -> (Box<dyn Source + 'a>, Vec<f64>) {
    let outline = parent.outline().clone();
    if method == Normalize::Median {
        return (
            Box::new(Derived {
                parent,
                outline,
                transform: Centring(depths.clone()),
            }),
            depths,
        );
    }
    let typical = for_each_group(groups, &depths, geometric_mean);
    let size_factors = depths
        .iter()
        .zip(&typical)
        .map(|(depth, typical)| depth / typical)
        .collect();
    if method == Normalize::Thin {
        let smallest = for_each_group(groups, &depths, |depths| {
            depths.iter().copied().fold(f64::INFINITY, f64::min)
        });
        let chances = smallest
            .iter()
            .zip(&depths)
            .map(|(smallest, depth)| smallest / depth);
        let transform = Thinning::new(chances, outline.samples.ids(), seed);
        return (
            Box::new(Derived {
                parent,
                outline,
                transform,
            }),
            size_factors,
        );
    }
    (
        Box::new(Derived {
            parent,
            outline,
            transform: Scaling { depths, typical },
        }),
        size_factors,
    )
}

/// For each sample, `summary` of the depths in its group; for one that takes no part, its own.
fn for_each_group(groups: &Groups, depths: &[f64], summary: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let mut summaries = depths.to_vec();
    for group in &groups.list {
        let own: Vec<f64> = group
            .participants()
            .map(|(sample, _)| depths[sample])
            .collect();
        let summary = summary(&own);
        group
            .participants()
            .for_each(|(sample, _)| summaries[sample] = summary);
    }
    summaries
}

fn geometric_mean(depths: &[f64]) -> f64 {
    // Measured from the first, equal depths give exactly that depth.
    let mean_log_ratio = depths
        .iter()
        .map(|depth| (depth / depths[0]).ln())
        .sum::<f64>()
        / depths.len() as f64;
    depths[0] * mean_log_ratio.exp()
}

struct Scaling {
    depths: Vec<f64>,
    typical: Vec<f64>,
}

impl Transform for Scaling {
    fn apply<'v>(
        &self,
        _: &Feature,
        values: FeatureValues<'v>,
        scaled: &'v mut Vec<f64>,
    ) -> Result<Option<FeatureValues<'v>>, mv_io::Error> {
        scaled.clear();
        // Dividing first keeps equal shares tied, such as 1 of 1,000 and 3 of 3,000.
        values.for_each_stored(|sample, value| {
            scaled.push(value / self.depths[sample] * self.typical[sample])
        });
        Ok(Some(values.with_floats(scaled)))
    }
}

/// Each sample's median.
struct Centring(Vec<f64>);

impl Transform for Centring {
    fn apply<'v>(
        &self,
        _: &Feature,
        values: FeatureValues<'v>,
        centred: &'v mut Vec<f64>,
    ) -> Result<Option<FeatureValues<'v>>, mv_io::Error> {
        values.fill(self.0.len(), centred);
        centred
            .iter_mut()
            .zip(&self.0)
            .for_each(|(value, median)| *value -= median);
        Ok(Some(FeatureValues::dense(centred)))
    }
}
