//! Single-cell data in HDF5: AnnData's h5ad and Cell Ranger's .h5.

mod elements;
mod file;
mod frame;
mod h5ad;
mod matrix;
mod tenx;

use std::sync::Arc;

use crate::formats::Opened;
use crate::input::Seekable;
use crate::table::Context;
use crate::{Error, Result, foreign};

pub(crate) fn open(source: Seekable, context: Context<'_>) -> Result<Opened<'static>> {
    let file = file::Hdf5File::open(&Arc::new(source))?;
    let opened = open_by_groups(&file, context);
    file.check_look_ups()?;
    opened
}

/// Refuses by name a file of a known format that is not read.
pub(crate) fn check_is_not_foreign(source: Seekable) -> Result<()> {
    let file = file::Hdf5File::open(&Arc::new(source))?;
    foreign::hdf5(file.path(), |name| file.has(name)).map_or(Ok(()), Err)
}

fn open_by_groups(file: &file::Hdf5File, context: Context<'_>) -> Result<Opened<'static>> {
    if let Some(refusal) = foreign::hdf5(file.path(), |name| file.has(name)) {
        return Err(refusal);
    }
    if file.has("obs") && file.has("var") {
        return h5ad::open(file, context.request);
    }
    let genomes = tenx::matrix_groups(file);
    let group = match (&genomes[..], &context.request.layer) {
        ([], _) => {
            let held = crate::listed(file.children(""));
            let problem =
                format!("this HDF5 file is neither h5ad nor Cell Ranger's; it holds {held}");
            return Err(Error::invalid(file.path(), problem, "Write it as .h5ad."));
        }
        ([only], _) => only,
        (_, Some(layer)) if genomes.contains(layer) => layer,
        _ => {
            let problem = format!("the file holds several genomes: {}", crate::listed(genomes));
            let remedy = "Choose one with `layer`.";
            return Err(Error::invalid(file.path(), problem, remedy));
        }
    };
    tenx::open(file, group, context.request)
}
