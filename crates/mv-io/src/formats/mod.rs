//! One module for each format, and the choice among them by a file's content.
//!
//! A format's module has a function `open`, which returns an [`Opened`]. A text format is then one
//! arm in [`open_text`]. A binary one is an arm in [`open`], for a [`Signature`] that `input` tells
//! by its first bytes. A format that was refused by name also leaves `foreign`.

mod any_table;
mod cls;
pub(crate) mod columnar;
mod delimited;
pub(crate) mod feature_table;
mod folder;
mod gct;
pub(crate) mod gene_sets;
mod geo;
mod hdf5;
mod long;
mod market;
pub(crate) mod memory;
mod opened;
mod plink;
mod sample_files;
pub(crate) mod sheet;
mod vcf;
mod xlsx;

use std::path::Path;

pub(crate) use opened::{Opened, Reader, Rescan};

use self::any_table::AnyTable;
use self::folder::FolderContent;
use crate::input::{Input, Signature};
use crate::table::Context;
use crate::table::text::Lexer;
use crate::{Error, Request, Result};

pub(crate) fn open(context: Context<'_>) -> Result<Opened<'static>> {
    let named = &context.request.path;
    let path = if named.is_dir() {
        let content = folder::content(context.request)?;
        check_options_apply(context.request, named, Signature::Text)?;
        match (content, &context.request.long) {
            (FolderContent::Market(matrix), _) => matrix,
            (FolderContent::ParquetParts(files), Some(keys)) => {
                let opened = long::open(AnyTable::ParquetParts(&files), keys, context)?;
                return Ok(Opened {
                    companions: files,
                    ..opened
                });
            }
            (FolderContent::ParquetParts(files), None) => {
                return columnar::open_parts(files, context);
            }
            (FolderContent::SampleFiles(_), Some(_)) => {
                let problem = "this folder holds no long table";
                let remedy = "Name one file, or leave out `long`.";
                return Err(Error::invalid(named, problem, remedy));
            }
            (FolderContent::SampleFiles(files), None) => return sample_files::open(files, context),
        }
    } else {
        plink::bed_beside(named).unwrap_or_else(|| named.clone())
    };
    let input = Input::open(&path)?;
    let compression = input.compression;
    check_options_apply(context.request, &path, input.signature)?;
    let mut opened = match input.signature {
        _ if let Some(keys) = &context.request.long => long::open_file(input, keys, context),
        Signature::Text => open_text(Lexer::new(input)?, context),
        Signature::Xlsx | Signature::Xls => xlsx::open(input, context),
        Signature::PlinkBed => plink::open(input, context),
        Signature::Hdf5 => hdf5::open(input.into_seekable()?, context),
        Signature::Parquet | Signature::ArrowFile | Signature::ArrowStream => {
            columnar::open(input, context)
        }
    }?;
    if let Some(compression) = compression {
        opened.format = format!("{}, {compression}", opened.format);
    }
    if path != *named {
        opened.companions.push(path);
    }
    Ok(opened)
}

/// Text formats are told apart by their first line.
fn open_text(mut lexer: Lexer, context: Context<'_>) -> Result<Opened<'static>> {
    let first_line = lexer.peek_lines(1)?.pop().unwrap_or_default();
    let truncation = lexer.truncation.clone();
    let opened = match first_line.trim_start_matches([' ', '"']) {
        line if market::starts_with(line) => market::open(lexer, context),
        line if vcf::starts_with(line) => vcf::open(lexer, context),
        line if let Some(version) = gct::version(line) => gct::open(lexer, version, context),
        // Its closing line proves that it is complete.
        line if geo::starts_with(line) => return geo::open(lexer, context),
        _ => delimited::open(lexer, None, context),
    }?;
    Ok(Opened {
        truncation,
        ..opened
    })
}

fn check_options_apply(request: &Request, path: &Path, signature: Signature) -> Result<()> {
    let wants_layer = request.layer.as_ref().is_some_and(|layer| layer != "X");
    if wants_layer && signature != Signature::Hdf5 {
        return Err(has_no_layers(path));
    }
    if request.worksheet.is_some() && !matches!(signature, Signature::Xlsx | Signature::Xls) {
        let problem = "only a workbook has worksheets";
        let remedy = "Leave out `sheet`; a sample sheet is given with `samples`.";
        return Err(Error::invalid(path, problem, remedy));
    }
    Ok(())
}

fn has_no_layers(path: &Path) -> Error {
    Error::invalid(path, "only an h5ad file has layers", "Leave out `layer`.")
}

pub(crate) fn open_table<'a>(
    table: &'a dyn crate::MemoryTable,
    context: Context<'_>,
) -> Result<Opened<'a>> {
    match &context.request.long {
        Some(keys) => long::open(AnyTable::Memory(table), keys, context),
        None => columnar::open_in_memory(table, context),
    }
}
