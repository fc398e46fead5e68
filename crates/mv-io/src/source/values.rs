//! One feature's values, as a source lends them.

use super::{Float, Floats};

/// One feature's values, dense or sparse, in either width. NaN is missing.
///
/// ```
/// let mut dense = Vec::new();
/// mv_io::FeatureValues::sparse(&[2], &[7.0f32]).fill(4, &mut dense);
/// assert_eq!(dense, [0.0, 0.0, 7.0, 0.0]);
/// ```
#[derive(Debug, Clone, Copy)]
pub struct FeatureValues<'a> {
    pub(super) samples: Option<&'a [u32]>,
    pub(super) floats: Floats<'a>,
}

impl<'a> FeatureValues<'a> {
    /// One value for each sample.
    pub fn dense<T: Float>(values: &'a [T]) -> Self {
        Self {
            samples: None,
            floats: T::floats(values),
        }
    }

    /// Ascending samples and their values; all other samples are 0.
    pub fn sparse<T: Float>(samples: &'a [u32], values: &'a [T]) -> Self {
        Self {
            samples: Some(samples),
            floats: T::floats(values),
        }
    }

    /// Other `values` in the same places.
    pub fn with_floats<T: Float>(&self, values: &'a [T]) -> Self {
        Self {
            samples: self.samples,
            floats: T::floats(values),
        }
    }

    /// The samples of the stored values, if the feature is sparse.
    pub fn samples(&self) -> Option<&'a [u32]> {
        self.samples
    }

    /// The stored values.
    pub fn floats(&self) -> Floats<'a> {
        self.floats
    }

    /// Visits each stored value with its sample, in the samples' order.
    #[inline]
    pub fn for_each_stored(&self, visit: impl FnMut(usize, f64)) {
        match self.floats {
            Floats::F32(values) => visit_each(self.samples, values, visit),
            Floats::F64(values) => visit_each(self.samples, values, visit),
        }
    }

    /// Replaces `dense` by one value for each of `samples` samples.
    pub fn fill(&self, samples: usize, dense: &mut Vec<f64>) {
        dense.clear();
        dense.resize(samples, 0.0);
        self.for_each_stored(|sample, value| dense[sample] = value);
    }
}

#[inline]
fn visit_each<T: Float>(samples: Option<&[u32]>, values: &[T], mut visit: impl FnMut(usize, f64)) {
    match samples {
        Some(samples) => {
            for (&sample, &value) in samples.iter().zip(values) {
                visit(sample as usize, value.into());
            }
        }
        None => {
            for (sample, &value) in values.iter().enumerate() {
                visit(sample, value.into());
            }
        }
    }
}

/// One feature's values as [`Block::for_each`](crate::Block::for_each) gives them. NaN is missing.
///
/// It has no place for sparse `f32`; [`FeatureValues`] has.
#[derive(Debug, Clone, Copy)]
pub enum Values<'a> {
    /// One value per sample.
    F32(&'a [f32]),
    /// One value per sample.
    F64(&'a [f64]),
    /// Ascending samples and their values; all other samples are 0.
    Sparse(&'a [u32], &'a [f64]),
}

impl Values<'_> {
    /// Replaces `dense` by one value for each of `samples` samples.
    pub fn fill(&self, samples: usize, dense: &mut Vec<f64>) {
        dense.clear();
        match *self {
            Self::F32(values) => dense.extend(values.iter().map(|&value| f64::from(value))),
            Self::F64(values) => dense.extend_from_slice(values),
            Self::Sparse(stored, values) => {
                dense.resize(samples, 0.0);
                stored
                    .iter()
                    .zip(values)
                    .for_each(|(&sample, &value)| dense[sample as usize] = value);
            }
        }
    }
}
