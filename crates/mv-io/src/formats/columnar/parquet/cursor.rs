//! Reads one Parquet column across its row groups, as numbers or as text.

use std::cell::RefCell;

use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;

use super::{Fetched, ParquetFile, meaning};
use crate::Result;
use crate::formats::columnar::{in_column, scalars};
use crate::limits::exact_integer;
use crate::source::Float;
use crate::table::text::text_of;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Plain,
    Unsigned,
    /// An integer with this many of its digits after the decimal point.
    Decimal(i32),
    Half,
    Text,
    /// Days since 1970.
    Date,
    /// Ticks of so many nanoseconds since 1970.
    Moment(i64),
}

/// One value that is not null.
enum Scalar<'a> {
    Single(f32),
    Double(f64),
    Integer(i128),
    Truth(bool),
    Text(&'a [u8]),
}

pub(super) struct Cursor<'a> {
    file: &'a ParquetFile,
    column: usize,
    /// The row group to open next.
    group: usize,
    /// Rows to pass over before the first is read.
    skip: usize,
    /// The open row group's reader, and its rows still to come.
    reader: Option<(ColumnReader, usize)>,
    /// By row group, what has been read ahead.
    fetched: &'a [Option<Fetched>],
}

thread_local! {
    /// Definition levels. Thousands of cursors may be open at once, and need not each have these.
    static LEVELS: RefCell<Vec<i16>> = const { RefCell::new(Vec::new()) };
}

/// Runs `$body` with `$reader` bound to the typed reader.
macro_rules! typed {
    ($any:expr, $reader:ident => $body:expr) => {
        match $any {
            ColumnReader::BoolColumnReader($reader) => $body,
            ColumnReader::Int32ColumnReader($reader) => $body,
            ColumnReader::Int64ColumnReader($reader) => $body,
            ColumnReader::Int96ColumnReader($reader) => $body,
            ColumnReader::FloatColumnReader($reader) => $body,
            ColumnReader::DoubleColumnReader($reader) => $body,
            ColumnReader::ByteArrayColumnReader($reader) => $body,
            ColumnReader::FixedLenByteArrayColumnReader($reader) => $body,
        }
    };
}

impl<'a> Cursor<'a> {
    pub fn new(file: &'a ParquetFile, column: usize, row: usize) -> Self {
        Self {
            file,
            column,
            group: 0,
            skip: row,
            reader: None,
            fetched: &[],
        }
    }

    pub fn among(self, fetched: &'a [Option<Fetched>]) -> Self {
        Self { fetched, ..self }
    }

    pub fn numbers<T: Float>(&mut self, out: &mut [T]) -> Result<()> {
        let (file, column) = (self.file, self.column);
        let mut too_large = None;
        self.read(out, T::NAN, |cell| match cell {
            Scalar::Single(value) => value.cast(),
            Scalar::Double(value) => T::from_f64(value),
            Scalar::Truth(truth) => T::from_f64(truth.into()),
            Scalar::Text(_) => T::NAN,
            Scalar::Integer(value) => T::from_f64(
                exact_integer(&file.file.path, value).unwrap_or_else(|error| {
                    too_large = Some(error);
                    f64::NAN
                }),
            ),
        })?;
        too_large.map_or(Ok(()), |error| {
            Err(in_column(file.descriptor(column).name(), error))
        })
    }

    pub fn texts(&mut self, rows: usize) -> Result<Vec<String>> {
        let mut texts = vec![String::new(); rows];
        if let Some(meaning) = meaning(self.file.descriptor(self.column)) {
            self.read(&mut texts, String::new(), |cell| match cell {
                Scalar::Single(value) => value.to_string(),
                Scalar::Double(value) => value.to_string(),
                Scalar::Integer(value) => match meaning {
                    Meaning::Date => scalars::date(value as i32),
                    Meaning::Moment(nanoseconds) => scalars::moment(value as i64, nanoseconds),
                    _ => value.to_string(),
                },
                Scalar::Truth(truth) => truth.to_string(),
                Scalar::Text(bytes) => text_of(bytes).into(),
            })?;
        }
        Ok(texts)
    }

    fn open_next_group(&mut self) -> Result<(ColumnReader, usize)> {
        loop {
            let missing = || self.file.damaged(self.column, "rows are missing");
            let rows = self.file.group_rows(self.group).ok_or_else(missing)?;
            self.group += 1;
            if self.skip >= rows {
                self.skip -= rows;
                continue;
            }
            let descriptor = self.file.descriptor(self.column).clone();
            let fetched = self.fetched.get(self.group - 1).and_then(Option::as_ref);
            let pages = self.file.pages(self.group - 1, self.column, fetched)?;
            let mut reader = get_column_reader(descriptor, pages);
            let skip = std::mem::take(&mut self.skip);
            let pass_over = || typed!(&mut reader, reader => reader.skip_records(skip));
            self.file.decode(self.column, pass_over)?;
            return Ok((reader, rows - skip));
        }
    }

