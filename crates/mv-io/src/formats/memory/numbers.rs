//! Numbers and positions in whichever type their owner keeps them.

use std::ops::Range;
use std::path::Path;

use crate::limits::exact_integer;
use crate::source::Precision;
use crate::{Float, Result};

/// Borrowed numbers. Any slice of floats or integers converts to this.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant is named after its type")]
pub enum Numbers<'a> {
    /// Floats of 16 bits, as their bits.
    F16(&'a [u16]),
    F32(&'a [f32]),
    F64(&'a [f64]),
    I8(&'a [i8]),
    I16(&'a [i16]),
    I32(&'a [i32]),
    /// As R has them: the least of all stands for a missing value.
    #[doc(hidden)]
    I32OrMissing(&'a [i32]),
    I64(&'a [i64]),
    U8(&'a [u8]),
    U16(&'a [u16]),
    U32(&'a [u32]),
    U64(&'a [u64]),
}

macro_rules! from_slices {
    ($($variant:ident: $number:ty),*) => {$(
        impl<'a> From<&'a [$number]> for Numbers<'a> {
            fn from(values: &'a [$number]) -> Self {
                Self::$variant(values)
            }
        }
    )*};
}

from_slices!(F32: f32, F64: f64, I8: i8, I16: i16, I32: i32, I64: i64);
from_slices!(U8: u8, U16: u16, U32: u32, U64: u64);

impl<'a> Numbers<'a> {
    pub(super) fn len(self) -> usize {
        match self {
            Self::I8(values) => values.len(),
            Self::U8(values) => values.len(),
            Self::I16(values) => values.len(),
            Self::F16(values) | Self::U16(values) => values.len(),
            Self::F32(values) => values.len(),
            Self::I32(values) | Self::I32OrMissing(values) => values.len(),
            Self::U32(values) => values.len(),
            Self::F64(values) => values.len(),
            Self::I64(values) => values.len(),
            Self::U64(values) => values.len(),
        }
    }

    /// Whether `f32` holds every number of this type.
    pub(crate) fn is_narrow(self) -> bool {
        !matches!(
            self,
            Self::F64(_)
                | Self::I32(_)
                | Self::I32OrMissing(_)
                | Self::U32(_)
                | Self::I64(_)
                | Self::U64(_)
        )
    }

    pub(crate) fn precision(self) -> Precision {
        match self {
            Self::F16(_) => Precision::Half,
            Self::F32(_) => Precision::Single,
            _ => Precision::Double,
        }
    }

    /// The numbers themselves, if they are of type `T`.
    pub(super) fn in_place<T: Float>(self) -> Option<&'a [T]> {
        match (self, size_of::<T>()) {
            (Self::F32(values), 4) => Some(bytemuck::cast_slice(values)),
            (Self::F64(values), 8) => Some(bytemuck::cast_slice(values)),
            _ => None,
        }
    }

    /// Fills `out` with every `step`th number from `start` on. `path` is for messages.
    pub(crate) fn copy<T: Float>(
        self,
        start: usize,
        step: usize,
        out: &mut [T],
        path: &Path,
    ) -> Result<()> {
        let places = (start, step);
        match self {
            Self::F16(bits) => convert(bits, places, out, |bits| half::f16::from_bits(bits).into()),
            Self::F32(values) => convert(values, places, out, f64::from),
            Self::F64(values) => convert(values, places, out, f64::from),
            Self::I8(values) => convert(values, places, out, f64::from),
            Self::I16(values) => convert(values, places, out, f64::from),
            Self::I32(values) => convert(values, places, out, f64::from),
            Self::I32OrMissing(values) => convert(values, places, out, |value| match value {
                i32::MIN => f64::NAN,
                _ => value.into(),
            }),
            Self::U8(values) => convert(values, places, out, f64::from),
            Self::U16(values) => convert(values, places, out, f64::from),
            Self::U32(values) => convert(values, places, out, f64::from),
            Self::I64(values) => return convert_exactly(values, places, out, path),
            Self::U64(values) => return convert_exactly(values, places, out, path),
        }
        Ok(())
    }
}

fn convert<N: Copy, T: Float>(
    values: &[N],
    (start, step): (usize, usize),
    out: &mut [T],
    widen: impl Fn(N) -> f64,
) {
    let set = |(out, &value): (&mut T, &N)| *out = T::from_f64(widen(value));
    if step == 1 {
        out.iter_mut().zip(&values[start..]).for_each(set);
    } else {
        let strided = (0..out.len()).map(|place| &values[start + place * step]);
        out.iter_mut().zip(strided).for_each(set);
    }
}

fn convert_exactly<N: Copy + Into<i128>, T: Float>(
    values: &[N],
    (start, step): (usize, usize),
    out: &mut [T],
    path: &Path,
) -> Result<()> {
    for (place, out) in out.iter_mut().enumerate() {
        *out = T::from_f64(exact_integer(path, values[start + place * step].into())?);
    }
    Ok(())
}

/// The column of each entry of a sparse matrix. A negative one reads as too large.
#[derive(Debug, Clone, Copy)]
pub(super) enum Positions<'a> {
    Narrow(&'a [u32]),
    Wide(&'a [u64]),
}

impl<'a> Positions<'a> {
    pub fn new(numbers: Numbers<'a>) -> Option<Self> {
        match numbers {
            Numbers::U32(positions) => Some(Self::Narrow(positions)),
            Numbers::I32(positions) => Some(Self::Narrow(bytemuck::cast_slice(positions))),
            Numbers::U64(positions) => Some(Self::Wide(positions)),
            Numbers::I64(positions) => Some(Self::Wide(bytemuck::cast_slice(positions))),
            _ => None,
        }
    }

    /// Those of `entries` in 32 bits, with any that is too large at the most that these hold.
    pub fn narrow<'s>(self, entries: Range<usize>, scratch: &'s mut Vec<u32>) -> &'s [u32]
    where
        'a: 's,
    {
        match self {
            Self::Narrow(positions) => &positions[entries],
            Self::Wide(positions) => {
                let narrow = |&wide: &u64| u32::try_from(wide).unwrap_or(u32::MAX);
                scratch.clear();
                scratch.extend(positions[entries].iter().map(narrow));
                scratch
            }
        }
    }

    /// The first of the ascending `entries` that is not before `column`. It is mostly near their
    /// start.
    pub fn seek(self, entries: Range<usize>, column: usize) -> usize {
        fn seek<P: Copy + Into<u64>>(positions: &[P], column: u64) -> usize {
            // Reading straight on lets the processor fetch ahead, which a binary search does not.
            let is_before = |position: &P| (*position).into() < column;
            let lines = positions.as_chunks::<16>().0.iter();
            let passed = 16 * lines.take_while(|line| is_before(&line[15])).count();
            let line = positions[passed..].iter().take(16);
            passed + line.filter(|position| is_before(position)).count()
        }
        entries.start
            + match self {
                Self::Narrow(positions) => seek(&positions[entries], column as u64),
                Self::Wide(positions) => seek(&positions[entries], column as u64),
            }
    }
}
