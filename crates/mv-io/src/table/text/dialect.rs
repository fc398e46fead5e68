//! Detects the delimiter and the decimal mark.

use super::fields::Delimiter;
use super::first_rows::FirstRows;
use super::lexer::{Lexer, LineUnit, Record};
use crate::Fault;
use crate::notes::quoted;
use crate::{Decimal, Error, Note, Request, Result};

/// Fields of one line that are looked at; more add nothing on a very wide table.
const FIELDS_SAMPLED: usize = 2_000;

fn looks_numeric(cell: &[u8]) -> bool {
    let is_of_number = |byte: &u8| byte.is_ascii_digit() || b"+-.,eE".contains(byte);
    cell.iter().any(u8::is_ascii_digit) && cell.iter().all(is_of_number)
}

/// The most frequent of `counts`; of equally frequent ones, the later.
pub(super) fn mode(counts: &[usize]) -> usize {
    let frequency = |count: &usize| counts.iter().filter(|other| *other == count).count();
    counts.iter().copied().max_by_key(frequency).unwrap_or(0)
}

/// Sets the delimiter that cuts the first lines into equally many fields, and into numbers.
pub(super) fn detect_delimiter(lexer: &mut Lexer) -> Result<Delimiter> {
    let records = first_records(lexer)?;
    // Excel's own hint.
    if let Some((record, [b's', b'e', b'p', b'=', delimiter])) =
        records.first().map(|record| (record, lexer.bytes(record)))
    {
        let delimiter = Delimiter::Byte(*delimiter);
        lexer.consume(record);
        return Ok(*lexer.delimiter.insert(delimiter));
    }
    // PLINK's files may mix tabs and spaces.
    let first_line = records.first().map(|record| lexer.bytes(record));
    let is_plink =
        first_line.is_some_and(|line| line.starts_with(b"FID") || line.starts_with(b"#FID"));
    let mut fits = Vec::new();
    for byte in [b'|', b',', b';', b'\t'] {
        fits.extend(fit_of(Delimiter::Byte(byte), lexer)?);
    }
    // Of equals the last wins, and a tab is hardly ever part of a field.
    let rank = |fit: &&Fit| {
        let is_perfect_tab = fit.is_perfect && fit.delimiter == Delimiter::Byte(b'\t');
        (fit.is_perfect, is_perfect_tab, fit.merit.to_bits())
    };
    let delimiter = match fits.iter().max_by_key(rank) {
        Some(fit) if fit.is_perfect && (fit.width > 2 || !is_plink) => fit.delimiter,
        Some(fit) if !fit_of(Delimiter::Blanks, lexer)?.is_some_and(|fit| fit.is_perfect) => {
            fit.delimiter
        }
        _ => Delimiter::Blanks,
    };
    Ok(*lexer.delimiter.insert(delimiter))
}

fn first_records(lexer: &mut Lexer) -> Result<Vec<Record>> {
    let records = lexer.peek(200, 1 << 20)?;
    match records.len() {
        3.. => Ok(records),
        _ => lexer.peek(3, usize::MAX),
    }
}

