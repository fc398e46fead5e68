//! Reads a sample sheet in any of the table formats.

use std::path::Path;

use super::{AnyTable, cls};
use crate::input::{Input, Signature};
use crate::samples::{Sheet, TextTable};
use crate::{Error, Request, Result};

pub(crate) fn read(path: &Path, request: &Request) -> Result<Sheet> {
    let invalid = |problem| Error::invalid(path, problem, "Give a table with one row per sample.");
    if let Some(given) = &request.given_sheet {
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
        return Ok(Sheet::of_labels(path, labels, request));
    }
    Sheet::of_table(path, table.read(request, &|_| true)?, request)
}
