//! Matrix Market, alone or as Cell Ranger's folder.

mod companions;

use std::path::Path;

use companions::Names;
pub(crate) use companions::find_in_folder;

use crate::Cancel;
use crate::formats::Opened;
use crate::formats::Reader;
use crate::formats::delimited::by_feature::abrupt_end;
use crate::limits::{MOST_FEATURES, check_shape};
use crate::parallel::for_each_piece;
use crate::rules::{Selection, numbered};
use crate::store::SparseStore;
use crate::table::Context;
use crate::table::text::{Chunk, Lexer, NumberParser, text_of};
use crate::{Axis, Decimal, Error, Note, Request, Result, Samples};

/// Without files of names, a matrix may have this many more rows and columns than entries.
const MOST_EMPTY_LINES: usize = 2_000_000;

#[derive(Debug, Clone, Copy)]
struct Banner {
    /// Every value is listed, column after column.
    is_array: bool,
    /// Entries have no value and stand for 1.
    is_pattern: bool,
    is_symmetric: bool,
    rows: usize,
    columns: usize,
    entries: usize,
}

impl Banner {
    fn read(lexer: &mut Lexer) -> Result<Self> {
        let (line, words) = lexer.next_texts()?.unwrap_or_default();
        let words: Vec<String> = words.iter().map(|word| word.to_lowercase()).collect();
        let (is_array, is_pattern, is_symmetric) =
            match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                [
                    _,
                    "matrix",
                    "array",
                    "real" | "integer" | "unsigned-integer" | "double",
                    "general",
                ] => (true, false, false),
                [
                    _,
                    "matrix",
                    "coordinate",
                    field @ ("real" | "integer" | "unsigned-integer" | "double" | "pattern"),
                    symmetry @ ("general" | "symmetric"),
                ] => (false, field == "pattern", symmetry == "symmetric"),
                _ => {
                    return Err(lexer.error(
                        line,
                        "this kind of Matrix Market file cannot be read",
                        "Write it as a general real or integer matrix.",
                    ));
                }
            };
        let (line, sizes) = loop {
            match lexer.next_texts()? {
                Some((_, words)) if words[0].starts_with('%') => {}
                Some(sizes) => break sizes,
                None => {
                    return Err(Error::damaged(
                        lexer.path(),
                        "it ends before the line of sizes",
                    ));
                }
            }
        };
        let (rows, columns, entries) = match (
            is_array,
            sizes
                .iter()
                .map(|size| size.parse().ok())
                .collect::<Option<Vec<usize>>>()
                .as_deref(),
        ) {
            (true, Some(&[rows, columns])) => (rows, columns, rows.saturating_mul(columns)),
            (false, Some(&[rows, columns, entries])) if !is_symmetric || rows == columns => {
                (rows, columns, entries)
            }
            _ => {
                return Err(lexer.error(
                    line,
                    "this line must give the numbers of rows, columns and entries",
                    "Correct it.",
                ));
            }
        };
        if lexer
            .most_bytes
            .is_some_and(|bytes| entries as u64 > bytes / 2)
            || rows.max(columns) as u64 > MOST_FEATURES
        {
            let problem = format!(
                "the header declares {rows} by {columns} with {entries} entries, more \
                 than the file can hold"
            );
            return Err(lexer.error(line, problem, "Check that the file is not truncated."));
        }
        Ok(Self {
            is_array,
            is_pattern,
            is_symmetric,
            rows,
            columns,
            entries,
        })
    }
}

pub(super) fn starts_with(first_line: &str) -> bool {
    const BANNER: &str = "%%MatrixMarket";
    first_line
        .get(..BANNER.len())
        .is_some_and(|start| start.eq_ignore_ascii_case(BANNER))
}

