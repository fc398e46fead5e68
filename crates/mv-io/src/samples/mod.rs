//! Samples, their annotations, and the join with a sample sheet.

mod annotation;
mod headings;
mod ids;
mod joining;
mod names;
mod pairing;
mod quantities;
mod sheet;

use std::path::PathBuf;

pub use annotation::Annotation;
pub(crate) use annotation::levels_among;
pub(crate) use headings::{
    is_donor_heading, is_feature_heading, is_id_name, is_label_name, is_sample_heading,
};
pub(crate) use ids::{count_distinct, distinct, is_row_counter};
pub(crate) use names::{find_name, find_names, unknown_name};
pub(crate) use quantities::names_quantity;
pub(crate) use sheet::{IdChoice, Sheet, TextColumn, TextTable, lies_on_side};

use crate::notes::quoted;
use crate::{ColumnCondition, Error, Request, Result};

/// The samples of a matrix.
#[derive(Debug, Clone, Default)]
pub struct Samples {
    pub(crate) ids: Vec<String>,
    /// PLINK's family ids, which tell apart individuals of one name.
    pub(crate) families: Option<Vec<String>>,
    /// The column that `ids` came from.
    pub(crate) id_name: Option<String>,
    /// The file has no ids; `ids` are positions and must not be joined on.
    pub(crate) unnamed: bool,
    pub(crate) annotations: Vec<Annotation>,
    /// Annotations that the file has but nobody asked for.
    pub(crate) unread: Vec<String>,
    /// Columns of numbers that the sheet does not list, and that are therefore not read.
    pub(crate) dropped: Vec<String>,
    /// For each sample, whether the sheet lacks it. Empty without a sheet.
    pub(crate) unlisted: Vec<bool>,
    /// The file in which to look for a missing annotation.
    pub(crate) annotation_file: PathBuf,
    /// The columns of a long table by which its reader has chosen rows.
    pub(crate) row_conditions: Vec<String>,
    /// The column of ids of each sheet that lists the samples themselves.
    joined_columns: Vec<String>,
    /// The column of ids of the sheet that was joined first.
    joined_by: Option<String>,
}

impl Samples {
    pub(crate) fn new(ids: Vec<String>, annotations: Vec<Annotation>) -> Self {
        Self {
            ids,
            annotations,
            ..Self::default()
        }
    }

    /// Other samples made from these, such as a selection or sums. Sample `i` is called `ids[i]`,
    /// and has those annotations that all of `members[i]` agree on.
    ///
    /// # Panics
    /// If a member is out of range.
    pub fn derive<'m>(
        &self,
        ids: Vec<String>,
        members: impl Iterator<Item = &'m [u32]> + Clone,
    ) -> Self {
        let derive = |annotation: &Annotation| {
            let shared = |members: &[u32]| {
                let mut values = members
                    .iter()
                    .map(|&member| &annotation.values[member as usize]);
                let first = values.next()?;
                values.all(|value| value == first).then(|| first.clone())?
            };
            Annotation {
                name: annotation.name.clone(),
                values: members.clone().map(shared).collect(),
                source: annotation.source.clone(),
                levels: annotation.levels.clone(),
            }
        };
        let are_unlisted = |members: &[u32]| {
            members
                .iter()
                .all(|&member| self.is_unlisted(member as usize))
        };
        Self {
            unread: self.unread.clone(),
            unlisted: members.clone().map(are_unlisted).collect(),
            annotation_file: self.annotation_file.clone(),
            ..Self::new(ids, self.annotations.iter().map(derive).collect())
        }
    }

    /// The ids as the matrix has them, or positions from 1 if it has none.
    pub fn ids(&self) -> &[String] {
        &self.ids
    }

    /// The column by which the sheet was joined, or else the one that names the matrix's rows.
    pub fn id_column(&self) -> Option<&str> {
        self.joined_by.as_deref().or(self.id_name.as_deref())
    }

    /// How many samples the matrix has, counting those that the sheet lacks and that are not even
    /// read.
    pub fn in_matrix(&self) -> usize {
        self.ids.len() + self.dropped.len()
    }

    /// Whether the conditions on this column chose rows of a long table, and so choose no samples.
    #[doc(hidden)]
    pub fn rows_were_chosen_by(&self, column: &str) -> bool {
        self.row_conditions.iter().any(|name| name == column)
    }

    /// Whether a sample meets those of the `conditions` that can be judged.
    pub(crate) fn meets(&self, sample: usize, conditions: &[ColumnCondition]) -> bool {
        conditions.iter().all(|condition| {
            let column = self.annotation(&condition.column).ok();
            column.is_none_or(|column| condition.holds(column.values[sample].as_deref()))
        })
    }

    /// Whether the sheets lack this sample, of which the reader has then warned.
    #[doc(hidden)]
    pub fn is_unlisted(&self, sample: usize) -> bool {
        self.unlisted.get(sample) == Some(&true)
    }

    /// The annotations that were read, the sheet's first.
    pub fn annotations(&self) -> &[Annotation] {
        &self.annotations
    }

    /// The annotation called `name`, in any letter case if that is unambiguous.
    pub fn annotation(&self, name: &str) -> Result<&Annotation> {
        let names: Vec<&str> = self
            .annotations
            .iter()
            .map(|annotation| annotation.name.as_str())
            .collect();
        let Some(found) = find_name(&names, name).map(|found| &self.annotations[found]) else {
            return Err(unknown_name(
                &self.annotation_file,
                "sample annotation",
                name,
                &[names, self.unread.iter().map(String::as_str).collect()].concat(),
            ));
        };
        if self.annotations.iter().any(|other| {
            other.name == found.name && other.source == found.source && other.values != found.values
        }) {
            return Err(Error::invalid(
                &found.source,
                format!("two different columns are called {}", quoted(name)),
                "Rename one of them.",
            ));
        }
        Ok(found)
    }

    /// Puts the annotations that came with the request before the matrix's own.
    pub(crate) fn take_given(&mut self, request: &Request) -> Result<()> {
        for (name, cells) in request.given_annotations.iter().rev() {
            if cells.len() != self.ids.len() {
                let problem = format!(
                    "{} has {} values, but there are {} samples",
                    quoted(name),
                    cells.len(),
                    self.ids.len()
                );
                return Err(Error::invalid(
                    &request.path,
                    problem,
                    "Give one value for each sample, in the matrix's order.",
                ));
            }
            let levels = levels_among(&request.given_levels, name);
            let annotation = Annotation::typed(name, cells, levels, &request.path);
            // The caller may have changed what the file holds under that name.
            self.annotations.retain(|stored| stored.name != *name);
            self.unread.retain(|stored| stored != name);
            self.annotations.insert(0, annotation);
        }
        Ok(())
    }

    /// The ids, with the family where there is one.
    fn full_ids(&self) -> std::borrow::Cow<'_, [String]> {
        self.families
            .as_ref()
            .map_or(self.ids[..].into(), |families| {
                with_families(families, &self.ids).into()
            })
    }
}

fn with_families(families: &[String], ids: &[String]) -> Vec<String> {
    families
        .iter()
        .zip(ids)
        .map(|(family, id)| format!("{family} {id}"))
        .collect()
}
