//! Cells that look like numbers but cannot be read as they stand.

use std::path::Path;

use super::fields::text_of;
use crate::notes::quoted;
use crate::{Error, Fault};

/// Whether a cell is made of what numbers are made of, with either decimal mark.
pub(crate) fn looks_numeric(cell: &[u8]) -> bool {
    let is_of_number = |byte: &u8| byte.is_ascii_digit() || b"+-.,eE".contains(byte);
    cell.iter().any(u8::is_ascii_digit) && cell.iter().all(is_of_number)
}

/// Whether this is an integer that a float would tie with its neighbours. One that was printed from
/// a float is not.
pub(crate) fn is_rounded_integer(cell: &[u8]) -> bool {
    let text = text_of(cell);
    let digits = text.trim_start_matches(['-', '+']).trim_start_matches('0');
    digits.bytes().all(|byte| byte.is_ascii_digit())
        && digits.trim_end_matches('0').len() > f64::DIGITS as usize
        && digits
            .parse::<f64>()
            .is_ok_and(|number| format!("{number:.0}") != digits)
}

/// Whether this is a number with its thousands set off, such as `1,200.5` or `1 200`. It cannot be
/// read, but is no word either.
pub(crate) fn is_grouped_number(cell: &[u8]) -> bool {
    let text = text_of(cell);
    let unsigned = text.trim_start_matches(['-', '+']);
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let first_mark = unsigned.chars().find(|c| !c.is_ascii_digit());
    let Some(separator) = first_mark.filter(|&c| ",. '’\u{a0}\u{202f}".contains(c)) else {
        return false;
    };
    let (whole, fraction) = unsigned
        .split_once(|c| c != separator && (c == '.' || c == ','))
        .unwrap_or((unsigned, "0"));
    let mut groups = whole.split(separator);
    let first = groups.next().unwrap_or_default();
    is_digits(first)
        && first.len() <= 3
        && groups.all(|group| is_digits(group) && group.len() == 3)
        && is_digits(fraction)
}

/// The error for a cell that gave no value. The caller adds the place.
pub(crate) fn not_a_number(path: &Path, cell: &[u8]) -> Error {
    let (problem, remedy) = why_no_value(cell);
    Error::invalid(path, problem, remedy).because(Fault::NotANumber(text_of(cell).into()))
}

/// What is wrong with a cell that gave no value, and the remedy.
fn why_no_value(cell: &[u8]) -> (String, &'static str) {
    let shown = quoted(&text_of(cell));
    if is_rounded_integer(cell) {
        let problem = format!("the integer {shown} is too large to be ranked exactly");
        let remedy = "Leave the feature out with `exclude`, or write it as floating point.";
        return (problem, remedy);
    }
    let has_marks =
        cell.contains(&b',') || cell.contains(&b'.') && !cell.iter().any(u8::is_ascii_alphabetic);
    let remedy = if has_marks || is_grouped_number(cell) {
        "Write numbers without thousands separators, and with one decimal mark \
         throughout (see `decimal`)."
    } else {
        "Correct the cell; or, if it means a missing value, name it with \
         `missing`; or leave the feature out with `exclude`."
    };
    (format!("{shown} is not a number"), remedy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_come_in_groups_of_three() {
        for grouped in ["1,200", "-1,200.5", "1.200,5", "12 345 678", "1'200"] {
            assert!(is_grouped_number(grouped.as_bytes()), "{grouped}");
        }
        for other in ["1200", "1,20", "1234,567", "1,200x", ",200", "1:200"] {
            assert!(!is_grouped_number(other.as_bytes()), "{other}");
        }
    }

    #[test]
    fn only_an_integer_that_a_float_would_change_is_rounded() {
        assert!(is_rounded_integer(b"9007199254740993"));
        assert!(!is_rounded_integer(b"9007199254740992"));
        assert!(!is_rounded_integer(b"12300000000000000000000000"));
    }
}
