//! Formats that store one column after another: Parquet and Arrow IPC.

mod arrow;
mod arrow_arrays;
mod in_memory;
mod pandas;
mod parquet;
mod parts;
mod scalars;
mod scan;

use std::path::PathBuf;

pub(super) use self::arrow::ArrowTable;
pub use self::arrow_arrays::decimals_as_floats;
pub(super) use self::in_memory::BorrowedTable;
pub use self::in_memory::{MemoryTable, Stretch};
pub(crate) use self::parquet::ParquetFile;
pub(super) use self::parts::Parts;
use crate::formats::Opened;
use crate::formats::Reader;
use crate::input::{Input, Signature};
use crate::limits::check_shape;
use crate::notes::{listed, quoted};
use crate::rules::{Selection, numbered, or_own_ids};
use crate::samples::{TextColumn, TextTable, find_name};
use crate::source::{Float, Precision};
use crate::table::Content;
use crate::table::Context;
use crate::table::layout::{Layout, Preview, names_of};
use crate::table::text::{NumberParser, is_grouped_number};
use crate::{Axis, Decimal, Error, Note, Request, Result, Samples};

const PREVIEW_ROWS: usize = 1_000;

type TakeText<'a> = &'a mut dyn FnMut(String) -> Result<()>;

/// A table whose columns can be read one by one, from several threads.
pub(crate) trait ColumnarTable: Send + Sync {
    fn names(&self) -> &[String];
    fn content(&self, column: usize) -> Content;
    /// Whether the column holds dates or times. They are no values, but can be read as text.
    fn is_temporal(&self, _column: usize) -> bool {
        false
    }
    /// As [`Annotation::levels`](crate::Annotation::levels). A file's own order is not taken.
    fn levels(&self, column: usize) -> Option<Vec<String>>;
    fn rows(&self) -> usize;
    /// The value that the writer stored under `key`.
    fn key_value(&self, _key: &str) -> Option<&str> {
        None
    }
    fn index(&self) -> pandas::Index {
        pandas::Index::read(self.key_value("pandas"), self.names())
    }
    /// The first `rows` cells as text; a null is empty.
    fn texts(&self, column: usize, rows: usize) -> Result<Vec<String>>;
    /// All of them, without holding them together if the table can avoid that.
    fn for_each_text(&self, column: usize, take: TakeText<'_>) -> Result<()> {
        self.texts(column, self.rows())?
            .into_iter()
            .try_for_each(take)
    }
    /// Whether the column's type fits `f32` without loss.
    fn is_narrow(&self, column: usize) -> bool;
    /// How the column stores its values, if they are floats.
    fn precision(&self, column: usize) -> Precision;
    /// What an open cursor on the column holds in memory.
    fn cursor_bytes(&self, _column: usize) -> u64 {
        0
    }
    /// Reads a column of numbers from `row` on.
    fn cursor<T: Float>(
        &self,
        column: usize,
        row: usize,
    ) -> impl FnMut(&mut [T]) -> Result<()> + Send;
    /// Reads any of `columns` whole, if it holds numbers. A file may fetch their bytes together.
    fn reader_of<T: Float>(&self, _columns: &[usize]) -> impl Fn(usize, &mut [T]) -> Result<()> {
        move |column, out| self.cursor(column, 0)(out)
    }
}

/// `error`, placed in the column called `name`.
fn in_column(name: &str, error: Error) -> Error {
    error.at(format!("column {}", quoted(name)))
}

pub(crate) fn open(input: Input, context: Context<'_>) -> Result<Opened<'static>> {
    if input.signature == Signature::Parquet {
        let file = ParquetFile::open(input.into_seekable()?)?;
        return open_columns(file, "Parquet", context);
    }
    let table = ArrowTable::read(input, context.request)?;
    open_columns(table, "Arrow IPC", context)
}

pub(crate) fn open_parts(files: Vec<PathBuf>, context: Context<'_>) -> Result<Opened<'static>> {
    let table = Parts::open(&context.request.path, &files)?;
    let opened = open_columns(table, &format!("Parquet in {} parts", files.len()), context)?;
    Ok(Opened {
        companions: files,
        ..opened
    })
}

pub(crate) fn open_in_memory<'a>(
    table: &'a dyn MemoryTable,
    context: Context<'_>,
) -> Result<Opened<'a>> {
    let table = BorrowedTable::new(table, context.request.path.clone())?;
    open_columns(table, "table in memory", context)
}

