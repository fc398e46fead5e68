//! A folder of Parquet files as one table, as Spark, Arrow and DuckDB write it.

use std::path::{Path, PathBuf};

use super::{ColumnarTable, ParquetFile};
use crate::input::Input;
use crate::notes::listed;
use crate::source::{Float, Precision};
use crate::table::Content;
use crate::{Error, Result};

/// What hive writes for a key that is null.
const NULL_KEY: &str = "__HIVE_DEFAULT_PARTITION__";

const ONE_TABLE: &str = "Keep only the parts of one table in the folder.";

struct Part {
    file: ParquetFile,
    /// The values of the `key=value` folders above it.
    keys: Vec<String>,
}

/// The files' own columns, and then one of text for each key.
pub(crate) struct Parts {
    names: Vec<String>,
    parts: Vec<Part>,
    /// For each of the files' columns, the part that tells its type.
    typed_parts: Vec<usize>,
}

fn keys_of(path: &Path) -> (Vec<String>, Vec<String>) {
    let folders = path
        .parent()
        .into_iter()
        .flatten()
        .filter_map(|folder| folder.to_str()?.split_once('='));
    folders
        .map(|(key, value)| {
            (
                unescaped(key),
                if value == NULL_KEY {
                    String::new()
                } else {
                    unescaped(value)
                },
            )
        })
        .unzip()
}

/// Hive writes a space as `%20`.
fn unescaped(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece
            .split_at_checked(2)
            .and_then(|(code, rest)| Some((u8::from_str_radix(code, 16).ok()?, rest)))
        {
            Some((byte, rest)) => bytes.extend([byte].into_iter().chain(rest.bytes())),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into()
}

fn is_blank(file: &ParquetFile, column: usize) -> Result<bool> {
    let has_texts = file.content(column) != Content::Nothing || file.is_temporal(column);
    let is_null = |cell: &String| cell.is_empty() || cell == "NaN";
    Ok(has_texts && file.texts(column, file.rows())?.iter().all(is_null))
}

impl Parts {
    /// `files` lie within `folder`, and there is at least one.
    pub fn open(folder: &Path, files: &[PathBuf]) -> Result<Self> {
        let mut table = Self {
            names: Vec::new(),
            parts: Vec::new(),
            typed_parts: Vec::new(),
        };
        for path in files {
            let file = ParquetFile::open(Input::open(path)?.into_seekable()?)?;
            let (key_names, keys) = keys_of(path.strip_prefix(folder).unwrap_or(path));
            let (key_names, keys): (Vec<String>, Vec<String>) = key_names
                .into_iter()
                .zip(keys)
                .filter(|key| !file.names().contains(&key.0))
                .unzip();
            let names = [file.names(), &key_names].concat();
            let is_alike = |first: &Part| names == table.names && first.keys.len() == keys.len();
            if !table.parts.first().is_none_or(is_alike) {
                let problem = format!(
                    "its columns ({}) differ in name or order from those of the \
                     first part ({})",
                    listed(&names),
                    listed(&table.names)
                );
                return Err(Error::invalid(path, problem, ONE_TABLE));
            }
            table.agree_on_types(&file, path)?;
            table.names = names;
            table.parts.push(Part { file, keys });
        }
        Ok(table)
    }

    /// Compares the types of the next part with those so far. A column of nulls has whatever type
    /// its writer guessed, so it gives way.
    fn agree_on_types(&mut self, file: &ParquetFile, path: &Path) -> Result<()> {
        self.typed_parts.resize(file.names().len(), 0);
        for column in 0..file.names().len() {
            let content = file.content(column);
            if self
                .typed_file(column)
                .is_none_or(|typed| typed.content(column) == content)
                || is_blank(file, column)?
            {
                continue;
            }
            for earlier in &self.parts {
                if !is_blank(&earlier.file, column)? {
                    let name = listed([&file.names()[column]]);
                    let problem =
                        format!("its column {name} differs in type from that of earlier parts");
                    return Err(Error::invalid(path, problem, ONE_TABLE));
                }
            }
            self.typed_parts[column] = self.parts.len();
        }
        Ok(())
    }

    /// The file that tells the type of `column`, unless that is a key.
    fn typed_file(&self, column: usize) -> Option<&ParquetFile> {
        Some(&self.parts.get(*self.typed_parts.get(column)?)?.file)
    }

    /// The files, unless `column` is a key.
    fn files(&self, column: usize) -> impl Iterator<Item = &ParquetFile> {
        self.parts
            .iter()
            .map(|part| &part.file)
            .filter(move |file| column < file.names().len())
    }
}

impl ColumnarTable for Parts {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn content(&self, column: usize) -> Content {
        self.typed_file(column)
            .map_or(Content::Text, |file| file.content(column))
    }

    fn is_temporal(&self, column: usize) -> bool {
        self.typed_file(column)
            .is_some_and(|file| file.is_temporal(column))
    }

    fn levels(&self, column: usize) -> Option<Vec<String>> {
        self.typed_file(column)?.levels(column)
    }

    fn rows(&self) -> usize {
        self.parts.iter().map(|part| part.file.rows()).sum()
    }

    fn key_value(&self, key: &str) -> Option<&str> {
        // A range of pandas describes one part only.
        self.parts
            .first()?
            .file
            .key_value(key)
            .filter(|value| !value.contains("\"range\""))
    }

    fn texts(&self, column: usize, rows: usize) -> Result<Vec<String>> {
        let mut texts = Vec::new();
        for Part { file, keys } in &self.parts {
            let wanted = file.rows().min(rows - texts.len());
            match column.checked_sub(file.names().len()) {
                Some(key) => texts.resize(texts.len() + wanted, keys[key].clone()),
                None => texts.extend(file.texts(column, wanted)?),
            }
        }
        Ok(texts)
    }

    fn for_each_text(&self, column: usize, take: super::TakeText<'_>) -> Result<()> {
        for Part { file, keys } in &self.parts {
            match column.checked_sub(file.names().len()) {
                Some(key) => (0..file.rows()).try_for_each(|_| take(keys[key].clone()))?,
                None => file.for_each_text(column, take)?,
            }
        }
        Ok(())
    }

    fn is_narrow(&self, column: usize) -> bool {
        self.content(column) == Content::Numbers
            && self.files(column).all(|file| file.is_narrow(column))
    }

    fn precision(&self, column: usize) -> Precision {
        self.typed_file(column)
            .map_or(Precision::Double, |file| file.precision(column))
    }

    fn cursor_bytes(&self, column: usize) -> u64 {
        self.files(column)
            .map(|file| file.cursor_bytes(column))
            .max()
            .unwrap_or(0)
    }

    fn cursor<T: Float>(
        &self,
        column: usize,
        mut skipped: usize,
    ) -> impl FnMut(&mut [T]) -> Result<()> + Send {
        // A cursor on each part that has rows to give, with their number.
        let mut cursors = self.files(column).filter_map(move |file| {
            let first = skipped.min(file.rows());
            skipped -= first;
            (first < file.rows()).then(|| (file.cursor::<T>(column, first), file.rows() - first))
        });
        let mut open = None;
        move |mut out| {
            while !out.is_empty()
                && let Some((mut cursor, left)) = open.take().or_else(|| cursors.next())
            {
                let part;
                (part, out) = out.split_at_mut(out.len().min(left));
                cursor(part)?;
                open = Some((cursor, left - part.len())).filter(|open| open.1 > 0);
            }
            Ok(())
        }
    }
}
