/// Something the user should know about how a file was read.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Note {
    /// A choice that was made for them.
    Info(String),
    /// Something that may be a mistake.
    Warning(String),
}

/// The first few of `names`, quoted, and how many more there are.
pub fn listed<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    let mut names = names.into_iter();
    let first: Vec<String> = names
        .by_ref()
        .take(8)
        .map(|name| quoted(name.as_ref()))
        .collect();
    match names.count() {
        0 if first.is_empty() => "none".into(),
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

/// Users' text for display: at most `most` characters, and none that a terminal would obey.
pub fn printable(text: &str, most: usize) -> String {
    text.chars()
        .take(most)
        .map(|c| if c.is_control() { ' ' } else { c })
        .chain(text.chars().nth(most).map(|_| '…'))
        .collect()
}

pub(crate) fn quoted(text: &str) -> String {
    format!("'{}'", printable(text, 80))
}
