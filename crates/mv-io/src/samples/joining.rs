//! Adds the columns of the sample sheets to what the matrix says of its samples.

use std::cmp::Reverse;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Annotation, Samples, Sheet, count_distinct, distinct, find_name, unknown_name};
use crate::notes::{listed, quoted};
use crate::{Error, Note, Request, Result, printable};

impl Samples {
    /// Joins each sheet by id. Gives for each sample whether any sheet lists it.
    pub(crate) fn join(
        &mut self,
        mut sheets: Vec<Sheet>,
        request: &Request,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<bool>> {
        self.annotation_file = request.sheets().next().unwrap_or(&request.path).clone();
        let has_join = sheets.iter().any(Sheet::has_ids);
        if let Some(name) = &request.sample_id {
            self.take_ids_from(name, &sheets, has_join, request)?;
        }
        self.check_ids(has_join, request, notes)?;
        let mut is_listed = vec![sheets.is_empty(); self.ids.len()];
        if sheets.len() > 1 {
            // A sheet of donors may need another to tell each sample's donor.
            sheets.sort_by_cached_key(|sheet| Reverse(sheet.pair(&self.ids, true).1.found()));
        }
        let mut joined = 0;
        for mut sheet in sheets {
            let rows = self.rows_in(&mut sheet, request, notes)?;
            for (is_listed, row) in is_listed.iter_mut().zip(&rows) {
                *is_listed |= row.is_some();
            }
            let earlier = joined;
            for mut column in sheet.into_annotations(request) {
                column.values = rows
                    .iter()
                    .map(|row| column.values[(*row)?].clone())
                    .collect();
                let mut others = self.annotations[..earlier].iter();
                match others.position(|other| other.name == column.name) {
                    Some(place) => self.merge(place, column)?,
                    None => {
                        self.annotations.insert(joined, column);
                        joined += 1;
                    }
                }
            }
        }
        notes.extend(self.leave_out_unlisted(&is_listed, request));
        Ok(is_listed)
    }

    /// For each sample, its row of the sheet.
    fn rows_in(
        &mut self,
        sheet: &mut Sheet,
        request: &Request,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<Option<usize>>> {
        let Some(key) = sheet.link(self, request) else {
            let (rows, column) = sheet.rows_of(self, request, notes)?;
            self.joined_columns.extend(column.clone());
            self.joined_by = self.joined_by.take().or(column);
            return Ok(rows);
        };
        let (keys, key_of) = distinct(&key.texts());
        let (rows, column) = sheet.rows_of(&Self::new(keys, Vec::new()), request, notes)?;
        notes.push(Note::Info(format!(
            "each row of {} describes all samples with its value of {}",
            printable(&sheet.path.to_string_lossy(), usize::MAX),
            quoted(&key.name)
        )));
        self.joined_by = self.joined_by.take().or(column);
        Ok(key_of.into_iter().map(|key| rows[key]).collect())
    }

    /// Fills the gaps of the annotation at `place` from another sheet's column of the same name.
    fn merge(&mut self, place: usize, column: Annotation) -> Result<()> {
        // Ids may be spelled in two ways, and rows may be numbered in two orders.
        let may_differ = column.name.is_empty() || self.joined_columns.contains(&column.name);
        let known = &mut self.annotations[place];
        for ((known_value, value), id) in known.values.iter_mut().zip(column.values).zip(&self.ids)
        {
            let Some(value) = value else { continue };
            let known_value = known_value.get_or_insert_with(|| value.clone());
            if !may_differ && !are_same(known_value, &value) {
                let problem = format!(
                    "the sample {} has {} in the column {}, but {} in {}",
                    quoted(id),
                    quoted(&value),
                    quoted(&column.name),
                    quoted(known_value),
                    printable(&known.source.to_string_lossy(), usize::MAX)
                );
                let remedy = "Make the sheets agree, or rename the column in one of them.";
                return Err(Error::invalid(&column.source, problem, remedy));
            }
        }
        Ok(())
    }

    /// What the sheets leave out stays out, even if the label comes from the matrix.
    fn leave_out_unlisted(&mut self, is_listed: &[bool], request: &Request) -> Option<Note> {
        let unlisted = || (0..is_listed.len()).filter(|&sample| !is_listed[sample]);
        let count = unlisted().count() + self.dropped.len();
        // Of cells, it is the donors that are missing from the sheet.
        let key = request.sample_id.as_ref().filter(|_| count > 0);
        let key = key.and_then(|name| self.annotation(name).ok());
        let name = |sample: usize| {
            let shared = key.and_then(|key| key.values[sample].as_ref());
            shared.unwrap_or(&self.ids[sample]).clone()
        };
        let names: Vec<String> = unlisted().map(name).chain(self.dropped.clone()).collect();
        for annotation in &mut self.annotations {
            unlisted().for_each(|sample| annotation.values[sample] = None);
        }
        self.unlisted = is_listed.iter().map(|is_listed| !is_listed).collect();
        (count > 0).then(|| {
            Note::Warning(format!(
                "in the matrix but not in the sample sheet, and left out ({count}): {}",
                listed(distinct(&names).0)
            ))
        })
    }

    /// `sample_id` may name a column of the matrix, of a sheet, or of both. One that repeats stays
    /// an annotation, by which a sheet is joined.
    fn take_ids_from(
        &mut self,
        name: &str,
        sheets: &[Sheet],
        has_join: bool,
        request: &Request,
    ) -> Result<()> {
        let names_rows = find_name(self.id_name.as_slice(), name).is_some();
        let is_in = |sheet: &Sheet| find_name(&sheet.names, name).is_some();
        match self.annotation(name).map(Annotation::texts) {
            Ok(ids) if has_join && first_repeat(&ids).is_some() => {}
            Ok(ids) => self.ids = ids,
            // With only a few repeats, they are more likely a slip than cells of one donor.
            Err(_)
                if names_rows
                    && has_join
                    && 3 * count_distinct(&self.ids) <= 2 * self.ids.len() =>
            {
                let numbers = (1..=self.ids.len()).map(|at| at.to_string()).collect();
                let keys = std::mem::replace(&mut self.ids, numbers);
                let name = self.id_name.take().unwrap_or_default();
                self.annotations
                    .push(Annotation::new(&name, keys, &request.path));
                self.unnamed = true;
            }
            Err(unknown) if !names_rows && !sheets.iter().any(is_in) => {
                let of_sheet =
                    |sheet: &Sheet| unknown_name(&sheet.path, "column", name, &sheet.names);
                return Err(sheets.first().map_or(unknown, of_sheet));
            }
            Err(_) => {}
        }
        Ok(())
    }

    fn check_ids(&self, has_join: bool, request: &Request, notes: &mut Vec<Note>) -> Result<()> {
        if self.ids.is_empty() {
            let remedy = "Check the step that wrote the file.";
            return Err(Error::invalid(
                &request.path,
                "there are no samples",
                remedy,
            ));
        }
        let Some((id, places)) = first_repeat(&self.full_ids()) else {
            return Ok(());
        };
        let problem = format!(
            "the sample id {} is repeated (samples {} and {})",
            quoted(&id),
            places.0 + 1,
            places.1 + 1
        );
        if has_join {
            let remedy = "Give each sample its own id, or name the column of ids with `sample_id`.";
            return Err(Error::invalid(&request.path, problem, remedy));
        }
        // Nothing is joined by these ids, so they change no result.
        let warning = format!("{problem}; they are taken for independent samples");
        notes.push(Note::Warning(warning));
        Ok(())
    }
}

/// 43 and 43.0 are the same, but the codes 07 and 7 are not.
fn are_same(one: &str, other: &str) -> bool {
    let number = |text: &str| text.parse::<f64>().ok();
    let has_point = one.contains('.') || other.contains('.');
    one == other || (has_point && number(one).is_some() && number(one) == number(other))
}

/// The first id that comes twice, with both places. Empty ids are no repeats.
fn first_repeat(ids: &[String]) -> Option<(String, (usize, usize))> {
    // Sorted hashes clear a million ids several times faster than a table does.
    let mut hashes: Vec<u64> = ids.iter().map(|id| FxBuildHasher.hash_one(id)).collect();
    hashes.sort_unstable();
    if hashes.is_sorted_by(|a, b| a < b) {
        return None;
    }
    let mut seen = FxHashMap::with_capacity_and_hasher(ids.len(), FxBuildHasher);
    let mut named = ids.iter().enumerate().filter(|(_, id)| !id.is_empty());
    named.find_map(|(place, id)| {
        let first = seen.insert(id.as_str(), place)?;
        Some((id.clone(), (first, place)))
    })
}
