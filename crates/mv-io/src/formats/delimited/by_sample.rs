//! Text with one sample in each row, which has to be transposed.

use crate::formats::Opened;
use crate::store::DenseStore;
use crate::table::Context;
use crate::table::layout::Layout;
use crate::table::text::{Chunk, Lexer, NumberParser, RowParser};
use crate::{Axis, Result};

pub(super) fn open(
    mut lexer: Lexer,
    names: Vec<String>,
    layout: &Layout,
    header_lines: &[u64],
    numbers: NumberParser,
    context: Context<'_>,
) -> Result<Opened<'static>> {
    let request = context.request.clone();
    let (selection, feature_annotations) = layout.features(&names, &request);
    let column_of = |&position: &usize| layout.values[position];
    let values: Vec<usize> = selection.positions.iter().map(column_of).collect();
    let mut texts = layout.annotations.clone();
    texts.extend(layout.id);
    texts.sort_unstable();
    let parser = RowParser::new(&lexer, names.clone(), &values, &texts, numbers);

    // A band should hold several rows even of a very wide table, and a small file several bands.
    let several_bands = lexer.most_bytes.map_or(usize::MAX, |bytes| {
        (bytes as usize / (4 * rayon::current_num_threads())).max(64 << 10)
    });
    let several_rows = (names.len() * 128).clamp(1 << 20, 32 << 20);
    let chunk_bytes = request.piece_bytes(several_rows.min(several_bands));
    let store = DenseStore::new(&selection, &request);
    let mut rows = 0;
    let admit = |row: &[u8], line| {
        (!header_lines.contains(&line) && !parser.is_comment(row)).then(|| rows += 1)
    };
    let width = parser.width;
    let parse = |band: &mut Vec<f64>, chunk: &Chunk, _| {
        let mut cells = Vec::new();
        for (row, record) in chunk.records.iter().enumerate() {
            band.resize(band.len().max((row + 1) * width), 0.0);
            let values = &mut band[row * width..];
            parser.parse(chunk.bytes(record), record.line, values, &mut cells)?;
        }
        let values = &band[..chunk.records.len() * width];
        store.add(chunk.first, values, width, 0..width)?;
        Ok(cells)
    };
    let cells = lexer.for_each_chunk(chunk_bytes, &request.cancel, admit, parse)?;

    let mut columns = vec![Vec::with_capacity(rows); texts.len()];
    for (cell, column) in cells.into_iter().flatten().zip((0..texts.len()).cycle()) {
        columns[column].push(cell);
    }
    let take_cells = |column: usize| {
        let place = texts.partition_point(|&text| text < column);
        Ok(std::mem::take(&mut columns[place]))
    };
    let samples = layout.samples(&names, rows, lexer.path(), |_| None, take_cells)?;
    Ok(Opened {
        feature_annotations,
        ..Opened::stored("", Axis::Columns, samples, store, selection, request)
    })
}