/// The names of the features and of the samples, and whether they say that the samples are in rows.
fn names_beside(
    matrix: &Path,
    context: Context<'_>,
) -> Result<(Option<Names>, Option<Names>, bool)> {
    let genes = Names::beside(matrix, &["features", "genes", "gene_names", "all_genes"])?;
    let barcodes = Names::beside(
        matrix,
        &[
            "barcodes",
            "cells",
            "samples",
            "cell_barcodes",
            "cell_metadata",
        ],
    )?;
    // Expression Atlas and alevin both name their lists after the axes, and disagree on which has
    // the cells.
    let (rows, columns) = (
        Names::beside(matrix, &["rows"])?,
        Names::beside(matrix, &["cols"])?,
    );
    let found = |names: &Option<Names>| {
        Some(
            context
                .sheet_with_ids()?
                .pair(names.as_ref()?.columns.first()?, true)
                .1
                .found(),
        )
    };
    let is_alevin = matrix
        .file_name()
        .is_some_and(|name| name.to_string_lossy().starts_with("quants_mat"));
    let has_cells_in_rows = rows.is_some()
        && match context.request.features_in {
            Some(axis) => axis == Axis::Columns,
            None => is_alevin || found(&rows).unwrap_or(0) > found(&columns).unwrap_or(0),
        };
    let (features, samples) = if has_cells_in_rows {
        (columns, rows)
    } else {
        (rows, columns)
    };
    Ok((genes.or(features), barcodes.or(samples), has_cells_in_rows))
}

