//! Reads a table whole, as text.

use super::decimal_marks::usual_decimal;
use super::fields::Delimiter;
use super::header::Header;
use super::lexer::Lexer;
use super::numbers::NumberParser;
use super::rows::RowParser;
use crate::samples::{TextColumn, TextTable, find_names, lies_on_side};
use crate::{Decimal, Note, Request, Result};

/// The lines that are looked at to tell which way round a sheet is.
const LINES_JUDGED: usize = 20;

/// Reads each column for whose name `wanted` gives something to read it into. The header is the line
/// that names the label.
pub(crate) fn read_cells<C: TextColumn>(
    mut lexer: Lexer,
    request: &Request,
    wanted: &dyn Fn(&str) -> Option<C>,
) -> Result<TextTable<C>> {
    let names_label = |names: &[String]| !find_names(names, &request.annotations).is_empty();
    let assumed_names = phenotypes_without_header(&mut lexer, request)?;
    let has_assumed_names = assumed_names.is_some();
    let (names, mut notes) = match assumed_names {
        Some(names) => (names, Vec::new()),
        None => {
            // On its side, a sheet has the label's name at the start of a row of classes.
            let is_on_side = seems_on_side(&mut lexer, request)?;
            let header = Header::read(&mut lexer, &|names| !is_on_side && names_label(names))?;
            (header.names, header.notes)
        }
    };
    notes.retain(|note| matches!(note, Note::Warning(_)));
    let (kept, mut columns): (Vec<usize>, Vec<C>) = (0..names.len())
        .filter_map(|column| Some((column, wanted(&names[column])?)))
        .unzip();
    let numbers = NumberParser::new(Decimal::Point, &[], None);
    let parser = RowParser::new(&lexer, names.clone(), &[], &kept, numbers);
    let mut cells = Vec::new();
    for chunk in lexer.chunks(1 << 20) {
        let chunk = chunk?;
        for record in &chunk.records {
            if parser.is_comment(chunk.bytes(record)) {
                continue;
            }
            parser.parse(chunk.bytes(record), record.line, &mut [], &mut cells)?;
            for (column, cell) in columns.iter_mut().zip(cells.drain(..)) {
                column.add(cell)?;
            }
        }
    }
    // Sheets are often typed, and then lack the last line end.
    notes.extend(if request.long.is_some() {
        lexer.truncation.note()
    } else {
        lexer.truncation.lost_rows()
    });
    Ok(TextTable {
        names: kept.iter().map(|&column| names[column].clone()).collect(),
        all_names: names,
        columns,
        categorical: Vec::new(),
        notes,
        has_assumed_names,
        usual_decimal: usual_decimal(&lexer),
    })
}

/// Whether a sheet lies on its side, whichever of its first lines is the header.
fn seems_on_side(lexer: &mut Lexer, request: &Request) -> Result<bool> {
    let delimiter = Header::find_start(lexer)?;
    let count_filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
    let records = lexer.peek(LINES_JUDGED, usize::MAX)?;
    let lines = records
        .iter()
        .map(|record| delimiter.texts(lexer.bytes(record)));
    let lines: Vec<Vec<String>> = lines.filter(|cells| count_filled(cells) > 2).collect();
    let first_cells: Vec<String> = lines.iter().map(|cells| cells[0].clone()).collect();
    let fits = |header: &Vec<String>| lies_on_side(header, &first_cells, request);
    Ok(!lines.is_empty() && lines.iter().all(fits))
}

/// PLINK allows a phenotype file without a header, and calls its traits PHENO1, PHENO2, ...
fn phenotypes_without_header(lexer: &mut Lexer, request: &Request) -> Result<Option<Vec<String>>> {
    let lines = lexer.peek_lines(LINES_JUDGED)?;
    let first = lines.first().map_or("", String::as_str);
    let mut first_words = lines
        .iter()
        .filter_map(|line| line.split_whitespace().next());
    let cells: Vec<&str> = first.split_whitespace().collect();
    let is_value = |cell: &&str| {
        cell.eq_ignore_ascii_case("NA") || *cell == "NONE" || cell.parse::<f64>().is_ok()
    };
    let asks_for = |cell: &&str| request.annotations.iter().any(|name| name == cell);
    // Two columns leave no room for a family, but could also be an ordinary sheet.
    let ids: &[&str] = match cells.len() {
        3.. => &["FID", "IID"],
        2 if asks_for(&"PHENO1") => &["IID"],
        _ => return Ok(None),
    };
    if cells.iter().any(asks_for)
        || first_words.any(|word| asks_for(&word))
        || lexer.delimiter.is_some()
        || first.contains([',', ';', '#'])
        || !cells[ids.len()..].iter().all(is_value)
        || cells[1] == "IID"
    {
        return Ok(None);
    }
    lexer.delimiter = Some(Delimiter::Blanks);
    let traits = (1..=cells.len() - ids.len()).map(|number| format!("PHENO{number}"));
    Ok(Some(
        ids.iter().map(|&id| id.into()).chain(traits).collect(),
    ))
}
