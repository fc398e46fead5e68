//! Cell Ranger's feature-barcode matrix: `/matrix` from version 3, a group for each genome before.

use super::file::Hdf5File;
use super::matrix::{Storage, StoredMatrix};
use crate::formats::{Opened, has_no_layers};
use crate::rules::{Selection, feature_names};
use crate::{Axis, Request, Result, Samples};

pub(super) fn matrix_groups(file: &Hdf5File) -> Vec<String> {
    let mut groups = file.children("");
    let has = |group: &str, name: &str| file.has(&format!("{group}/{name}"));
    groups.retain(|group| has(group, "barcodes") && has(group, "indptr"));
    groups
}

pub(super) fn open(file: &Hdf5File, group: &str, request: &Request) -> Result<Opened<'static>> {
    let layer = request.layer.as_ref();
    if layer.is_some_and(|layer| layer != group && layer != "X") {
        return Err(has_no_layers(file.path()));
    }
    let texts = |name: &str| file.dataset(&format!("{group}/{name}"))?.texts();
    let has = |name: &str| file.has(&format!("{group}/{name}"));
    let barcodes = texts("barcodes")?;
    let ids = match has("features") {
        true => texts("features/id")?,
        false => texts("genes")?,
    };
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
    let (shape, features, cells) = (texts("shape")?, ids.len(), barcodes.len());
    if shape != [features.to_string(), cells.to_string()]
        || annotations.iter().any(|column| column.len() != features)
    {
        let shape = shape.join(" by ");
        let cause =
            format!("its shape is {shape}, but there are {features} features and {cells} barcodes");
        return Err(file.damaged(group, cause));
    }
    let ids = feature_names(ids, &mut names, &mut annotations, request)?;
    let selection = Selection::new(ids, annotations, request);
    let values = StoredMatrix::new(file, group, Storage::BySample, cells, selection, request)?;
    let samples = Samples::new(barcodes, Vec::new());
    Ok(Opened {
        feature_annotations: names,
        follows_feature_id: true,
        ..values.into_opened("10x HDF5".into(), Axis::Rows, samples)
    })
}
