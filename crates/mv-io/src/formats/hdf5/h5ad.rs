//! AnnData: cells in rows, with `obs` and `var` beside the matrix.

use super::file::Hdf5File;
use super::frame::AnnotationFrame;
use super::matrix::{Storage, StoredMatrix};
use crate::formats::Opened;
use crate::notes::listed;
use crate::rules::{Selection, feature_names};
use crate::samples::{find_name, is_donor_heading, unknown_name};
use crate::{Annotation, Axis, Note, Request, Result, Samples};

struct Layer {
    name: String,
    matrix: String,
    genes: String,
}

fn layers(file: &Hdf5File) -> Vec<Layer> {
    let layer = |name: &str, matrix: &str, genes: &str| Layer {
        name: name.into(),
        matrix: matrix.into(),
        genes: genes.into(),
    };
    let named = file
        .children("layers")
        .into_iter()
        .map(|name| layer(&name, &format!("layers/{name}"), "var"));
    let fixed = [
        layer("X", "X", "var"),
        layer("raw", "raw/X", "raw/var"),
        layer("raw", "raw.X", "raw.var"),
    ];
    fixed
        .into_iter()
        .filter(|layer| file.has(&layer.matrix))
        .chain(named)
        .collect()
}

pub(super) fn open(file: &Hdf5File, request: &Request) -> Result<Opened<'static>> {
    let layers = layers(file);
    let names: Vec<&str> = layers.iter().map(|layer| layer.name.as_str()).collect();
    let wanted = request.layer.as_deref().unwrap_or("X");
    // `layers/raw` reaches a layer whose name `.raw` would hide.
    let found =
        find_name(&names, wanted).or(layers.iter().position(|layer| layer.matrix == wanted));
    let layer = &layers
        [found.ok_or_else(|| unknown_name(file.path(), "layer (`layer`)", wanted, &names))?];

    let (obs, var) = (
        AnnotationFrame::open(file, "obs")?,
        AnnotationFrame::open(file, &layer.genes)?,
    );
    let wanted: Vec<usize> = request
        .annotations
        .iter()
        .chain(&request.sample_id)
        .filter_map(|name| find_name(&obs.columns, name))
        .collect();
    let mut samples = Samples::default();
    for (column, name) in obs.columns.iter().enumerate() {
        let is_needed = !request.survey && wanted.contains(&column);
        let is_read = is_needed || request.survey || is_donor_heading(name);
        match is_read.then(|| obs.column(name)) {
            Some(Ok(cells)) => samples.annotations.push(Annotation::typed(
                name,
                cells,
                obs.levels(name),
                file.path(),
            )),
            Some(Err(error)) if is_needed => return Err(error),
            _ => samples.unread.push(name.clone()),
        }
    }
    let (mut feature_annotations, mut texts): (Vec<_>, Vec<_>) = var
        .columns
        .iter()
        .filter(|name| var.is_text(name) || request.feature_id.as_ref() == Some(name))
        .filter_map(|name| Some((name.clone(), var.column(name).ok()?)))
        .unzip();

    let shape = [obs.index.len(), var.index.len()];
    let genes = feature_names(var.index, &mut feature_annotations, &mut texts, request)?;
    let storage = storage(file, &layer.matrix, shape)?;
    let format = format!("h5ad, {} ({})", layer.name, storage.name());
    samples.ids = obs.index;
    let values = StoredMatrix::new(
        file,
        &layer.matrix,
        storage,
        shape[0],
        Selection::new(genes, texts, request),
        request,
    )?;
    let mut opened = Opened {
        feature_annotations,
        follows_feature_id: true,
        log1p_base: log1p_base(file),
        ..values.into_opened(format, Axis::Columns, samples)
    };
    if names.len() > 1 && request.layer.is_none() {
        opened.notes.push(Note::Info(format!(
            "read X; `layer` chooses another of {}",
            listed(&names[1..])
        )));
    }
    if layer.genes != "var" && file.has("layers/raw") {
        opened.notes.push(Note::Warning(
            "read .raw, although a layer is called raw too; `layer=layers/raw` reads that".into(),
        ));
    }
    Ok(opened)
}

/// What scanpy's `log1p` leaves in `uns`. The natural logarithm has no base there, or a null.
fn log1p_base(file: &Hdf5File) -> Option<f64> {
    const BASE: &str = "uns/log1p/base";
    if !file.is_group("uns/log1p") {
        return None;
    }
    if file.text_attribute(BASE, "encoding-type").as_deref() != Some("numeric-scalar") {
        return Some(std::f64::consts::E);
    }
    let base = file.dataset(BASE).ok()?;
    let whole = || base.decode(|| base.handle.read_numeric_as::<i64>()).ok();
    match base.decode(|| base.handle.read_numeric_as::<f64>()) {
        Ok(numbers) => numbers.first().copied(),
        Err(_) => whole()?.first().map(|&number| number as f64),
    }
}

fn storage(file: &Hdf5File, matrix: &str, shape: [usize; 2]) -> Result<Storage> {
    let (storage, declared) = if file.is_group(matrix) {
        let encoding = ["encoding-type", "h5sparse_format"]
            .iter()
            .find_map(|name| file.text_attribute(matrix, name))
            .unwrap_or_default();
        let storage = match encoding.as_str() {
            "csr_matrix" | "csr" => Storage::BySample,
            "csc_matrix" | "csc" => Storage::ByFeature,
            _ => {
                return Err(file.damaged(
                    matrix,
                    format!("its encoding {encoding:?} is not that of a matrix"),
                ));
            }
        };
        let declared = ["shape", "h5sparse_shape"]
            .iter()
            .find_map(|name| file.integer_attribute(matrix, name));
        (
            storage,
            declared
                .unwrap_or_default()
                .into_iter()
                .map(|length| length as usize)
                .collect(),
        )
    } else {
        (Storage::Dense, file.dataset(matrix)?.shape)
    };
    if declared != shape {
        return Err(file.damaged(
            matrix,
            format!(
                "its shape is {declared:?}, but there are {} cells and {} genes",
                shape[0], shape[1]
            ),
        ));
    }
    Ok(storage)
}
