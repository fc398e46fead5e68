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
    let first: Vec<String> = names.by_ref().take(8).map(|name| quoted(name.as_ref())).collect();
    match names.count() {
        0 if first.is_empty() => "none".into(),
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

/// Users' text for a message: shortened, and without control characters that a terminal would obey.
pub(crate) fn quoted(text: &str) -> String {
    let visible: String = text.chars().take(80).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    format!("'{visible}{}'", if text.chars().nth(80).is_some() { "…" } else { "" })
}
