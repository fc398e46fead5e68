//! A table in any format that can hold one, read whole as text: a sample sheet or a long table.

use std::path::PathBuf;

use super::columnar::{ArrowTable, BorrowedTable, ParquetFile, Parts, cells};
use super::xlsx;
use crate::input::{Input, Signature};
use crate::samples::{TextColumn, TextTable};
use crate::table::text::{Lexer, read_cells};
use crate::{MemoryTable, Request, Result};

pub(super) enum AnyTable<'a> {
    Text(Lexer),
    Parquet(Input),
    Arrow(Input),
    ParquetParts(&'a [PathBuf]),
    Memory(&'a dyn MemoryTable),
}

impl AnyTable<'_> {
    /// `None` if the format holds only matrices. `option` is the one that names the `worksheet`.
    pub fn of_file(input: Input, worksheet: Option<&str>, option: &str) -> Result<Option<Self>> {
        Ok(Some(match input.signature {
            Signature::Text => Self::Text(Lexer::new(input)?),
            Signature::Xlsx | Signature::Xls => {
                Self::Text(xlsx::as_text(input, worksheet, option)?.lexer)
            }
            Signature::Parquet => Self::Parquet(input),
            Signature::ArrowFile | Signature::ArrowStream => Self::Arrow(input),
            _ => return Ok(None),
        }))
    }

    pub fn read_all(self, request: &Request) -> Result<TextTable> {
        self.read(request, &|_| Some(Vec::new()))
    }

    /// Reads each column for whose name `wanted` gives something to read it into.
    pub fn read<C: TextColumn>(
        self,
        request: &Request,
        wanted: &dyn Fn(&str) -> Option<C>,
    ) -> Result<TextTable<C>> {
        match self {
            Self::Text(lexer) => read_cells(lexer, request, wanted),
            Self::Parquet(input) => cells(&ParquetFile::open(input.into_seekable()?)?, wanted),
            Self::Arrow(input) => cells(&ArrowTable::read(input, request)?, wanted),
            Self::ParquetParts(files) => cells(&Parts::open(&request.path, files)?, wanted),
            Self::Memory(table) => cells(&BorrowedTable::new(table, request.path.clone())?, wanted),
        }
    }
}
