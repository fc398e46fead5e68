//! From an annotation's texts to numbered classes.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use mv_core::{LEFT_OUT, quantile_bins};
use mv_io::{Annotation, Fault, Note, listed};
use rustc_hash::FxHashMap;

use crate::{Bins, Error, Result};

/// A numeric label with more classes than this is probably a measurement.
const MANY_NUMERIC_CLASSES: usize = 30;

#[derive(Debug, Clone)]
pub(crate) struct Classes {
    pub names: Vec<String>,
    /// By sample.
    pub codes: Vec<u32>,
}

/// Numbers by value, before other names by their bytes.
pub(crate) fn natural_order(a: &str, b: &str) -> Ordering {
    let key = |name: &str| {
        name.parse::<f64>()
            .ok()
            .filter(|number| number.is_finite())
            .unwrap_or(f64::INFINITY)
    };
    key(a).total_cmp(&key(b)).then_with(|| a.cmp(b))
}

/// An annotation as numbers, NaN where it is missing.
pub(crate) fn numbers(annotation: &Annotation, ids: &[String]) -> Result<Vec<f64>> {
    let could_be_thousands = |text: &&String| {
        text.rsplit_once(',')
            .is_none_or(|(whole, rest)| rest.len() == 3 && !whole.starts_with('0'))
    };
    let has_decimal_commas = !annotation
        .values
        .iter()
        .flatten()
        .all(|text| could_be_thousands(&text));
    let parse = |(text, id): (&Option<String>, &String)| {
        let Some(text) = text else {
            return Ok(f64::NAN);
        };
        let number = if has_decimal_commas {
            Some(text)
                .filter(|text| !text.contains('.'))
                .and_then(|text| text.replace(',', ".").parse().ok())
        } else {
            text.parse().ok()
        };
        number.ok_or_else(|| {
            let problem = format!(
                "{} of sample {} is {}, which is not a number",
                listed([&annotation.name]),
                listed([id]),
                listed([text])
            );
            Error::invalid(
                &annotation.source,
                problem,
                "`bins`, `trait`, `size_factors` and numeric `covariates` need numbers, without thousands separators; write a \
                 missing value as NA.",
            )
        })
    };
    annotation.values.iter().zip(ids).map(parse).collect()
}

/// The annotation, without the values of the samples that take no part.
pub(super) fn only_of(
    annotation: &Annotation,
    takes_part: impl Iterator<Item = bool>,
) -> Annotation {
    let mut annotation = annotation.clone();
    for (value, takes_part) in annotation.values.iter_mut().zip(takes_part) {
        value.take_if(|_| !takes_part);
    }
    annotation
}

impl Classes {
    pub fn of(annotation: &Annotation) -> Self {
        // The names are first numbered as they come, so that each value is looked up only once.
        let mut numbers: FxHashMap<&str, u32> = FxHashMap::default();
        let mut number_of = |name| {
            let next = numbers.len() as u32;
            *numbers.entry(name).or_insert(next)
        };
        let values = annotation.values.iter().map(Option::as_deref);
        let codes = values
            .map(|it| it.map_or(LEFT_OUT, &mut number_of))
            .collect();
        let mut names = vec![String::new(); numbers.len()];
        for (name, number) in numbers {
            names[number as usize] = name.into();
        }

        let mut order: Vec<usize> = (0..names.len()).collect();
        order.sort_by(|&a, &b| natural_order(&names[a], &names[b]));
        let declared = annotation.levels.iter().flatten().map(String::as_str);
        let places: BTreeMap<&str, usize> = declared.zip(0..).collect();
        order.sort_by_key(|&class| places.get(&*names[class]).unwrap_or(&usize::MAX));
        let mut classes = Self { names, codes };
        classes.keep(&order);
        classes
    }

    /// One nameless class of the samples that have a value.
    pub fn of_present(values: &[f64]) -> Self {
        let code = |value: &f64| if value.is_nan() { LEFT_OUT } else { 0 };
        Self {
            names: vec![String::new()],
            codes: values.iter().map(code).collect(),
        }
    }

    /// Classes named after the values that they span.
    pub fn binned(values: &[f64], bins: Bins) -> Self {
        let present = values.iter().filter(|value| !value.is_nan()).count();
        let codes = quantile_bins(
            values,
            if let Bins::Count(count) = bins {
                count
            } else {
                (present as u32 / 20).max(2)
            },
        );
        let mut spans: BTreeMap<u32, (f64, f64)> = BTreeMap::new();
        for (&code, &value) in codes
            .iter()
            .zip(values)
            .filter(|&(&code, _)| code != LEFT_OUT)
        {
            let span = spans.entry(code).or_insert((value, value));
            *span = (span.0.min(value), span.1.max(value));
        }
        Self {
            names: spans
                .values()
                .map(|(low, high)| format!("[{low}, {high}]"))
                .collect(),
            codes,
        }
    }

