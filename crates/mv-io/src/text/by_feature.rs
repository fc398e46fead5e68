//! Text with one feature in each row, which streams.

use super::lexer::{Chunk, Lexer};
use super::numbers::Numbers;
use super::rows::RowParser;
use crate::block::{Data, Visit};
use crate::layout::{Layout, is_summary_row, names_of};
use crate::matrix::{Context, Opened};
use crate::notes::listed;
use crate::parallel::for_each_piece;
use crate::samples::find_name;
use crate::{Annotation, Axis, Block, Error, Feature, Note, Request, Result, Samples, Scanned};

/// How a format says that its rows are complete.
#[derive(Debug, Clone, Copy)]
pub(super) enum Ending {
    Unmarked,
    AfterRows(u64),
    AtLine(&'static str),
}

pub(super) struct FeatureRows {
    lexer: Lexer,
    parser: RowParser,
    id: Option<usize>,
    ending: Ending,
    /// Lines that hold a sample annotation.
    label_lines: Vec<u64>,
    request: Request,
}

/// A table, whose label may be one of its first rows.
pub(super) fn open_table(
    mut lexer: Lexer,
    names: Vec<String>,
    mut layout: Layout,
    numbers: Numbers,
    context: Context<'_>,
) -> Result<Opened> {
    let mut samples = Samples::new(names_of(&names, &layout.values), Vec::new());
    samples.dropped = std::mem::take(&mut layout.dropped);
    let (mut label_lines, rows) = (Vec::new(), lexer.peek(super::glimpse::FEWEST_ROWS, usize::MAX)?);
    let delimiter = lexer.delimiter.unwrap_or(super::Delimiter::Blanks);
    let ids: Vec<String> = rows
        .iter()
        .map(|row| delimiter.split(lexer.bytes(row)).nth(layout.id.unwrap_or(0)).unwrap_or_default().text().into())
        .collect();
    for row in context.sought_in_matrix().iter().filter_map(|name| find_name(&ids, name)) {
        let mut cells = Vec::new();
        RowParser::new(&lexer, names.clone(), &[], &layout.values, numbers.clone()).parse(
            lexer.bytes(&rows[row]),
            rows[row].line,
            &mut [],
            &mut cells,
        )?;
        samples.annotations.push(Annotation::new(&ids[row], cells, lexer.path()));
        label_lines.push(rows[row].line);
    }
    let rows = FeatureRows {
        label_lines,
        ..FeatureRows::new(lexer, &names, &layout, Ending::Unmarked, numbers, context.request)
    };
    Ok(rows.into_opened("", samples, names_of(&names, &layout.annotations)))
}

/// What the pass in file order has counted.
#[derive(Default)]
struct Progress {
    rows: u64,
    selected: u64,
    has_ended: bool,
    summary_rows: Vec<String>,
}

impl FeatureRows {
    pub fn new(
        lexer: Lexer,
        names: &[String],
        layout: &Layout,
        ending: Ending,
        numbers: Numbers,
        request: &Request,
    ) -> Self {
        let parser = RowParser::new(&lexer, names.to_vec(), &layout.values, &layout.annotations, numbers);
        Self { lexer, parser, id: layout.id, ending, label_lines: Vec::new(), request: request.clone() }
    }

    pub fn into_opened(self, format: &str, samples: Samples, feature_annotations: Vec<String>) -> Opened {
        Opened { feature_annotations, ..Opened::new(format, Axis::Rows, samples, Box::new(|visit| self.scan(visit))) }
    }

    fn scan(self, visit: Visit<'_>) -> Result<Scanned> {
        let Self { mut lexer, parser, id, ending, label_lines, request } = self;
        let mut progress = Progress::default();
        // Indices depend on all earlier rows, so the ids are read here, in order; the numbers are left to the threads.
        let mut number_rows = |mut chunk: Chunk| {
            let mut features = Vec::with_capacity(chunk.records.len());
            chunk.records.retain(|record| {
                let row = &chunk.text[record.bytes.clone()];
                progress.has_ended |= matches!(ending, Ending::AtLine(marker) if row.strip_prefix(b"\"").unwrap_or(row).starts_with(marker.as_bytes()));
                if progress.has_ended || parser.is_comment(row) || label_lines.contains(&record.line) {
                    return false;
                }
                progress.rows += 1;
                let name = id.map_or_else(|| progress.rows.to_string().into(), |id| parser.delimiter.split(row).nth(id).unwrap_or_default().text());
                if matches!(ending, Ending::Unmarked) && is_summary_row(&name) {
                    progress.summary_rows.push(name.into());
                    return false;
                }
                let is_selected = request.selects(&name);
                progress.selected += u64::from(is_selected);
                let is_read = is_selected && request.shard.takes_turn(progress.selected);
                features.extend(is_read.then(|| Feature { index: progress.selected, name: name.into(), annotations: Vec::new() }));
                is_read
            });
            (chunk, features)
        };
        let chunks = lexer.chunks(request.piece_bytes(256 << 10)).map(|chunk| chunk.map(&mut number_rows));
        for_each_piece(chunks, Vec::new, |values: &mut Vec<f64>, (chunk, mut features)| {
            values.clear();
            for (record, feature) in chunk.records.iter().zip(&mut features) {
                // Growing row by row reserves nothing for rows that turn out to be too short.
                let from = values.len();
                values.resize(from + parser.width, 0.0);
                parser.parse(chunk.bytes(record), record.line, &mut values[from..], &mut feature.annotations)?;
            }
            visit(Block { features, data: Data::F64(values) });
            Ok(())
        })?;
        progress.finish(&lexer, ending)
    }
}

impl Progress {
    fn finish(self, lexer: &Lexer, ending: Ending) -> Result<Scanned> {
        let mut scanned = Scanned::of(self.selected);
        match ending {
            Ending::AfterRows(rows) if rows != self.rows => {
                let problem = format!("the header declares {rows} rows, but the file holds {}", self.rows);
                return Err(Error::invalid(
                    lexer.path(),
                    problem,
                    "Check that the file is not truncated; if it was edited, correct line 2.",
                ));
            }
            Ending::AtLine(marker) if !self.has_ended => {
                return Err(Error::damaged(lexer.path(), format!("its closing line {marker} is missing")));
            }
            Ending::Unmarked => scanned.notes.extend(abrupt_end(lexer)),
            _ => {}
        }
        if !self.summary_rows.is_empty() {
            scanned.notes.push(Note::Info(format!(
                "summary rows are not features and were left out: {}",
                listed(&self.summary_rows)
            )));
        }
        Ok(scanned)
    }
}

/// A file cut off inside its last number still has all its fields; this is the only sign.
pub(super) fn abrupt_end(lexer: &Lexer) -> Option<Note> {
    lexer.ends_abruptly.then(|| {
        Note::Info(
            "the last line has no line end; if the file was truncated there, its last value is incomplete".into(),
        )
    })
}
