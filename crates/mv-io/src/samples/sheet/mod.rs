//! A sample sheet, and how its rows meet the samples of a matrix.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::pairing::Pairing;
use super::{Annotation, Samples, find_name, is_id_name, is_sample_heading, with_families};

use super::ids::{count_distinct, is_row_counter};
use crate::notes::{listed, quoted};

use crate::{Error, Fault, Note, Request, Result};

/// So many cells tell what a column holds.
const CELLS_JUDGED: usize = 1000;
/// A sheet may have this many rows for a sample, one for each lane.
const MOST_LANES: usize = 8;

pub(crate) fn two_columns_of_ids(path: &Path, names: [&String; 2]) -> Error {
    let problem = format!(
        "the columns {} both hold the sample ids, and give different results",
        listed(names)
    );
    Error::invalid(path, problem, "Name the right one with `sample_id`.")
        .because(Fault::Ambiguous("sample_id"))
}

/// A small table, whole and as text.
#[derive(Debug)]
pub(crate) struct TextTable {
    pub names: Vec<String>,
    /// Those of the columns that were not read too.
    pub all_names: Vec<String>,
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
    /// Which family of the matrix's columns the ids stand for.
    quantity: Option<String>,
    notes: Vec<Note>,
}

impl Sheet {
    /// A `.cls`: labels or profiles, each with one value for each sample in the matrix's order.
    pub fn of_labels(path: &Path, mut table: TextTable, request: &Request) -> Self {
        // A single column answers to whatever the label was called.
        if let [name] = &mut table.names[..] {
            *name = request.annotations.first().unwrap_or(name).clone();
        }
        Self {
            path: path.into(),
            names: table.names,
            columns: table.columns,
            id_candidates: Vec::new(),
            quantity: None,
            notes: table.notes,
        }
    }

