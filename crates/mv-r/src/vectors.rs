//! R's vectors, as numbers in place or as texts.

use mv_screen::Numbers;
use savvy::{ListSexp, NotAvailableValue, Sexp, StringSexp, TypedSexp, savvy_err};

/// A vector that any thread may read. It must not outlive the call from R, whose arguments keep its
/// numbers alive and unchanged.
pub enum Column {
    Doubles(&'static [f64]),
    Integers(&'static [i32]),
    Logicals(&'static [i32]),
    /// The codes, from 1, and the levels.
    Factor(&'static [i32], Vec<String>),
    Texts(Vec<String>),
}

/// # Safety
/// The numbers must belong to an argument of the call from R, and not be used after it.
unsafe fn for_the_call<T>(numbers: &[T]) -> &'static [T] {
    // SAFETY: R neither moves nor frees a vector that is in use, and the caller keeps to that time.
    unsafe { std::slice::from_raw_parts(numbers.as_ptr(), numbers.len()) }
}

fn texts_of(texts: &StringSexp) -> Vec<String> {
    let text = |text: &str| {
        if text.is_na() {
            String::new()
        } else {
            text.into()
        }
    };
    texts.iter().map(text).collect()
}

impl Column {
    /// From a part of an argument.
    pub fn new(vector: Sexp) -> savvy::Result<Self> {
        let levels = vector
            .get_attrib("levels")?
            .map(StringSexp::try_from)
            .transpose()?;
        // SAFETY: the vector is part of an argument, and no `Column` is kept beyond the call.
        Ok(unsafe {
            match (vector.into_typed(), levels) {
                (TypedSexp::Integer(codes), Some(levels)) => {
                    Self::Factor(for_the_call(codes.as_slice()), texts_of(&levels))
                }
                (TypedSexp::Integer(it), None) => Self::Integers(for_the_call(it.as_slice())),
                (TypedSexp::Real(it), _) => Self::Doubles(for_the_call(it.as_slice())),
                (TypedSexp::Logical(it), _) => Self::Logicals(for_the_call(it.as_slice_raw())),
                (TypedSexp::String(it), _) => Self::Texts(texts_of(&it)),
                _ => return Err(savvy_err!("only numbers, texts and factors can be read")),
            }
        })
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Doubles(values) => values.len(),
            Self::Integers(values) | Self::Logicals(values) | Self::Factor(values, _) => {
                values.len()
            }
            Self::Texts(texts) => texts.len(),
        }
    }

    pub fn numbers(&self) -> Option<Numbers<'_>> {
        match self {
            Self::Doubles(values) => Some(Numbers::F64(values)),
            Self::Integers(values) | Self::Logicals(values) => Some(Numbers::I32OrMissing(values)),
            Self::Factor(..) | Self::Texts(_) => None,
        }
    }

    pub fn levels(&self) -> Option<Vec<String>> {
        match self {
            Self::Factor(_, levels) => Some(levels.clone()),
            _ => None,
        }
    }

    /// The first so many `rows`. A missing one is empty, and a number has all its digits.
    pub fn texts(&self, rows: usize) -> Vec<String> {
        let text = |row: usize| match self {
            Self::Doubles(values) => (!values[row].is_nan()).then(|| values[row].to_string()),
            Self::Integers(values) | Self::Logicals(values) if values[row].is_na() => None,
            Self::Integers(values) => Some(values[row].to_string()),
            Self::Logicals(values) => Some(if values[row] == 0 { "FALSE" } else { "TRUE" }.into()),
            Self::Factor(codes, levels) => levels
                .get(usize::try_from(codes[row]).ok()?.checked_sub(1)?)
                .cloned(),
            Self::Texts(texts) => Some(texts[row].clone()),
        };
        let rows = 0..rows.min(self.len());
        rows.map(|row| text(row).unwrap_or_default()).collect()
    }
}

pub fn member(list: &ListSexp, name: &str) -> savvy::Result<Sexp> {
    list.get(name)
        .ok_or_else(|| savvy_err!("{name} is missing"))
}

pub fn text_of(vector: Sexp) -> savvy::Result<String> {
    Ok(<&str>::try_from(vector)?.into())
}

/// The vectors of a list, with their names.
pub fn columns_of(list: Sexp) -> savvy::Result<Vec<(String, Column)>> {
    let named = |(name, vector): (&str, Sexp)| Ok((name.into(), Column::new(vector)?));
    ListSexp::try_from(list)?.iter().map(named).collect()
}

pub fn text_columns(list: Sexp) -> savvy::Result<Vec<(String, Vec<String>)>> {
    let texts = |(name, column): (String, Column)| (name, column.texts(usize::MAX));
    Ok(columns_of(list)?.into_iter().map(texts).collect())
}
