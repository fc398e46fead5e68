//! What a reader knows before it looks at its file.

use std::sync::Arc;

use super::text::NumberParser;
use crate::samples::{Sheet, find_name, find_names};
use crate::{Request, Vocabulary};

/// What each format's reader is given.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub request: &'a Request,
    pub sheets: &'a [Sheet],
    /// The one of them that tells where a table has its samples.
    pub sheet: Option<&'a Sheet>,
    pub vocabulary: &'a Arc<Vocabulary>,
}

impl<'a> Context<'a> {
    /// The sheet, unless it is a `.cls`.
    pub fn sheet_with_ids(&self) -> Option<&'a Sheet> {
        self.sheet.filter(|sheet| sheet.has_ids())
    }

    /// All sheets but a `.cls`.
    pub fn sheets_with_ids(&self) -> impl Iterator<Item = &'a Sheet> + use<'a> {
        self.sheets.iter().filter(|sheet| sheet.has_ids())
    }

    /// The annotations that are asked for and that no sheet has.
    pub fn sought_in_matrix(&self) -> Vec<&'a String> {
        self.request
            .annotations
            .iter()
            .filter(|name| !self.request.is_given(name))
            .filter(|name| {
                self.sheets
                    .iter()
                    .all(|sheet| find_name(&sheet.names, name).is_none())
            })
            .collect()
    }

    /// The places in `names` of the annotations that are sought in the matrix.
    pub fn sought_among(&self, names: &[String]) -> Vec<usize> {
        find_names(names, &self.sought_in_matrix())
    }

    pub fn numbers(&self, decimal: crate::Decimal) -> NumberParser {
        NumberParser::new(
            decimal,
            &self.request.missing,
            self.request
                .categorical
                .then(|| Arc::clone(self.vocabulary)),
        )
    }
}
