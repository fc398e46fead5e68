//! Detects the delimiter and the decimal mark.

use super::decimal_marks::DecimalMarks;
use super::fields::Delimiter;
use super::first_rows::FirstRows;
use super::lexer::{Lexer, Record};
use super::near_numbers::looks_numeric;
use crate::{Decimal, Error, Note, Request, Result};

/// Fields of one line that are looked at; more add nothing on a very wide table.
const FIELDS_SAMPLED: usize = 2_000;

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

pub(crate) fn decimal_mark(
    lexer: &Lexer,
    first_rows: &FirstRows,
    request: &Request,
    notes: &mut Vec<Note>,
) -> Result<Decimal> {
    let Some(mut marks) = DecimalMarks::of(lexer) else {
        return Ok(request.decimal.unwrap_or(Decimal::Point));
    };
    let rows = first_rows.rows();
    for field in rows.flat_map(|row| row.skip(1).take(FIELDS_SAMPLED)) {
        marks.see(field.bytes);
    }
    marks.choose(lexer.path(), request, notes)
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
