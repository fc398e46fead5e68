//! Parquet through the low-level column readers, whose cost is linear in the number of columns.

mod categories;
mod chunk_bytes;
mod cursor;

use std::collections::HashSet;
use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::page::PageReader;
use parquet::errors::ParquetError;
use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
    RowGroupMetaData,
};
use parquet::file::properties::{ReaderProperties, ReaderPropertiesPtr};
use parquet::file::reader::SerializedPageReader;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use self::chunk_bytes::{ChunkBytes, Fetched};
use self::cursor::{Cursor, Meaning};
use super::{ColumnarTable, in_column};
use crate::error::{decoded, guarded};
use crate::input::Seekable;
use crate::limits::check_declared;
use crate::source::Float;
use crate::source::Precision;
use crate::table::Content;
use crate::{Error, Result};

/// A column chunk up to this size is fetched in one read; a larger one page by page.
const WHOLE_CHUNK_BYTES: u64 = 64 << 10;
/// What a thread fetches at once of neighbouring chunks, in all row groups together.
const MOST_FETCHED_BYTES: u64 = 2 << 20;
/// What writers allow a data page and a dictionary together.
const USUAL_PAGES_BYTES: u64 = 2 << 20;

pub(crate) struct ParquetFile {
    file: Arc<Seekable>,
    metadata: ParquetMetaData,
    properties: ReaderPropertiesPtr,
    names: Vec<String>,
    rows: usize,
    /// The names of the columns that the writer's own schema calls categorical.
    categorical: OnceLock<HashSet<String>>,
}

impl ParquetFile {
    pub fn open(file: Seekable) -> Result<Self> {
        let damaged = |cause: &dyn std::fmt::Display| Error::damaged(&file.path, cause);
        let tail = file.read(file.bytes.saturating_sub(8), 8)?;
        let [a, b, c, d, b'P', b'A', b'R', b'1'] = tail[..] else {
            return Err(damaged(&"its Parquet footer is missing"));
        };
        let length = u32::from_le_bytes([a, b, c, d]);
        let start = file
            .bytes
            .checked_sub(8 + u64::from(length))
            .ok_or_else(|| damaged(&"its footer claims more than the file holds"))?;
        let options = ParquetMetaDataOptions::new()
            .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll);
        let footer = file.read(start, length as usize)?;
        let metadata = decoded(&file.path, || {
            ParquetMetaDataReader::decode_metadata_with_options(&footer, Some(&options))
        })?;

        let mut groups = metadata.row_groups().iter();
        let rows = groups.try_fold(0usize, |rows, group| {
            rows.checked_add(group.num_rows().try_into().ok()?)
        });
        let rows = rows
            .filter(|&rows| rows as i64 == metadata.file_metadata().num_rows())
            .ok_or_else(|| damaged(&"its counts of rows disagree"))?;
        let column_bytes = (rows as u64).saturating_mul(8);
        check_declared(&file.path, "its count of rows", column_bytes, file.bytes)?;
        let name = |column: &ColumnDescPtr| match column.path().parts() {
            [name] => name.trim().into(),
            _ => column.path().string(),
        };
        let columns = metadata.file_metadata().schema_descr().columns();
        let names = columns.iter().map(name).collect();
        Ok(Self {
            file: Arc::new(file),
            metadata,
            properties: Arc::new(ReaderProperties::builder().build()),
            names,
            rows,
            categorical: OnceLock::new(),
        })
    }

    fn descriptor(&self, column: usize) -> &ColumnDescPtr {
        &self.metadata.file_metadata().schema_descr().columns()[column]
    }

    fn group_rows(&self, group: usize) -> Option<usize> {
        Some(self.metadata.row_groups().get(group)?.num_rows() as usize)
    }

    /// The chunks of `columns` in a row group, if they are small and lie together. A read for each
    /// would take a tenth of a wide table's time.
    fn fetch(&self, group: &RowGroupMetaData, columns: &[usize]) -> Option<Fetched> {
        let (mut start, mut end, mut needed) = (u64::MAX, 0u64, 0u64);
        for &column in columns {
            // Damage is reported where a chunk is read by itself.
            let (from, length) =
                guarded(&self.file.path, || group.column(column).byte_range()).ok()?;
            start = start.min(from);
            end = end.max(from.saturating_add(length));
            needed = needed.saturating_add(length);
        }
        let length = end.checked_sub(start)?;
        let is_worth_it = length / 2 <= needed
            && length <= MOST_FETCHED_BYTES / self.metadata.num_row_groups() as u64;
        let bytes = is_worth_it
            .then(|| self.file.read(start, length as usize))?
            .ok()?;
        Some(Fetched {
            start,
            bytes: bytes.into(),
        })
    }

    fn pages(
        &self,
        group: usize,
        column: usize,
        fetched: Option<&Fetched>,
    ) -> Result<Box<dyn PageReader>> {
        let chunk = self.metadata.row_group(group).column(column);
        let (start, length) = guarded(&self.file.path, || chunk.byte_range())?;
        let mut whole = fetched.and_then(|fetched| fetched.chunk(start, length));
        if whole.is_none() && length <= WHOLE_CHUNK_BYTES {
            whole = Some(Bytes::from(self.file.read(start, length as usize)?));
        }
        let chunk_bytes = Arc::new(ChunkBytes {
            file: Arc::clone(&self.file),
            start,
            whole,
        });
        let rows = self.metadata.row_group(group).num_rows() as usize;
        let properties = Arc::clone(&self.properties);
        let pages = self.decode(column, || {
            SerializedPageReader::new_with_properties(chunk_bytes, chunk, rows, None, properties)
        })?;
        Ok(Box::new(pages))
    }

    /// Calls the decoder about `column`.
    fn decode<T>(
        &self,
        column: usize,
        call: impl FnOnce() -> Result<T, ParquetError>,
    ) -> Result<T> {
        decoded(&self.file.path, call).map_err(|error| in_column(&self.names[column], error))
    }

    fn damaged(&self, column: usize, cause: impl std::fmt::Display) -> Error {
        in_column(&self.names[column], Error::damaged(&self.file.path, cause))
    }
}

