//! Reads a sample sheet in any of the table formats.

use std::path::Path;

use super::{cls, columnar, xlsx};
use crate::input::{Input, Signature};
use crate::samples::{Sheet, TextTable};
use crate::table::text::{Lexer, read_cells};
use crate::{Error, Request, Result};

pub(crate) fn read(path: &Path, request: &Request) -> Result<Sheet> {
    if let Some(given) = &request.given_sheet {
        let (names, columns): (Vec<String>, Vec<Vec<String>>) = given.iter().cloned().unzip();
        if columns
            .first()
            .is_none_or(|first| columns.iter().any(|other| other.len() != first.len()))
        {
            return Err(Error::invalid(
                path,
                "the sheet has no columns of one length",
                "Give a table with one row per sample.",
            ));
        }
        let table = TextTable {
            all_names: names.clone(),
            names,
            columns,
            notes: Vec::new(),
        };
        return Sheet::of_table(path, table, request);
    }
    let input = Input::open(path)?;
    let table = match input.signature {
        Signature::Text => {
            let mut lexer = Lexer::new(input)?;
            if let Some(labels) = cls::read(&mut lexer)? {
                return Ok(Sheet::of_labels(path, labels, request));
            }
            read_cells(lexer, request, &|_| true)?
        }
        Signature::Xlsx | Signature::Xls => {
            let wanted = request.samples_worksheet.as_deref();
            let worksheet = xlsx::as_text(input, wanted, "`samples_sheet`")?;
            read_cells(worksheet.lexer, request, &|_| true)?
        }
        Signature::Parquet | Signature::ArrowFile | Signature::ArrowStream => {
            columnar::read_cells(input, request, &|_| true)?
        }
        Signature::Hdf5 | Signature::PlinkBed => {
            return Err(Error::invalid(
                path,
                "this is a matrix, not a sample sheet",
                "Give a table with one row per sample.",
            ));
        }
    };
    Sheet::of_table(path, table, request)
}
