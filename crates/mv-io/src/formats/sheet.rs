//! Reads sample sheets in any of the table formats.

use std::path::Path;

use super::{AnyTable, cls};
use crate::input::{Input, Signature};
use crate::samples::{Sheet, TextTable, find_name};
use crate::{Error, Request, Result, TextColumns};

pub(crate) fn read_all(request: &Request) -> Result<Vec<Sheet>> {
    let mut sheets = Vec::new();
    for (place, path) in request.sheets().enumerate() {
        let named = request.sheets_in_memory.iter().find(|own| own.0 == *path);
        let first = request.given_sheet.as_ref().filter(|_| place == 0);
        sheets.push(read(path, first.or(named.map(|own| &own.1)), request)?);
    }
    if let Some(label) = request.annotations.first()
        && sheets
            .iter()
            .all(|sheet| find_name(&sheet.names, label).is_none())
        && let Some(cls) = sheets.iter_mut().find(|sheet| !sheet.has_ids())
        && let [only] = &mut cls.names[..]
    {
        // The single column of a `.cls` answers to whatever the label was called.
        only.clone_from(label);
    }
    Ok(sheets)
}

fn read(path: &Path, given: Option<&TextColumns>, request: &Request) -> Result<Sheet> {
    let invalid = |problem| Error::invalid(path, problem, "Give a table with one row per sample.");
    if let Some(given) = given {
        let (names, columns): (Vec<String>, Vec<Vec<String>>) = given.iter().cloned().unzip();
        if columns.is_empty() || columns.iter().any(|other| other.len() != columns[0].len()) {
            return Err(invalid(
                "the sheet has no columns, or they differ in length",
            ));
        }
        let table = TextTable {
            categorical: request.given_levels.to_vec(),
            ..TextTable::new(names, columns)
        };
        return Sheet::of_table(path, table, request);
    }
    let input = Input::open(path)?;
    let may_be_cls = input.signature == Signature::Text;
    let worksheet = request.samples_worksheet.as_deref();
    let mut table = AnyTable::of_file(input, worksheet, "`samples_sheet`")?
        .ok_or_else(|| invalid("this is a matrix, not a sample sheet"))?;
    if may_be_cls
        && let AnyTable::Text(lexer) = &mut table
        && let Some(labels) = cls::read(lexer)?
    {
        return Ok(Sheet::of_labels(path, labels));
    }
    Sheet::of_table(path, table.read_all(request)?, request)
}
