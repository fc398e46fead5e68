//! A field of numbers, such as the dosage DS, in place of the genotype.

use super::{Problem, ragged, split_entries};
use crate::notes::quoted;
use crate::table::text::text_of;

/// The expected number of copies of each alternative allele.
pub(super) const DOSAGE: &str = "DS";

/// Appends each sample's value of the field `key`. Where a line lacks the field, all are missing.
pub(super) fn append_numbers(
    line: &[u8],
    key: &str,
    ids: &[String],
    values: &mut Vec<f64>,
) -> Result<(), Problem> {
    let Some((place, Some(entries))) = split_entries(line, key) else {
        return Err(ragged(line, ids));
    };
    let entries = entries.split(|&byte| byte == b'\t');
    if entries.clone().count() != ids.len() {
        return Err(ragged(line, ids));
    }
    for (entry, id) in entries.zip(ids) {
        let cell = place.and_then(|place| entry.split(|&byte| byte == b':').nth(place));
        let cell = cell.unwrap_or(b".");
        let no_number = || {
            let (key, id, cell) = (quoted(key), quoted(id), quoted(&text_of(cell)));
            let problem = format!("{key} of sample {id} is {cell}, which is not one number");
            (
                problem,
                "Give `value` a field of single numbers, such as DS or DP.",
            )
        };
        let value = match key {
            // As in a genotype, all alternative alleles count.
            DOSAGE => cell.split(|&byte| byte == b',').map(number).sum(),
            _ => number(cell),
        };
        values.push(value.ok_or_else(no_number)?);
    }
    Ok(())
}

fn number(cell: &[u8]) -> Option<f64> {
    match cell {
        b"." | b"" => Some(f64::NAN),
        _ => fast_float2::parse(cell).ok(),
    }
}
