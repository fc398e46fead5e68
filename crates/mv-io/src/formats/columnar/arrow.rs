//! Arrow IPC, as a file (Feather 2) or a stream. Record batches are decoded once and their numbers
//! kept in the store.

use std::io::BufReader;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_buffer::Buffer;
use arrow_ipc::reader::{FileDecoder, StreamReader, read_footer_length};
use arrow_schema::{DataType, FieldRef, Schema};

use super::{ColumnarTable, arrow_arrays, in_column};
use crate::error::decoded;
use crate::input::{Input, Seekable, Signature};
use crate::limits::exact_integer;
use crate::parallel::map_pieces;
use crate::source::Float;
use crate::source::Precision;
use crate::store::{Spool, Spooled};
use crate::table::Content;
use crate::{Error, Request, Result};

enum KeptColumn {
    Narrow(Spooled<f32>),
    Wide(Spooled<f64>),
    /// Also integers that are too large to be values: they may be ids.
    Text(Vec<String>),
}

struct KeptBatch {
    rows: Range<usize>,
    columns: Vec<KeptColumn>,
}

pub(crate) struct ArrowTable {
    path: PathBuf,
    names: Vec<String>,
    schema: Arc<Schema>,
    batches: Vec<KeptBatch>,
}

/// Decodes record batches on all threads, and keeps their columns.
struct BatchLoader<'a> {
    path: PathBuf,
    spool: Spool,
    request: &'a Request,
}

impl BatchLoader<'_> {
    fn keep_numbers<T: Float>(&self, array: &dyn Array) -> Result<Spooled<T>> {
        let mut values = Vec::with_capacity(array.len());
        arrow_arrays::append_numbers(array, &self.path, &mut values)?;
        self.spool.put(values)
    }

    /// The batch's rows count from 0, since earlier batches may not have been decoded yet.
    fn keep(&self, batch: &RecordBatch) -> Result<KeptBatch> {
        let column = |(array, field): (&ArrayRef, &FieldRef)| {
            match arrow_arrays::content(array.data_type()) {
                Content::Numbers if arrow_arrays::is_narrow(array.data_type()) => {
                    self.keep_numbers(array).map(KeptColumn::Narrow)
                }
                Content::Numbers if !arrow_arrays::has_inexact_integer(array) => {
                    self.keep_numbers(array).map(KeptColumn::Wide)
                }
                _ => Ok(KeptColumn::Text(arrow_arrays::texts(array))),
            }
            .map_err(|error| in_column(field.name(), error))
        };
        let columns = batch.columns().iter().zip(batch.schema_ref().fields());
        Ok(KeptBatch {
            rows: 0..batch.num_rows(),
            columns: columns.map(column).collect::<Result<_>>()?,
        })
    }

    /// A file's footer lists its batches, so each thread reads and decompresses its own.
    fn read_file(&self, file: &Seekable) -> Result<(Arc<Schema>, Vec<KeptBatch>)> {
        let damaged = |cause: &dyn std::fmt::Display| Error::damaged(&self.path, cause);
        let mut tail = [0; 10];
        tail.copy_from_slice(&file.read(file.bytes.saturating_sub(10), 10)?);
        let length = decoded(&self.path, || read_footer_length(tail))?;
        let footer = file.read(file.bytes.saturating_sub(10 + length as u64), length)?;
        // The default limit on tables would refuse half a million columns.
        let limits = flatbuffers::VerifierOptions {
            max_tables: length,
            ..Default::default()
        };
        let footer = arrow_ipc::root_as_footer_with_opts(&limits, &footer)
            .map_err(|cause| damaged(&cause))?;
        let schema = footer
            .schema()
            .ok_or_else(|| damaged(&"it has no schema"))?;
        let schema = Arc::new(decoded(&self.path, || {
            arrow_ipc::convert::try_fb_to_schema(schema)
        })?);
        let bytes = |block: &arrow_ipc::Block| {
            let length =
                (block.bodyLength() as usize).saturating_add(block.metaDataLength() as usize);
            Ok::<_, Error>(Buffer::from_vec(file.read(block.offset() as u64, length)?))
        };
        let mut decoder = FileDecoder::new(Arc::clone(&schema), footer.version());
        for block in footer.dictionaries().iter().flatten() {
            let body = bytes(block)?;
            decoded(&self.path, || decoder.read_dictionary(block, &body))?;
        }
        let blocks: Vec<arrow_ipc::Block> =
            footer.recordBatches().iter().flatten().copied().collect();
        let batches = map_pieces(&self.request.cancel, blocks.iter().map(Ok), |(), block| {
            let body = bytes(block)?;
            let batch = decoded(&self.path, || decoder.read_record_batch(block, &body))?;
            batch.map(|batch| self.keep(&batch)).transpose()
        })?;
        Ok((schema, batches.into_iter().flatten().collect()))
    }

    fn read_stream(&self, input: Input) -> Result<(Arc<Schema>, Vec<KeptBatch>)> {
        let mut reader = decoded(&self.path, || {
            StreamReader::try_new(BufReader::new(input.stream), None)
        })?;
        let schema = reader.schema();
        let batches =
            std::iter::from_fn(|| decoded(&self.path, || reader.next().transpose()).transpose());
        let batches = map_pieces(&self.request.cancel, batches, |(), batch| self.keep(&batch))?;
        Ok((schema, batches))
    }
}

