//! Makes samples of different depth comparable.

use std::path::Path;

use mv_io::{Feature, FeatureValues, Note, Source};

use super::derived::{Transform, derived};
use super::thin::Thinning;
use super::{ScaleFinding, Survey, ties};
use crate::options::Choice;
use crate::study::Groups;
use crate::{Error, Normalize, Options, Result, Scale};

/// If the lowest 5% of a sample go missing, its median rises by about a sixteenth of the spread of
/// all features, which is a visible fold change.
const UNEVEN_GAPS: f64 = 0.05;

/// A method, as it applies to the values at hand.
#[derive(Debug, Clone, Copy)]
pub(super) struct Normalizer {
    /// `None` for factors that the user gives.
    pub method: Option<Normalize>,
    /// Whether a sample's depth is subtracted, where it is otherwise divided by.
    pub subtracts: bool,
    /// Whether equal shares come out equal by themselves, as those of whole totals do.
    keeps_ties: bool,
    /// The scale of the normalised values, if they have fold changes.
    pub scale: Option<Scale>,
}

impl Normalizer {
    /// Refuses a method that cannot work on these values, and warns of one that is unlikely to.
    pub fn new(
        finding: ScaleFinding,
        survey: &Survey,
        path: &Path,
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let method = options.normalize;
        if method == Some(Normalize::Median) {
            return Ok(Self::by_median(finding, survey, options, notes));
        }
        let asked = method.map_or("`size_factors`".into(), |it| {
            format!("`normalize={}`", it.name())
        });
        if survey.lowest < 0.0 || survey.highest.is_infinite() {
            let kind = if survey.lowest < 0.0 {
                "negative"
            } else {
                "infinite"
            };
            let problem =
                format!("{asked} is for counts or intensities, but some values are {kind}");
            return Err(Error::invalid(
                path,
                problem,
                "For logarithms use `normalize=median`.",
            ));
        }
        if method == Some(Normalize::Thin) && survey.non_counts > 0 {
            let problem = format!(
                "{asked} draws from counts, but {} values are not whole numbers",
                survey.non_counts
            );
            let remedy = "Give the raw counts, or use `normalize=tmm` or `normalize=total`.";
            return Err(Error::invalid(path, problem, remedy));
        }
        if options.scale.is_none() && finding.scale != Some(Scale::Linear) {
            notes.push(Note::Warning(format!(
                "{asked} is for counts or intensities, but these values {}, and look like \
                 logarithms; for those use `normalize=median`, or else confirm with `scale=linear`",
                finding.evidence
            )));
        }
        Ok(Self {
            method,
            subtracts: false,
            keeps_ties: method == Some(Normalize::Total)
                && survey.non_counts == 0
                && !survey.has_gaps(),
            scale: Some(Scale::Linear),
        })
    }

    fn by_median(
        finding: ScaleFinding,
        survey: &Survey,
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Self {
        // The method's usual input is log2, so another base is asked about, not assumed.
        let detected = finding
            .scale
            .map(|it| if it == Scale::Linear { it } else { Scale::Log2 });
        let scale = options.scale.or(detected);
        let other_base = finding.scale.filter(|it| Some(it.plain()) != detected);
        match (options.scale, other_base) {
            (Some(_), _) => {}
            (None, Some(other)) if !finding.is_guess => notes.push(Note::Warning(format!(
                "`normalize=median` takes logarithms as log2, but these values {}; for their fold \
                 changes to be right, say `scale={}`",
                finding.evidence,
                other.name()
            ))),
            (None, _) => notes.push(ScaleFinding { scale, ..finding }.note()),
        }
        let is_linear = scale == Some(Scale::Linear);
        if is_linear
            && options.scale.is_none()
            && survey.looks_like_counts()
            && survey.has_single_reads()
        {
            notes.push(Note::Warning(
                "`normalize=median` divides by a median, which is coarse for counts; for those use \
                 `normalize=tmm`, or else confirm with `scale=linear`"
                    .into(),
            ));
        }
        if options.normalize_on.is_none() && survey.range_of_gaps() > UNEVEN_GAPS {
            notes.push(Note::Warning(
                "the samples lack very different shares of their values, so their medians are over \
                 different features and may not be comparable; name features that all have with \
                 `normalize_on`, or give intensities that are not logged to `normalize=tmm`"
                    .into(),
            ));
        }
        Self {
            method: Some(Normalize::Median),
            subtracts: !is_linear,
            keeps_ties: false,
            scale: scale.map(Scale::plain),
        }
    }

    /// The normalised source, and each sample's size factor.
    pub fn apply<'a>(
        self,
        parent: Box<dyn Source + 'a>,
        groups: &Groups,
        depths: Vec<f64>,
        seed: u64,
    ) -> (Box<dyn Source + 'a>, Vec<f64>) {
        if self.subtracts {
            let centring = Centring {
                largest: depths.iter().fold(0.0, |largest, it| it.abs().max(largest)),
                medians: depths.clone(),
            };
            return (derived(parent, centring), depths);
        }
        let ratios = |above: &[f64], below: &[f64]| -> Vec<f64> {
            above.iter().zip(below).map(|(a, b)| a / b).collect()
        };
        let typical = match self.method {
            Some(_) => for_each_group(groups, &depths, geometric_mean),
            None => vec![1.0; depths.len()],
        };
        let size_factors = ratios(&depths, &typical);
        if self.method != Some(Normalize::Thin) {
            let scaling = Scaling {
                depths,
                typical,
                keeps_ties: self.keeps_ties,
            };
            return (derived(parent, scaling), size_factors);
        }
        let least = |depths: &[f64]| depths.iter().copied().fold(f64::INFINITY, f64::min);
        let chances = ratios(&for_each_group(groups, &depths, least), &depths);
        let thinning = Thinning::new(chances.into_iter(), parent.outline().samples.ids(), seed);
        (derived(parent, thinning), size_factors)
    }
}

/// For each sample, `summary` of the depths in its group; for one that takes no part, its own.
fn for_each_group(groups: &Groups, depths: &[f64], summary: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let mut summaries = depths.to_vec();
    for group in &groups.list {
        let mut own: Vec<f64> = group
            .participants()
            .map(|(sample, _)| depths[sample])
            .collect();
        // The samples' order must not change even the last bit.
        own.sort_unstable_by(f64::total_cmp);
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
    keeps_ties: bool,
}

impl Transform for Scaling {
    fn apply<'v>(
        &self,
        _: &mut Feature,
        values: FeatureValues<'v>,
        scaled: &'v mut Vec<f64>,
    ) -> Result<Option<FeatureValues<'v>>, mv_io::Error> {
        scaled.clear();
        // Dividing first keeps equal shares tied, such as 1 of 1,000 and 3 of 3,000.
        values.for_each_stored(|sample, value| {
            scaled.push(value / self.depths[sample] * self.typical[sample])
        });
        if !self.keeps_ties {
            ties::restore(scaled, 0.0);
        }
        Ok(Some(values.with_floats(scaled)))
    }
}

struct Centring {
    medians: Vec<f64>,
    /// Of those, without its sign.
    largest: f64,
}

impl Transform for Centring {
    fn apply<'v>(
        &self,
        _: &mut Feature,
        values: FeatureValues<'v>,
        centred: &'v mut Vec<f64>,
    ) -> Result<Option<FeatureValues<'v>>, mv_io::Error> {
        values.fill(self.medians.len(), centred);
        centred
            .iter_mut()
            .zip(&self.medians)
            .for_each(|(value, median)| *value -= median);
        ties::restore(centred, self.largest);
        Ok(Some(FeatureValues::dense(centred)))
    }
}
