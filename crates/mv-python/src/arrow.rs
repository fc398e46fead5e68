//! Arrow columns from any library that exports a C stream.

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_array::types::*;
use arrow_array::{ArrayRef, RecordBatchReader};
use arrow_schema::{ArrowError, DataType};
use mv_screen::{Numbers, Stretch};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

/// The chunks of each column of `table`. They share its memory, except that decimals become floats.
#[expect(unsafe_code, reason = "Arrow's C interface hands over a pointer")]
pub fn columns_of(table: &Bound<'_, PyAny>) -> PyResult<Vec<Vec<ArrayRef>>> {
    let failed = |error: ArrowError| PyValueError::new_err(error.to_string());
    let capsule = table
        .call_method0("__arrow_c_stream__")?
        .cast_into::<PyCapsule>()?;
    let stream = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
    // SAFETY: a capsule of this name holds an `ArrowArrayStream`. It is moved out, and an empty one
    // left for the capsule to drop.
    let reader =
        unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr().cast()) }.map_err(failed)?;
    let mut columns = vec![Vec::new(); reader.schema().fields().len()];
    for batch in reader {
        for (column, chunk) in columns.iter_mut().zip(batch.map_err(failed)?.columns()) {
            let chunk = mv_io::decimals_as_floats(chunk);
            column.push(chunk.map_err(|error| PyValueError::new_err(error.to_string()))?);
        }
    }
    Ok(columns)
}

/// `None` unless the chunk holds floats or integers.
pub fn stretch(chunk: &ArrayRef) -> Option<Stretch<'_>> {
    fn values<T: ArrowPrimitiveType>(chunk: &ArrayRef) -> &[T::Native] {
        chunk.as_primitive::<T>().values()
    }
    let numbers = match chunk.data_type() {
        DataType::Float16 => {
            let halves = chunk.as_primitive::<Float16Type>().values();
            Numbers::F16(halves.inner().typed_data())
        }
        DataType::Float32 => values::<Float32Type>(chunk).into(),
        DataType::Float64 => values::<Float64Type>(chunk).into(),
        DataType::Int8 => values::<Int8Type>(chunk).into(),
        DataType::Int16 => values::<Int16Type>(chunk).into(),
        DataType::Int32 => values::<Int32Type>(chunk).into(),
        DataType::Int64 => values::<Int64Type>(chunk).into(),
        DataType::UInt8 => values::<UInt8Type>(chunk).into(),
        DataType::UInt16 => values::<UInt16Type>(chunk).into(),
        DataType::UInt32 => values::<UInt32Type>(chunk).into(),
        DataType::UInt64 => values::<UInt64Type>(chunk).into(),
        _ => return None,
    };
    let stretch = Stretch::new(numbers, chunk.len(), 1);
    Some(match chunk.nulls() {
        Some(nulls) => stretch.with_gaps(|row| nulls.is_null(row)),
        None => stretch,
    })
}