impl ArrowTable {
    pub fn read(input: Input, request: &Request) -> Result<Self> {
        let loader = BatchLoader {
            path: input.path.clone(),
            spool: Spool::new(request, 0),
            request,
        };
        let (schema, mut batches) = match input.signature {
            Signature::ArrowFile => loader.read_file(&input.into_seekable()?)?,
            _ => loader.read_stream(input)?,
        };
        let mut end = 0;
        for batch in &mut batches {
            batch.rows = end..end + batch.rows.len();
            end = batch.rows.end;
        }
        let names = schema.fields().iter().map(|field| field.name().trim());
        Ok(Self {
            path: loader.path,
            names: names.map(String::from).collect(),
            schema,
            batches,
        })
    }
}

impl ColumnarTable for ArrowTable {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn content(&self, column: usize) -> Content {
        arrow_arrays::content(self.schema.field(column).data_type())
    }

    fn is_temporal(&self, column: usize) -> bool {
        matches!(
            self.schema.field(column).data_type(),
            DataType::Date32 | DataType::Date64 | DataType::Timestamp(..)
        )
    }

    fn levels(&self, column: usize) -> Option<Vec<String>> {
        matches!(
            self.schema.field(column).data_type(),
            DataType::Dictionary(..)
        )
        .then(Vec::new)
    }

    fn rows(&self) -> usize {
        self.batches.last().map_or(0, |batch| batch.rows.end)
    }

    fn key_value(&self, key: &str) -> Option<&str> {
        self.schema.metadata().get(key).map(String::as_str)
    }

    fn texts(&self, column: usize, rows: usize) -> Result<Vec<String>> {
        let text = |number: f64| match self.schema.field(column).data_type() {
            _ if number.is_nan() => String::new(),
            DataType::Boolean => (number != 0.0).to_string(),
            DataType::Float32 => (number as f32).to_string(),
            _ => number.to_string(),
        };
        let mut texts = Vec::with_capacity(rows);
        for batch in self.batches.iter().filter(|batch| batch.rows.start < rows) {
            let wanted = batch.rows.end.min(rows) - batch.rows.start;
            if let KeptColumn::Text(cells) = &batch.columns[column] {
                texts.extend_from_slice(&cells[..wanted]);
            } else {
                let mut numbers = vec![0.0; wanted];
                self.cursor(column, batch.rows.start)(&mut numbers)?;
                texts.extend(numbers.into_iter().map(text));
            }
        }
        Ok(texts)
    }

    fn is_narrow(&self, column: usize) -> bool {
        arrow_arrays::is_narrow(self.schema.field(column).data_type())
    }

    fn precision(&self, column: usize) -> Precision {
        arrow_arrays::precision(self.schema.field(column).data_type())
    }

    fn cursor<T: Float>(
        &self,
        column: usize,
        mut row: usize,
    ) -> impl FnMut(&mut [T]) -> Result<()> + Send {
        fn copy<U: Float, T: Float>(stored: &Spooled<U>, from: usize, out: &mut [T]) -> Result<()> {
            let mut scratch = Vec::new();
            let values = stored.read(from..from + out.len(), &mut scratch)?;
            out.iter_mut()
                .zip(values)
                .for_each(|(out, &value)| *out = value.cast());
            Ok(())
        }
        move |mut out| {
            while !out.is_empty() {
                let batch =
                    &self.batches[self.batches.partition_point(|batch| batch.rows.end <= row)];
                let part;
                (part, out) = out.split_at_mut(out.len().min(batch.rows.end - row));
                match &batch.columns[column] {
                    KeptColumn::Narrow(stored) => copy(stored, row - batch.rows.start, part)?,
                    KeptColumn::Wide(stored) => copy(stored, row - batch.rows.start, part)?,
                    KeptColumn::Text(cells) => {
                        for (out, cell) in part.iter_mut().zip(&cells[row - batch.rows.start..]) {
                            let value = cell
                                .parse()
                                .map_or(Ok(f64::NAN), |value| exact_integer(&self.path, value));
                            *out = T::from_f64(
                                value.map_err(|error| in_column(&self.names[column], error))?,
                            );
                        }
                    }
                }
                row += part.len();
            }
            Ok(())
        }
    }
}
