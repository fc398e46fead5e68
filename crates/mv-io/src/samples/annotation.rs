//! One column of what is known about the samples.

use std::path::PathBuf;

use super::is_donor_heading;

/// One text for each sample. Spaces are trimmed; an empty cell and the usual spellings of NA are
/// `None`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Annotation {
    /// The column's name.
    pub name: String,
    /// By sample.
    pub values: Vec<Option<String>>,
    /// The file that it came from.
    pub source: PathBuf,
}

impl Annotation {
    /// An annotation from its cells; `source` is the file that messages name.
    pub fn new<T: AsRef<str>>(
        name: &str,
        cells: impl IntoIterator<Item = T>,
        source: &std::path::Path,
    ) -> Self {
        // `None`, `none` and `Na` are left alone: each is some experiment's class.
        const MISSING: [&str; 10] = [
            "", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "<NA>",
        ];
        let value = |cell: T| {
            Some(cell.as_ref().trim())
                .filter(|cell| !MISSING.contains(cell))
                .map(String::from)
        };
        Self {
            name: name.into(),
            values: cells.into_iter().map(value).collect(),
            source: source.into(),
        }
    }

    /// Whether the name says that this tells which donor or specimen a cell came from.
    pub fn names_donors(&self) -> bool {
        is_donor_heading(&self.name)
    }

    fn without(mut self, number: f64) -> Self {
        self.values
            .iter_mut()
            .filter(|value| {
                value
                    .as_ref()
                    .is_some_and(|text| text.parse() == Ok(number))
            })
            .for_each(|value| *value = None);
        self
    }

    /// PLINK's phenotype files write a missing value as −9 or NONE.
    pub(super) fn of_phenotypes(mut self) -> Self {
        self.values
            .iter_mut()
            .for_each(|value| _ = value.take_if(|text| text == "NONE"));
        self.without(-9.0)
    }

    /// In a .fam or .raw, 0 is missing too for the sex, and for a phenotype of controls (1) and
    /// cases (2).
    pub(crate) fn of_pedigree(self) -> Self {
        let known = self.of_phenotypes();
        let codes = || known.values.iter().flatten().map(String::as_str);
        let is_coded =
            codes().any(|code| code == "2") && codes().all(|code| ["0", "1", "2"].contains(&code));
        if is_coded || known.name == "SEX" {
            known.without(0.0)
        } else {
            known
        }
    }
}
