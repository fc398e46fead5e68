//! polars data frames, as sources and as results.

use mv_io::{Cell, Kind, MatrixSource, MemoryTable, Numbers, Stretch, Table};
use polars_core::prelude::*;

use crate::{Options, Results};

/// Screens a data frame in place, by the rules for a Parquet file of it. The path in `options` only
/// names it in messages.
///
/// ```
/// use mv_screen::{Options, Outcome, Request, screen_frame};
///
/// let frame = polars_core::df!(
///     "tissue" => ["gut", "gut", "gut", "skin", "skin", "skin"],
///     "KRT5" => [1, 2, 3, 4, 5, 6],
/// )?;
/// let options = Options::new(Request::new("my frame"), Outcome::label("tissue"));
/// let table = screen_frame(&frame, &options)?.to_frame()?;
/// assert_eq!(table.column("pvalue")?.f64()?.get(0), Some(0.1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn screen_frame(frame: &DataFrame, options: &Options) -> crate::Result<Results> {
    let readable = |column: &Series| {
        let floats = column
            .dtype()
            .is_decimal()
            .then(|| column.cast(&DataType::Float64));
        floats
            .and_then(Result::ok)
            .unwrap_or_else(|| column.clone())
    };
    let columns: Vec<Series> = frame.materialized_column_iter().map(readable).collect();
    let columns: Vec<&Series> = columns.iter().collect();
    let table = Frame {
        names: columns
            .iter()
            .map(|column| column.name().to_string())
            .collect(),
        rows: frame.height(),
        columns,
    };
    let source = MatrixSource::of_table(&table, &options.request())?;
    crate::screen_source(&source, options, |_, _| {})
}

struct Frame<'a> {
    names: Vec<String>,
    rows: usize,
    columns: Vec<&'a Series>,
}

fn stretches<'a, T: PolarsNumericType>(column: &'a Series) -> Option<Vec<Stretch<'a>>>
where
    &'a [T::Native]: Into<Numbers<'a>>,
{
    let chunks = column.unpack::<T>().ok()?.downcast_iter().map(|chunk| {
        let stretch = Stretch::new(chunk.values().as_slice(), chunk.len(), 1);
        match chunk.validity() {
            Some(validity) => stretch.with_gaps(|row| !validity.get_bit(row)),
            None => stretch,
        }
    });
    Some(chunks.collect())
}

impl MemoryTable for Frame<'_> {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn rows(&self) -> usize {
        self.rows
    }

    fn numbers(&self, column: usize) -> Option<Vec<Stretch<'_>>> {
        let column = self.columns[column];
        match column.dtype() {
            DataType::Float32 => stretches::<Float32Type>(column),
            DataType::Float64 => stretches::<Float64Type>(column),
            DataType::Int8 => stretches::<Int8Type>(column),
            DataType::Int16 => stretches::<Int16Type>(column),
            DataType::Int32 => stretches::<Int32Type>(column),
            DataType::Int64 => stretches::<Int64Type>(column),
            DataType::UInt8 => stretches::<UInt8Type>(column),
            DataType::UInt16 => stretches::<UInt16Type>(column),
            DataType::UInt32 => stretches::<UInt32Type>(column),
            DataType::UInt64 => stretches::<UInt64Type>(column),
            _ => None,
        }
    }

    fn levels(&self, column: usize) -> Option<Vec<String>> {
        let kind = self.columns[column].dtype();
        (kind.is_categorical() || kind.is_enum()).then(Vec::new)
    }

    fn texts(&self, column: usize, rows: usize) -> Result<Vec<String>, String> {
        let text = |value: AnyValue<'_>| match value {
            AnyValue::Null => String::new(),
            // polars would round these for display.
            AnyValue::Float32(number) => number.to_string(),
            AnyValue::Float64(number) => number.to_string(),
            other => other.str_value().into_owned(),
        };
        let cells = (0..rows).map(|row| self.columns[column].get(row).map(text));
        cells
            .collect::<PolarsResult<_>>()
            .map_err(|error| error.to_string())
    }
}

impl Results {
    /// The result table as a data frame.
    pub fn to_frame(&self) -> PolarsResult<DataFrame> {
        frame_of(&self.table())
    }

    /// The per-class table as a data frame.
    pub fn per_class_frame(&self) -> PolarsResult<DataFrame> {
        frame_of(&self.per_class_table())
    }
}

fn frame_of(table: &Table<'_>) -> PolarsResult<DataFrame> {
    let column = |field: &mv_io::Field<'_>| {
        let value = |cell| match cell {
            Cell::Empty => AnyValue::Null,
            Cell::Text(text) => AnyValue::String(text),
            Cell::Integer(number) => AnyValue::Int64(number as i64),
            Cell::Number(number) => AnyValue::Float64(number),
            Cell::Flag(truth) => AnyValue::Boolean(truth),
        };
        let kind = match field.kind() {
            Kind::Text | Kind::Category => DataType::String,
            Kind::Integer => DataType::Int64,
            Kind::Number => DataType::Float64,
            Kind::Flag => DataType::Boolean,
        };
        let values: Vec<AnyValue<'_>> = field.cells(table.rows).map(value).collect();
        Series::from_any_values_and_dtype(field.name().into(), &values, &kind, true)
            .map(Column::from)
    };
    DataFrame::new(
        table.rows,
        table
            .fields
            .iter()
            .map(column)
            .collect::<PolarsResult<_>>()?,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Outcome, Request};

    #[test]
    fn a_frame_with_chunks_and_nulls_gives_the_result_of_its_file() {
        let part = |label: &str, a: [Option<i16>; 4], b: [f32; 4]| {
            polars_core::df!("label" => [label; 4], "a" => a, "b" => b).unwrap()
        };
        let mut frame = part("x", [Some(1), None, Some(3), Some(2)], [0.5, 4.0, 2.0, 7.0]);
        frame
            .vstack_mut(&part(
                "y",
                [Some(9), Some(2), None, Some(5)],
                [3.0, f32::NAN, 1.0, 8.0],
            ))
            .unwrap();
        let file = tempfile::NamedTempFile::new().unwrap();
        let text = "label,a,b\nx,1,0.5\nx,,4\nx,3,2\nx,2,7\ny,9,3\ny,2,\ny,,1\ny,5,8\n";
        std::fs::write(&file, text).unwrap();

        let mut options = Options::new(Request::new(file.path()), Outcome::label("label"));
        options.per_class = true;
        let expected = crate::screen(&options).unwrap();
        let found = screen_frame(&frame, &options).unwrap();
        assert_eq!(found.to_frame().unwrap().shape(), (2, 15));
        assert_eq!(found.to_frame().unwrap(), expected.to_frame().unwrap());
        assert_eq!(
            found.per_class_frame().unwrap(),
            expected.per_class_frame().unwrap()
        );
    }
}
