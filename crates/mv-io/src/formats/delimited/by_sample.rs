//! Text with one sample in each row, which has to be transposed.

use std::sync::Mutex;

use crate::formats::Opened;
use crate::formats::Reader;
use crate::parallel::{for_each_piece, lock};
use crate::rules::Selection;
use crate::store::DenseStore;
use crate::table::Context;
use crate::table::layout::{Layout, names_of};
use crate::table::text::{Lexer, NumberParser, RowParser};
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
    let selection = Selection::new(names_of(&names, &layout.values), Vec::new(), &request);
    let values: Vec<usize> = selection
        .positions
        .iter()
        .map(|&position| layout.values[position])
        .collect();
    let mut texts: Vec<usize> = layout
        .id
        .iter()
        .chain(&layout.annotations)
        .copied()
        .collect();
    texts.sort_unstable();
    let parser = RowParser::new(&lexer, names.clone(), &values, &texts, numbers);

    // A band should hold several rows even of a very wide table, and a small file several bands.
    let several_bands = lexer.most_bytes.map_or(usize::MAX, |bytes| {
        (bytes as usize / (4 * rayon::current_num_threads())).max(64 << 10)
    });
    let chunk_bytes = request.piece_bytes(
        (names.len() * 128)
            .clamp(1 << 20, 32 << 20)
            .min(several_bands),
    );
    let mut rows = 0;
    let read_ahead = lexer.read_ahead.clone();
    let chunks = lexer.chunks(chunk_bytes).map(|chunk| {
        let mut chunk = chunk?;
        chunk.records.retain(|record| {
            !header_lines.contains(&record.line)
                && !parser.is_comment(&chunk.text[record.bytes.clone()])
        });
        rows += chunk.records.len();
        Ok((rows - chunk.records.len(), chunk))
    });
    let (store, cells) = (
        DenseStore::new(&selection, &request),
        Mutex::new(Vec::new()),
    );
    for_each_piece(
        &request.cancel,
        chunks,
        |band: &mut Vec<f64>, (first_row, chunk)| {
            read_ahead.make_up_for(chunk.text.len());
            let mut band_cells = Vec::new();
            for (row, record) in chunk.records.iter().enumerate() {
                band.resize(band.len().max((row + 1) * parser.width), 0.0);
                parser.parse(
                    chunk.bytes(record),
                    record.line,
                    &mut band[row * parser.width..],
                    &mut band_cells,
                )?;
            }
            lock(&cells).push((first_row, band_cells));
            store.add(
                first_row,
                &band[..chunk.records.len() * parser.width],
                parser.width,
                0..parser.width,
            )
        },
    )?;

    let mut cells = std::mem::take(&mut *lock(&cells));
    cells.sort_by_key(|band| band.0);
    let mut columns = vec![Vec::with_capacity(rows); texts.len()];
    cells
        .into_iter()
        .flat_map(|band| band.1)
        .zip((0..texts.len()).cycle())
        .for_each(|(cell, column)| columns[column].push(cell));
    let samples = layout.samples(&names, rows, lexer.path(), |column| {
        Ok(std::mem::take(
            &mut columns[texts.partition_point(|&text| text < column)],
        ))
    })?;

    let upcoming = Some(selection.positions.len());
    let abrupt_end = lexer.abrupt_end();
    let reader = Reader::InPlace(Box::new(move |pass| {
        let mut scanned = store.scan(&selection, &request, pass)?;
        scanned.notes.extend(abrupt_end.clone());
        Ok(scanned)
    }));
    Ok(Opened {
        upcoming,
        ..Opened::new("", Axis::Columns, samples, reader)
    })
}
