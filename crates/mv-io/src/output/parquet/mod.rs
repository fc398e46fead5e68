//! Result tables as Parquet, whose row groups are encoded on all threads.

mod text;

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::column::writer::{ColumnCloseResult, get_column_writer, get_typed_column_writer};
use parquet::data_type::{BoolType, DataType, DoubleType, Int64Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesPtr};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::types::{ColumnDescPtr, Type};
use rayon::prelude::*;
use serde_json::{Map, Value};

use super::{Cell, Field, Kind, METADATA_KEY, Table, TableParts, content, for_each_tile};
use crate::parallel::in_order;

const GROUP_ROWS: usize = 1 << 12;
/// A group of a table with more columns would have more metadata than values.
const MOST_FIELDS_IN_SMALL_GROUPS: usize = 100;

impl TableParts<'_> {
    /// As [`Table::write_parquet`].
    pub fn write_parquet(
        &self,
        out: &mut (dyn Write + Send),
        head: &Map<String, Value>,
    ) -> io::Result<()> {
        let mut writer = self.columns.start_parquet(out, head).map_err(as_io_error)?;
        (self.for_each)(&mut |part| part.append_to(&mut writer).map_err(as_io_error))?;
        writer.close().map(drop).map_err(as_io_error)
    }
}

impl Table<'_> {
    /// Writes Parquet, with `head` as JSON under the metadata key `mv-screen`.
    pub fn write_parquet(
        &self,
        out: &mut (dyn Write + Send),
        head: &Map<String, Value>,
    ) -> io::Result<()> {
        TableParts::whole(self).write_parquet(out, head)
    }

    /// The rows that are encoded together. In every format, [`TableParts`] that end at multiples of
    /// this give the bytes of the whole table.
    #[doc(hidden)]
    pub fn group_rows(&self) -> usize {
        if self.fields.len() > MOST_FIELDS_IN_SMALL_GROUPS {
            64 * GROUP_ROWS
        } else {
            GROUP_ROWS
        }
    }

    fn start_parquet<W: Write + Send>(
        &self,
        out: W,
        head: &Map<String, Value>,
    ) -> Result<SerializedFileWriter<W>> {
        let head = Value::Object(head.clone()).to_string();
        let mut properties = WriterProperties::builder()
            .set_created_by("mv-screen".into())
            .set_dictionary_enabled(false)
            .set_statistics_enabled(EnabledStatistics::None)
            .set_offset_index_disabled(true)
            .set_key_value_metadata(Some(vec![KeyValue::new(METADATA_KEY.into(), head)]));
        let mut columns = Vec::new();
        for field in &self.fields {
            let (physical, logical) = match field.kind {
                Kind::Text | Kind::Category => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
                Kind::Integer => (Physical::INT64, None),
                Kind::Number => (Physical::DOUBLE, None),
                Kind::Flag => (Physical::BOOLEAN, None),
            };
            // The digits of a p-value do not compress, and texts are encoded apart.
            if field.kind == Kind::Integer {
                properties =
                    properties.set_column_compression(field.name().into(), Compression::SNAPPY);
            }
            let column = Type::primitive_type_builder(field.name(), physical)
                .with_logical_type(logical)
                .with_repetition(Repetition::OPTIONAL);
            columns.push(Arc::new(column.build()?));
        }
        let properties = Arc::new(properties.build());
        let schema = Type::group_type_builder("schema").with_fields(columns);
        let schema = Arc::new(schema.build()?);
        SerializedFileWriter::new(out, schema, properties)
    }

    fn append_to<W: Write + Send>(&self, writer: &mut SerializedFileWriter<W>) -> Result<()> {
        let properties = Arc::clone(writer.properties());
        let descriptors = writer.schema_descr().columns().to_vec();

        let group_rows = self.group_rows();
        let encode_group = |group: usize| -> Result<Vec<_>> {
            let rows = group * group_rows..self.rows.min((group + 1) * group_rows);
            let fields = self.fields.par_chunks(MOST_FIELDS_IN_SMALL_GROUPS);
            let columns = fields.zip(descriptors.par_chunks(MOST_FIELDS_IN_SMALL_GROUPS));
            let encode =
                |(cells, descriptor): (Cells<'_>, _)| cells.encode(descriptor, &properties);
            columns
                .flat_map_iter(|(fields, descriptors)| {
                    Cells::of(fields, rows.clone())
                        .into_iter()
                        .zip(descriptors)
                        .map(encode)
                })
                .collect()
        };
        in_order(self.rows.div_ceil(group_rows), encode_group, |chunks| {
            let mut group = writer.next_row_group()?;
            for (bytes, closed) in chunks? {
                group.append_column(&bytes, closed)?;
            }
            group.close().map(drop)
        })
    }
}