/// Reads each column for whose name `wanted` gives something to read it into, as text.
pub(super) fn cells<C: TextColumn>(
    table: &impl ColumnarTable,
    wanted: &dyn Fn(&str) -> Option<C>,
) -> Result<TextTable<C>> {
    let has_text =
        |&column: &usize| table.content(column) != Content::Nothing || table.is_temporal(column);
    let (read, mut columns): (Vec<usize>, Vec<C>) = (0..table.names().len())
        .filter(has_text)
        .filter_map(|column| Some((column, wanted(&table.names()[column])?)))
        .unzip();
    let mut names = names_of(table.names(), &read);
    for (&column, cells) in read.iter().zip(&mut columns) {
        table.for_each_text(column, &mut |text| cells.add(text))?;
    }
    if let Some((name, ids)) = table.index().named_range(table.rows())
        && let Some(mut cells) = wanted(&name)
    {
        ids.into_iter().try_for_each(|id| cells.add(id))?;
        names.insert(0, name);
        columns.insert(0, cells);
    }
    let declared = |&column: &usize| Some((table.names()[column].clone(), table.levels(column)?));
    Ok(TextTable {
        categorical: read.iter().filter_map(declared).collect(),
        all_names: table.names().to_vec(),
        ..TextTable::new(names, columns)
    })
}

/// One word among numbers makes pandas store a whole column as text. Such a column is read as
/// numbers, so that the word is an error and the feature is not lost. Whole numbers alone are ids
/// or codes.
fn content_by_cells(
    table: &impl ColumnarTable,
    column: usize,
    numbers: &NumberParser,
) -> Result<Content> {
    if table.content(column) != Content::Text || column == 0 || table.levels(column).is_some() {
        return Ok(table.content(column));
    }
    let cells = table.texts(column, table.rows().min(PREVIEW_ROWS))?;
    if 2 * cells
        .iter()
        .filter(|cell| is_grouped_number(cell.as_bytes()))
        .count()
        > cells.len()
    {
        return Ok(Content::Numbers);
    }
    let values: Vec<Option<f64>> = cells
        .iter()
        .map(|cell| numbers.number(cell.as_bytes()))
        .filter(|value| !value.is_some_and(f64::is_nan))
        .collect();
    let is_measured = values
        .iter()
        .any(|value| value.is_none_or(|value| value.fract() != 0.0));
    Ok(
        if is_measured && 2 * values.iter().flatten().count() > values.len() {
            Content::Numbers
        } else {
            Content::Text
        },
    )
}

/// What each column is, with a note on those of types that hold neither values nor text.
fn layout_of(
    table: &impl ColumnarTable,
    index: &pandas::Index,
    context: Context<'_>,
) -> Result<Layout> {
    let (names, rows) = (table.names(), table.rows().min(PREVIEW_ROWS));
    let numbers = context.numbers(Decimal::Point);
    let is_wanted = |name| find_name(&context.request.annotations, name).is_some();
    let content = |column: usize| match table.is_temporal(column) && is_wanted(&names[column]) {
        true => Ok(Content::Text),
        false => content_by_cells(table, column, &numbers),
    };
    let contents = (0..names.len()).map(content).collect::<Result<Vec<_>>>()?;
    let preview = Preview {
        names,
        contents: &contents,
        index: index.column,
        levels: &index.levels,
        range_ids: &index.ids(rows).unwrap_or_default(),
        names_above: &[],
        not_samples: &[],
        is_whole: rows == table.rows(),
        first_cells: &|column| table.texts(column, rows),
    };
    let mut layout = Layout::new(&preview, context)?;
    let is_unusable = |&column: &usize| contents[column] == Content::Nothing;
    let unusable: Vec<usize> = (0..names.len()).filter(is_unusable).collect();
    layout.left_out += unusable.len();
    if !unusable.is_empty() {
        layout.notes.push(Note::Info(format!(
            "columns of dates, lists or other types are left out: {}",
            listed(names_of(names, &unusable))
        )));
    }
    if layout.samples_in_rows && !context.request.categorical {
        layout
            .notes
            .extend(about_codes(table, &layout.values, context.request));
    }
    Ok(layout)
}

