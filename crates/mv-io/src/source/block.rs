//! Features with their values: what every source ends in.

use std::convert::Infallible;

use super::{FeatureValues, Float, Floats, Values};

/// What identifies a feature.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Feature {
    /// The position among the selected features, from 1.
    pub index: u64,
    /// The id, as written.
    pub name: String,
    /// One text for each of [`Outline::feature_annotations`](crate::Outline::feature_annotations).
    pub annotations: Vec<String>,
}

/// Some features, with values that stay where their source holds them.
#[derive(Debug)]
pub struct Block<'a> {
    features: Vec<Feature>,
    /// The values of one feature after another.
    values: FeatureValues<'a>,
    /// Feature `i` owns the entries `starts[i]..starts[i + 1]`; without them, all own equally many.
    starts: Option<&'a [usize]>,
}

impl<'a> Block<'a> {
    /// One feature.
    pub fn of_one(feature: Feature, values: FeatureValues<'a>) -> Self {
        Self {
            features: vec![feature],
            values,
            starts: None,
        }
    }

    pub(crate) fn dense<T: Float>(features: Vec<Feature>, values: &'a [T]) -> Self {
        Self {
            features,
            values: FeatureValues::dense(values),
            starts: None,
        }
    }

    pub(crate) fn sparse<T: Float>(
        features: Vec<Feature>,
        starts: &'a [usize],
        samples: &'a [u32],
        values: &'a [T],
    ) -> Self {
        Self {
            features,
            values: FeatureValues::sparse(samples, values),
            starts: Some(starts),
        }
    }

    /// Hands over each feature with its values, up to the first error.
    pub fn try_for_each<E>(
        self,
        mut visit: impl FnMut(Feature, FeatureValues<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        let length = self.values.floats.len() / self.features.len().max(1);
        for (place, feature) in self.features.into_iter().enumerate() {
            let entries = match self.starts {
                Some(starts) => starts[place]..starts[place + 1],
                None => place * length..(place + 1) * length,
            };
            let samples = self.values.samples.map(|samples| &samples[entries.clone()]);
            let floats = self.values.floats.slice(entries);
            visit(feature, FeatureValues { samples, floats })?;
        }
        Ok(())
    }

    /// Hands over each feature with its values, widening sparse `f32` ones.
    pub fn for_each(self, mut visit: impl FnMut(Feature, Values<'_>)) {
        let mut widened = Vec::new();
        let Ok(()) = self.try_for_each(|feature, values| {
            let values = match (values.samples, values.floats) {
                (None, Floats::F32(values)) => Values::F32(values),
                (None, Floats::F64(values)) => Values::F64(values),
                (Some(samples), Floats::F64(values)) => Values::Sparse(samples, values),
                (Some(samples), Floats::F32(values)) => {
                    widened.clear();
                    widened.extend(values.iter().map(|&value| f64::from(value)));
                    Values::Sparse(samples, &widened)
                }
            };
            visit(feature, values);
            Ok::<_, Infallible>(())
        });
    }
}
