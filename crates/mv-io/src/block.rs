/// What identifies a feature.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Feature {
    /// The position among the selected features, from 1.
    pub index: u64,
    /// The id, as written.
    pub name: String,
    /// One text for each of [`Matrix::feature_annotations`](crate::Matrix::feature_annotations).
    pub annotations: Vec<String>,
}

/// One feature's values. NaN is missing.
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
                stored.iter().zip(values).for_each(|(&sample, &value)| dense[sample as usize] = value);
            }
        }
    }
}

#[derive(Debug)]
pub(crate) enum Data<'a> {
    F32(&'a mut [f32]),
    F64(&'a mut [f64]),
    /// Feature `i` owns the entries `starts[i]..starts[i + 1]`.
    Sparse {
        starts: &'a [usize],
        samples: &'a [u32],
        values: &'a mut [f64],
    },
}

/// Some features with their values: what every format ends in.
#[derive(Debug)]
pub struct Block<'a> {
    pub(crate) features: Vec<Feature>,
    pub(crate) data: Data<'a>,
}

impl Block<'_> {
    /// Hands over each feature with its values.
    pub fn for_each(self, mut visit: impl FnMut(Feature, Values<'_>)) {
        let count = self.features.len();
        let stretch = |i: usize, total: usize| i * (total / count)..(i + 1) * (total / count);
        for (i, feature) in self.features.into_iter().enumerate() {
            let values = match &self.data {
                Data::F32(values) => Values::F32(&values[stretch(i, values.len())]),
                Data::F64(values) => Values::F64(&values[stretch(i, values.len())]),
                Data::Sparse { starts, samples, values } => {
                    Values::Sparse(&samples[starts[i]..starts[i + 1]], &values[starts[i]..starts[i + 1]])
                }
            };
            visit(feature, values);
        }
    }

    /// Visits this block with every value among `numbers` marked as missing.
    pub(crate) fn without(mut self, numbers: &[f64], samples: usize, visit: Visit<'_>) {
        if matches!(self.data, Data::Sparse { .. }) && numbers.contains(&0.0) {
            // The unstored zeros are missing too, which only a dense feature can say.
            let mut dense = Vec::new();
            return self.for_each(|feature, values| {
                values.fill(samples, &mut dense);
                Block { features: vec![feature], data: Data::F64(&mut dense) }.without(numbers, samples, visit);
            });
        }
        for &number in numbers {
            match &mut self.data {
                Data::F32(values) => {
                    values.iter_mut().filter(|value| **value == number as f32).for_each(|value| *value = f32::NAN)
                }
                Data::F64(values) | Data::Sparse { values, .. } => {
                    values.iter_mut().filter(|value| **value == number).for_each(|value| *value = f64::NAN)
                }
            }
        }
        visit(self);
    }
}

pub(crate) type Visit<'a> = &'a (dyn Fn(Block<'_>) + Sync);

/// The two types that dense blocks come in.
pub(crate) trait Float: bytemuck::Pod + Default + Send + Sync + Into<f64> {
    const NAN: Self;
    fn from_f64(value: f64) -> Self;
    /// Unlike a detour through `f64`, this compiles to nothing between equal types.
    fn cast<U: Float>(self) -> U;
    fn from_f32(value: f32) -> Self;
    fn data(values: &mut [Self]) -> Data<'_>;
}

impl Float for f32 {
    const NAN: Self = Self::NAN;
    fn from_f64(value: f64) -> Self {
        value as Self
    }
    fn cast<U: Float>(self) -> U {
        U::from_f32(self)
    }
    fn from_f32(value: f32) -> Self {
        value
    }
    fn data(values: &mut [Self]) -> Data<'_> {
        Data::F32(values)
    }
}

impl Float for f64 {
    const NAN: Self = Self::NAN;
    fn from_f64(value: f64) -> Self {
        value
    }
    fn cast<U: Float>(self) -> U {
        U::from_f64(self)
    }
    fn from_f32(value: f32) -> Self {
        value.into()
    }
    fn data(values: &mut [Self]) -> Data<'_> {
        Data::F64(values)
    }
}

/// Whether narrowing to `f32` would change nothing.
pub(crate) fn fits_f32<T: Float>(values: &[T]) -> bool {
    let fits = |value: f64| (f64::from(value as f32) == value) | value.is_nan();
    size_of::<T>() == size_of::<f32>()
        || values.chunks(256).all(|chunk| chunk.iter().fold(true, |all, &value| all & fits(value.into())))
}
