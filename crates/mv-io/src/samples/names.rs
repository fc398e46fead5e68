//! Finding a column by the name that the user typed.

use std::path::Path;

use super::is_donor_heading;
use crate::notes::{listed, quoted};
use crate::{Error, Fault, Request};

/// The first exact match, or else the only spelling that differs in letter case alone.
pub(crate) fn find_name<T: AsRef<str>>(names: &[T], wanted: &str) -> Option<usize> {
    let wanted = wanted.trim();
    let folded = |text: &'_ str| {
        text.chars()
            .flat_map(char::to_lowercase)
            .collect::<String>()
    };
    names
        .iter()
        .position(|name| name.as_ref() == wanted)
        .or_else(|| {
            let is_alike = |name: &str| {
                name.eq_ignore_ascii_case(wanted)
                    || (!name.is_ascii() && folded(name) == folded(wanted))
            };
            let mut alike = (0..names.len()).filter(|&i| is_alike(names[i].as_ref()));
            alike
                .next()
                .filter(|&first| alike.all(|other| names[other].as_ref() == names[first].as_ref()))
        })
}

/// The places in `names` of those of `wanted` that are there.
pub(crate) fn find_names(names: &[String], wanted: &[impl AsRef<str>]) -> Vec<usize> {
    let find = |name| find_name(names, name);
    wanted.iter().map(AsRef::as_ref).filter_map(find).collect()
}

impl Request {
    /// Which of the columns called `names` a screen needs. All, if that lets a message say which
    /// there are.
    pub fn needs(&self, names: &[String]) -> Vec<bool> {
        let mut needed: Vec<bool> = names.iter().map(|name| is_donor_heading(name)).collect();
        for wanted in self.annotations.iter().chain(&self.sample_id) {
            match find_name(names, wanted) {
                Some(column) => needed[column] = true,
                None if self.samples.is_none() && !self.is_given(wanted) => needed.fill(true),
                None => {}
            }
        }
        needed
    }

    pub(crate) fn is_given(&self, annotation: &str) -> bool {
        let names: Vec<&String> = self
            .given_annotations
            .iter()
            .map(|column| &column.0)
            .collect();
        find_name(&names, annotation).is_some()
    }
}

/// The error for a `what` called `wanted` that is not among `names`.
pub(crate) fn unknown_name<T: AsRef<str>>(
    path: &Path,
    what: &str,
    wanted: &str,
    names: &[T],
) -> Error {
    let lower = wanted.to_lowercase();
    let likeness = |name: &str| {
        let name = name.to_lowercase();
        let contains =
            name.len().min(lower.len()) > 2 && (name.contains(&lower) || lower.contains(&name));
        strsim::normalized_damerau_levenshtein(&name, &lower).max(if contains { 0.7 } else { 0.0 })
    };
    let short = names
        .iter()
        .map(AsRef::as_ref)
        .filter(|name| name.len() < 200);
    let mut near: Vec<(f64, &str)> = short
        .map(|name| (likeness(name), name))
        .filter(|near| near.0 >= 0.55)
        .collect();
    near.sort_by(|a, b| b.0.total_cmp(&a.0));
    let remedy = match &near[..] {
        _ if names.is_empty() => "The file has none; give a sample sheet with `samples`.".into(),
        [] => format!(
            "There are: {}. A sample sheet is given with `samples`.",
            listed(names)
        ),
        near => {
            format!(
                "Did you mean {}?",
                near.iter()
                    .take(3)
                    .map(|near| quoted(near.1))
                    .collect::<Vec<_>>()
                    .join(" or ")
            )
        }
    };
    let known = names.iter().map(|name| name.as_ref().to_owned()).collect();
    let problem = format!("there is no {what} called {}", quoted(wanted));
    Error::invalid(path, problem, remedy).because(Fault::UnknownName {
        wanted: wanted.into(),
        known,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letter_case_is_ignored_only_where_that_leaves_one_spelling() {
        let names = ["Age", "AGE", "Größe", "sex", "sex"];
        let found = ["AGE", "age", "GRÖßE", " Sex ", "se"].map(|name| find_name(&names, name));
        assert_eq!(found, [Some(1), None, Some(2), Some(3), None]);
    }
}