/// Warns of categorical columns among the `features`, unless most are so, as genotypes may be.
fn about_codes(table: &impl ColumnarTable, features: &[usize], request: &Request) -> Option<Note> {
    let coded = features
        .iter()
        .filter(|&&column| table.levels(column).is_some());
    let names = coded.map(|&column| &table.names()[column]);
    let names: Vec<&String> = names.filter(|name| request.selects(name)).collect();
    (!names.is_empty() && 2 * names.len() <= features.len()).then(|| {
        Note::Warning(format!(
            "read as features, although their type is categorical (`exclude` leaves them out): {}",
            listed(names)
        ))
    })
}

fn open_columns<'a>(
    table: impl ColumnarTable + 'a,
    container: &str,
    context: Context<'_>,
) -> Result<Opened<'a>> {
    let (request, names, rows) = (context.request.clone(), table.names(), table.rows());
    check_shape(&request.path, 0, rows as u64)?;
    if rows == 0 || names.is_empty() {
        let remedy = "Check the step that wrote it.";
        return Err(Error::invalid(&request.path, "the table is empty", remedy));
    }
    let index = table.index();
    let mut layout = layout_of(&table, &index, context)?;

    let whole = |column: usize| table.texts(column, rows);
    let (mut samples, selection, feature_annotations);
    if layout.samples_in_rows {
        check_shape(&request.path, rows as u64, 0)?;
        let levels = |column: usize| table.levels(column);
        samples = layout.samples(names, rows, &request.path, levels, whole)?;
        if let Some(ids) = index.ids(rows).filter(|_| layout.id.is_none()) {
            (samples.ids, samples.unnamed) = (ids, false);
            samples.id_name = index.named_range(0).map(|range| range.0);
        }
        (selection, feature_annotations) = layout.features(names, &request);
    } else {
        let mut ids = match layout.id {
            Some(column) => whole(column)?,
            None => index.ids(rows).unwrap_or_else(|| numbered(rows)),
        };
        if let Some(column) = layout.own_id {
            ids = or_own_ids(ids, &whole(column)?);
        }
        let texts = layout.annotations.iter().map(|&column| whole(column));
        selection = Selection::new(ids, texts.collect::<Result<_>>()?, &request);
        feature_annotations = layout.annotation_names(names);
        samples = Samples::new(names_of(names, &layout.values), Vec::new());
        samples.dropped = std::mem::take(&mut layout.dropped);
    }
    let (format, features_in) = (layout.format(container), layout.features_in());
    let holds_genotypes = layout.holds_genotypes();
    let upcoming = Some(selection.positions.len());
    let precision = common_precision(&table, &layout.values);
    let scanner = scan::ColumnScanner {
        table,
        columns: layout.values,
        selection,
        numbers: context.numbers(Decimal::Point),
        request,
    };
    let reader = Reader::InPlace(Box::new(move |pass| scanner.scan(features_in, pass)));
    let opened = Opened::new(format, features_in, samples, reader);
    Ok(Opened {
        feature_annotations,
        upcoming,
        precision,
        holds_genotypes,
        follows_feature_id: features_in == Axis::Rows,
        columns_left_out: layout.left_out,
        notes: layout.notes,
        ..opened
    })
}

/// In a table of several types, a value rounded to `f32` is told from its neighbours well enough.
/// One of 16 bits is not.
fn common_precision(table: &impl ColumnarTable, columns: &[usize]) -> Precision {
    let mut precisions = columns.iter().map(|&column| table.precision(column));
    if precisions
        .clone()
        .all(|precision| precision == Precision::Half)
    {
        Precision::Half
    } else if precisions.any(|precision| precision == Precision::Single) {
        Precision::Single
    } else {
        Precision::Double
    }
}
