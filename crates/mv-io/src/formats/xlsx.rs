//! Excel workbooks. A worksheet is rewritten as tab-separated text, so that it is read like any
//! other table.

use std::io::{BufReader, Cursor, Write};
use std::path::Path;

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsx};

use crate::error::{decoded, guarded};
use crate::formats::Opened;
use crate::input::{Input, Signature};
use crate::notes::{listed, quoted};
use crate::samples::{find_name, unknown_name};
use crate::table::Context;
use crate::table::text::{Delimiter, Lexer, LineUnit};
use crate::{Error, Note, Result};

/// A worksheet is held whole, and its filled rows times its columns must stay below this.
const MOST_CELLS: u64 = 500_000_000;

pub(crate) struct Worksheet {
    pub lexer: Lexer,
    name: String,
    others: Vec<String>,
}

pub(crate) fn open(input: Input, context: Context<'_>) -> Result<Opened<'static>> {
    let Worksheet {
        lexer,
        name,
        others,
    } = as_text(input, context.request.worksheet.as_deref(), "`sheet`")?;
    let opened = super::delimited::open(
        lexer,
        Some(format!("Excel worksheet {}", quoted(&name))),
        context,
    );
    if context.request.worksheet.is_some() || others.is_empty() {
        return opened;
    }
    let choice = format!(
        "{}; `sheet` chooses another of {}",
        quoted(&name),
        listed(others)
    );
    let mut opened =
        opened.map_err(|error| error.with_advice(&format!("This is the worksheet {choice}.")))?;
    opened
        .notes
        .push(Note::Info(format!("read the worksheet {choice}")));
    Ok(opened)
}

/// The `wanted` worksheet, by name or by number from 1, or else the first visible one that is not
/// empty.
pub(crate) fn as_text(input: Input, wanted: Option<&str>, flag: &str) -> Result<Worksheet> {
    let (path, signature) = (input.path.clone(), input.signature);
    let file = BufReader::new(input.into_seekable()?.file);
    let unreadable = |cause: String| {
        Error::invalid(
            &path,
            format!("this is not a workbook that can be read ({cause})"),
            "Save it again as .xlsx; unpack a zip archive first.",
        )
    };
    let opened = guarded(&path, || match signature {
        Signature::Xls => Xls::new(file)
            .map(Sheets::Xls)
            .map_err(|cause| cause.to_string()),
        _ => Xlsx::new(file)
            .map(Sheets::Xlsx)
            .map_err(|cause| cause.to_string()),
    });
    let mut workbook = opened?.map_err(unreadable)?;
    let names = workbook.sheet_names();
    let candidates: Vec<usize> = match wanted {
        Some(wanted) => {
            let numbered = wanted
                .parse::<usize>()
                .ok()
                .and_then(|number| number.checked_sub(1))
                .filter(|&place| place < names.len());
            vec![
                find_name(&names, wanted)
                    .or(numbered)
                    .ok_or_else(|| unknown_name(&path, "worksheet", wanted, &names))?,
            ]
        }
        None => (0..names.len())
            .filter(|&place| {
                let sheet = &workbook.sheets_metadata()[place];
                sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet
            })
            .collect(),
    };
    for place in candidates {
        let cells = decoded(&path, || filled_cells(&mut workbook, &names[place]))?;
        if !cells.is_empty() {
            let mut lexer = Lexer::of_stream(
                path.clone(),
                Box::new(Cursor::new(tab_separated(cells, &path)?)),
            );
            (lexer.delimiter, lexer.unit) = (Some(Delimiter::Byte(b'\t')), LineUnit::WorksheetRow);
            let mut others = names;
            return Ok(Worksheet {
                lexer,
                name: others.remove(place),
                others,
            });
        }
    }
    Err(Error::invalid(
        &path,
        "the worksheet is empty",
        format!("Choose another with {flag}: {}.", listed(&names)),
    ))
}

type FilledCells = Vec<((u32, u32), Data)>;

fn filled_cells<R: std::io::Read + std::io::Seek>(
    workbook: &mut Sheets<R>,
    name: &str,
) -> Result<FilledCells, calamine::Error> {
    let mut cells = Vec::new();
    if let Sheets::Xlsx(workbook) = workbook {
        // Cell by cell, since a stray one far out would make the whole range enormous.
        let mut reader = workbook.worksheet_cells_reader(name)?;
        while let Some(cell) = reader.next_cell()? {
            cells.extend(
                Some((cell.get_position(), Data::from(cell.get_value().clone())))
                    .filter(|cell| cell.1 != Data::Empty),
            );
        }
    } else {
        let range = workbook.worksheet_range(name)?;
        let (top, left) = range.start().unwrap_or_default();
        cells.extend(
            range.used_cells().map(|(row, column, value)| {
                ((top + row as u32, left + column as u32), value.clone())
            }),
        );
    }
    cells.sort_by_key(|cell| cell.0);
    cells.dedup_by_key(|cell| cell.0);
    Ok(cells)
}

/// Lines and fields keep their row and column numbers, for messages.
fn tab_separated(cells: FilledCells, path: &Path) -> Result<Vec<u8>> {
    let rows = || cells.chunk_by(|a, b| a.0.0 == b.0.0);
    let last_column = cells.iter().map(|cell| cell.0.1).max().unwrap_or(0);
    if rows().count() as u64 * u64::from(last_column) > MOST_CELLS
        || cells.last().is_some_and(|cell| cell.0.0 >= 1 << 20)
    {
        return Err(Error::invalid(
            path,
            format!("the worksheet spans more than the limit of {MOST_CELLS} cells"),
            "Delete stray cells, or export it as text.",
        ));
    }
    let (mut text, mut line) = (Vec::new(), 0);
    for row in rows() {
        text.resize(text.len() + (row[0].0.0 - line) as usize, b'\n');
        let mut field = 0;
        for ((_, column), value) in row {
            text.resize(
                text.len() + (column - std::mem::replace(&mut field, *column)) as usize,
                b'\t',
            );
            // Writing to a vector cannot fail.
            let _ = match value {
                Data::String(words) => write!(
                    text,
                    "\"{}\"",
                    words.replace('"', "\"\"").replace(['\n', '\r'], " ")
                ),
                Data::DateTime(date) if date.is_datetime() => {
                    let (year, month, day, hour, minute, second, milli) =
                        guarded(path, || date.to_ymd_hms_milli())?;
                    let moment = format!(
                        "{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}"
                    );
                    write!(
                        text,
                        "{}",
                        moment
                            .trim_end_matches(".000")
                            .trim_end_matches(" 00:00:00")
                    )
                }
                Data::Bool(truth) => write!(text, "{}", if *truth { "TRUE" } else { "FALSE" }),
                other => write!(text, "{other}"),
            };
        }
        text.resize(text.len() + (last_column - field) as usize, b'\t');
        line = row[0].0.0;
    }
    text.push(b'\n');
    Ok(text)
}
