//! The options that a message mentions, as values that each front spells in its own way.
//!
//! Released error types and shards hold a message as text, in which an option stands in backquotes:
//! `min_class_size`, or `pvalue=auto` with a value. Only this module reads that notation.

use crate::options::{Declaration, Form};
use crate::results::{ColumnSet, TableKind};

/// An option in a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mention<'a> {
    /// With underscores.
    pub name: &'a str,
    /// The value that the message gives it.
    pub value: Option<&'a str>,
}

impl<'a> Mention<'a> {
    /// From what stands between two backquotes, unless that is a command or a column.
    fn read(text: &'a str) -> Option<Self> {
        let (name, value) = match text.split_once('=') {
            Some((name, value)) => (name, Some(value)),
            None => (text, None),
        };
        let is_word = |byte: u8| byte.is_ascii_lowercase() || byte == b'_';
        let is_column = || {
            let columns = ColumnSet::WIDEST.columns(TableKind::Results);
            columns.iter().any(|column| column.name == name)
        };
        // Commands such as validate have further options of their own.
        let could_be_option = || !name.is_empty() && name.bytes().all(is_word) && !is_column();
        (Declaration::named(name).is_some() || could_be_option()).then_some(Self { name, value })
    }

    /// Whether the value is written as a number, in a language that quotes its texts.
    fn has_number(&self) -> bool {
        let takes_number = Declaration::named(self.name).is_some_and(|it| it.form == Form::Number);
        takes_number && self.value.is_some_and(|value| value.parse::<f64>().is_ok())
    }

    /// As a named argument of a call, in a language with this sign `equals` and this `quote`.
    pub fn as_argument(&self, equals: &str, quote: char) -> String {
        match self.value {
            None => format!("`{}`", self.name),
            Some(value) if self.has_number() => format!("`{}{equals}{value}`", self.name),
            Some(value) => {
                let escaped = value.replace('\\', "\\\\");
                let escaped = escaped.replace(quote, &format!("\\{quote}"));
                format!("`{}{equals}{quote}{escaped}{quote}`", self.name)
            }
        }
    }
}

/// `message` with each option as `spell` writes it. A user's own text, in quotation marks, is kept.
pub fn spelled(message: &str, spell: impl Fn(Mention<'_>) -> String) -> String {
    let (mut done, mut rest) = (String::new(), message);
    while let Some(start) = rest.find(['`', '\'']) {
        done += &rest[..start];
        rest = &rest[start..];
        let marked = &rest[..marked_length(rest, &done)];
        let inner = marked.strip_prefix('`').and_then(|it| it.strip_suffix('`'));
        match inner.and_then(Mention::read) {
            Some(mention) => done += &spell(mention),
            None => done += marked,
        }
        rest = &rest[marked.len()..];
    }
    done + rest
}

/// How far the quotation at the start of `text` reaches: 1 for an apostrophe or a lone backquote.
fn marked_length(text: &str, before: &str) -> usize {
    let (mark, rest) = text.split_at(1);
    let end = if mark == "`" {
        rest.find('`')
    } else if before.ends_with(char::is_alphanumeric) {
        None
    } else {
        let mut marks = rest.match_indices('\'').map(|found| found.0);
        marks.find(|end| !rest[end + 1..].starts_with(char::is_alphanumeric))
    };
    end.map_or(1, |end| end + 2)
}

/// `message` with `min_class_size=2` written as --min-class-size 2.
pub fn with_flags(message: &str) -> String {
    spelled(message, |Mention { name, value }| {
        let flag = format!("--{}", name.replace('_', "-"));
        value.map_or(flag.clone(), |value| format!("{flag} {value}"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_are_quoted_as_each_language_does() {
        let with = |value| Mention {
            name: "reference",
            value,
        };
        assert_eq!(with(None).as_argument("=", '\''), "`reference`");
        let number = Mention::read("min_class_size=2").unwrap();
        assert_eq!(number.as_argument(" = ", '"'), "`min_class_size = 2`");
        let awkward = with(Some(r#"a'"\"#));
        assert_eq!(awkward.as_argument("=", '\''), r#"`reference='a\'"\\'`"#);
        assert_eq!(awkward.as_argument(" = ", '"'), r#"`reference = "a'\"\\"`"#);
    }

    #[test]
    fn options_become_flags() {
        assert_eq!(
            with_flags("the paper's `min_class_size=2`, the samples' `bins` or `test_share`"),
            "the paper's --min-class-size 2, the samples' --bins or --test-share"
        );
    }

    #[test]
    fn columns_commands_and_the_users_own_text_stay() {
        let plain = "`index` tells 'Crohn's `top` gene' apart; see `mv-screen inspect` or `";
        assert_eq!(with_flags(plain), plain);
    }
}
