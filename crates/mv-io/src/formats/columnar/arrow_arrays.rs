//! Arrow arrays as numbers or as text.

use std::path::Path;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, Float64Array, downcast_integer_array};
use arrow_schema::{DataType, TimeUnit};

use super::scalars;
use crate::Result;
use crate::limits::exact_integer;
use crate::source::Float;
use crate::source::Precision;
use crate::table::Content;

pub(super) fn content(kind: &DataType) -> Content {
    match kind {
        DataType::Dictionary(_, values) => content(values),
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => Content::Text,
        DataType::Boolean
        | DataType::Null
        | DataType::Decimal32(..)
        | DataType::Decimal64(..)
        | DataType::Decimal128(..)
        | DataType::Decimal256(..) => Content::Numbers,
        _ if kind.is_integer() || kind.is_floating() => Content::Numbers,
        _ => Content::Nothing,
    }
}

pub(super) fn is_narrow(kind: &DataType) -> bool {
    use DataType::*;
    matches!(
        kind,
        Float32 | Float16 | Boolean | Null | Int8 | Int16 | UInt8 | UInt16
    )
}

pub(super) fn precision(kind: &DataType) -> Precision {
    match kind {
        DataType::Dictionary(_, values) => precision(values),
        DataType::Float16 => Precision::Half,
        DataType::Float32 => Precision::Single,
        _ => Precision::Double,
    }
}

/// The cells of a dictionary array, given those of its values.
fn looked_up<T: Clone>(array: &dyn Array, values: &[T], null: T) -> Vec<T> {
    let keys = if values.is_empty() {
        vec![0; array.len()]
    } else {
        array.as_any_dictionary().normalized_keys()
    };
    keys.iter()
        .enumerate()
        .map(|(row, &key)| {
            values
                .get(key)
                .filter(|_| array.is_valid(row))
                .unwrap_or(&null)
                .clone()
        })
        .collect()
}

/// Appends one number for each row, NaN for a null.
pub(super) fn append_numbers<T: Float>(
    array: &dyn Array,
    path: &Path,
    out: &mut Vec<T>,
) -> Result<()> {
    let from = out.len();
    match array.data_type() {
        DataType::Float32 => append::<Float32Type, T>(array, out, T::from_f32),
        DataType::Float64 => append::<Float64Type, T>(array, out, T::from_f64),
        DataType::Float16 => {
            append::<Float16Type, T>(array, out, |value| T::from_f32(value.into()))
        }
        DataType::Decimal32(_, scale) => {
            append::<Decimal32Type, T>(array, out, |value| scaled(value.into(), *scale))
        }
        DataType::Decimal64(_, scale) => {
            append::<Decimal64Type, T>(array, out, |value| scaled(value as f64, *scale))
        }
        DataType::Decimal128(_, scale) => {
            append::<Decimal128Type, T>(array, out, |value| scaled(value as f64, *scale))
        }
        DataType::Decimal256(_, scale) => append::<Decimal256Type, T>(array, out, |value| {
            T::from_f64(scalars::wide_decimal(&value.to_be_bytes(), (*scale).into()))
        }),
        DataType::Boolean => {
            let truths = array.as_boolean().values().iter();
            out.extend(truths.map(|truth| T::from_f64(truth.into())));
        }
        DataType::Dictionary(..) => {
            let mut values = Vec::new();
            append_numbers(array.as_any_dictionary().values(), path, &mut values)?;
            out.extend(looked_up(array, &values, T::NAN));
        }
        _ => downcast_integer_array!(
            array => for value in array {
                let integer = value.unwrap_or_default().into();
                out.push(T::from_f64(exact_integer(path, integer)?));
            },
            _ => out.resize(from + array.len(), T::NAN)
        ),
    }
    if let Some(nulls) = array.nulls() {
        out[from..]
            .iter_mut()
            .zip(nulls)
            .filter(|(_, is_valid)| !is_valid)
            .for_each(|(value, _)| *value = T::NAN);
    }
    Ok(())
}

