//! A column chunk of texts, in one page.
//!
//! The `parquet` crate wants each text as a buffer with a count of references, which took more time
//! than all the numbers of a table. It still writes the headers.

use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ColumnChunkMetaData, ColumnChunkMetaDataBuilder};
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;
use rustc_hash::FxHashMap;

/// `levels` has 1 for each row that has one of the `texts`, and 0 for the others.
pub(super) fn plain(
    texts: &[&str],
    levels: &[i16],
    descriptor: &ColumnDescPtr,
) -> Result<(Bytes, ColumnCloseResult)> {
    let mut content = encoded_levels(levels, texts.len())?;
    texts.iter().for_each(|text| push_text(text, &mut content));
    let compressed = snap::raw::Encoder::new().compress_vec(&content);
    let compressed = compressed.map_err(|cause| ParquetError::External(cause.into()))?;
    let page = data_page(compressed, levels.len(), Encoding::PLAIN);
    let metadata = ColumnChunkMetaData::builder(Arc::clone(descriptor))
        .set_encodings(vec![Encoding::PLAIN, Encoding::RLE])
        .set_compression(Compression::SNAPPY);
    chunk(None, CompressedPage::new(page, content.len()), metadata)
}

/// As [`plain`], for texts with few different values.
pub(super) fn by_dictionary(
    texts: &[&str],
    levels: &[i16],
    descriptor: &ColumnDescPtr,
) -> Result<(Bytes, ColumnCloseResult)> {
    let (mut known, mut dictionary) = (FxHashMap::default(), Vec::new());
    let mut numbers: Vec<u32> = Vec::with_capacity(texts.len());
    for run in texts.chunk_by(|a, b| std::ptr::eq(*a, *b) || a == b) {
        let next = known.len() as u32;
        let number = *known.entry(run[0]).or_insert_with(|| {
            push_text(run[0], &mut dictionary);
            next
        });
        numbers.resize(numbers.len() + run.len(), number);
    }
    let width = known.len().next_power_of_two().trailing_zeros().max(1);
    let mut content = encoded_levels(levels, texts.len())?;
    content.push(width as u8);
    push_hybrid(&numbers, width, &mut content);

    let dictionary = Page::DictionaryPage {
        buf: dictionary.into(),
        num_values: known.len() as u32,
        encoding: Encoding::PLAIN,
        is_sorted: false,
    };
    let page = data_page(content, levels.len(), Encoding::RLE_DICTIONARY);
    let [dictionary, page] = [dictionary, page].map(|page| {
        let bytes = page.buffer().len();
        CompressedPage::new(page, bytes)
    });
    let encodings = vec![Encoding::PLAIN, Encoding::RLE, Encoding::RLE_DICTIONARY];
    let metadata = ColumnChunkMetaData::builder(Arc::clone(descriptor)).set_encodings(encodings);
    chunk(Some(dictionary), page, metadata)
}

fn push_text(text: &str, out: &mut Vec<u8>) {
    out.extend_from_slice(&(text.len() as u32).to_le_bytes());
    out.extend_from_slice(text.as_bytes());
}

/// The start of a data page: the length of its definition levels, and those.
fn encoded_levels(levels: &[i16], texts: usize) -> Result<Vec<u8>> {
    let levels: Vec<u32> = levels.iter().map(|&level| level as u32).collect();
    if levels.iter().sum::<u32>() as usize != texts {
        let problem = "a column of texts has a cell of another kind";
        return Err(ParquetError::General(problem.into()));
    }
    let mut out = vec![0; size_of::<u32>()];
    push_hybrid(&levels, 1, &mut out);
    let length = (out.len() - size_of::<u32>()) as u32;
    out[..size_of::<u32>()].copy_from_slice(&length.to_le_bytes());
    Ok(out)
}

/// Appends `numbers` of `width` bits in Parquet's hybrid of repeats and packed bits.
fn push_hybrid(numbers: &[u32], width: u32, out: &mut Vec<u8>) {
    /// Repeats are looked for only in whole stretches of this length. It is a multiple of eight, as
    /// no packed run but the last may be padded.
    const STRETCH: usize = 64;
    let repeated = |stretch: &[u32]| {
        let differences = stretch
            .iter()
            .fold(0, |all, number| all | (number ^ stretch[0]));
        (differences == 0).then_some(stretch[0])
    };
    let stretches: Vec<Option<u32>> = numbers.chunks(STRETCH).map(repeated).collect();
    let mut rest = numbers;
    for alike in stretches.chunk_by(|a, b| a == b) {
        let run;
        (run, rest) = rest.split_at(rest.len().min(STRETCH * alike.len()));
        match alike[0] {
            Some(number) => {
                push_header(run.len() << 1, out);
                out.extend_from_slice(&number.to_le_bytes()[..width.div_ceil(8) as usize]);
            }
            None => {
                push_header(run.len().div_ceil(8) << 1 | 1, out);
                push_packed(run, width, out);
            }
        }
    }
}

/// Seven bits in each byte, the lowest first; the eighth says that more follow.
fn push_header(mut header: usize, out: &mut Vec<u8>) {
    while header >= 0x80 {
        out.push(header as u8 | 0x80);
        header >>= 7;
    }
    out.push(header as u8);
}

