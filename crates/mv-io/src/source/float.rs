//! The two types that values come in.

/// Numbers in either width.
#[derive(Debug, Clone, Copy)]
pub enum Floats<'a> {
    /// 32 bits each.
    F32(&'a [f32]),
    /// 64 bits each.
    F64(&'a [f64]),
}

impl Floats<'_> {
    pub(crate) fn len(self) -> usize {
        match self {
            Self::F32(values) => values.len(),
            Self::F64(values) => values.len(),
        }
    }

    pub(crate) fn slice(self, range: std::ops::Range<usize>) -> Self {
        match self {
            Self::F32(values) => Self::F32(&values[range]),
            Self::F64(values) => Self::F64(&values[range]),
        }
    }
}

/// `f32` or `f64`.
pub trait Float:
    sealed::Sealed + bytemuck::Pod + Default + PartialOrd + Send + Sync + Into<f64>
{
    /// A missing value.
    const NAN: Self;
    /// The nearest value of this type.
    fn from_f64(value: f64) -> Self;
    /// The same value in this type.
    fn from_f32(value: f32) -> Self;
    /// Unlike a detour through `f64`, this compiles to nothing between equal types.
    fn cast<U: Float>(self) -> U;
    /// The values, marked with their type.
    fn floats(values: &[Self]) -> Floats<'_>;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for f32 {}
    impl Sealed for f64 {}
}

impl Float for f32 {
    const NAN: Self = Self::NAN;
    fn from_f64(value: f64) -> Self {
        value as Self
    }
    fn from_f32(value: f32) -> Self {
        value
    }
    fn cast<U: Float>(self) -> U {
        U::from_f32(self)
    }
    fn floats(values: &[Self]) -> Floats<'_> {
        Floats::F32(values)
    }
}

impl Float for f64 {
    const NAN: Self = Self::NAN;
    fn from_f64(value: f64) -> Self {
        value
    }
    fn from_f32(value: f32) -> Self {
        value.into()
    }
    fn cast<U: Float>(self) -> U {
        U::from_f64(self)
    }
    fn floats(values: &[Self]) -> Floats<'_> {
        Floats::F64(values)
    }
}

/// How a file stores its floats, whatever type they are lent in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precision {
    Half,
    Single,
    Double,
}

impl Precision {
    /// What `number` became when it was stored.
    pub fn round(self, number: f64) -> f64 {
        match self {
            Self::Half => half::f16::from_f64(number).to_f64(),
            Self::Single => f64::from(number as f32),
            Self::Double => number,
        }
    }
}

/// Whether narrowing to `f32` would change nothing.
pub(crate) fn fits_f32<T: Float>(values: &[T]) -> bool {
    let fits = |value: f64| (f64::from(value as f32) == value) | value.is_nan();
    let all_fit = |chunk: &[T]| chunk.iter().fold(true, |all, &x| all & fits(x.into()));
    size_of::<T>() == size_of::<f32>() || values.chunks(256).all(all_fit)
}
