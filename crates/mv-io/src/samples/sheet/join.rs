//! How a sheet's rows meet the samples of a matrix, and what is refused or noted on the way.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Sheet, as_plink_exports};
use crate::notes::{listed, quoted};
use crate::samples::pairing::{Pairing, specimen_kind};
use crate::samples::{Samples, find_name, with_families};
use crate::{Error, Fault, Note, Request, Result};

impl Sheet {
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

    /// For each sample of the matrix, its row; and the name of the column of ids.
    pub(in crate::samples) fn rows_of(
        &self,
        samples: &Samples,
        request: &Request,
        notes: &mut Vec<Note>,
    ) -> Result<(Vec<Option<usize>>, Option<String>)> {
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
            return Ok(((0..self.rows()).map(Some).collect(), None));
        }
        if samples.unnamed {
            let sides = "no sample ids at all (a .cls file needs none)";
            return Err(self.advise_link(self.mismatch(&request.path, sides), samples));
        }
        self.check_has_families(samples)?;
        let by_family = self
            .family_ids()
            .filter(|_| samples.families.is_some())
            .map(|ids| (Pairing::exact(&samples.full_ids(), &ids), ids));
        let (pairing, ids, name) = match by_family.filter(|(pairing, _)| pairing.found() > 0) {
            Some((pairing, ids)) => (pairing, ids, "FID and IID"),
            None => {
                let (column, mut pairing) = self.choose_ids(&samples.ids, request)?;
                if let Some(families) = samples.families.as_ref().filter(|_| pairing.found() == 0) {
                    let ids = as_plink_exports(families, &samples.ids);
                    pairing = Pairing::exact(&ids, &self.columns[column]);
                }
                if column != self.id_candidates[0] && pairing.found() > 0 {
                    notes.push(Note::Info(format!(
                        "sample ids were taken from the sheet's column {}",
                        quoted(&self.names[column])
                    )));
                }
                (pairing, self.columns[column].clone(), &*self.names[column])
            }
        };
        if pairing.found() == 0 {
            self.check_has_one_quantity(&samples.ids, &request.path)?;
            let error = self.mismatch(&request.path, &listed(&samples.ids));
            return Err(self.advise_link(error, samples));
        }
        self.check_repeats_agree(&pairing, &ids, request)?;
        self.check_is_one_to_one(&pairing, &ids, samples)?;
        let title = match request.more_samples[..] {
            [] => "the sample sheet".into(),
            _ => crate::printable(&self.path.to_string_lossy(), usize::MAX),
        };
        notes.extend(notes_on(&pairing, &samples.ids, &ids, &title));
        Ok((pairing.rows, Some(name.into())))
    }

    /// Without a header, the first two columns are taken for FID and IID. If the first holds the
    /// individuals, the second is a trait, and PHENO1 would be the wrong one.
    fn check_has_families(&self, samples: &Samples) -> Result<()> {
        let Some(full_ids) = self.family_ids().filter(|_| self.has_assumed_names) else {
            return Ok(());
        };
        let found =
            |column: usize| Pairing::loose(&samples.ids, &self.columns[column], None).found();
        let by_both = Pairing::exact(&samples.full_ids(), &full_ids).found();
        if found(0) <= by_both.max(found(1)) {
            return Ok(());
        }
        let problem = "without a header its columns are read as FID, IID, PHENO1 and so on, but \
             the sample ids are in the first column and not in the second";
        let remedy = "Add a first line that names the columns, such as: IID PHENO1 PHENO2";
        Err(Error::invalid(&self.path, problem, remedy).because(Fault::Ambiguous("samples")))
    }

    /// Asks which quantity to take, if the ids are found in `names` once for each of several.
    pub fn check_has_one_quantity(&self, names: &[String], matrix: &Path) -> Result<()> {
        let examples = self.pair(names, true).1.rival_quantities;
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
            "Choose one kind with `value`: give the words that its headings share.",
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

    fn check_is_one_to_one(
        &self,
        pairing: &Pairing,
        ids: &[String],
        samples: &Samples,
    ) -> Result<()> {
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
                "Write these ids in the sheet exactly as the matrix has them, with a row for each \
                 one that is to be used.",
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
}

/// What to say about ids that were paired in another spelling, and about rows without a sample.
fn notes_on(pairing: &Pairing, matrix: &[String], sheet: &[String], title: &str) -> Vec<Note> {
    let mut notes = Vec::new();
    if let Some(&sample) = pairing.inexact.first()
        && let Some(row) = pairing.rows[sample]
    {
        notes.push(Note::Info(format!(
            "{} sample ids were matched in another spelling, such as {} in \
             the matrix with {} in the sheet",
            pairing.inexact.len(),
            quoted(&matrix[sample]),
            quoted(&sheet[row])
        )));
    }
    let is_of_patient = |sample: &&usize| {
        pairing.rows[**sample].is_some_and(|row| specimen_kind(&sheet[row]).is_none())
    };
    let of_patients = pairing.inexact.iter().filter(is_of_patient);
    let kinds: BTreeSet<String> = of_patients
        .filter_map(|&it| specimen_kind(&matrix[it]))
        .collect();
    if kinds.len() > 1 {
        notes.push(Note::Warning(format!(
            "samples of the types {} all get their patient's row of {title}, though 01 to 09 are \
             tumours and 10 to 19 normal tissue; to keep one type, give the sheet its barcodes",
            listed(&kinds)
        )));
    }
    let absent: Vec<&String> = pairing.free_rows(sheet).map(|row| &sheet[row]).collect();
    if !absent.is_empty() {
        notes.push(Note::Warning(format!(
            "in {title} but not in the matrix ({}): {}",
            absent.len(),
            listed(absent)
        )));
    }
    notes
}
