//! Cell Ranger's feature-barcode matrix: `/matrix` from version 3, a group for each genome before.

use super::file::Hdf5File;
use super::matrix::{Storage, StoredMatrix};
use crate::formats::Opened;
use crate::rules::Selection;
use crate::{Axis, Error, Request, Result, Samples};

pub(super) fn matrix_groups(file: &Hdf5File) -> Vec<String> {
    file.children("")
        .into_iter()
        .filter(|group| {
            file.has(&format!("{group}/barcodes")) && file.has(&format!("{group}/indptr"))
        })
        .collect()
}

pub(super) fn open(file: &Hdf5File, group: &str, request: &Request) -> Result<Opened<'static>> {
    if request
        .layer
        .as_ref()
        .is_some_and(|layer| layer != group && layer != "X")
    {
        return Err(Error::invalid(
            file.path(),
            "only an h5ad file has layers",
            "Leave out `layer`.",
        ));
    }
    let texts = |name: &str| file.dataset(&format!("{group}/{name}"))?.texts();
    let has = |name: &str| file.has(&format!("{group}/{name}"));
    let (barcodes, ids) = (
        texts("barcodes")?,
        texts(if has("features") {
            "features/id"
        } else {
            "genes"
        })?,
    );
    let (mut names, mut annotations) = (Vec::new(), Vec::new());
    for (name, element) in [
        ("gene_name", "features/name"),
        ("gene_name", "gene_names"),
        ("feature_type", "features/feature_type"),
    ] {
        if has(element) {
            names.push(name.into());
            annotations.push(texts(element)?);
        }
    }
    let shape = texts("shape")?;
    if shape != [ids.len().to_string(), barcodes.len().to_string()]
        || annotations.iter().any(|column| column.len() != ids.len())
    {
        return Err(file.damaged(
            group,
            format!(
                "its shape is {}, but there are {} features and {} barcodes",
                shape.join(" by "),
                ids.len(),
                barcodes.len()
            ),
        ));
    }
    let values = StoredMatrix::new(
        file,
        group,
        Storage::BySample,
        barcodes.len(),
        Selection::new(ids, annotations, request),
        request,
    )?;
    Ok(Opened {
        feature_annotations: names,
        ..values.into_opened(
            "10x HDF5".into(),
            Axis::Rows,
            Samples::new(barcodes, Vec::new()),
        )
    })
}
