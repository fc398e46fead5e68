//! Tells decimal commas from decimal points, and both from marks that set off thousands.

use std::path::Path;

use super::fields::Delimiter;
use super::lexer::{Lexer, LineUnit};
use super::near_numbers::looks_numeric;
use crate::notes::quoted;
use crate::{Decimal, Error, Fault, Note, Request, Result};

/// What the cells that were seen say about their decimal mark.
#[derive(Debug, Default)]
pub(crate) struct DecimalMarks {
    points: MarkedCells,
    commas: MarkedCells,
    /// The most digits of a number without a mark.
    longest_whole: usize,
    usual: Option<Decimal>,
}

/// The mark that goes with the delimiter. `None` for a worksheet, whose numbers are not text.
pub(super) fn usual_decimal(lexer: &Lexer) -> Option<Decimal> {
    match lexer.delimiter {
        _ if lexer.unit == LineUnit::WorksheetRow => None,
        // Semicolons are what spreadsheets write where the comma is the decimal mark.
        Some(Delimiter::Byte(b';')) => Some(Decimal::Comma),
        _ => Some(Decimal::Point),
    }
}

impl DecimalMarks {
    pub fn new(usual: Decimal) -> Self {
        Self {
            usual: Some(usual),
            ..Self::default()
        }
    }

    pub fn of(lexer: &Lexer) -> Option<Self> {
        usual_decimal(lexer).map(Self::new)
    }

    pub fn see(&mut self, cell: &[u8]) {
        if cell.iter().all(u8::is_ascii_digit) {
            self.longest_whole = self.longest_whole.max(cell.len());
        } else if looks_numeric(cell) {
            self.points.see(cell, b'.');
            self.commas.see(cell, b',');
        }
    }

    /// The mark that is asked for, or else the one that the cells have.
    pub fn choose(&self, path: &Path, request: &Request, notes: &mut Vec<Note>) -> Result<Decimal> {
        if let Some(decimal) = request.decimal {
            return Ok(decimal);
        }
        let longest_whole = self.longest_whole;
        let usual = self.usual.unwrap_or(Decimal::Point);
        let (decimal, marked) = if self.commas.cells > self.points.cells {
            (Decimal::Comma, &self.commas)
        } else {
            (Decimal::Point, &self.points)
        };
        let doubt = format!(
            "in numbers such as {} the mark may be decimal or may set off thousands",
            quoted(&marked.example)
        );
        match decimal {
            _ if marked.cells == 0 => Ok(usual),
            _ if marked.is_surely_decimal || (decimal == Decimal::Point && longest_whole == 0) => {
                Ok(decimal)
            }
            _ if decimal == usual => {
                // Counts with separators are whole up to 999 and marked from there on.
                if (2..=3).contains(&longest_whole) {
                    let warning =
                        format!("{doubt}; it is read as decimal (`decimal` confirms that)");
                    notes.push(Note::Warning(warning));
                }
                Ok(decimal)
            }
            _ => {
                let remedy = "If it is decimal, say `decimal=comma` or `decimal=point`; otherwise \
                 export without thousands separators.";
                Err(Error::invalid(path, doubt, remedy).because(Fault::Ambiguous("decimal")))
            }
        }
    }
}

/// How cells with one kind of mark look.
#[derive(Debug, Default)]
struct MarkedCells {
    cells: usize,
    /// Whether any of them cannot be a whole number with its thousands set off.
    is_surely_decimal: bool,
    example: String,
}

impl MarkedCells {
    fn see(&mut self, cell: &[u8], mark: u8) {
        let unsigned = cell.strip_prefix(b"-").unwrap_or(cell);
        let mut parts = unsigned.split(|&byte| byte == mark);
        if let (Some(whole), Some(fraction), None) = (parts.next(), parts.next(), parts.next()) {
            let could_group = (1..=3).contains(&whole.len())
                && whole[0] != b'0'
                && fraction.len() == 3
                && fraction.iter().all(u8::is_ascii_digit);
            self.is_surely_decimal |= !could_group
                && fraction.iter().all(|byte| !b".,".contains(byte))
                && whole.iter().all(u8::is_ascii_digit);
            self.cells += 1;
            if self.example.is_empty() {
                self.example = String::from_utf8_lossy(cell).into();
            }
        }
    }
}
