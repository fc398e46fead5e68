//! A table about the features, such as their symbols and positions.

use std::path::Path;

use super::AnyTable;
use crate::input::Input;
use crate::{Error, Note, Request, Result, TextColumns};

/// Reads it whole, in any format of a sample sheet. The notes are warnings about the file.
#[doc(hidden)]
pub fn read_feature_table(path: &Path) -> Result<(TextColumns, Vec<Note>)> {
    let not_a_table = || {
        let remedy = "Give a table with one row for each feature.";
        Error::invalid(path, "this is a matrix, not a table of annotations", remedy)
    };
    let table = AnyTable::of_file(Input::open(path)?, None, "moving it to the front")?;
    let table = table
        .ok_or_else(not_a_table)?
        .read_all(&Request::new(path))?;
    let columns = table.names.into_iter().zip(table.columns);
    Ok((columns.collect(), table.notes))
}