/// Tries a delimiter on the first records. Where a quoted field has several lines, it depends on
/// the delimiter where those end.
fn fit_of(delimiter: Delimiter, lexer: &mut Lexer) -> Result<Option<Fit>> {
    let mut records = first_records(lexer)?;
    let is_open = |line: &Record| memchr::memchr_iter(b'"', lexer.bytes(line)).count() % 2 == 1;
    if records.iter().any(is_open) {
        lexer.delimiter = Some(delimiter);
        let whole = first_records(lexer);
        lexer.delimiter = None;
        match whole {
            Ok(whole) => records = whole,
            // A stray quotation mark is reported if this delimiter is chosen.
            Err(Error::Invalid { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    let lines = records.iter().map(|record| lexer.bytes(record));
    let lines: Vec<&[u8]> = lines
        .filter(|line| !line.starts_with(b"#"))
        .take(30)
        .collect();
    Ok(Fit::of(delimiter, &lines))
}

/// How well a delimiter cuts the first lines.
struct Fit {
    delimiter: Delimiter,
    width: usize,
    /// Every line has that width, or the first is R's short header.
    is_perfect: bool,
    /// A score that rises with the share of lines of that width, and of fields that are numbers.
    merit: f64,
}

impl Fit {
    fn of(delimiter: Delimiter, lines: &[&[u8]]) -> Option<Self> {
        let count = |line: &&[u8]| match delimiter {
            Delimiter::Byte(byte) if memchr::memchr(b'"', line).is_none() => {
                memchr::memchr_iter(byte, line).count() + 1
            }
            _ => delimiter.split(line).count(),
        };
        let counts: Vec<usize> = lines.iter().map(count).collect();
        let width = Some(mode(&counts)).filter(|&width| width > 1)?;
        // Cutting through quoted text leaves its marks behind.
        let is_cut = |line: &&[u8]| {
            let id = delimiter.split(line).next();
            id.is_some_and(|id| id.bytes.starts_with(b"\""))
        };
        if delimiter != Delimiter::Byte(b'\t') && lines.len() > 1 && lines[1..].iter().all(is_cut) {
            return None;
        }
        let regular = counts.iter().filter(|&&count| count == width).count();
        let last: Vec<bool> = delimiter
            .split(lines.last()?)
            .take(FIELDS_SAMPLED)
            .map(|field| looks_numeric(field.bytes))
            .collect();
        let numeric = last.iter().filter(|&&numeric| numeric).count() as f64 / last.len() as f64;
        let is_perfect = regular + usize::from(counts[0] + 1 == width && width > 2) == counts.len();
        Some(Self {
            delimiter,
            width,
            is_perfect,
            merit: regular as f64 / counts.len() as f64 * (1.0 + numeric),
        })
    }
}

/// How cells with one kind of mark look.
#[derive(Default)]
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

pub(crate) fn decimal_mark(
    lexer: &Lexer,
    first_rows: &FirstRows,
    request: &Request,
    notes: &mut Vec<Note>,
) -> Result<Decimal> {
    let of_worksheet = (lexer.unit == LineUnit::WorksheetRow).then_some(Decimal::Point);
    if let Some(decimal) = request.decimal.or(of_worksheet) {
        return Ok(decimal);
    }
    let (mut points, mut commas, mut longest_whole) =
        (MarkedCells::default(), MarkedCells::default(), 0);
    for cell in first_rows
        .rows()
        .flat_map(|row| row.skip(1).take(FIELDS_SAMPLED))
        .map(|field| field.bytes)
        .filter(|cell| looks_numeric(cell))
    {
        points.see(cell, b'.');
        commas.see(cell, b',');
        if cell.iter().all(u8::is_ascii_digit) {
            longest_whole = longest_whole.max(cell.len());
        }
    }
    // Semicolons are what spreadsheets write where the comma is the decimal mark.
    let usual = if lexer.delimiter == Some(Delimiter::Byte(b';')) {
        Decimal::Comma
    } else {
        Decimal::Point
    };
    let (decimal, marked) = if commas.cells > points.cells {
        (Decimal::Comma, commas)
    } else {
        (Decimal::Point, points)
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
                let warning = format!("{doubt}; it is read as decimal (`decimal` confirms that)");
                notes.push(Note::Warning(warning));
            }
            Ok(decimal)
        }
        _ => {
            let remedy = "If it is decimal, say `decimal=comma` or `decimal=point`; otherwise \
                 export without thousands separators.";
            Err(Error::invalid(lexer.path(), doubt, remedy).because(Fault::Ambiguous("decimal")))
        }
    }
}

pub(crate) fn describe(lexer: &Lexer, decimal: Decimal) -> String {
    let table = match lexer.delimiter {
        Some(Delimiter::Byte(b',')) => "CSV",
        Some(Delimiter::Byte(b'\t')) => "TSV",
        Some(Delimiter::Byte(b';')) => "semicolon-separated text",
        Some(Delimiter::Byte(_)) => "delimited text",
        Some(Delimiter::Blanks) | None => "space-separated text",
    };
    let mut parts = vec![table];
    parts.extend((decimal == Decimal::Comma).then_some("decimal commas"));
    parts.extend(lexer.encoding);
    parts.join(", ")
}
