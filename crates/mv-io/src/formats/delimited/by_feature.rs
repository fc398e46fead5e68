//! Text with one feature in each row, which streams.

use crate::formats::{Opened, Reader};
use crate::rules::{FeatureCounter, is_no_name};
use crate::table::Context;
use crate::table::layout::{Layout, names_of};
use crate::table::text::{Chunk, FEWEST_ROWS, Lexer, NumberParser, RowParser};
use crate::{Annotation, Axis, Block, Error, Feature, Pass, Request, Result, Samples, Scanned};

/// A chunk of text and its numbers stay in a core's own cache while they are scored.
const CHUNK_BYTES: usize = 256 << 10;

/// How a format says that its rows are complete.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Ending {
    Unmarked,
    AfterRows(u64),
    AtLine(&'static str),
}

impl Ending {
    fn is_marked_by(self, row: &[u8]) -> bool {
        let Self::AtLine(marker) = self else {
            return false;
        };
        let unquoted = row.strip_prefix(b"\"").unwrap_or(row);
        unquoted.starts_with(marker.as_bytes())
    }
}

pub(crate) struct FeatureRows {
    lexer: Lexer,
    rules: RowRules,
}

/// What says how each row is read.
struct RowRules {
    parser: RowParser,
    id_column: Option<usize>,
    /// Names the features that `id_column` leaves without a name.
    own_id_column: Option<usize>,
    ending: Ending,
    /// Lines that hold a sample annotation.
    label_lines: Vec<u64>,
    request: Request,
}

/// What the pass in file order has counted.
#[derive(Default)]
struct RowCount {
    rows: u64,
    features: FeatureCounter,
    has_ended: bool,
}

/// A table, whose label may be one of its first rows.
pub(super) fn open(
    mut lexer: Lexer,
    names: Vec<String>,
    mut layout: Layout,
    header_lines: &[u64],
    numbers: NumberParser,
    context: Context<'_>,
) -> Result<Opened<'static>> {
    let mut samples = Samples::new(names_of(&names, &layout.values), Vec::new());
    samples.dropped = std::mem::take(&mut layout.dropped);

    let first_rows = lexer.peek(FEWEST_ROWS, usize::MAX)?;
    let (delimiter, id) = (lexer.splitter(), layout.own_id.or(layout.id).unwrap_or(0));
    let id_of = |row| delimiter.text_at(lexer.bytes(row), id).into_owned();
    let ids: Vec<String> = first_rows.iter().map(id_of).collect();
    let sought: Vec<usize> = context.sought_among(&ids);
    let mut label_lines = Vec::new();
    for (place, row) in first_rows.iter().enumerate() {
        if !sought.contains(&place) && !header_lines.contains(&row.line) {
            continue;
        }

        let as_text = RowParser::new(&lexer, names.clone(), &[], &layout.values, numbers.clone());
        let mut cells = Vec::new();
        as_text.parse(lexer.bytes(row), row.line, &mut [], &mut cells)?;
        samples
            .annotations
            .push(Annotation::new(&ids[place], cells, lexer.path()));
        label_lines.push(row.line);
    }

    let request = context.request;
    let mut rows = FeatureRows::new(lexer, &names, &layout, Ending::Unmarked, numbers, request);
    rows.rules.label_lines = label_lines;
    Ok(rows.into_opened("", samples, layout.annotation_names(&names)))
}

impl FeatureRows {
    pub fn new(
        lexer: Lexer,
        names: &[String],
        layout: &Layout,
        ending: Ending,
        numbers: NumberParser,
        request: &Request,
    ) -> Self {
        let (values, texts) = (&layout.values, &layout.annotations);
        let parser = RowParser::new(&lexer, names.to_vec(), values, texts, numbers);
        let rules = RowRules {
            parser,
            id_column: layout.id,
            own_id_column: layout.own_id,
            ending,
            label_lines: Vec::new(),
            request: request.clone(),
        };
        Self { lexer, rules }
    }

    pub fn into_opened(
        self,
        format: &str,
        samples: Samples,
        feature_annotations: Vec<String>,
    ) -> Opened<'static> {
        let reader = Reader::Streamed(Box::new(|pass| self.scan(pass)));
        Opened {
            feature_annotations,
            follows_feature_id: true,
            ..Opened::new(format, Axis::Rows, samples, reader)
        }
    }

    fn scan(self, pass: Pass<'_>) -> Result<Scanned> {
        let Self { mut lexer, rules } = self;
        let parser = &rules.parser;
        let mut count = RowCount::default();
        // Indices depend on all earlier rows, so the ids are read in order; the numbers are left to
        // the threads.
        let admit = |row: &[u8], line| rules.feature_in(row, line, &mut count);
        let parse = |values: &mut Vec<f64>, chunk: &Chunk, mut features: Vec<Feature>| {
            values.clear();
            for (record, feature) in chunk.records.iter().zip(&mut features) {
                // Growing row by row reserves nothing for rows that turn out to be too short.
                let start = values.len();
                values.resize(start + parser.width, 0.0);
                let (row, texts) = (chunk.bytes(record), &mut feature.annotations);
                parser.parse(row, record.line, &mut values[start..], texts)?;
            }
            pass.hand_over(Block::dense(features, values))
        };
        let bytes = rules.request.piece_bytes(CHUNK_BYTES);
        lexer.for_each_chunk(bytes, pass.cancel(), admit, parse)?;
        count.check_complete(&lexer, rules.ending)?;
        Ok(count.features.scanned())
    }
}

impl RowRules {
    /// The feature that a row holds, if it is one that is read.
    fn feature_in(&self, row: &[u8], line: u64, count: &mut RowCount) -> Option<Feature> {
        count.has_ended |= self.ending.is_marked_by(row);
        if count.has_ended || self.parser.is_comment(row) || self.label_lines.contains(&line) {
            return None;
        }
        count.rows += 1;
        let mut name = match self.id_column {
            Some(column) => self.parser.delimiter.text_at(row, column),
            None => count.rows.to_string().into(),
        };
        if let Some(column) = self.own_id_column.filter(|_| is_no_name(&name)) {
            name = self.parser.delimiter.text_at(row, column);
        }
        let index = count.features.admit(&name, &self.request)?;
        let is_ours = self.request.shard.takes_turn(index);
        is_ours.then(|| Feature {
            index,
            name: name.into(),
            annotations: Vec::new(),
        })
    }
}

impl RowCount {
    fn check_complete(&self, lexer: &Lexer, ending: Ending) -> Result<()> {
        match ending {
            Ending::AfterRows(declared) if declared != self.rows => {
                let problem = format!(
                    "the header declares {declared} rows, but the file holds {}",
                    self.rows
                );
                let remedy =
                    "Check that the file is not truncated; if it was edited, correct line 2.";
                Err(Error::invalid(lexer.path(), problem, remedy))
            }
            Ending::AtLine(marker) if !self.has_ended => Err(Error::damaged(
                lexer.path(),
                format!("its closing line {marker} is missing"),
            )),
            _ => Ok(()),
        }
    }
}
