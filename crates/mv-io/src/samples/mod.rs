//! Samples, their annotations, and the join with a sample sheet.

mod annotation;
mod headings;
mod ids;
mod names;
mod pairing;
mod quantities;
mod sheet;

use std::collections::HashMap;
use std::path::PathBuf;

pub use annotation::Annotation;
pub(crate) use annotation::levels_among;
pub(crate) use headings::{is_donor_heading, is_feature_heading, is_id_name, is_sample_heading};
pub(crate) use ids::{count_distinct, distinct, is_row_counter};
pub(crate) use names::{find_name, find_names, unknown_name};
pub(crate) use quantities::names_quantity;
pub(crate) use sheet::{IdChoice, Sheet, TextTable};

use crate::notes::{listed, quoted};
use crate::{Error, Note, Request, Result};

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
    /// The file in which to look for a missing annotation.
    pub(crate) annotation_file: PathBuf,
    /// The sheet's column of ids.
    pub(crate) joined_by: Option<String>,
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
        Self {
            unread: self.unread.clone(),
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

    pub(crate) fn join(
        &mut self,
        sheet: Option<Sheet>,
        request: &Request,
        notes: &mut Vec<Note>,
    ) -> Result<()> {
        self.annotation_file = request.samples.as_ref().unwrap_or(&request.path).clone();
        if let Some(name) = &request.sample_id {
            self.take_ids_from(name, sheet.as_ref())?;
        }
        if self.ids.is_empty() {
            return Err(Error::invalid(
                &request.path,
                "there are no samples",
                "Check the step that wrote the file.",
            ));
        }
        if let Some((id, places)) = first_repeat(&self.full_ids()) {
            let problem = format!(
                "the sample id {} is repeated (samples {} and {})",
                quoted(&id),
                places.0 + 1,
                places.1 + 1
            );
            if sheet.as_ref().is_some_and(Sheet::has_ids) {
                return Err(Error::invalid(
                    &request.path,
                    problem,
                    "Give each sample its own id, or name the column of ids with `sample_id`.",
                ));
            }
            // Nothing is joined by these ids, so they change no result.
            notes.push(Note::Warning(format!(
                "{problem}; they are taken for independent samples"
            )));
        }
        let Some(sheet) = sheet else { return Ok(()) };
        let rows = sheet.rows_of(self, request, notes)?;
        let align = |column: Annotation| Annotation {
            values: rows
                .iter()
                .map(|row| column.values[(*row)?].clone())
                .collect(),
            ..column
        };
        let joined: Vec<Annotation> = sheet.into_annotations(request).map(align).collect();
        self.annotations.splice(..0, joined);

        let unlisted = self
            .ids
            .iter()
            .zip(&rows)
            .filter(|(_, row)| row.is_none())
            .map(|(id, _)| id);
        let unlisted: Vec<&String> = unlisted.chain(&self.dropped).collect();
        if !unlisted.is_empty() {
            notes.push(Note::Warning(format!(
                "in the matrix but not in the sample sheet, and left out ({}): {}",
                unlisted.len(),
                listed(unlisted)
            )));
        }
        // What the sheet leaves out stays out, even if the label comes from the matrix.
        for annotation in &mut self.annotations {
            annotation
                .values
                .iter_mut()
                .zip(&rows)
                .filter(|(_, row)| row.is_none())
                .for_each(|(value, _)| *value = None);
        }
        Ok(())
    }

    /// `sample_id` may name a column of the matrix, of the sheet, or of both.
    fn take_ids_from(&mut self, name: &str, sheet: Option<&Sheet>) -> Result<()> {
        let is_taken = find_name(self.id_name.as_slice(), name).is_some()
            || sheet.is_some_and(|sheet| find_name(&sheet.names, name).is_some());
        match self.annotation(name) {
            Ok(column) => {
                self.ids = column
                    .values
                    .iter()
                    .map(|id| id.clone().unwrap_or_default())
                    .collect()
            }
            Err(unknown) if !is_taken => {
                return Err(sheet.map_or(unknown, |sheet| {
                    unknown_name(&sheet.path, "column", name, &sheet.names)
                }));
            }
            Err(_) => {}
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

/// The first id that comes twice, with both places. Empty ids are no repeats.
fn first_repeat(ids: &[String]) -> Option<(String, (usize, usize))> {
    let mut seen = HashMap::with_capacity(ids.len());
    let mut named = ids.iter().enumerate().filter(|(_, id)| !id.is_empty());
    named.find_map(|(place, id)| Some((id.clone(), (seen.insert(id.as_str(), place)?, place))))
}