    #[inline]
    fn read<O: Clone>(
        &mut self,
        mut out: &mut [O],
        null: O,
        mut convert: impl FnMut(Scalar<'_>) -> O,
    ) -> Result<()> {
        let descriptor = self.file.descriptor(self.column);
        let meaning = meaning(descriptor).unwrap_or(Meaning::Plain);
        let integer = |value: i128| {
            if let Meaning::Decimal(scale) = meaning
                && scale != 0
            {
                Scalar::Double(value as f64 / 10f64.powi(scale))
            } else {
                Scalar::Integer(value)
            }
        };
        while !out.is_empty() {
            let (mut reader, left) = self
                .reader
                .take()
                .map_or_else(|| self.open_next_group(), Ok)?;
            let part;
            (part, out) = out.split_at_mut(left.min(out.len()));
            let unsigned = meaning == Meaning::Unsigned;
            match &mut reader {
                ColumnReader::FloatColumnReader(reader) => {
                    self.fill(reader, part, &null, |&value| convert(Scalar::Single(value)))
                }
                ColumnReader::DoubleColumnReader(reader) => {
                    self.fill(reader, part, &null, |&value| convert(Scalar::Double(value)))
                }
                ColumnReader::BoolColumnReader(reader) => {
                    self.fill(reader, part, &null, |&value| convert(Scalar::Truth(value)))
                }
                ColumnReader::Int32ColumnReader(reader) => {
                    self.fill(reader, part, &null, |&value| {
                        convert(integer(if unsigned {
                            (value as u32).into()
                        } else {
                            value.into()
                        }))
                    })
                }
                ColumnReader::Int64ColumnReader(reader) => {
                    self.fill(reader, part, &null, |&value| {
                        convert(integer(if unsigned {
                            (value as u64).into()
                        } else {
                            value.into()
                        }))
                    })
                }
                ColumnReader::ByteArrayColumnReader(reader) => {
                    self.fill(reader, part, &null, |value| {
                        convert(from_bytes(value.data(), meaning))
                    })
                }
                ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                    self.fill(reader, part, &null, |value| {
                        convert(from_bytes(value.data(), meaning))
                    })
                }
                ColumnReader::Int96ColumnReader(_) => {
                    Err(self.file.damaged(self.column, "timestamps are no values"))
                }
            }?;
            self.reader = Some((reader, left - part.len())).filter(|open| open.1 > 0);
        }
        Ok(())
    }

    /// Decodes `out.len()` rows. A row whose definition level is below the column's is null.
    #[inline]
    fn fill<D: DataType, O: Clone>(
        &self,
        reader: &mut ColumnReaderImpl<D>,
        out: &mut [O],
        null: &O,
        mut convert: impl FnMut(&D::T) -> O,
    ) -> Result<()> {
        const STRIDE: usize = 32;
        let defined = self.file.descriptor(self.column).max_def_level();
        let has_no_null = |levels: &&[i16; STRIDE]| {
            levels.iter().fold(0, |any, level| any | (level ^ defined)) == 0
        };
        LEVELS.with_borrow_mut(|levels| {
            levels.clear();
            let mut values = Vec::with_capacity(out.len());
            let (rows, ..) = self.file.decode(self.column, || {
                reader.read_records(out.len(), Some(levels), None, &mut values)
            })?;
            if rows != out.len() {
                let cause = "a column is shorter than its row group";
                return Err(self.file.damaged(self.column, cause));
            }
            if values.len() == out.len() {
                out.iter_mut()
                    .zip(&values)
                    .for_each(|(out, value)| *out = convert(value));
                return Ok(());
            }
            let (mut values, mut row) = (&values[..], 0);
            while row < out.len() {
                // Nulls are mostly rare, so the values between them are copied as runs.
                let (strides, _) = levels[row..].as_chunks::<STRIDE>();
                let whole = STRIDE * strides.iter().take_while(has_no_null).count();
                let rest = levels[row + whole..].iter();
                let run = whole + rest.take_while(|&&level| level == defined).count();
                for (out, value) in out[row..row + run].iter_mut().zip(&values[..run]) {
                    *out = convert(value);
                }
                (values, row) = (&values[run..], row + run + 1);
                if let Some(out) = out.get_mut(row - 1) {
                    *out = null.clone();
                }
            }
            Ok(())
        })
    }
}

fn from_bytes(bytes: &[u8], meaning: Meaning) -> Scalar<'_> {
    match (meaning, bytes) {
        (Meaning::Half, &[low, high]) => {
            Scalar::Single(half::f16::from_le_bytes([low, high]).into())
        }
        (Meaning::Decimal(0), [first, rest @ ..]) if rest.len() < 16 => {
            Scalar::Integer(rest.iter().fold(i128::from(*first as i8), |value, &byte| {
                value << 8 | i128::from(byte)
            }))
        }
        (Meaning::Decimal(scale), _) => Scalar::Double(scalars::wide_decimal(bytes, scale)),
        _ => Scalar::Text(bytes),
    }
}
