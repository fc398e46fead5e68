//! The user's own spellings of a missing value, in the matrix and in the samples' annotations.

use crate::notes::quoted;
use crate::source::Precision;
use crate::{Annotation, Block, FeatureValues, Note, Pass, Request, Result};

/// A column of whole numbers up to this one holds the codes of classes, not measurements.
const HIGHEST_CODE: u8 = 20;

#[derive(Debug)]
pub(crate) struct MissingValues {
    words: Vec<String>,
    /// Each number as it was typed, and as the file would store it.
    numbers: Vec<f64>,
    /// What a missing value of the matrix counts as.
    fill: Option<f64>,
}

impl MissingValues {
    pub fn new(request: &Request, precision: Precision) -> Self {
        let words: Vec<String> = request
            .missing
            .iter()
            .map(|token| token.trim().to_owned())
            .collect();
        // A decimal comma has to mean here what it does in the file.
        let typed = words
            .iter()
            .filter_map(|word| word.replace(',', ".").parse::<f64>().ok());
        let numbers = typed
            .flat_map(|number| [number, precision.round(number)])
            .collect();
        Self {
            words,
            numbers,
            fill: request.fill_missing,
        }
    }

    /// Hands `block` on to `pass`, with the missing numbers turned into NaN.
    pub fn mark_values(&self, block: Block<'_>, samples: usize, pass: Pass<'_>) -> Result<()> {
        if self.numbers.is_empty() {
            return pass.hand_over(block);
        }
        // Only a dense feature can say that its unstored zeros are missing.
        let must_be_dense = self.numbers.contains(&0.0);
        let mut marked = Vec::new();
        block.try_for_each(|feature, values| {
            if must_be_dense {
                values.fill(samples, &mut marked);
            } else {
                marked.clear();
                values.for_each_stored(|_, value| marked.push(value));
            }
            for &number in &self.numbers {
                for value in &mut marked {
                    *value = if *value == number { f64::NAN } else { *value };
                }
            }

            let values = if must_be_dense {
                FeatureValues::dense(&marked)
            } else {
                values.with_floats(&marked)
            };
            pass.hand_over(Block::of_one(feature, values))
        })
    }

    /// Hands `block` on to `pass`, with the missing values filled if that was asked for.
    pub fn fill_values(&self, block: Block<'_>, pass: Pass<'_>) -> Result<()> {
        let Some(fill) = self.fill else {
            return pass.hand_over(block);
        };
        let mut filled = Vec::new();
        block.try_for_each(|feature, values| {
            filled.clear();
            values
                .for_each_stored(|_, value| filled.push(if value.is_nan() { fill } else { value }));
            pass.hand_over(Block::of_one(feature, values.with_floats(&filled)))
        })
    }

    /// Removes the missing values of an annotation. The 0 that marks a gap in the matrix is an
    /// ordinary class in a column of codes such as 0 and 1; it is kept there, with a note.
    pub fn mark_annotation(&self, annotation: &mut Annotation) -> Option<Note> {
        if self.words.is_empty() {
            return None;
        }
        let is_code = |text: &String| {
            text.parse::<f64>()
                .is_ok_and(|code| (0..=HIGHEST_CODE).any(|other| code == f64::from(other)))
        };
        let holds_codes = annotation
            .values
            .iter()
            .flatten()
            .all(|text| is_code(text) || self.is_missing(text));
        let mut kept_zero = false;
        for value in &mut annotation.values {
            let Some(text) = value.as_ref().filter(|text| self.is_missing(text)) else {
                continue;
            };
            if holds_codes && text.parse() == Ok(0.0) {
                kept_zero = true;
            } else {
                *value = None;
            }
        }
        let name = quoted(&annotation.name);
        kept_zero.then(|| {
            Note::Info(format!(
                "0 is missing in the matrix, but is kept as a class of {name}; write NA there \
         for a missing one"
            ))
        })
    }

    fn is_missing(&self, text: &str) -> bool {
        self.words.iter().any(|word| word == text)
            || text
                .parse()
                .is_ok_and(|number| self.numbers.contains(&number))
    }
}
