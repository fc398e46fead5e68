//! Matrix Market, alone or as Cell Ranger's folder.

mod banner;
mod companions;
mod entries;

use std::borrow::Cow;
use std::path::Path;

use self::banner::Banner;
use self::companions::Names;
pub(crate) use self::companions::find_in_folder;
use self::entries::EntryParser;
use crate::formats::{Opened, Reader};
use crate::limits::check_shape;
use crate::rules::{Selection, feature_names, numbered};
use crate::table::Context;
use crate::table::text::{Lexer, NumberParser};
use crate::{Axis, Decimal, Error, Note, Result, Samples};

/// Without files of names, a matrix may have this many more rows and columns than entries.
const MOST_EMPTY_LINES: usize = 2_000_000;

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
    let rows = Names::beside(matrix, &["rows"])?;
    let columns = Names::beside(matrix, &["cols"])?;
    let found = |names: &Option<Names>| {
        let ids = names.as_ref()?.columns.first()?;
        Some(context.sheet_with_ids()?.pair(ids, true).1.found())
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

/// Where the names of one axis come from, for a note.
fn origin_of(names: &Option<Names>) -> Cow<'_, str> {
    let file = names.as_ref().and_then(|names| names.path.file_name());
    file.map_or("their numbers".into(), |name| name.to_string_lossy())
}

/// The ids and annotations of `count` features or samples: `names`, or else their numbers.
fn columns_of(
    names: Option<Names>,
    count: usize,
    what: &str,
    most_unnamed: usize,
    matrix: &Path,
) -> Result<Vec<Vec<String>>> {
    match names {
        Some(names) => names.into_columns(count, what),
        None if count <= most_unnamed => Ok(vec![numbered(count)]),
        None => Err(Error::invalid(
            matrix,
            format!("the header declares {count} {what}, more than the file can hold"),
            "Put features.tsv and barcodes.tsv beside it.",
        )),
    }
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
    let likely_axis = if is_turned { Axis::Columns } else { Axis::Rows };
    let features_in = request.features_in.unwrap_or(likely_axis);
    let (features, samples) = match features_in {
        Axis::Rows => (banner.rows, banner.columns),
        Axis::Columns => (banner.columns, banner.rows),
    };
    check_shape(&path, samples as u64, features as u64)?;

    let lists = genes.iter().chain(&barcodes);
    let companions: Vec<_> = lists.map(|names| names.path.clone()).collect();
    let format = match companions.len() {
        2 => "10x Matrix Market",
        _ => "Matrix Market",
    };
    let mut notes = vec![Note::Info(format!(
        "features are named by {}, and samples by {}",
        origin_of(&genes),
        origin_of(&barcodes)
    ))];
    if banner.rows == banner.columns && request.features_in.is_none() && !has_cells_in_rows {
        let doubt = "the matrix is square, and its rows are taken for the features; \
             `features_in` says which they are";
        notes.push(Note::Warning(doubt.into()));
    }
    // Only the size of a plain file vouches for the number of entries.
    let most_unnamed = MOST_EMPTY_LINES + lexer.most_bytes.map_or(0, |_| banner.entries);
    let ids = columns_of(barcodes, samples, "samples", most_unnamed, &path)?.swap_remove(0);
    let samples = Samples::new(ids, Vec::new());
    let mut annotations = columns_of(genes, features, "features", most_unnamed, &path)?;
    let headings = ["gene_name", "feature_type"].map(String::from);
    let mut feature_annotations: Vec<_> =
        headings.into_iter().take(annotations.len() - 1).collect();
    let ids = feature_names(
        annotations.remove(0),
        &mut feature_annotations,
        &mut annotations,
        &request,
    )?;
    let selection = Selection::new(ids, annotations, &request);
    let upcoming = Some(selection.positions.len());
    let entries = EntryParser {
        banner,
        features_in,
        numbers: NumberParser::new(Decimal::Point, &request.missing, None),
        path,
    };
    let reader = Reader::Transposed(Box::new(move |cancel| {
        let store = entries.load(&mut lexer, &selection, &request, cancel)?;
        Ok(Box::new(move |pass| {
            store.scan::<f64>(&selection, &request, pass)
        }))
    }));
    Ok(Opened {
        feature_annotations,
        follows_feature_id: true,
        upcoming,
        companions,
        notes,
        ..Opened::new(format, features_in, samples, reader)
    })
}
