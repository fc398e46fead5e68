//! Keywords as the library's typed values, and the library's messages in terms of keywords.

use mv_screen::cli::{self, Form, Given, Job};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList};

/// From a bool, an int, a float, a str, or a list or dict of those.
pub fn given(value: &Bound<'_, PyAny>) -> PyResult<Given> {
    Ok(if value.is_instance_of::<PyBool>() {
        Given::Switch(value.extract()?)
    } else if value.is_instance_of::<PyInt>() {
        // One that is too large for any option is refused in that option's words.
        let too_large = |_| Given::Text(value.to_string().into());
        value.extract().map_or_else(too_large, Given::Whole)
    } else if value.is_instance_of::<PyFloat>() {
        Given::Number(value.extract()?)
    } else if let Ok(items) = value.cast::<PyList>() {
        let items = items.iter().map(|item| given(&item));
        Given::List(items.collect::<PyResult<_>>()?)
    } else if let Ok(values) = value.cast::<PyDict>() {
        Given::Named(given_by_name(values)?)
    } else {
        Given::Text(value.extract()?)
    })
}

pub fn given_by_name(values: &Bound<'_, PyDict>) -> PyResult<Vec<(String, Given)>> {
    let pairs = values.iter();
    pairs
        .map(|(name, value)| Ok((name.extract()?, given(&value)?)))
        .collect()
}

/// Every keyword, and whether it takes a `switch`, a `number` or `text`.
pub fn forms() -> Vec<(&'static str, &'static str)> {
    let word = |form| match form {
        Form::Switch => "switch",
        Form::Number => "number",
        Form::Text => "text",
    };
    let options = Job::options().into_iter();
    options.map(|(name, form)| (name, word(form))).collect()
}

pub fn with_keywords(message: &str) -> String {
    cli::spelled(message, |option| option.as_argument("=", '\''))
}