/// From the lowest bit of each byte up, and padded to a multiple of eight numbers.
fn push_packed(numbers: &[u32], width: u32, out: &mut Vec<u8>) {
    let end = out.len() + numbers.len().div_ceil(8) * width as usize;
    let (mut bits, mut filled) = (0u64, 0);
    for &number in numbers {
        bits |= u64::from(number) << filled;
        filled += width;
        if filled >= u32::BITS {
            out.extend_from_slice(&(bits as u32).to_le_bytes());
            (bits, filled) = (bits >> u32::BITS, filled - u32::BITS);
        }
    }
    out.extend_from_slice(&bits.to_le_bytes());
    out.resize(end, 0);
}

fn data_page(content: Vec<u8>, rows: usize, encoding: Encoding) -> Page {
    Page::DataPage {
        buf: content.into(),
        num_values: rows as u32,
        encoding,
        def_level_encoding: Encoding::RLE,
        rep_level_encoding: Encoding::RLE,
        statistics: None,
    }
}

/// The pages with their headers, and `metadata` with their places and sizes.
fn chunk(
    dictionary: Option<CompressedPage>,
    data: CompressedPage,
    metadata: ColumnChunkMetaDataBuilder,
) -> Result<(Bytes, ColumnCloseResult)> {
    let mut sink = TrackedWrite::new(Vec::new());
    let mut pages = SerializedPageWriter::new(&mut sink);
    let dictionary = dictionary.map(|page| pages.write_page(page)).transpose()?;
    let data = pages.write_page(data)?;
    let before = dictionary.as_ref().map_or(0, |it| it.uncompressed_size);
    let bytes = Bytes::from(sink.into_inner()?);
    let metadata = metadata
        .set_num_values(data.num_values.into())
        .set_dictionary_page_offset(dictionary.map(|page| page.offset as i64))
        .set_data_page_offset(data.offset as i64)
        .set_total_compressed_size(bytes.len() as i64)
        .set_total_uncompressed_size((before + data.uncompressed_size) as i64);
    let closed = ColumnCloseResult {
        bytes_written: bytes.len() as u64,
        rows_written: data.num_values.into(),
        metadata: metadata.build()?,
        bloom_filter: None,
        column_index: None,
        offset_index: None,
    };
    Ok((bytes, closed))
}

#[cfg(test)]
mod tests {
    use parquet::file::reader::{FileReader, SerializedFileReader};
    use parquet::record::Field as Read;

    use super::*;
    use crate::{Cell, Field, Kind, Table};

    #[test]
    fn the_crate_reads_back_every_pattern_of_texts_and_gaps() {
        let words: Vec<String> = (0..5000)
            .map(|word| "é".repeat(word % 7) + word.to_string().trim_start_matches('0'))
            .collect();
        let patterns: [fn(usize) -> Option<usize>; 9] = [
            |_| None,
            |_| Some(3),
            |row| Some(row % 5000),
            |row| Some(row % 256),
            |row| Some(row % 257),
            |row| Some(row / 200),
            |row| (row % 3 > 0).then_some(row * row % 5),
            |row| (row / 150 % 2 == 0).then_some(row % 300),
            |row| Some(if row / 100 % 2 == 0 { 299 } else { row % 257 }),
        ];
        let word = |pattern: fn(usize) -> Option<usize>, row| pattern(row).map(|it| &*words[it]);
        for (rows, kind) in [0, 1, 7, 64, 65, 4096, 4500]
            .into_iter()
            .flat_map(|rows| [(rows, Kind::Text), (rows, Kind::Category)])
        {
            let field = |(place, pattern)| {
                let cell = move |row| word(pattern, row).map_or(Cell::Empty, Cell::Text);
                Field::new(format!("c{place}"), kind, cell)
            };
            let fields = patterns.into_iter().enumerate().map(field).collect();
            let mut file = Vec::new();
            let written = Table { rows, fields }.write_parquet(&mut file, &Default::default());
            written.unwrap();

            let reader = SerializedFileReader::new(Bytes::from(file)).unwrap();
            let read: Vec<_> = reader.get_row_iter(None).unwrap().collect();
            assert_eq!(read.len(), rows);
            for (row, cells) in read.into_iter().enumerate() {
                for (pattern, (_, cell)) in patterns.into_iter().zip(cells.unwrap().into_columns())
                {
                    let expected = word(pattern, row).map_or(Read::Null, |it| Read::Str(it.into()));
                    assert_eq!(cell, expected);
                }
            }
        }
    }

    #[test]
    fn a_repeat_takes_whole_bytes_for_its_number() {
        let mut out = Vec::new();
        push_hybrid(&[0x01_02_03; 64], 17, &mut out);
        assert_eq!(out, [0x80, 0x01, 0x03, 0x02, 0x01]);
    }

    #[test]
    fn a_cell_of_another_kind_is_refused() {
        for kind in [Kind::Text, Kind::Category] {
            let fields = vec![Field::new("x", kind, |_| Cell::Integer(1))];
            let written =
                Table { rows: 3, fields }.write_parquet(&mut Vec::new(), &Default::default());
            assert!(written.unwrap_err().to_string().contains("another kind"));
        }
    }
}
