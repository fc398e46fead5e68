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
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let is_number = |field| matches!(field, "real" | "integer" | "unsigned-integer" | "double");
        let (is_array, is_pattern, is_symmetric) = match words[..] {
            [_, "matrix", "array", field, "general"] if is_number(field) => (true, false, false),
            [
                _,
                "matrix",
                "coordinate",
                field,
                symmetry @ ("general" | "symmetric"),
            ] if is_number(field) || field == "pattern" => {
                (false, field == "pattern", symmetry == "symmetric")
            }
            _ => {
                let problem = "this kind of Matrix Market file cannot be read";
                let remedy = "Write it as a general real or integer matrix.";
                return Err(lexer.error(line, problem, remedy));
            }
        };
        let (line, sizes) = loop {
            match lexer.next_texts()? {
                Some((_, words)) if words[0].starts_with('%') => {}
                Some(sizes) => break sizes,
                None => {
                    let cause = "it ends before the line of sizes";
                    return Err(Error::damaged(lexer.path(), cause));
                }
            }
        };
        let sizes: Option<Vec<usize>> = sizes.iter().map(|size| size.parse().ok()).collect();
        let (rows, columns, entries) = match (is_array, sizes.as_deref()) {
            (true, Some(&[rows, columns])) => (rows, columns, rows.saturating_mul(columns)),
            (false, Some(&[rows, columns, entries])) if !is_symmetric || rows == columns => {
                (rows, columns, entries)
            }
            _ => {
                let problem = "this line must give the numbers of rows, columns and entries";
                return Err(lexer.error(line, problem, "Correct it."));
            }
        };
        let most_entries = lexer.most_bytes.map_or(u64::MAX, |bytes| bytes / 2);
        if entries as u64 > most_entries || rows.max(columns) as u64 > MOST_FEATURES {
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
