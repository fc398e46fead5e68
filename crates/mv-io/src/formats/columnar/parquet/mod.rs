//! Parquet through the low-level column readers, whose cost is linear in the number of columns.

mod cursor;

use std::io::Read;
use std::sync::Arc;

use bytes::{Buf, Bytes};
use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::page::PageReader;
use parquet::errors::ParquetError;
use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
};
use parquet::file::properties::{ReaderProperties, ReaderPropertiesPtr};
use parquet::file::reader::{ChunkReader, Length, SerializedPageReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use self::cursor::{Cursor, Meaning};
use super::Columns;
use crate::error::{decoded, guarded};
use crate::input::Seekable;
use crate::limits::check_declared;
use crate::notes::quoted;
use crate::source::Float;
use crate::source::Precision;
use crate::table::Content;
use crate::{Error, Result};

/// A column chunk up to this size is fetched in one read; a larger one page by page.
const WHOLE_CHUNK_BYTES: u64 = 64 << 10;
/// What writers allow a data page and a dictionary together.
const USUAL_PAGES_BYTES: u64 = 2 << 20;

pub(crate) struct ParquetFile {
    file: Arc<Seekable>,
    metadata: ParquetMetaData,
    properties: ReaderPropertiesPtr,
    names: Vec<String>,
    rows: usize,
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

        let rows = metadata
            .row_groups()
            .iter()
            .try_fold(0usize, |rows, group| {
                rows.checked_add(group.num_rows().try_into().ok()?)
            });
        let rows = rows
            .filter(|&rows| rows as i64 == metadata.file_metadata().num_rows())
            .ok_or_else(|| damaged(&"its counts of rows disagree"))?;
        check_declared(
            &file.path,
            "its count of rows",
            (rows as u64).saturating_mul(8),
            file.bytes,
        )?;
        let name = |column: &ColumnDescPtr| {
            if let [name] = column.path().parts() {
                name.trim().into()
            } else {
                column.path().string()
            }
        };
        let names = metadata
            .file_metadata()
            .schema_descr()
            .columns()
            .iter()
            .map(name)
            .collect();
        Ok(Self {
            file: Arc::new(file),
            metadata,
            properties: Arc::new(ReaderProperties::builder().build()),
            names,
            rows,
        })
    }

    fn descriptor(&self, column: usize) -> &ColumnDescPtr {
        &self.metadata.file_metadata().schema_descr().columns()[column]
    }

    fn group_rows(&self, group: usize) -> Option<usize> {
        self.metadata
            .row_groups()
            .get(group)
            .map(|group| group.num_rows() as usize)
    }

    fn pages(&self, group: usize, column: usize) -> Result<Box<dyn PageReader>> {
        let chunk = self.metadata.row_group(group).column(column);
        let (start, length) = guarded(&self.file.path, || chunk.byte_range())?;
        let whole = (length <= WHOLE_CHUNK_BYTES)
            .then(|| self.file.read(start, length as usize))
            .transpose()?
            .map(Bytes::from);
        let window = Arc::new(Window {
            file: Arc::clone(&self.file),
            start,
            whole,
        });
        let rows = self.metadata.row_group(group).num_rows() as usize;
        let properties = Arc::clone(&self.properties);
        let pages = self.decode(column, || {
            SerializedPageReader::new_with_properties(window, chunk, rows, None, properties)
        })?;
        Ok(Box::new(pages))
    }

    /// Calls the decoder about `column`.
    fn decode<T>(
        &self,
        column: usize,
        call: impl FnOnce() -> Result<T, ParquetError>,
    ) -> Result<T> {
        decoded(&self.file.path, call)
            .map_err(|error| error.at(format!("column {}", quoted(&self.names[column]))))
    }

    fn damaged(&self, column: usize, cause: impl std::fmt::Display) -> Error {
        Error::damaged(&self.file.path, cause).at(format!("column {}", quoted(&self.names[column])))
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

impl Columns for ParquetFile {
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

    fn rows(&self) -> usize {
        self.rows
    }

    fn key_value(&self, key: &str) -> Option<&str> {
        self.metadata
            .file_metadata()
            .key_value_metadata()?
            .iter()
            .find(|pair| pair.key == key)?
            .value
            .as_deref()
    }

    fn texts(&self, column: usize, rows: usize) -> Result<Vec<String>> {
        Cursor::new(self, column, 0).texts(rows)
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
        let largest = self
            .metadata
            .row_groups()
            .iter()
            .map(|group| group.column(column).uncompressed_size() as u64)
            .max();
        largest.unwrap_or(0).min(USUAL_PAGES_BYTES)
    }

    fn cursor<T: Float>(
        &self,
        column: usize,
        row: usize,
    ) -> impl FnMut(&mut [T]) -> Result<()> + Send {
        let mut cursor = Cursor::new(self, column, row);
        move |out| cursor.numbers(out)
    }
}

/// One column chunk, addressed by offsets in the whole file.
struct Window {
    file: Arc<Seekable>,
    start: u64,
    whole: Option<Bytes>,
}

impl Length for Window {
    fn len(&self) -> u64 {
        self.file.bytes
    }
}

impl ChunkReader for Window {
    type T = HeaderBytes;

    fn get_read(&self, start: u64) -> parquet::errors::Result<HeaderBytes> {
        let ready = self.whole.as_ref().map_or_else(Bytes::new, |whole| {
            whole.slice((start.saturating_sub(self.start) as usize).min(whole.len())..)
        });
        Ok(HeaderBytes {
            next: start + ready.len() as u64,
            ready,
            file: self.whole.is_none().then(|| Arc::clone(&self.file)),
        })
    }

    fn get_bytes(&self, start: u64, length: usize) -> parquet::errors::Result<Bytes> {
        let bytes = match &self.whole {
            Some(whole) => start
                .checked_sub(self.start)
                .and_then(|from| whole.get(from as usize..)?.get(..length))
                .map(|page| whole.slice_ref(page)),
            None => self.file.read(start, length).ok().map(Bytes::from),
        };
        bytes.ok_or_else(|| ParquetError::EOF("a page lies beyond its column".into()))
    }
}

/// Feeds a page header, whose length is not known ahead, to its parser.
struct HeaderBytes {
    ready: Bytes,
    next: u64,
    file: Option<Arc<Seekable>>,
}

impl Read for HeaderBytes {
    #[inline]
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        if let Some(file) = self.file.as_ref().filter(|_| self.ready.is_empty()) {
            self.ready = file
                .read(
                    self.next,
                    file.bytes.saturating_sub(self.next).min(512) as usize,
                )
                .map_err(std::io::Error::other)?
                .into();
            self.next += self.ready.len() as u64;
        }
        // The parser asks for one byte at a time.
        if let ([only], true) = (&mut *out, self.ready.has_remaining()) {
            *only = self.ready.get_u8();
            return Ok(1);
        }
        let length = out.len().min(self.ready.len());
        self.ready.copy_to_slice(&mut out[..length]);
        Ok(length)
    }
}
