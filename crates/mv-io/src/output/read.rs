use std::path::{Path, PathBuf};

use serde_json::{Map, Value};

use super::METADATA_KEY;
use crate::formats::columnar::{ColumnarTable, ParquetFile};

use crate::input::{Input, Signature};
use crate::table::text::{Lexer, read_cells};
use crate::{Error, Request, Result};

/// A result table read back, with its cells as text. Numbers keep every bit.
#[derive(Debug)]
pub struct ResultFile {
    path: PathBuf,
    head: Map<String, Value>,
    names: Vec<String>,
    columns: Vec<Vec<String>>,
}

impl ResultFile {
    /// Reads Parquet, JSON, TSV or CSV.
    pub fn read(path: &Path) -> Result<Self> {
        let input = Input::open_any(path)?;
        let mut file = Self {
            path: path.into(),
            head: Map::new(),
            names: Vec::new(),
            columns: Vec::new(),
        };
        match input.signature {
            Signature::Parquet => {
                let table = ParquetFile::open(input.into_seekable()?)?;
                file.head = serde_json::from_str(table.key_value(METADATA_KEY).unwrap_or("{}"))
                    .map_err(|cause| Error::damaged(path, cause))?;
                file.names = table.names().to_vec();
                file.columns = (0..file.names.len())
                    .map(|column| table.texts(column, table.rows()))
                    .collect::<Result<_>>()?;
            }
            Signature::Text if input.head.trim_ascii_start().starts_with(b"{") => {
                file.head = serde_json::from_reader(std::io::BufReader::new(input.stream))
                    .map_err(|cause| Error::damaged(path, cause))?;
                file.take_json_rows();
            }
            Signature::Text => {
                let table = read_cells(Lexer::new(input)?, &Request::new(path), &|_| {
                    Some(Vec::new())
                })?;
                (file.names, file.columns) = (table.names, table.columns);
            }
            _ => {
                let remedy = "Give a file that `mv-screen run` wrote.";
                return Err(Error::invalid(path, "this is not a result file", remedy));
            }
        }
        Ok(file)
    }

    fn take_json_rows(&mut self) {
        let Some(Value::Array(rows)) = self.head.shift_remove("results") else {
            return;
        };
        if let Some(Value::Object(first)) = rows.first() {
            self.names = first.keys().cloned().collect();
        }
        let text = |cell: &Value| match cell {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        let column = |name: &String| rows.iter().map(|row| text(&row[name])).collect();
        self.columns = self.names.iter().map(column).collect();
    }

    /// What JSON has beside `results`, and Parquet in its metadata; TSV and CSV have nothing.
    pub fn head(&self) -> &Map<String, Value> {
        &self.head
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    /// The cells of a column, empty where there is no value; `remedy` goes into the error if there
    /// is no such column.
    pub fn column(&self, name: &str, remedy: &str) -> Result<&[String]> {
        match self.names.iter().position(|other| other == name) {
            Some(column) => Ok(&self.columns[column]),
            None if self.rows() == 0 => Ok(&[]),
            None => Err(Error::invalid(
                &self.path,
                format!("there is no column called '{name}'"),
                remedy,
            )),
        }
    }
}
