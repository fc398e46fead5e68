//! The field GT. A genotype is the count of alleles other than the reference, out of two.

use super::{FIXED_FIELDS, Problem, fields, ragged, split_entries};
use crate::notes::quoted;
use crate::table::text::text_of;

/// Appends one genotype for each sample of a line. Where it lacks the field, all are missing.
pub(super) fn append_genotypes(
    line: &[u8],
    ids: &[String],
    values: &mut Vec<f32>,
) -> Result<(), Problem> {
    let ragged = || ragged(line, ids);
    let (place, mut rest) = split_entries(line, "GT").ok_or_else(ragged)?;
    let Some(place) = place else {
        if fields(line).count() != FIXED_FIELDS + ids.len() {
            return Err(ragged());
        }
        values.resize(values.len() + ids.len(), f32::NAN);
        return Ok(());
    };
    for id in ids {
        let text = rest.ok_or_else(ragged)?;
        let usual = usual_genotype(text).filter(|_| place == 0);
        let end = match text.get(3) {
            Some(b'\t') if usual.is_some() => Some(3),
            _ => memchr::memchr(b'\t', text),
        };
        rest = end.map(|end| &text[end + 1..]);
        if let Some(genotype) = usual {
            values.push(genotype);
            continue;
        }
        // The fields at the end of a sample's entry may be dropped.
        let call = text[..end.unwrap_or(text.len())]
            .split(|&byte| byte == b':')
            .nth(place)
            .unwrap_or(b".");
        let no_call = || {
            (
                format!(
                    "{} of sample {} is not a genotype",
                    quoted(&text_of(call)),
                    quoted(id)
                ),
                "Write it as in 0/1, 1|1 or ./.",
            )
        };
        values.push(genotype(call).ok_or_else(no_call)?);
    }
    rest.map_or(Ok(()), |_| Err(ragged()))
}

/// The call at the start of `text`, if it is of two alleles with one digit each, as nearly all are.
#[inline]
fn usual_genotype(text: &[u8]) -> Option<f32> {
    let [
        first @ b'0'..=b'9',
        b'/' | b'|',
        second @ b'0'..=b'9',
        b'\t' | b':',
        ..,
    ] = *text
    else {
        return None;
    };
    Some(f32::from(
        u8::from(first != b'0') + u8::from(second != b'0'),
    ))
}

/// As in PLINK, a haploid call counts twice. One with any allele missing is NaN.
fn genotype(call: &[u8]) -> Option<f32> {
    let is_separator = |byte: &u8| *byte == b'/' || *byte == b'|';
    // From VCF 4.4 on the first allele may have its phase too.
    let call = if call.first().is_some_and(is_separator) {
        &call[1..]
    } else {
        call
    };
    let (mut alleles, mut others) = (0.0, 0.0);
    for allele in call.split(is_separator) {
        alleles += 1.0;
        others += match allele {
            b"." => f32::NAN,
            b"0" => 0.0,
            [b'1'..=b'9', more @ ..] if more.iter().all(u8::is_ascii_digit) => 1.0,
            _ => return None,
        };
    }
    Some(2.0 * others / alleles)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_reading_of_a_call_agrees_with_the_full_one() {
        let bytes = *b"0129./|:\tx";
        let mut quick = 0;
        for number in 0..10_000 {
            let text = [1, 10, 100, 1000].map(|unit| bytes[number / unit % 10]);
            if let Some(found) = usual_genotype(&text) {
                let call = text.split(|byte| b":\t".contains(byte)).next().unwrap();
                assert_eq!(Some(found), genotype(call));
                quick += 1;
            }
        }
        assert_eq!(quick, 64);
    }
}