    pub fn sizes(&self) -> Vec<u32> {
        let mut sizes = vec![0; self.names.len()];
        self.codes
            .iter()
            .filter(|&&code| code != LEFT_OUT)
            .for_each(|&code| sizes[code as usize] += 1);
        sizes
    }

    pub fn samples(&self) -> usize {
        self.codes.iter().filter(|&&code| code != LEFT_OUT).count()
    }

    /// Keeps the classes in `order`, and numbers them so.
    pub fn keep(&mut self, order: &[usize]) {
        let mut renumbered = vec![LEFT_OUT; self.names.len()];
        order
            .iter()
            .zip(0..)
            .for_each(|(&old, new)| renumbered[old] = new);
        self.codes
            .iter_mut()
            .filter(|code| **code != LEFT_OUT)
            .for_each(|code| *code = renumbered[*code as usize]);
        self.names = order.iter().map(|&old| self.names[old].clone()).collect();
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|class| class == name.trim())
    }

    /// Keeps those of the `wanted` classes that there are, in that order.
    pub fn pick(&mut self, wanted: &[String]) {
        let mut order = Vec::new();
        for class in wanted.iter().filter_map(|name| self.find(name)) {
            if !order.contains(&class) {
                order.push(class);
            }
        }
        self.keep(&order);
    }

    /// The samples of each class, ascending.
    pub fn members(&self) -> Vec<Vec<u32>> {
        let mut members = vec![Vec::new(); self.names.len()];
        for (sample, &code) in (0..)
            .zip(&self.codes)
            .filter(|&(_, &code)| code != LEFT_OUT)
        {
            members[code as usize].push(sample);
        }
        members
    }

    /// One class for each combination of the annotations' values that occurs.
    pub fn crossed(annotations: &[&Annotation]) -> Self {
        if let [only] = annotations {
            return Self::of(only);
        }
        let factors: Vec<Self> = annotations
            .iter()
            .map(|annotation| Self::of(annotation))
            .collect();
        let samples = factors.first().map_or(0, |factor| factor.codes.len());
        let key_of = |sample: usize| {
            factors
                .iter()
                .map(|factor| factor.codes[sample])
                .collect::<Vec<u32>>()
        };
        let mut combinations: BTreeMap<Vec<u32>, Vec<usize>> = BTreeMap::new();
        for sample in 0..samples {
            combinations.entry(key_of(sample)).or_default().push(sample);
        }
        combinations.retain(|key, _| !key.contains(&LEFT_OUT));

        let mut crossed = Self {
            names: Vec::new(),
            codes: vec![LEFT_OUT; samples],
        };
        for (code, (key, members)) in (0..).zip(combinations) {
            let values: Vec<&str> = key
                .iter()
                .zip(&factors)
                .map(|(&code, factor)| factor.names[code as usize].as_str())
                .collect();
            crossed.names.push(values.join("|"));
            members
                .into_iter()
                .for_each(|sample| crossed.codes[sample] = code);
        }
        crossed
    }

    /// Refuses a label that is a measurement or an id, and warns of one that may be.
    pub fn check_is_categorical(
        &self,
        annotation: &Annotation,
        notes: &mut Vec<Note>,
    ) -> Result<()> {
        let (count, samples) = (self.names.len(), self.samples());
        let is_numeric = annotation.levels.is_none()
            && self
                .names
                .iter()
                .all(|name| name.replace(',', ".").parse::<f64>().is_ok());
        let problem = format!(
            "the label {} has {count} different values among {samples} samples",
            listed([&annotation.name])
        );
        if is_numeric && count > 3 && 2 * count > samples {
            return Err(Error::invalid(
                &annotation.source,
                problem,
                "To test against a numeric label, cut it into classes with `bins=auto` \
                 or `bins=K`.",
            ));
        }
        if count > 1 && count == samples {
            return Err(Error::invalid(
                &annotation.source,
                problem,
                "With one sample in each class nothing can be compared; name a column of classes.",
            )
            .because(Fault::NothingToCompare));
        }
        notes.extend((is_numeric && count > MANY_NUMERIC_CLASSES).then(|| {
            Note::Warning(format!(
                "{problem}, each taken as a class; for a measurement use `bins`"
            ))
        }));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_column_gives_the_classes_that_crossing_it_with_a_constant_does() {
        let column = |cells: [&str; 5]| Annotation::new("x", cells, "sheet.tsv".as_ref());
        let (dose, constant) = (column(["10", "b", "NA", "9", "10"]), column(["c"; 5]));
        let (alone, crossed) = (
            Classes::crossed(&[&dose]),
            Classes::crossed(&[&dose, &constant]),
        );
        assert_eq!(alone.names, ["9", "10", "b"]);
        assert_eq!(crossed.names, ["9|c", "10|c", "b|c"]);
        assert_eq!(alone.codes, [1, 2, LEFT_OUT, 0, 1]);
        assert_eq!(crossed.codes, alone.codes);
    }
}