    pub fn of_table(path: &Path, table: TextTable, request: &Request) -> Result<Self> {
        let TextTable {
            names,
            columns,
            notes,
            ..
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
            quantity: request.value.clone(),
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
        let quantity = self.quantity.as_deref();
        let best = |loosely: bool, pair: &dyn Fn(&[String]) -> Pairing| {
            let pairings: Vec<(usize, Pairing)> = self
                .id_candidates
                .iter()
                .filter(|&&column| !loosely || self.may_be_respelled(column))
                .map(|&column| (column, pair(&self.columns[column])))
                .filter(|(column, pairing)| !self.is_chance(*column, pairing))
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
        // With half of all possible matches the likeliest column has won.
        let likeliest = self
            .id_candidates
            .first()
            .map(|&column| (column, Pairing::exact(ids, &self.columns[column])));
        let (column, exact) = likeliest
            .filter(|(_, exact)| 2 * exact.found() >= ids.len())
            .unwrap_or_else(|| best(false, &|column| Pairing::exact(ids, column)));
        match exact.found() {
            _ if !loosely => (column, exact),
            found if 2 * found > self.rows().min(ids.len()) => {
                (column, Pairing::loose(ids, &self.columns[column], quantity))
            }
            _ => best(true, &|column| Pairing::loose(ids, column, quantity)),
        }
    }

    /// Looser spellings are slow to try, and only the likeliest column or one of distinct words
    /// needs them.
    fn may_be_respelled(&self, column: usize) -> bool {
        let first = &self.columns[column][..self.rows().min(CELLS_JUDGED)];
        let has_words = first
            .iter()
            .any(|cell| !cell.is_empty() && cell.parse::<f64>().is_err());
        column == self.id_candidates[0]
            || is_id_name(&self.names[column])
            || (has_words && MOST_LANES * count_distinct(first) >= first.len())
    }

    /// Ages or batches equal a few numeric ids by chance.
    fn is_chance(&self, column: usize, pairing: &Pairing) -> bool {
        column != self.id_candidates[0]
            && !is_id_name(&self.names[column])
            && 2 * pairing.found() <= self.rows().min(pairing.rows.len())
            && pairing
                .rows
                .iter()
                .flatten()
                .all(|&row| self.columns[column][row].parse::<f64>().is_ok())
    }

    /// The columns that a screen will use.
    fn used_columns(&self, request: &Request) -> Vec<usize> {
        request
            .annotations
            .iter()
            .filter_map(|name| find_name(&self.names, name))
            .collect()
    }

    /// Whether `rival` pairs about as many samples as `chosen`, and gives one of them another
    /// label.
    pub fn is_contradicted(&self, chosen: &Pairing, rival: &Pairing, request: &Request) -> bool {
        let used = self.used_columns(request);
        let differ = |rows: (&Option<usize>, &Option<usize>)| {
            rows.0.zip(*rows.1).is_some_and(|(a, b)| {
                used.iter()
                    .any(|&column| self.columns[column][a] != self.columns[column][b])
            })
        };
        4 * rival.found() >= 3 * chosen.found() && chosen.rows.iter().zip(&rival.rows).any(differ)
    }

    /// Refuses to choose between two columns that both hold the matrix's ids, unless the headings
    /// tell.
    fn check_has_no_rival(
        &self,
        chosen: usize,
        pairing: &Pairing,
        ids: &[String],
        request: &Request,
    ) -> Result<()> {
        let is_told =
            |column: usize| is_sample_heading(&self.names[column]) || self.names[column].is_empty();
        let rivals = self
            .id_candidates
            .iter()
            .filter(|&&other| other != chosen && (!is_told(chosen) || is_told(other)));
        let known: HashSet<&String> = ids.iter().collect();
        // Most columns miss so often that a quarter of their cells tells.
        let may_rival = |&&other: &&usize| {
            let mut misses = self.columns[other]
                .iter()
                .filter(|cell| !known.contains(cell));
            misses
                .nth(self.rows().saturating_sub(pairing.found() * 3 / 4))
                .is_none()
        };
        for &other in rivals.filter(may_rival) {
            if self.is_contradicted(pairing, &Pairing::exact(ids, &self.columns[other]), request) {
                return Err(two_columns_of_ids(
                    &self.path,
                    [&self.names[chosen], &self.names[other]],
                ));
            }
        }
        Ok(())
    }

    /// The error for a matrix that shares no id with this sheet; `sides` says what the matrix has.
    pub fn mismatch(&self, matrix: &Path, sides: &str) -> Error {
        let column = self.id_candidates[0];
        let (name, ids) = (quoted(&self.names[column]), listed(&self.columns[column]));
        let problem = format!(
            "no sample id matches {}\n  the sheet's column {name} has {ids}\n  the \
             matrix has {sides}",
            crate::printable(&matrix.to_string_lossy(), usize::MAX)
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
        samples: &mut Samples,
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
        let (pairing, ids) = match by_family.filter(|(pairing, _)| pairing.found() > 0) {
            Some(by_family) => {
                samples.joined_by = Some("FID and IID".into());
                by_family
            }
            None => {
                let (column, pairing) = self.pair(&samples.ids, true);
                self.check_has_no_rival(column, &pairing, &samples.ids, request)?;
                if column != self.id_candidates[0] && pairing.found() > 0 {
                    notes.push(Note::Info(format!(
                        "sample ids were taken from the sheet's column {}",
                        quoted(&self.names[column])
                    )));
                }
                samples.joined_by = Some(self.names[column].clone());
                (pairing, self.columns[column].clone())
            }
        };
        if pairing.found() == 0 {
            self.check_has_one_family(&samples.ids, &request.path)?;
            return Err(self.mismatch(&request.path, &listed(&samples.ids)));
        }
        self.check_repeats_agree(&pairing, &ids, request)?;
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
        let repeats = pairing.repeats.iter().map(|repeat| &repeat.0);
        pairing
            .rows
            .iter()
            .flatten()
            .chain(repeats)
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

    /// Asks which quantity to take, if the ids are found in several families of `names`.
    pub fn check_has_one_family(&self, names: &[String], matrix: &Path) -> Result<()> {
        let examples = self.pair(names, true).1.families;
        if examples.is_empty() {
            return Ok(());
        }
        let problem = format!(
            "each sample has several columns, such as {}",
            listed(examples.iter().map(|&place| &names[place]))
        );
        Err(Error::invalid(
            matrix,
            problem,
            "Choose one kind by its words, with `value`.",
        )
        .because(Fault::Ambiguous("value")))
    }

    /// A sheet may have a row for each lane or file, as long as a sample's rows agree on what is
    /// used.
    fn check_repeats_agree(
        &self,
        pairing: &Pairing,
        ids: &[String],
        request: &Request,
    ) -> Result<()> {
        let used = self.used_columns(request);
        for &(row, first) in &pairing.repeats {
            if let Some(&column) = used
                .iter()
                .find(|&&column| self.columns[column][row] != self.columns[column][first])
            {
                let problem = format!(
                    "the sample id {} is repeated (rows {} and {} below the header), with \
                     another {}",
                    quoted(&ids[row]),
                    first + 1,
                    row + 1,
                    quoted(&self.names[column])
                );
                return Err(Error::invalid(
                    &self.path,
                    problem,
                    "Keep one row for each sample.",
                ));
            }
        }
        Ok(())
    }

    fn check(&self, pairing: &Pairing, ids: &[String], samples: &Samples) -> Result<()> {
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

    pub(super) fn into_annotations(
        self,
        request: &Request,
    ) -> impl Iterator<Item = Annotation> + use<> {
        let outcome = request
            .annotations
            .first()
            .and_then(|name| find_name(&self.names, name));
        let is_plink = find_name(&self.names, "IID").is_some();
        let annotations = self
            .names
            .into_iter()
            .zip(self.columns)
            .map(move |(name, cells)| Annotation::new(&name, cells, &self.path));
        // As in PLINK, 0 is missing only in the phenotype: a covariate may count alleles.
        annotations
            .enumerate()
            .map(move |(column, annotation)| match is_plink {
                true if Some(column) == outcome => annotation.of_pedigree(),
                true => annotation.of_phenotypes(),
                false => annotation,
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
