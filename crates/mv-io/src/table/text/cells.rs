//! Reads a small table whole, as text.

use super::fields::Delimiter;
use super::header::Header;
use super::lexer::Lexer;
use super::numbers::NumberParser;
use super::rows::RowParser;
use crate::samples::{TextTable, find_names};
use crate::{Decimal, Note, Request, Result};

/// Reads the columns whose names are `wanted`. The header is the line that names the label.
pub(crate) fn read_cells(
    mut lexer: Lexer,
    request: &Request,
    wanted: &dyn Fn(&str) -> bool,
) -> Result<TextTable> {
    let names_label = |names: &[String]| !find_names(names, &request.annotations).is_empty();
    let (names, mut notes) = match phenotypes_without_header(&mut lexer, request)? {
        Some(names) => (names, Vec::new()),
        None => {
            Header::read(&mut lexer, &names_label).map(|header| (header.names, header.notes))?
        }
    };
    notes.retain(|note| matches!(note, Note::Warning(_)));
    let kept: Vec<usize> = (0..names.len())
        .filter(|&column| wanted(&names[column]))
        .collect();
    let parser = RowParser::new(
        &lexer,
        names.clone(),
        &[],
        &kept,
        NumberParser::new(Decimal::Point, &[], None),
    );
    let (mut columns, mut cells) = (vec![Vec::new(); kept.len()], Vec::new());
    for chunk in lexer.chunks(1 << 20) {
        let chunk = chunk?;
        for record in chunk
            .records
            .iter()
            .filter(|record| !parser.is_comment(chunk.bytes(record)))
        {
            parser.parse(chunk.bytes(record), record.line, &mut [], &mut cells)?;
            columns
                .iter_mut()
                .zip(cells.drain(..))
                .for_each(|(column, cell)| column.push(cell));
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
        notes,
    })
}

/// PLINK allows a phenotype file without a header, and calls its traits PHENO1, PHENO2, ...
fn phenotypes_without_header(lexer: &mut Lexer, request: &Request) -> Result<Option<Vec<String>>> {
    let first = lexer.peek_lines(1)?.pop().unwrap_or_default();
    let cells: Vec<&str> = first.split_whitespace().collect();
    let is_value = |cell: &&str| *cell == "NA" || cell.parse::<f64>().is_ok();
    let names_a_cell = request
        .annotations
        .iter()
        .any(|name| cells.contains(&name.as_str()));
    if names_a_cell
        || lexer.delimiter.is_some()
        || cells.len() < 3
        || first.contains([',', ';', '#'])
        || !cells[2..].iter().all(is_value)
        || cells[1] == "IID"
    {
        return Ok(None);
    }
    lexer.delimiter = Some(Delimiter::Blanks);
    Ok(Some(
        ["FID".into(), "IID".into()]
            .into_iter()
            .chain((1..cells.len() - 1).map(|number| format!("PHENO{number}")))
            .collect(),
    ))
}