/// An array of decimals as floats, rounded as those of a file are. Any other array stays as it is.
#[doc(hidden)]
pub fn decimals_as_floats(array: &ArrayRef) -> Result<ArrayRef> {
    use DataType::*;
    if !matches!(
        array.data_type(),
        Decimal32(..) | Decimal64(..) | Decimal128(..) | Decimal256(..)
    ) {
        return Ok(ArrayRef::clone(array));
    }
    let mut floats: Vec<f64> = Vec::with_capacity(array.len());
    append_numbers(array, Path::new(""), &mut floats)?;
    Ok(Arc::new(Float64Array::from(floats)))
}

fn append<A: ArrowPrimitiveType, T>(
    array: &dyn Array,
    out: &mut Vec<T>,
    convert: impl Fn(A::Native) -> T,
) {
    let values = array.as_primitive::<A>().values();
    out.extend(values.iter().copied().map(convert));
}

fn scaled<T: Float>(unscaled: f64, scale: i8) -> T {
    T::from_f64(unscaled / 10f64.powi(scale.into()))
}

/// One text for each row of an array of strings, dates or long integers, empty for a null.
pub(super) fn texts(array: &dyn Array) -> Vec<String> {
    let text = |cell: Option<&str>| cell.unwrap_or_default().trim().to_owned();
    match array.data_type() {
        DataType::Utf8 => array.as_string::<i32>().iter().map(text).collect(),
        DataType::LargeUtf8 => array.as_string::<i64>().iter().map(text).collect(),
        DataType::Utf8View => array.as_string_view().iter().map(text).collect(),
        DataType::Dictionary(..) => looked_up(
            array,
            &texts(array.as_any_dictionary().values()),
            String::new(),
        ),
        DataType::Date32 => each::<Date32Type>(array, scalars::date),
        DataType::Date64 => each::<Date64Type>(array, |ticks| scalars::moment(ticks, 1_000_000)),
        DataType::Timestamp(TimeUnit::Second, _) => {
            each::<TimestampSecondType>(array, |ticks| scalars::moment(ticks, 1_000_000_000))
        }
        DataType::Timestamp(TimeUnit::Millisecond, _) => {
            each::<TimestampMillisecondType>(array, |ticks| scalars::moment(ticks, 1_000_000))
        }
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            each::<TimestampMicrosecondType>(array, |ticks| scalars::moment(ticks, 1_000))
        }
        DataType::Timestamp(TimeUnit::Nanosecond, _) => {
            each::<TimestampNanosecondType>(array, |ticks| scalars::moment(ticks, 1))
        }
        DataType::Int64 => each::<Int64Type>(array, |value| value.to_string()),
        DataType::UInt64 => each::<UInt64Type>(array, |value| value.to_string()),
        _ => vec![String::new(); array.len()],
    }
}

fn each<A: ArrowPrimitiveType>(
    array: &dyn Array,
    text: impl Fn(A::Native) -> String,
) -> Vec<String> {
    array
        .as_primitive::<A>()
        .iter()
        .map(|value| value.map(&text).unwrap_or_default())
        .collect()
}

/// Whether the array has an integer that a float would tie with its neighbours.
pub(super) fn has_inexact_integer(array: &dyn Array) -> bool {
    let is_inexact = |size: u64| size > 1 << 53;
    match array.data_type() {
        DataType::Int64 => array
            .as_primitive::<Int64Type>()
            .iter()
            .flatten()
            .map(i64::unsigned_abs)
            .any(is_inexact),
        DataType::UInt64 => array
            .as_primitive::<UInt64Type>()
            .iter()
            .flatten()
            .any(is_inexact),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use arrow_array::Decimal128Array;

    use super::*;

    #[test]
    fn decimals_become_floats_and_their_nulls_nan() {
        let cents = Decimal128Array::from(vec![Some(7), Some(-125), None, Some(300)]);
        let cents = cents.with_precision_and_scale(9, 2).unwrap().slice(1, 3);
        let floats = decimals_as_floats(&(Arc::new(cents) as ArrayRef)).unwrap();
        let floats = floats.as_primitive::<Float64Type>().values();
        assert_eq!(format!("{:?}", &floats[..]), "[-1.25, NaN, 3.0]");
    }
}