/// What a column's physical values stand for; `None` for lists and the like.
fn meaning(column: &ColumnDescriptor) -> Option<Meaning> {
    use ConvertedType as C;
    let logical = column.logical_type_ref();
    match (column.physical_type(), column.converted_type()) {
        _ if column.max_rep_level() > 0 => None,
        (Type::INT32, C::DATE) => Some(Meaning::Date),
        (Type::INT64, C::TIMESTAMP_MILLIS) => Some(Meaning::Moment(1_000_000)),
        (Type::INT64, C::TIMESTAMP_MICROS) => Some(Meaning::Moment(1_000)),
        (Type::INT64, C::NONE) if matches!(logical, Some(LogicalType::Timestamp { .. })) => {
            Some(Meaning::Moment(1))
        }
        (_, C::DECIMAL) => Some(Meaning::Decimal(column.type_scale())),
        (Type::FIXED_LEN_BYTE_ARRAY, _) if logical == Some(&LogicalType::Float16) => {
            Some(Meaning::Half)
        }
        (Type::BYTE_ARRAY, C::NONE | C::UTF8 | C::ENUM | C::JSON) => Some(Meaning::Text),
        (Type::INT32 | Type::INT64, C::UINT_8 | C::UINT_16 | C::UINT_32 | C::UINT_64) => {
            Some(Meaning::Unsigned)
        }
        (Type::INT32 | Type::INT64, C::INT_8 | C::INT_16 | C::INT_32 | C::INT_64) => {
            Some(Meaning::Plain)
        }
        (Type::INT32 | Type::INT64, C::NONE)
            if matches!(logical, None | Some(LogicalType::Unknown)) =>
        {
            Some(Meaning::Plain)
        }
        (Type::BOOLEAN | Type::FLOAT | Type::DOUBLE, _) => Some(Meaning::Plain),
        _ => None,
    }
}

impl ColumnarTable for ParquetFile {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn content(&self, column: usize) -> Content {
        match meaning(self.descriptor(column)) {
            None | Some(Meaning::Date | Meaning::Moment(_)) => Content::Nothing,
            Some(Meaning::Text) => Content::Text,
            Some(_) => Content::Numbers,
        }
    }

    fn is_temporal(&self, column: usize) -> bool {
        matches!(
            meaning(self.descriptor(column)),
            Some(Meaning::Date | Meaning::Moment(_))
        )
    }

    fn levels(&self, column: usize) -> Option<Vec<String>> {
        let categorical = self.categorical.get_or_init(|| {
            let by_arrow = self
                .key_value("ARROW:schema")
                .and_then(categories::of_arrow);
            let by_pandas = || self.key_value("pandas").and_then(categories::of_pandas);
            by_arrow.or_else(by_pandas).unwrap_or_default()
        });
        let is_enum = self.descriptor(column).converted_type() == ConvertedType::ENUM;
        (is_enum || categorical.contains(&self.names[column])).then(Vec::new)
    }

    fn rows(&self) -> usize {
        self.rows
    }

    fn key_value(&self, key: &str) -> Option<&str> {
        let pairs = self.metadata.file_metadata().key_value_metadata()?;
        pairs.iter().find(|pair| pair.key == key)?.value.as_deref()
    }

    fn texts(&self, column: usize, rows: usize) -> Result<Vec<String>> {
        Cursor::new(self, column, 0).texts(rows)
    }

    fn for_each_text(&self, column: usize, take: super::TakeText<'_>) -> Result<()> {
        const AT_ONCE: usize = 1 << 16;
        let mut cursor = Cursor::new(self, column, 0);
        for first in (0..self.rows()).step_by(AT_ONCE) {
            let texts = cursor.texts(AT_ONCE.min(self.rows() - first))?;
            texts.into_iter().try_for_each(&mut *take)?;
        }
        Ok(())
    }

    fn is_narrow(&self, column: usize) -> bool {
        matches!(
            self.descriptor(column).physical_type(),
            Type::FLOAT | Type::BOOLEAN
        )
    }

    fn precision(&self, column: usize) -> Precision {
        let descriptor = self.descriptor(column);
        match descriptor.physical_type() {
            Type::FLOAT => Precision::Single,
            Type::FIXED_LEN_BYTE_ARRAY if meaning(descriptor) == Some(Meaning::Half) => {
                Precision::Half
            }
            _ => Precision::Double,
        }
    }

    fn cursor_bytes(&self, column: usize) -> u64 {
        let groups = self.metadata.row_groups().iter();
        let sizes = groups.map(|group| group.column(column).uncompressed_size() as u64);
        sizes.max().unwrap_or(0).min(USUAL_PAGES_BYTES)
    }

    fn cursor<T: Float>(
        &self,
        column: usize,
        row: usize,
    ) -> impl FnMut(&mut [T]) -> Result<()> + Send {
        let mut cursor = Cursor::new(self, column, row);
        move |out| cursor.numbers(out)
    }

    fn reader_of<T: Float>(&self, columns: &[usize]) -> impl Fn(usize, &mut [T]) -> Result<()> {
        let groups = self.metadata.row_groups().iter();
        let fetched: Vec<Option<Fetched>> =
            groups.map(|group| self.fetch(group, columns)).collect();
        move |column, out| Cursor::new(self, column, 0).among(&fetched).numbers(out)
    }
}
