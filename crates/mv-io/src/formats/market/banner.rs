//! The kind and the size of a Matrix Market file, from its first lines.

use crate::limits::MOST_FEATURES;
use crate::table::text::Lexer;
use crate::{Error, Result};

#[derive(Debug, Clone, Copy)]
pub(super) struct Banner {
    /// Every value is listed, column after column.
    pub is_array: bool,
    /// Entries have no value and stand for 1.
    pub is_pattern: bool,
    pub is_symmetric: bool,
    pub rows: usize,
    pub columns: usize,
    pub entries: usize,
}

impl Banner {
    pub fn read(lexer: &mut Lexer) -> Result<Self> {
        let (line, words) = lexer.next_texts()?.unwrap_or_default();
        let words: Vec<String> = words.iter().map(|word| word.to_lowercase()).collect();
        let (is_array, is_pattern, is_symmetric) =
            match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                [
                    _,
                    "matrix",
                    "array",
                    "real" | "integer" | "unsigned-integer" | "double",
                    "general",
                ] => (true, false, false),
                [
                    _,
                    "matrix",
                    "coordinate",
                    field @ ("real" | "integer" | "unsigned-integer" | "double" | "pattern"),
                    symmetry @ ("general" | "symmetric"),
                ] => (false, field == "pattern", symmetry == "symmetric"),
                _ => {
                    return Err(lexer.error(
                        line,
                        "this kind of Matrix Market file cannot be read",
                        "Write it as a general real or integer matrix.",
                    ));
                }
            };
        let (line, sizes) = loop {
            match lexer.next_texts()? {
                Some((_, words)) if words[0].starts_with('%') => {}
                Some(sizes) => break sizes,
                None => {
                    return Err(Error::damaged(
                        lexer.path(),
                        "it ends before the line of sizes",
                    ));
                }
            }
        };
        let (rows, columns, entries) = match (
            is_array,
            sizes
                .iter()
                .map(|size| size.parse().ok())
                .collect::<Option<Vec<usize>>>()
                .as_deref(),
        ) {
            (true, Some(&[rows, columns])) => (rows, columns, rows.saturating_mul(columns)),
            (false, Some(&[rows, columns, entries])) if !is_symmetric || rows == columns => {
                (rows, columns, entries)
            }
            _ => {
                return Err(lexer.error(
                    line,
                    "this line must give the numbers of rows, columns and entries",
                    "Correct it.",
                ));
            }
        };
        if lexer
            .most_bytes
            .is_some_and(|bytes| entries as u64 > bytes / 2)
            || rows.max(columns) as u64 > MOST_FEATURES
        {
            let problem = format!(
                "the header declares {rows} by {columns} with {entries} entries, more \
                 than the file can hold"
            );
            return Err(lexer.error(line, problem, "Check that the file is not truncated."));
        }
        Ok(Self {
            is_array,
            is_pattern,
            is_symmetric,
            rows,
            columns,
            entries,
        })
    }
}
