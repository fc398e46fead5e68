//! Turns the library's names of options into flags.

use std::sync::LazyLock;

use regex::{Captures, Regex};

/// An option in backquotes, with or without a value. One that follows a quotation mark is a user's
/// own text.
static OPTION: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new("('?)`([a-z_]+)(?:=([^`]+))?`").ok());

/// Words in backquotes that are columns of the result.
const COLUMNS: [&str; 2] = ["index", "status"];

/// `text` with `min_class_size=2` written as --min-class-size 2.
pub fn with_flags(text: &str) -> String {
    // Most runs have nothing to reword, and need not compile the expression.
    let Some(option) = text.contains('`').then(|| OPTION.as_ref()).flatten() else {
        return text.into();
    };
    let flag = |found: &Captures<'_>| {
        if !found[1].is_empty() || COLUMNS.contains(&&found[2]) {
            return found[0].to_owned();
        }
        let flag = format!("--{}", found[2].replace('_', "-"));
        match found.get(3) {
            Some(value) => format!("{flag} {}", value.as_str()),
            None => flag,
        }
    };
    option.replace_all(text, flag).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_become_flags_and_other_words_stay() {
        assert_eq!(
            with_flags("use `min_class_size=2` or `bins`"),
            "use --min-class-size 2 or --bins"
        );
        let plain = "`index` tells '`top`' apart; see `mv-screen inspect`";
        assert_eq!(with_flags(plain), plain);
    }
}