pub(super) fn open(mut lexer: Lexer, context: Context<'_>) -> Result<Opened<'static>> {
    let (request, path) = (context.request.clone(), lexer.path().to_owned());
    let banner = Banner::read(&mut lexer)?;
    let (genes, barcodes, has_cells_in_rows) = names_beside(&path, context)?;
    // kallisto and scanpy write cells in rows.
    let counts =
        |names: &Option<Names>, count: usize| names.as_ref().map(|names| names.len() == count);
    let is_turned = has_cells_in_rows
        || banner.rows != banner.columns
            && counts(&barcodes, banner.rows).or(counts(&genes, banner.columns)) == Some(true);
    let features_in =
        request
            .features_in
            .unwrap_or(if is_turned { Axis::Columns } else { Axis::Rows });
    let (features, samples) = if features_in == Axis::Rows {
        (banner.rows, banner.columns)
    } else {
        (banner.columns, banner.rows)
    };
    check_shape(&path, samples as u64, features as u64)?;

    let format = if barcodes.is_some() && genes.is_some() {
        "10x Matrix Market"
    } else {
        "Matrix Market"
    };
    let companions = genes
        .iter()
        .chain(&barcodes)
        .map(|names| names.path.clone())
        .collect();
    let named = |names: &Option<Names>| {
        names
            .as_ref()
            .and_then(|names| names.path.file_name())
            .map_or("their numbers".into(), |name| {
                name.to_string_lossy().into_owned()
            })
    };
    let mut notes = vec![Note::Info(format!(
        "features are named by {}, and samples by {}",
        named(&genes),
        named(&barcodes)
    ))];
    if banner.rows == banner.columns && request.features_in.is_none() && !has_cells_in_rows {
        notes.push(Note::Warning(
            "the matrix is square, and its rows are taken for the features; \
             `features_in` says which they are"
                .into(),
        ));
    }
    // Only the size of a plain file vouches for the number of entries.
    let vouched = if lexer.most_bytes.is_some() {
        banner.entries
    } else {
        0
    };
    let columns_of = |names: Option<Names>, count: usize, what: &str| match names {
        Some(names) => names.into_columns(count, what),
        None if count <= MOST_EMPTY_LINES + vouched => Ok(vec![numbered(count)]),
        None => Err(Error::invalid(
            &path,
            format!("the header declares {count} {what}, more than the file can hold"),
            "Put features.tsv and barcodes.tsv beside it.",
        )),
    };
    let samples = Samples::new(
        columns_of(barcodes, samples, "samples")?.swap_remove(0),
        Vec::new(),
    );
    let mut annotations = columns_of(genes, features, "features")?;
    let feature_annotations = ["gene_name", "feature_type"]
        .iter()
        .take(annotations.len() - 1)
        .map(|&name| name.into())
        .collect();
    let selection = Selection::new(annotations.remove(0), annotations, &request);
    let upcoming = Some(selection.positions.len());
    let entries = Entries {
        banner,
        features_in,
        numbers: NumberParser::new(Decimal::Point, &request.missing, None),
        path,
    };
    let reader = Reader::Transposed(Box::new(move |cancel| {
        let store = entries.load(&mut lexer, &selection, &request, cancel)?;
        let abrupt_end = abrupt_end(&lexer);
        Ok(Box::new(move |pass| {
            let mut scanned = store.scan::<f64>(&selection, &request, pass)?;
            scanned.notes.extend(abrupt_end.clone());
            Ok(scanned)
        }))
    }));
    Ok(Opened {
        feature_annotations,
        upcoming,
        companions,
        notes,
        ..Opened::new(format, features_in, samples, reader)
    })
}

struct Entries {
    banner: Banner,
    features_in: Axis,
    numbers: NumberParser,
    path: std::path::PathBuf,
}

/// Rows, columns and values.
type Triplets = (Vec<u32>, Vec<u32>, Vec<f64>);

impl Entries {
    fn load(
        &self,
        lexer: &mut Lexer,
        selection: &Selection,
        request: &Request,
        cancel: &Cancel,
    ) -> Result<SparseStore> {
        let store = SparseStore::new(selection, request);
        let mut entries = 0;
        let chunks = lexer.chunks(4 * store.band_entries(request)).map(|chunk| {
            let mut chunk = chunk?;
            chunk
                .records
                .retain(|record| chunk.text[record.bytes.start] != b'%');
            entries += chunk.records.len();
            Ok((entries - chunk.records.len(), chunk))
        });
        for_each_piece(
            cancel,
            chunks,
            Triplets::default,
            |triplets, (first, chunk)| {
                self.parse(first, &chunk, triplets)?;
                let (rows, columns, values) = triplets;
                if self.features_in == Axis::Rows {
                    store.add(first, rows, columns, values)
                } else {
                    store.add(first, columns, rows, values)
                }
            },
        )?;
        if entries != self.banner.entries {
            let problem = format!(
                "the header declares {} entries, but the file holds {entries}",
                self.banner.entries
            );
            return Err(Error::invalid(
                &self.path,
                problem,
                "Check that the file is not truncated.",
            ));
        }
        Ok(store)
    }

    fn parse(
        &self,
        first: usize,
        chunk: &Chunk,
        (rows, columns, values): &mut Triplets,
    ) -> Result<()> {
        rows.clear();
        columns.clear();
        values.clear();
        for (number, record) in (first..).zip(&chunk.records) {
            let line = chunk.bytes(record);
            let (row, column, value) = self.entry(number, line).ok_or_else(|| {
                let problem = format!(
                    "{} is not an entry of a matrix of {} by {}",
                    crate::notes::quoted(&text_of(line)),
                    self.banner.rows,
                    self.banner.columns
                );
                Error::invalid(
                    &self.path,
                    problem,
                    "Check that the file is not truncated; rows and columns count from 1.",
                )
                .at(format!("line {}", record.line))
            })?;
            let mirror = (self.banner.is_symmetric && row != column).then_some((column, row));
            for (row, column) in [(row, column)]
                .into_iter()
                .chain(mirror)
                .filter(|_| value != 0.0)
            {
                rows.push(row as u32);
                columns.push(column as u32);
                values.push(value);
            }
        }
        Ok(())
    }

    fn entry(&self, number: usize, line: &[u8]) -> Option<(usize, usize, f64)> {
        let mut words = line
            .split(u8::is_ascii_whitespace)
            .filter(|word| !word.is_empty());
        let mut index = || {
            let digits = words.next().filter(|word| word.len() <= 10)?;
            digits
                .iter()
                .try_fold(0, |index, &digit| {
                    Some(10 * index + char::from(digit).to_digit(10)? as usize)
                })?
                .checked_sub(1)
        };
        let (row, column) = if self.banner.is_array {
            (
                number.checked_rem(self.banner.rows)?,
                number / self.banner.rows,
            )
        } else {
            (index()?, index()?)
        };
        let value = if self.banner.is_pattern {
            1.0
        } else {
            self.numbers.value(words.next()?)?
        };
        (row < self.banner.rows && column < self.banner.columns && words.next().is_none())
            .then_some((row, column, value))
    }
}
