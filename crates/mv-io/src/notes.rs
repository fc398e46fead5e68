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

/// Users' text for display: at most `most` characters, and none that a terminal would obey or
/// that would reorder the text around it.
pub fn printable(text: &str, most: usize) -> String {
    text.chars()
        .take(most)
        .map(|c| if is_command(c) { ' ' } else { c })
        .chain(text.chars().nth(most).map(|_| '…'))
        .collect()
}

/// Control characters, Unicode's invisible marks of direction, and its own line ends.
fn is_command(c: char) -> bool {
    c.is_control()
        || matches!(
            c,
            '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{206f}'
        )
}

pub(crate) fn quoted(text: &str) -> String {
    format!("'{}'", printable(text, 80))
}
