//! From bytes to records, fields and numbers, for every format that is text.

mod cells;
mod decimal_marks;
pub(crate) mod dialect;
mod encoding;
mod fields;
mod first_rows;
mod header;
mod lexer;
mod near_numbers;
mod numbers;
mod rows;
mod rows_above;
mod short_decimals;
mod truncation;

pub(crate) use cells::read_cells;
pub(crate) use decimal_marks::DecimalMarks;
pub(crate) use fields::{Delimiter, text_of};
pub(crate) use first_rows::{FEWEST_ROWS, FirstRows};
pub(crate) use header::Header;
pub(crate) use lexer::{Chunk, Lexer, LineUnit};
pub(crate) use near_numbers::{is_grouped_number, looks_numeric, not_a_number};
pub(crate) use numbers::NumberParser;
pub(crate) use rows::RowParser;
pub(crate) use rows_above::RowsAbove;
pub(crate) use truncation::Truncation;
