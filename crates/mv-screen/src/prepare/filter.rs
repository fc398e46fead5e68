//! Which features are too rare to be tests. The label plays no part, so the other p-values stay
//! uniform.

use mv_core::LEFT_OUT;
use mv_io::FeatureValues;

use crate::Options;
use crate::study::Study;

/// How much of a feature there is, over all samples that take part.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Abundance {
    detected: usize,
    /// Of the values that are not missing.
    pub mean: f64,
}

pub(crate) struct Filter<'a> {
    classes: &'a [u32],
    samples: usize,
    fewest_detected: usize,
    lowest_mean: Option<f64>,
}

impl<'a> Filter<'a> {
    pub fn new(study: &'a Study, options: &Options) -> Self {
        let samples = study.classes.samples();
        let fewest_detected = options
            .min_detected
            .map_or(0, |detected| detected.of(samples));
        Self {
            classes: &study.classes.codes,
            samples,
            fewest_detected,
            lowest_mean: options.min_mean,
        }
    }

    pub fn is_set(&self) -> bool {
        self.fewest_detected > 0 || self.lowest_mean.is_some()
    }

    pub fn measure(&self, values: FeatureValues<'_>) -> Abundance {
        let mut present = self.samples;
        let mut detected = 0;
        let mut total = 0.0;
        values.for_each_stored(|sample, value| {
            if self.classes[sample] == LEFT_OUT {
                return;
            }
            if value.is_nan() {
                present -= 1;
            } else {
                detected += usize::from(value != 0.0);
                total += value;
            }
        });
        Abundance {
            detected,
            mean: total / present as f64,
        }
    }

    pub fn passes(&self, abundance: Abundance) -> bool {
        // Scaling may leave a mean of exactly the bound one rounding below it.
        let reaches = |lowest: f64| abundance.mean >= lowest - 1e-12 * lowest.abs();
        abundance.detected >= self.fewest_detected && self.lowest_mean.is_none_or(reaches)
    }

    pub fn keeps(&self, values: FeatureValues<'_>) -> bool {
        !self.is_set() || self.passes(self.measure(values))
    }
}
