//! Arguments as the library's typed values, and the library's messages in terms of arguments.

use mv_screen::cli::{self, Form, Given, Job};
use savvy::{ListSexp, Sexp, TypedSexp, savvy_err};

/// From a vector without NA, or a named list of those. One value is no list.
fn given(value: Sexp) -> savvy::Result<Given> {
    let mut items: Vec<Given> = match value.into_typed() {
        TypedSexp::List(values) => return Ok(Given::Named(given_by_name(&values)?)),
        TypedSexp::Logical(values) => values.iter().map(Given::Switch).collect(),
        TypedSexp::Integer(values) => values.iter().map(|&it| Given::Whole(it.into())).collect(),
        TypedSexp::Real(values) => values.iter().copied().map(Given::Number).collect(),
        TypedSexp::String(values) => values.iter().map(Given::from).collect(),
        _ => {
            return Err(savvy_err!(
                "an option must be numbers, texts or logical values"
            ));
        }
    };
    Ok(match items.len() {
        1 => items.remove(0),
        _ => Given::List(items),
    })
}

pub fn given_by_name(values: &ListSexp) -> savvy::Result<Vec<(String, Given)>> {
    let named = |(name, value): (&str, Sexp)| Ok((name.into(), given(value)?));
    values.iter().map(named).collect()
}

/// Every option, and whether it takes text.
pub fn forms() -> (Vec<&'static str>, Vec<bool>) {
    let options = Job::options().into_iter();
    options
        .map(|(name, form)| (name, form == Form::Text))
        .unzip()
}

pub fn with_arguments(message: &str) -> String {
    cli::spelled(message, |option| option.as_argument(" = ", '"'))
}
