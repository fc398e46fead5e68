//! A sample sheet, and how its rows meet the samples of a matrix.

use std::path::{Path, PathBuf};

use super::pairing::Pairing;
use super::{
    Annotation, Samples, find_name, first_repeat, is_id_name, is_sample_heading, with_families,
};

use super::ids::{count_distinct, is_row_counter};
use crate::notes::{listed, quoted};

use crate::{Error, Note, Request, Result};

/// A small table, whole and as text.
#[derive(Debug)]
pub(crate) struct TextTable {
    pub names: Vec<String>,
    pub columns: Vec<Vec<String>>,
    pub notes: Vec<Note>,
}

#[derive(Debug)]
pub(crate) struct Sheet {
    pub path: PathBuf,
    pub names: Vec<String>,
    columns: Vec<Vec<String>>,
    /// The columns that may hold the ids, likeliest first. A `.cls` has none.
    id_candidates: Vec<usize>,
    notes: Vec<Note>,
}

impl Sheet {
    /// A `.cls`: one label for each sample, in the matrix's order.
    pub fn of_labels(path: &Path, labels: Vec<String>, request: &Request) -> Self {
        // The one column answers to whatever the label was called.
        let name = request.annotations.first().map_or("class", String::as_str);
        Self {
            path: path.into(),
            names: vec![name.into()],
            columns: vec![labels],
            id_candidates: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub fn of_table(path: &Path, table: TextTable, request: &Request) -> Result<Self> {
        let TextTable {
            names,
            columns,
            notes,
        } = table;
        let named = request
            .sample_id
            .as_ref()
            .and_then(|name| find_name(&names, name));
        let id_candidates = named.map_or_else(
            || id_candidates(&names, &columns, request),
            |column| vec![column],
        );
        if id_candidates.is_empty() || columns[0].is_empty() {
            return Err(Error::invalid(
                path,
                "the sample sheet has no sample ids",
                "Give it a header, a column of ids and one row per sample.",
            ));
        }
        Ok(Self {
            path: path.into(),
            names,
            columns,
            id_candidates,
            notes,
        })
    }

    pub fn has_ids(&self) -> bool {
        !self.id_candidates.is_empty()
    }

    pub fn rows(&self) -> usize {
        self.columns[0].len()
    }

    /// The column of ids that fits `ids`, and its pairing with them. A likelier column wins even
    /// with half the matches of another, such as one of matched controls.
    pub fn pair<T: AsRef<str>>(&self, ids: &[T], loosely: bool) -> (usize, Pairing) {
        let best = |pair: &dyn Fn(&[String]) -> Pairing| {
            let pairings: Vec<(usize, Pairing)> = self
                .id_candidates
                .iter()
                .map(|&column| (column, pair(&self.columns[column])))
                .collect();
            let most = pairings
                .iter()
                .map(|(_, pairing)| pairing.found())
                .max()
                .unwrap_or(0);
            pairings
                .into_iter()
                .find(|(_, pairing)| 2 * pairing.found() >= most)
                .unwrap_or_default()
        };
        let (column, exact) = best(&|column| Pairing::exact(ids, column));
        match exact.found() {
            _ if !loosely => (column, exact),
            found if 2 * found > self.rows().min(ids.len()) => {
                (column, Pairing::loose(ids, &self.columns[column]))
            }
            _ => best(&|column| Pairing::loose(ids, column)),
        }
    }

    /// The error for a matrix that shares no id with this sheet; `sides` says what the matrix has.
    pub fn mismatch(&self, matrix: &Path, sides: &str) -> Error {
        let column = self.id_candidates[0];
        let (name, ids) = (quoted(&self.names[column]), listed(&self.columns[column]));
        let problem = format!(
            "no sample id matches {}\n  the sheet's column {name} has {ids}\n  the \
             matrix has {sides}",
            matrix.display()
        );
        Error::invalid(
            &self.path,
            problem,
            "Samples are joined by id, never by position: make the ids agree.",
        )
    }

    /// For each sample of the matrix, its row.
    pub(super) fn rows_of(
        &self,
        samples: &Samples,
        request: &Request,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<Option<usize>>> {
        notes.extend(self.notes.iter().cloned());
        if !self.has_ids() {
            if self.rows() != samples.ids.len() {
                let problem = format!(
                    "it has {} labels, but the matrix has {} samples",
                    self.rows(),
                    samples.ids.len()
                );
                return Err(Error::invalid(
                    &self.path,
                    problem,
                    "A .cls file lists one label for each sample, in the matrix's order.",
                ));
            }
            return Ok((0..self.rows()).map(Some).collect());
        }
        if samples.unnamed {
            return Err(self.mismatch(
                &request.path,
                "no sample ids at all (a .cls file needs none)",
            ));
        }
        let by_family = self
            .family_ids()
            .filter(|_| samples.families.is_some())
            .map(|ids| (Pairing::exact(&samples.full_ids(), &ids), ids));
        let (pairing, ids) = by_family
            .filter(|(pairing, _)| pairing.found() > 0)
            .unwrap_or_else(|| {
                let (column, pairing) = self.pair(&samples.ids, true);
                if column != self.id_candidates[0] {
                    notes.push(Note::Info(format!(
                        "sample ids were taken from the sheet's column {}",
                        quoted(&self.names[column])
                    )));
                }
                (pairing, self.columns[column].clone())
            });
        if pairing.found() == 0 {
            return Err(self.mismatch(&request.path, &listed(&samples.ids)));
        }
        self.check(&pairing, &ids, samples)?;
        if let Some((sample, row)) = pairing
            .inexact
            .first()
            .and_then(|&sample| Some((sample, pairing.rows[sample]?)))
        {
            let (count, theirs, ours) = (
                pairing.inexact.len(),
                quoted(&samples.ids[sample]),
                quoted(&ids[row]),
            );
            notes.push(Note::Info(format!(
                "{count} sample ids were matched in another spelling, such as {theirs} in \
             the matrix with {ours} in the sheet"
            )));
        }
        let mut absent: Vec<Option<&String>> = ids
            .iter()
            .map(|id| Some(id).filter(|id| !id.is_empty()))
            .collect();
        pairing
            .rows
            .iter()
            .flatten()
            .for_each(|&row| absent[row] = None);
        let absent: Vec<&String> = absent.into_iter().flatten().collect();
        if !absent.is_empty() {
            notes.push(Note::Warning(format!(
                "in the sample sheet but not in the matrix ({}): {}",
                absent.len(),
                listed(absent)
            )));
        }
        Ok(pairing.rows)
    }

    fn check(&self, pairing: &Pairing, ids: &[String], samples: &Samples) -> Result<()> {
        if let Some((id, rows)) = first_repeat(ids) {
            let problem = format!(
                "the sample id {} is repeated (rows {} and {} below the header)",
                quoted(&id),
                rows.0 + 1,
                rows.1 + 1
            );
            return Err(Error::invalid(
                &self.path,
                problem,
                "Keep one row for each sample.",
            ));
        }
        if let Some(ambiguity) = &pairing.ambiguity {
            let (theirs, ours) = (
                listed(ambiguity.matrix.iter().map(|&i| &samples.ids[i])),
                listed(ambiguity.sheet.iter().map(|&i| &ids[i])),
            );
            let problem = format!(
                "sample ids match ambiguously: the matrix has {theirs}, the sheet has {ours}"
            );
            return Err(Error::invalid(
                &self.path,
                problem,
                "Write the ids in the sheet exactly as the matrix has them.",
            ));
        }
        if pairing.found() < pairing.rows.iter().flatten().count() {
            return Err(Error::invalid(
                &self.path,
                "an individual id occurs in several families of the matrix",
                "Add the FID column to the sheet.",
            ));
        }
        Ok(())
    }

    fn family_ids(&self) -> Option<Vec<String>> {
        Some(with_families(
            &self.columns[find_name(&self.names, "FID")?],
            &self.columns[find_name(&self.names, "IID")?],
        ))
    }

    pub(super) fn into_annotations(self) -> impl Iterator<Item = Annotation> {
        let is_plink = find_name(&self.names, "IID").is_some();
        let annotations = self
            .names
            .into_iter()
            .zip(self.columns)
            .map(move |(name, cells)| Annotation::new(&name, cells, &self.path));
        annotations.map(move |annotation| {
            if is_plink {
                annotation.of_phenotypes()
            } else {
                annotation
            }
        })
    }
}

/// The columns that may hold the ids, likeliest first.
fn id_candidates(names: &[String], columns: &[Vec<String>], request: &Request) -> Vec<usize> {
    let wanted: Vec<usize> = request
        .annotations
        .iter()
        .filter_map(|name| find_name(names, name))
        .collect();
    let (counters, mut others): (Vec<usize>, Vec<usize>) = (0..names.len())
        .filter(|column| !wanted.contains(column))
        .partition(|&column| is_row_counter(&names[column], &columns[column]));
    let is_distinct_text = |&column: &usize| {
        count_distinct(&columns[column]) == columns[column].len()
            && columns[column]
                .iter()
                .any(|cell| cell.parse::<f64>().is_err())
    };
    // The row numbers that pandas and R write would join by position, so they count only if nothing
    // else could be ids.
    if !others
        .iter()
        .any(|column| is_id_name(&names[*column]) || is_distinct_text(column))
    {
        return [counters, others].concat();
    }
    others.sort_by_key(|&column| {
        (
            !is_sample_heading(&names[column]),
            column > counters.len() && !is_id_name(&names[column]),
        )
    });
    others
}
