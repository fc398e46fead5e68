//! One column of what is known about the samples.

use std::path::PathBuf;

use super::{is_donor_heading, is_id_name};
use crate::{ColumnCondition, Error, Result, listed};

/// One text for each sample. Spaces are trimmed; an empty cell and the usual spellings of NA are
/// `None`. In a categorical column only an empty cell is.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Annotation {
    /// The column's name.
    pub name: String,
    /// By sample.
    pub values: Vec<Option<String>>,
    /// The file that it came from.
    pub source: PathBuf,
    /// `Some` if the column's type says that it is categorical, so that its texts are neither
    /// numbers nor spellings of NA. The levels that are listed come first, in this order.
    pub levels: Option<Vec<String>>,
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
            levels: None,
        }
    }

    /// The same for a format whose columns have types; see [`levels`](Self::levels).
    pub(crate) fn typed<T: AsRef<str>>(
        name: &str,
        cells: impl IntoIterator<Item = T>,
        levels: Option<Vec<String>>,
        source: &std::path::Path,
    ) -> Self {
        let Some(levels) = levels else {
            return Self::new(name, cells, source);
        };
        let value = |cell: T| Some(cell.as_ref().trim().to_owned()).filter(|cell| !cell.is_empty());
        Self {
            name: name.into(),
            values: cells.into_iter().map(value).collect(),
            source: source.into(),
            levels: Some(levels.iter().map(|level| level.trim().into()).collect()),
        }
    }

    /// Whether the name says that this tells which donor or specimen a cell came from.
    pub fn names_donors(&self) -> bool {
        is_donor_heading(&self.name)
    }

    /// Whether the name says that these are ids, even if they are numbers.
    #[doc(hidden)]
    pub fn names_ids(&self) -> bool {
        is_id_name(&self.name) || self.names_donors()
    }

    /// A value that nothing has is a slip of the pen, and would change the study in silence.
    #[doc(hidden)]
    pub fn check_has_values_of(&self, condition: &ColumnCondition) -> Result<()> {
        let known = self.values.iter().flatten().map(String::as_str).collect();
        let Some(wanted) = condition.unknown_value(&known) else {
            return Ok(());
        };
        let (wanted, name) = (listed([wanted]), listed([&self.name]));
        let problem = format!("no sample has the value {wanted} in {name}");
        let remedy = format!("Its values are {}.", listed(known));
        Err(Error::invalid(&self.source, problem, remedy))
    }

    /// The values, with an empty text for a missing one.
    pub(crate) fn texts(&self) -> Vec<String> {
        let text = |value: &Option<String>| value.clone().unwrap_or_default();
        self.values.iter().map(text).collect()
    }

    fn without(mut self, is_missing: impl Fn(&str) -> bool) -> Self {
        for value in &mut self.values {
            value.take_if(|text| is_missing(text));
        }
        self
    }

    /// PLINK writes a missing value as −9, as NONE, or as NA or NaN in any letter case.
    pub(super) fn of_phenotypes(self) -> Self {
        let is_na = |text: &str| {
            ["na", "nan"]
                .iter()
                .any(|word| text.eq_ignore_ascii_case(word))
        };
        self.without(|text| text == "NONE" || is_na(text) || text.parse() == Ok(-9.0))
    }

    /// Where 1 and 2 stand for controls and cases, or for the sexes, 0 is missing too.
    pub(super) fn of_codes(self) -> Self {
        let known = self.of_phenotypes();
        let codes = || {
            known
                .values
                .iter()
                .flatten()
                .map(|text| text.parse::<f64>())
        };
        let is_coded = codes().any(|code| code == Ok(2.0))
            && codes().all(|code| matches!(code, Ok(0.0 | 1.0 | 2.0)));
        known.without(|text| is_coded && text.parse() == Ok(0.0))
    }

    /// A column of a .fam, .psam or .raw. There, any sex but male and female is unknown.
    pub(crate) fn of_pedigree(self) -> Self {
        if !self.is_sex() {
            return self.of_codes();
        }
        self.without(|text| {
            !matches!(text.parse(), Ok(1.0f64 | 2.0))
                && !["m", "f", "male", "female"].contains(&text.to_lowercase().as_str())
        })
    }

    pub(super) fn is_sex(&self) -> bool {
        self.name.eq_ignore_ascii_case("SEX")
    }
}

/// The levels of the column called `name`, if it is among the `categorical` ones.
pub(crate) fn levels_among(
    categorical: &[(String, Vec<String>)],
    name: &str,
) -> Option<Vec<String>> {
    let column = categorical.iter().find(|column| column.0 == name)?;
    Some(column.1.clone())
}
