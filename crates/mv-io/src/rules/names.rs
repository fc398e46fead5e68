//! Features that are named by another column than that of their ids.

use std::path::Path;

use crate::samples::{find_name, unknown_name};
use crate::{Request, Result};

/// The annotation that keeps ids which have no heading of their own.
pub(crate) const ORIGINAL_ID: &str = "original_id";

/// Whether a feature has to keep its own id, as a probe without a gene does.
pub fn is_no_name(cell: &str) -> bool {
    [
        "", "NA", "N/A", "#N/A", "NaN", "nan", "null", "<NA>", "-", "---", ".",
    ]
    .contains(&cell)
}

/// The place among `headings` of the column that `feature_id` names, if it is given.
pub(crate) fn naming_column(
    headings: &[String],
    path: &Path,
    request: &Request,
) -> Result<Option<usize>> {
    let Some(wanted) = &request.feature_id else {
        return Ok(None);
    };
    let unknown = || {
        let error = unknown_name(path, "column of the features", wanted, headings);
        let remedy = match headings {
            [] => "The file has none; leave out `feature_id`.".into(),
            _ => format!("Give `feature_id` one of {}.", crate::listed(headings)),
        };
        error.with_remedy(remedy)
    };
    find_name(headings, wanted).map(Some).ok_or_else(unknown)
}

/// The features' names. If they are one of the `annotations`, the `ids` take its place.
pub(crate) fn feature_names(
    ids: Vec<String>,
    headings: &mut [String],
    annotations: &mut [Vec<String>],
    request: &Request,
) -> Result<Vec<String>> {
    let Some(column) = naming_column(headings, &request.path, request)? else {
        return Ok(ids);
    };
    headings[column] = ORIGINAL_ID.into();
    let names = std::mem::replace(&mut annotations[column], ids);
    Ok(or_own_ids(names, &annotations[column]))
}

pub(crate) fn or_own_ids(mut names: Vec<String>, ids: &[String]) -> Vec<String> {
    for (name, id) in names.iter_mut().zip(ids) {
        if is_no_name(name) {
            name.clone_from(id);
        }
    }
    names
}
