//! What a call gives back: a table with its notes, or an error for R to raise as a condition.

use mv_io::Kind;
use mv_screen::cli::Finished;
use mv_screen::{Cell, Error, Field};
use savvy::{
    NotAvailableValue, OwnedIntegerSexp, OwnedListSexp, OwnedLogicalSexp, OwnedRealSexp,
    OwnedStringSexp, Sexp,
};

use crate::options::with_arguments;

pub fn of_results(finished: &Finished, is_for_markers: bool) -> savvy::Result<Sexp> {
    let table = match is_for_markers {
        true => finished.results.per_class_table(),
        false => finished.results.table(),
    };
    let mut columns = OwnedListSexp::new(table.fields.len(), true)?;
    for (place, field) in table.fields.iter().enumerate() {
        crate::guard::check_interrupt()?;
        columns.set_name(place, field.name())?;
        set_column(&mut columns, place, field, table.rows)?;
    }
    let mut outcome = OwnedListSexp::new(3, true)?;
    outcome.set_name_and_value(0, "columns", columns)?;
    outcome.set_name_and_value(
        1,
        "notes",
        OwnedStringSexp::try_from_slice(&finished.notes)?,
    )?;
    outcome.set_name_and_value(
        2,
        "warnings",
        OwnedStringSexp::try_from_slice(&finished.warnings)?,
    )?;
    outcome.into()
}

/// A vector is safe from R's collector only while it is owned, so it goes straight into the list.
fn set_column(
    columns: &mut OwnedListSexp,
    place: usize,
    field: &Field<'_>,
    rows: usize,
) -> savvy::Result<()> {
    let cells = field.cells(rows);
    match field.kind() {
        Kind::Number => {
            let number = |cell| {
                if let Cell::Number(number) = cell {
                    number
                } else {
                    f64::na()
                }
            };
            columns.set_value(place, OwnedRealSexp::try_from_iter(cells.map(number))?)
        }
        Kind::Integer => {
            let count = |cell| match cell {
                Cell::Integer(count) => i32::try_from(count).unwrap_or(i32::na()),
                _ => i32::na(),
            };
            columns.set_value(place, OwnedIntegerSexp::try_from_iter(cells.map(count))?)
        }
        Kind::Flag => {
            let mut flags = OwnedLogicalSexp::new(rows)?;
            for (row, cell) in cells.enumerate() {
                match cell {
                    Cell::Flag(flag) => flags.set_elt(row, flag)?,
                    _ => flags.set_na(row)?,
                }
            }
            columns.set_value(place, flags)
        }
        Kind::Text | Kind::Category => {
            let text = |cell| {
                if let Cell::Text(text) = cell {
                    text
                } else {
                    <&str>::na()
                }
            };
            columns.set_value(place, OwnedStringSexp::try_from_iter(cells.map(text))?)
        }
    }
}

pub fn of_error(error: &Error) -> savvy::Result<Sexp> {
    failure(error.kind(), &with_arguments(&error.to_string()))
}

pub fn of_panic() -> savvy::Result<Sexp> {
    let message = "this is a bug in mv-screen. Run again after Sys.setenv(MV_SCREEN_DEBUG = 1), \
        and report what it prints.";
    failure("bug", message)
}

fn failure(kind: &str, message: &str) -> savvy::Result<Sexp> {
    let mut outcome = OwnedListSexp::new(2, true)?;
    outcome.set_name_and_value(0, "fault", OwnedStringSexp::try_from_scalar(kind)?)?;
    outcome.set_name_and_value(1, "message", OwnedStringSexp::try_from_scalar(message)?)?;
    outcome.into()
}
