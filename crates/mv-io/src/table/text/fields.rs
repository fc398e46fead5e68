//! Splits a record into fields.

use std::borrow::Cow;

use memchr::{memchr, memchr2};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delimiter {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

/// What a quotation mark at the start of a field turns out to be.
pub(super) enum Quote {
    /// It closes at this offset.
    ClosedAt(usize),
    /// Text follows its partner, as in `"5" nucleotidase`, so both are ordinary characters.
    Literal,
    Unclosed,
}

impl Delimiter {
    pub fn is(self, byte: u8) -> bool {
        match self {
            Self::Byte(delimiter) => byte == delimiter,
            Self::Blanks => byte == b' ' || byte == b'\t',
        }
    }

    /// `text` starts with a quotation mark.
    pub(super) fn quote(self, text: &[u8]) -> Quote {
        let mut at = 1;
        while let Some(found) = memchr(b'"', &text[at..]) {
            at += found + 1;
            if text.get(at) == Some(&b'"') {
                at += 1;
                continue;
            }
            let next = text[at..]
                .iter()
                .find(|&&byte| byte != b' ' || self.is(byte));
            return if next.is_none_or(|&byte| self.is(byte) || byte == b'\n' || byte == b'\r') {
                Quote::ClosedAt(at - 1)
            } else {
                Quote::Literal
            };
        }
        Quote::Unclosed
    }

    pub fn split(self, record: &[u8]) -> Fields<'_> {
        Fields {
            rest: Some(if self == Self::Blanks {
                record.trim_ascii()
            } else {
                record
            }),
            delimiter: self,
        }
    }

    /// The text of the field at `place`, which is empty if the record is shorter.
    pub fn text_at(self, record: &[u8], place: usize) -> Cow<'_, str> {
        self.split(record).nth(place).unwrap_or_default().text()
    }

    pub fn texts(self, record: &[u8]) -> Vec<String> {
        self.split(record)
            .map(|field| field.text().into_owned())
            .collect()
    }

    /// Whether a record has no content, as the empty rows that spreadsheets save.
    pub fn is_blank(self, record: &[u8]) -> bool {
        record
            .iter()
            .all(|&byte| self.is(byte) || matches!(byte, b' ' | b'"' | 0x1a))
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct RawField<'a> {
    /// Without its quotation marks or surrounding spaces.
    pub bytes: &'a [u8],
    quoted: bool,
}

impl<'a> RawField<'a> {
    pub fn text(self) -> Cow<'a, str> {
        let text = text_of(self.bytes);
        if self.quoted && text.contains("\"\"") {
            text.replace("\"\"", "\"").into()
        } else {
            text
        }
    }
}

/// UTF-8 if it is valid, and Windows-1252 otherwise; trimmed, of no-break spaces too.
pub(crate) fn text_of(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.trim().into(),
        Err(_) => {
            let (text, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes);
            text.trim().to_owned().into()
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Fields<'a> {
    /// `None` after the last field.
    pub(super) rest: Option<&'a [u8]>,
    pub(super) delimiter: Delimiter,
}

impl<'a> Iterator for Fields<'a> {
    type Item = RawField<'a>;

    fn next(&mut self) -> Option<RawField<'a>> {
        let rest = self.rest?;
        let is_padding =
            |&&byte: &&u8| byte == b' ' || (byte == b'\t' && self.delimiter == Delimiter::Blanks);
        let rest = &rest[rest.iter().take_while(is_padding).count()..];
        let close = match rest.starts_with(b"\"").then(|| self.delimiter.quote(rest)) {
            Some(Quote::ClosedAt(close)) => close,
            _ => 0,
        };
        let end = match self.delimiter {
            Delimiter::Byte(delimiter) => memchr(delimiter, &rest[close..]),
            Delimiter::Blanks => memchr2(b' ', b'\t', &rest[close..]),
        };
        self.rest = end.map(|end| &rest[close + end + 1..]);
        let bytes = if close > 0 {
            &rest[1..close]
        } else {
            &rest[..end.unwrap_or(rest.len())]
        };
        Some(RawField {
            bytes: bytes.trim_ascii(),
            quoted: close > 0,
        })
    }
}

/// A row in which Perseus or QIIME describes the columns.
pub(super) fn is_directive(row: &[u8]) -> bool {
    row.starts_with(b"#!{") || row.starts_with(b"#q2:")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_hide_delimiters_only_around_a_whole_field() {
        let fields = Delimiter::Byte(b',').texts(br#"a, "b,c" ,"say ""hi""",5" disk,"x" y,,"#);
        assert_eq!(
            fields,
            ["a", "b,c", "say \"hi\"", "5\" disk", "\"x\" y", "", ""]
        );
    }

    #[test]
    fn blanks_may_be_many() {
        assert_eq!(
            Delimiter::Blanks.texts(b"  a \t \"b c\"  d "),
            ["a", "b c", "d"]
        );
    }

    #[test]
    fn bytes_that_are_not_utf_8_are_windows_1252() {
        assert_eq!(
            [text_of(b"M\xfcller\xa0"), text_of("Müller".as_bytes())],
            ["Müller"; 2]
        );
    }
}
