//! Which of a sheet's columns holds the sample ids.

use std::collections::HashSet;
use std::path::Path;

use super::Sheet;
use crate::notes::listed;
use crate::samples::pairing::Pairing;
use crate::samples::{count_distinct, find_names, is_id_name, is_row_counter, is_sample_heading};
use crate::{Error, Fault, Request, Result};

/// The cells that are looked at to tell what a column holds.
const CELLS_JUDGED: usize = 1000;
/// A sheet may have this many rows for a sample, one for each lane.
const MOST_LANES: usize = 8;

/// The columns of a sheet or of a matrix that may hold the sample ids, and the one that was chosen.
pub(crate) struct IdChoice<'a> {
    pub path: &'a Path,
    pub names: &'a [String],
    /// The column in which pandas stored its index.
    pub index: Option<usize>,
    pub candidates: &'a [usize],
    pub chosen: usize,
    /// How the chosen column joins the matrix and the sheet.
    pub pairing: &'a Pairing,
}

/// The columns that may hold the ids, likeliest first.
pub(super) fn id_candidates(
    names: &[String],
    columns: &[Vec<String>],
    request: &Request,
) -> Vec<usize> {
    let wanted: Vec<usize> = find_names(names, &request.annotations);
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

impl Sheet {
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
        self.is_meant_as_ids(column)
            || (has_words && MOST_LANES * count_distinct(first) >= first.len())
    }

    /// Whether a column holds ids by its name or its place.
    pub fn is_meant_as_ids(&self, column: usize) -> bool {
        column == self.id_candidates[0] || is_id_name(&self.names[column])
    }

    /// Ages or batches equal a few numeric ids by chance.
    fn is_chance(&self, column: usize, pairing: &Pairing) -> bool {
        !self.is_meant_as_ids(column)
            && 2 * pairing.found() <= self.rows().min(pairing.rows.len())
            && pairing
                .rows
                .iter()
                .flatten()
                .all(|&row| self.columns[column][row].parse::<f64>().is_ok())
    }

    /// Refuses to choose between two columns that pair about equally many samples and give one of
    /// them different labels, unless the headings tell. `pair` may rule a column out with `None`.
    pub fn check_has_no_rival(
        &self,
        choice: &IdChoice<'_>,
        pair: impl Fn(usize) -> Result<Option<Pairing>>,
        request: &Request,
    ) -> Result<()> {
        let (names, chosen) = (choice.names, choice.chosen);
        let is_headed_as_ids = |column: usize| {
            choice.index == Some(column)
                || is_sample_heading(&names[column])
                || names[column].is_empty()
        };
        let used = self.used_columns(request);
        let differ = |rows: (&Option<usize>, &Option<usize>)| {
            rows.0.zip(*rows.1).is_some_and(|(a, b)| {
                used.iter()
                    .any(|&column| self.columns[column][a] != self.columns[column][b])
            })
        };
        for &other in choice.candidates {
            if other != chosen
                && (is_headed_as_ids(other) || !is_headed_as_ids(chosen))
                && let Some(rival) = pair(other)?
                && 4 * rival.found() >= 3 * choice.pairing.found()
                && choice.pairing.rows.iter().zip(&rival.rows).any(differ)
            {
                let problem = format!(
                    "the columns {} both hold the sample ids, and give different results",
                    listed([&names[chosen], &names[other]])
                );
                let remedy = "Name the right one with `sample_id`.";
                let error = Error::invalid(choice.path, problem, remedy);
                return Err(error.because(Fault::Ambiguous("sample_id")));
            }
        }
        Ok(())
    }

    /// The sheet's column that holds the matrix's `ids` and has no rival, and its pairing.
    pub(super) fn choose_ids(&self, ids: &[String], request: &Request) -> Result<(usize, Pairing)> {
        let (chosen, pairing) = self.pair(ids, true);
        let known: HashSet<&String> = ids.iter().collect();
        // Most columns miss so often that a quarter of their cells rules them out.
        let pair = |other: usize| {
            let cells = &self.columns[other];
            let most_misses = self.rows().saturating_sub(pairing.found() * 3 / 4);
            let mut misses = cells.iter().filter(|cell| !known.contains(cell));
            let may_rival = misses.nth(most_misses).is_none();
            Ok(may_rival.then(|| Pairing::exact(ids, cells)))
        };
        let choice = IdChoice {
            path: &self.path,
            names: &self.names,
            index: None,
            candidates: &self.id_candidates,
            chosen,
            pairing: &pairing,
        };
        self.check_has_no_rival(&choice, pair, request)?;
        Ok((chosen, pairing))
    }
}
