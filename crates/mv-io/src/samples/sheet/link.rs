//! A sheet whose rows are not the samples, but what several of them share: donors, or patients.

use super::Sheet;
use crate::notes::quoted;
use crate::samples::{Annotation, Samples, find_name, is_id_name};
use crate::{Error, Request};

impl Sheet {
    /// The annotation of the `samples` that holds this sheet's ids, if their own ids do not. It is
    /// the one that `sample_id` names, or a column of an earlier sheet with the heading of those
    /// ids. The sheet keeps only that column of ids.
    pub(in crate::samples) fn link<'s>(
        &mut self,
        samples: &'s Samples,
        request: &Request,
    ) -> Option<&'s Annotation> {
        if !self.has_ids() {
            return None;
        }
        let named = request.sample_id.iter();
        let named = named.flat_map(|name| samples.annotation(name));
        let headings = self.names.iter().enumerate();
        let of_ids = headings.filter(|&(column, name)| column == 0 || is_id_name(name));
        let shared = of_ids.flat_map(|(_, name)| samples.annotation(name));
        let is_of_sheet = |key: &&Annotation| {
            !key.name.is_empty() && request.sheets().any(|path| *path == key.source)
        };
        let key = named.chain(shared.filter(is_of_sheet)).find(|key| {
            let mut earlier = samples.joined_columns.iter();
            !earlier.any(|name| *name == key.name) && key.texts() != samples.ids
        })?;

        let Some(column) = find_name(&self.names, &key.name) else {
            return (self.pair(&key.texts(), true).1.found() > 0).then_some(key);
        };
        let (own, direct) = self.pair(&samples.ids, true);
        if own != column && direct.found() > 0 {
            return None;
        }
        self.id_candidates = vec![column];
        Some(key)
    }

    /// Adds to a mismatch which annotation of the `samples` has this sheet's ids, if one does.
    pub(super) fn advise_link(&self, error: Error, samples: &Samples) -> Error {
        let has_ids = |key: &&Annotation| {
            let (column, pairing) = self.pair(&key.texts(), false);
            self.is_meant_as_ids(column) && pairing.found() > 1
        };
        match samples.annotations.iter().find(has_ids) {
            Some(key) => error.with_advice(&format!(
                "The samples' annotation {} has such ids; `sample_id={}` joins by it.",
                quoted(&key.name),
                crate::printable(&key.name, 80)
            )),
            None => error,
        }
    }
}
