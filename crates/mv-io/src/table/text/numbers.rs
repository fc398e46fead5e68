//! Turns cells into numbers.

use std::sync::Arc;

use super::fields::{Delimiter, Fields, text_of};
use super::near_numbers::is_rounded_integer;
use super::short_decimals::{short_decimals, short_decimals_near_end};
use crate::{Decimal, Vocabulary};

const MISSING: [&str; 11] = [
    "", "NA", "N/A", "#N/A", "NaN", "null", "None", "<NA>", ".", "./.", "#NA",
];

/// Below this every integer is a float.
const EXACT_INTEGERS: f64 = (1u64 << 53) as f64;

#[derive(Debug, Clone)]
pub(crate) struct NumberParser {
    point: u8,
    missing: Vec<String>,
    vocabulary: Option<Arc<Vocabulary>>,
}

impl NumberParser {
    pub fn new(decimal: Decimal, missing: &[String], vocabulary: Option<Arc<Vocabulary>>) -> Self {
        Self {
            point: match decimal {
                Decimal::Comma => b',',
                Decimal::Point => b'.',
            },
            missing: missing.iter().map(|token| token.trim().into()).collect(),
            vocabulary,
        }
    }

    /// A number, NaN for a missing value, or `None` for a word.
    pub fn number(&self, cell: &[u8]) -> Option<f64> {
        if self.point == b'.'
            && let Ok(number) = fast_float2::parse(cell)
        {
            return Some(number);
        }
        let text = text_of(cell);
        if MISSING.iter().any(|token| text.eq_ignore_ascii_case(token))
            || self.missing.iter().any(|token| text == **token)
        {
            return Some(f64::NAN);
        }
        // Beside decimal commas a point groups thousands, and reading it as decimal would be
        // silently wrong.
        if self.point == b',' && text.contains('.') {
            return None;
        }
        let with_point = text.replace(char::from(self.point), ".");
        fast_float2::parse(with_point.replace('\u{2212}', "-")).ok()
    }

    /// A feature's value: a number that is no rounded integer, or a categorical feature's word.
    pub fn value(&self, cell: &[u8]) -> Option<f64> {
        if let Some(number) = self.number(cell)
            && (number.abs() < EXACT_INTEGERS || !is_rounded_integer(cell))
        {
            return Some(number);
        }
        let vocabulary = self.vocabulary.as_ref()?;
        Some(match cell {
            // Genotyping arrays write a failed call as `--`.
            b"--" => f64::NAN,
            word => vocabulary.number(word, || text_of(word).into_owned()),
        })
    }

    /// Fills `out` from the next fields. On failure gives the place, and the word if the record had
    /// not ended.
    pub fn fill<'a>(
        &self,
        fields: &mut Fields<'a>,
        out: &mut [f64],
    ) -> Result<(), (usize, Option<&'a [u8]>)> {
        let delimiter = match fields.delimiter {
            Delimiter::Byte(byte) => byte,
            Delimiter::Blanks => b' ',
        };
        let (mut place, mut was_short) = (0, true);
        while place < out.len() {
            if let Some(rest) = fields.rest.as_mut().filter(|_| was_short) {
                place += short_decimals(rest, self.point, delimiter, &mut out[place..]);
                place += short_decimals_near_end(rest, self.point, delimiter, &mut out[place..]);
            }
            if let Some(slot) = out.get_mut(place) {
                let cell = fields.next().ok_or((place, None))?.bytes;
                *slot = self.value(cell).ok_or((place, Some(cell)))?;
                // After one number with all its digits, more will follow.
                (place, was_short) = (place + 1, cell.len() < 10);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_path_gives_the_bits_of_the_standard_parser() {
        let mut cells: Vec<String> = [
            "-0",
            "-.5",
            "0",
            "99999999",
            "1234567.",
            ".1234567",
            "1e5",
            "+3",
            ".5",
            "5.",
            "inf",
            "-Inf",
            "1.5E-3",
            "0.1234567",
            "0.12345678",
            "12345678",
        ]
        .map(String::from)
        .into();
        for i in 0..20_000u64 {
            let digits =
                i.wrapping_mul(0x9e37_79b9_7f4a_7c15).to_string() + "000000000000000000000";
            let (whole, fraction) = (
                &digits[..1 + i as usize % 9],
                &digits[10..10 + i as usize % 11],
            );
            cells.push(format!(
                "{}{whole}{}{fraction}",
                if i % 4 == 0 { "-" } else { "" },
                if fraction.is_empty() { "" } else { "." }
            ));
        }
        let (line, mut parsed) = (cells.join(","), vec![0.0; cells.len()]);
        NumberParser::new(Decimal::Point, &[], None)
            .fill(
                &mut Delimiter::Byte(b',').split(line.as_bytes()),
                &mut parsed,
            )
            .unwrap();
        for (cell, number) in cells.iter().zip(parsed) {
            assert_eq!(
                number.to_bits(),
                cell.parse::<f64>().unwrap().to_bits(),
                "{cell}"
            );
        }
    }

    #[test]
    fn near_numbers_are_words() {
        for word in [
            "1.2.3",
            "..",
            "1.2345678.9",
            "12345678x",
            "12x",
            "-",
            "1 2",
            "1,5",
            "1e",
            "--1",
            "1.-2",
            "1:30",
            "1é",
        ] {
            let line = format!("{word};{}", "0;".repeat(60));
            let failure = NumberParser::new(Decimal::Point, &[], None).fill(
                &mut Delimiter::Byte(b';').split(line.as_bytes()),
                &mut [0.0; 2],
            );
            assert_eq!(failure, Err((0, Some(word.as_bytes()))));
        }
        let mut gaps = [0.0; 3];
        let line = format!(".;;NA;{}", "0;".repeat(60));
        NumberParser::new(Decimal::Point, &[], None)
            .fill(&mut Delimiter::Byte(b';').split(line.as_bytes()), &mut gaps)
            .unwrap();
        assert!(gaps.iter().all(|gap| gap.is_nan()));
        let commas = NumberParser::new(Decimal::Comma, &[], None);
        assert_eq!(
            [commas.number(b"1,5"), commas.number(b"1.500")],
            [Some(1.5), None]
        );
    }
}
