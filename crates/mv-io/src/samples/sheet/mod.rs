//! A sample sheet.

mod id_column;
mod join;
mod link;
mod sideways;

use std::path::{Path, PathBuf};

pub(crate) use self::id_column::IdChoice;
use self::id_column::id_candidates;
pub(crate) use self::sideways::lies_on_side;
use super::{Annotation, find_name, find_names, levels_among};
use crate::{Decimal, Error, Note, Request, Result};

/// Takes the cells of one column as they are read.
pub(crate) trait TextColumn {
    fn add(&mut self, cell: String) -> Result<()>;
}

impl TextColumn for Vec<String> {
    fn add(&mut self, cell: String) -> Result<()> {
        self.push(cell);
        Ok(())
    }
}

/// A table, whole and as text.
#[derive(Debug)]
pub(crate) struct TextTable<C = Vec<String>> {
    pub names: Vec<String>,
    /// The names of all columns, read or not.
    pub all_names: Vec<String>,
    pub columns: Vec<C>,
    /// The name and the levels of each column whose type is categorical.
    pub categorical: Vec<(String, Vec<String>)>,
    pub notes: Vec<Note>,
    /// The file has no header, and `names` are those that PLINK would give its columns.
    pub has_assumed_names: bool,
    /// The mark that goes with the delimiter. `None` if the file stores its numbers as numbers.
    pub usual_decimal: Option<Decimal>,
}

impl<C> TextTable<C> {
    /// A table of which every column was read.
    pub fn new(names: Vec<String>, columns: Vec<C>) -> Self {
        Self {
            all_names: names.clone(),
            names,
            columns,
            categorical: Vec::new(),
            notes: Vec::new(),
            has_assumed_names: false,
            usual_decimal: None,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Sheet {
    pub path: PathBuf,
    pub names: Vec<String>,
    columns: Vec<Vec<String>>,
    /// How many of the columns the file has. A further one holds ids that are made of those.
    own_columns: usize,
    categorical: Vec<(String, Vec<String>)>,
    /// The columns that may hold the ids, likeliest first. A `.cls` has none.
    id_candidates: Vec<usize>,
    /// Which quantity to take, if the matrix has several columns for each sample.
    quantity: Option<String>,
    has_assumed_names: bool,
    notes: Vec<Note>,
}

impl Sheet {
    /// A `.cls`: labels or profiles, each with one value for each sample in the matrix's order.
    pub fn of_labels(path: &Path, table: TextTable) -> Self {
        Self {
            path: path.into(),
            own_columns: table.names.len(),
            names: table.names,
            columns: table.columns,
            categorical: table.categorical,
            id_candidates: Vec::new(),
            quantity: None,
            has_assumed_names: false,
            notes: table.notes,
        }
    }

    pub fn of_table(path: &Path, mut table: TextTable, request: &Request) -> Result<Self> {
        let first_column = table.columns.first();
        if first_column.is_some_and(|cells| lies_on_side(&table.names, cells, request)) {
            table = table.turned();
            table.notes.push(Note::Info(format!(
                "{} is read as a sheet with a column for each sample",
                crate::printable(&path.to_string_lossy(), usize::MAX)
            )));
        }
        let TextTable {
            mut names,
            mut columns,
            categorical,
            notes,
            has_assumed_names,
            ..
        } = table;
        let named = request
            .sample_id
            .as_ref()
            .and_then(|name| find_name(&names, name));
        let mut id_candidates = id_candidates(&names, &columns, request);
        // Among several sheets, the named column may be what ties this one to another.
        if named.is_some() && request.more_samples.is_empty() {
            id_candidates.clear();
        }
        id_candidates.retain(|&column| Some(column) != named);
        id_candidates.splice(..0, named);
        if id_candidates.is_empty() && !request.more_samples.is_empty() && !names.is_empty() {
            id_candidates.push(0);
        }
        if id_candidates.is_empty() || columns[0].is_empty() {
            return Err(Error::invalid(
                path,
                "the sample sheet has no sample ids",
                "Give it a header, a column of ids and one row per sample.",
            ));
        }
        let own_columns = names.len();
        if let [family, individual] = find_names(&names, &["FID", "IID"])[..] {
            id_candidates.push(own_columns);
            names.push("FID_IID".into());
            columns.push(as_plink_exports(&columns[family], &columns[individual]));
        }
        Ok(Self {
            path: path.into(),
            own_columns,
            names,
            columns,
            categorical,
            id_candidates,
            quantity: request.value.clone(),
            has_assumed_names,
            notes,
        })
    }

    pub fn has_ids(&self) -> bool {
        !self.id_candidates.is_empty()
    }

    pub fn rows(&self) -> usize {
        self.columns[0].len()
    }

    /// The columns that a screen will use.
    fn used_columns(&self, request: &Request) -> Vec<usize> {
        find_names(&self.names, &request.annotations)
    }

    pub(super) fn into_annotations(
        self,
        request: &Request,
    ) -> impl Iterator<Item = Annotation> + use<> {
        let outcome = request
            .annotations
            .first()
            .and_then(|name| find_name(&self.names, name));
        let is_plink = !find_names(&self.names, &["IID", "#IID"]).is_empty();
        // In other files, a sex of 0 and 1 is a covariate that someone has coded so.
        let is_psam = self.path.to_string_lossy().contains(".psam");
        let annotations = self
            .names
            .into_iter()
            .zip(self.columns)
            .take(self.own_columns)
            .map(move |(name, cells)| {
                let levels = levels_among(&self.categorical, &name);
                Annotation::typed(&name, cells, levels, &self.path)
            });
        // As in PLINK, 0 is missing only in the phenotype and the sex: a covariate may count
        // alleles.
        annotations
            .enumerate()
            .map(move |(column, annotation)| match is_plink {
                true if is_psam && annotation.is_sex() => annotation.of_pedigree(),
                true if Some(column) == outcome || annotation.is_sex() => annotation.of_codes(),
                true => annotation.of_phenotypes(),
                false => annotation,
            })
    }
}

/// The ids that PLINK writes into a VCF.
fn as_plink_exports(families: &[String], ids: &[String]) -> Vec<String> {
    let joined = |(family, id)| format!("{family}_{id}");
    families.iter().zip(ids).map(joined).collect()
}