fn as_io_error(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause
            .downcast()
            .map_or_else(io::Error::other, |cause| *cause),
        other => io::Error::other(other),
    }
}

/// One column of a row group. Only the list of its kind is filled.
struct Cells<'a> {
    kind: Kind,
    /// For each row, 1 if it has a value.
    levels: Vec<i16>,
    integers: Vec<i64>,
    numbers: Vec<f64>,
    flags: Vec<bool>,
    texts: Vec<&'a str>,
}

impl<'a> Cells<'a> {
    fn of(fields: &[Field<'a>], rows: Range<usize>) -> Vec<Self> {
        let with_room = |field: &Field<'_>| {
            let room_if = |kinds: &[Kind]| {
                if kinds.contains(&field.kind) {
                    rows.len()
                } else {
                    0
                }
            };
            Self {
                kind: field.kind,
                levels: Vec::with_capacity(rows.len()),
                integers: Vec::with_capacity(room_if(&[Kind::Integer])),
                numbers: Vec::with_capacity(room_if(&[Kind::Number])),
                flags: Vec::with_capacity(room_if(&[Kind::Flag])),
                texts: Vec::with_capacity(room_if(&[Kind::Text, Kind::Category])),
            }
        };
        let mut columns: Vec<Self> = fields.iter().map(with_room).collect();
        for_each_tile(fields, rows, |tile, cells| {
            for (column, cells) in columns.iter_mut().zip(cells.chunks(tile.len())) {
                column.extend(cells);
            }
        });
        columns
    }

    fn extend(&mut self, cells: &[Cell<'a>]) {
        let level = |cell: &Cell<'_>| i16::from(!matches!(cell, Cell::Empty));
        self.levels.extend(cells.iter().map(level));
        match self.kind {
            Kind::Integer => {
                let signed = |cell| content!(Integer)(cell).map(|integer: u64| integer as i64);
                extend_with(&mut self.integers, cells, signed)
            }
            Kind::Number => extend_with(&mut self.numbers, cells, content!(Number)),
            Kind::Flag => extend_with(&mut self.flags, cells, content!(Flag)),
            Kind::Text | Kind::Category => extend_with(&mut self.texts, cells, content!(Text)),
        }
    }

    fn encode(
        self,
        descriptor: &ColumnDescPtr,
        properties: &WriterPropertiesPtr,
    ) -> Result<(Bytes, ColumnCloseResult)> {
        let levels = &self.levels;
        match self.kind {
            Kind::Integer => chunk::<Int64Type>(&self.integers, levels, descriptor, properties),
            Kind::Number => chunk::<DoubleType>(&self.numbers, levels, descriptor, properties),
            Kind::Flag => chunk::<BoolType>(&self.flags, levels, descriptor, properties),
            Kind::Text => text::plain(&self.texts, levels, descriptor),
            Kind::Category => text::by_dictionary(&self.texts, levels, descriptor),
        }
    }
}

/// Appends what `content` finds in `cells`, without checking the list's room for each.
#[inline]
fn extend_with<'a, T: Default>(
    list: &mut Vec<T>,
    cells: &[Cell<'a>],
    content: impl Fn(Cell<'a>) -> Option<T>,
) {
    match cells.iter().all(|&cell| content(cell).is_some()) {
        true => list.extend(cells.iter().map(|&cell| content(cell).unwrap_or_default())),
        false => list.extend(cells.iter().copied().filter_map(content)),
    }
}

/// One column chunk, encoded apart from the file so that threads can share the work.
fn chunk<T: DataType>(
    values: &[T::T],
    levels: &[i16],
    descriptor: &ColumnDescPtr,
    properties: &WriterPropertiesPtr,
) -> Result<(Bytes, ColumnCloseResult)> {
    // A number takes eight bytes, and most other cells fewer.
    let mut sink = TrackedWrite::new(Vec::with_capacity(8 * values.len() + 1024));
    let pages = Box::new(SerializedPageWriter::new(&mut sink));
    let writer = get_column_writer(Arc::clone(descriptor), Arc::clone(properties), pages);
    let mut writer = get_typed_column_writer::<T>(writer);
    writer.write_batch(values, Some(levels), None)?;
    let closed = writer.close()?;
    Ok((sink.into_inner()?.into(), closed))
}
