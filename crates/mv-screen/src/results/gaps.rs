//! How many values are missing, and whether blanks seem to stand for zeros.

use mv_core::LEFT_OUT;
use mv_io::{FeatureValues, Float, Floats};
use serde::{Deserialize, Serialize};

/// Counts seldom lack this share of their values, unless zeros were left blank,
const MANY_FOR_COUNTS: f64 = 0.1;
/// nor other values this. Proteomics often lacks a third.
const MANY: f64 = 0.5;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Gaps {
    values: u64,
    missing: u64,
    /// These two describe the features that have a gap.
    has_zero_or_less: bool,
    has_fraction: bool,
}

impl Gaps {
    /// Of the `samples` that have a class, the feature's test took `taken`.
    pub fn add(
        &mut self,
        values: FeatureValues<'_>,
        classes: &[u32],
        samples: usize,
        taken: usize,
    ) {
        self.values += samples as u64;
        if taken == samples {
            return;
        }
        self.has_zero_or_less |= values.samples().is_some();
        // Some of the samples that a test leaves out are in rare categories, and not missing.
        self.missing += match (values.samples(), values.floats()) {
            (None, Floats::F32(floats)) => self.add_dense(floats, classes),
            (None, Floats::F64(floats)) => self.add_dense(floats, classes),
            (Some(_), _) => {
                let mut missing = 0;
                values.for_each_stored(|sample, value| {
                    missing += u64::from(value.is_nan() & (classes[sample] != LEFT_OUT))
                });
                missing
            }
        };
    }

    /// Gives the number of gaps. The loops have no branch, so that they are vectorised.
    fn add_dense<T: Float>(&mut self, values: &[T], classes: &[u32]) -> u64 {
        let widened = values.iter().map(|&value| -> f64 { value.into() });
        if !self.has_fraction && !self.has_zero_or_less {
            self.has_fraction = widened
                .clone()
                .any(|value| !value.is_nan() && value != value as i64 as f64);
        }
        let note_low = |lows: u32, value: f64| lows | u32::from(value <= 0.0);
        let is_gap = |(value, &class): (f64, &u32)| u32::from(value.is_nan() & (class != LEFT_OUT));
        let missing: u32 = mv_core::vectorised(
            #[inline(always)]
            || {
                self.has_zero_or_less =
                    self.has_zero_or_less || widened.clone().fold(0, note_low) != 0;
                widened.zip(classes).map(is_gap).sum()
            },
        );
        // Beside a zero it does not count, and would depend on the order of the features.
        self.has_fraction &= !self.has_zero_or_less;
        missing.into()
    }

    pub fn absorb(&mut self, other: &Self) {
        self.values += other.values;
        self.missing += other.missing;
        self.has_zero_or_less |= other.has_zero_or_less;
        self.has_fraction = (self.has_fraction || other.has_fraction) && !self.has_zero_or_less;
    }

    pub fn share(&self) -> Option<f64> {
        (self.missing > 0).then(|| self.missing as f64 / self.values as f64)
    }

    pub fn warning(&self) -> Option<String> {
        let many = if self.has_fraction {
            MANY
        } else {
            MANY_FOR_COUNTS
        };
        let share = self
            .share()
            .filter(|&share| share >= many && !self.has_zero_or_less)?;
        Some(format!(
            "{:.0}% of the values are missing, and none beside them is 0; if \
             blanks stand for zeros, say `fill_missing=0`",
            100.0 * share
        ))
    }
}
