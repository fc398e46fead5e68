//! A table with samples in rows: which column names them, and which columns are no features.

use super::{Flavour, Layout, PLINK_RAW, Preview, count_distinct, is_row_counter, names_of};
use crate::notes::{listed, quoted};
use crate::rules::is_summary_row;
use crate::samples::{
    IdChoice, Sheet, find_name, is_donor_heading, is_id_name, is_label_name, is_sample_heading,
};
use crate::table::Context;
use crate::{Note, Request, Result};

/// A column of numbers is taken for ids, by its name, only this near the start: further on, `IDS`
/// is a gene.
const LEADING_COLUMNS: usize = 8;
/// The sheet's ids are sought in this many columns of text, since each costs a read.
const TEXT_COLUMNS_SEARCHED: usize = 32;

impl Preview<'_> {
    pub(super) fn holds_whole_numbers(&self, column: usize) -> Result<bool> {
        Ok((self.first_cells)(column)?
            .iter()
            .all(|cell| cell.bytes().all(|byte| byte.is_ascii_digit())))
    }

    /// Columns that hold ids by their name or their place, likeliest first.
    fn id_like_columns(&self) -> Result<Vec<usize>> {
        let first = self.first_column();
        let leading_text =
            (self.is_text(first) && self.is_mostly_distinct(first)?).then_some(first);
        // A feature that happens to be called X and to rise is no counter if it is the only one.
        let has_other_numbers = self
            .columns()
            .any(|column| column != first && !self.is_text(column));
        let (mut columns, mut counters): (Vec<usize>, _) =
            (leading_text.into_iter().collect(), Vec::new());
        for column in self
            .index
            .into_iter()
            .chain(self.columns().take(LEADING_COLUMNS))
        {
            let name = &self.names[column];
            if self.is_spare_counter(column)? {
                counters.push(column);
            } else if self.index == Some(column) {
                columns.insert(0, column);
            } else if (is_id_name(name)
                && (self.is_text(column) || self.holds_whole_numbers(column)?))
                || (column == first
                    && has_other_numbers
                    && is_row_counter(name, &(self.first_cells)(column)?))
            {
                columns.push(column);
            }
        }
        Ok([columns, counters].concat())
    }

    /// The columns in which the sheet's ids are sought, likeliest first, with `also` as the last.
    fn id_candidates(&self, also: Option<usize>) -> Result<Vec<usize>> {
        let texts = self.columns().filter(|&column| self.is_text(column));
        let others = texts.take(TEXT_COLUMNS_SEARCHED).chain(also);
        let mut candidates = Vec::new();
        for column in self.id_like_columns()?.into_iter().chain(others) {
            // A count of the rows would join by position.
            if !self.is_spare_counter(column)? {
                candidates.push(column);
            }
        }
        Ok(candidates)
    }

    /// The column with the most of the sheet's ids, and how many. A likelier column wins with half
    /// as many.
    pub(super) fn column_of_ids(
        &self,
        sheet: &Sheet,
        loosely: bool,
    ) -> Result<Option<(usize, usize)>> {
        let first = Some(self.first_column())
            .filter(|&first| self.holds_whole_numbers(first).unwrap_or(false));
        let mut found = Vec::new();
        for column in self.id_candidates(first)? {
            let (_, pairing) = sheet.pair(&(self.first_cells)(column)?, loosely);
            found.push((column, pairing.found()));
        }
        // A feature's counts equal a few numeric ids by chance.
        let possible = sheet
            .rows()
            .min((self.first_cells)(self.first_column())?.len());
        let id_like = self.id_like_columns()?;
        found.retain(|&(column, matches)| {
            self.is_text(column) || id_like.contains(&column) || 2 * matches > possible
        });
        let in_range = self.found_in_range(sheet);
        found.retain(|&(_, matches)| matches > in_range);
        let most = found.iter().map(|candidate| candidate.1).max().unwrap_or(0);
        Ok(found.into_iter().find(|candidate| 2 * candidate.1 > most))
    }

    /// How many of the sheet's ids are in an index that has no column.
    pub(super) fn found_in_range(&self, sheet: &Sheet) -> usize {
        sheet.pair(self.range_ids, false).1.found()
    }

    /// The column that holds the sheet's ids and has no rival, if any does.
    fn choose_ids(&self, sheet: &Sheet, request: &Request) -> Result<Option<usize>> {
        let Some((chosen, _)) = self.column_of_ids(sheet, true)? else {
            return Ok(None);
        };
        let pair = |column| (self.first_cells)(column).map(|ids| sheet.pair(&ids, false).1);
        let choice = IdChoice {
            path: &request.path,
            names: self.names,
            index: self.index,
            candidates: &self.id_candidates(None)?,
            chosen,
            pairing: &pair(chosen)?,
        };
        sheet.check_has_no_rival(&choice, |column| pair(column).map(Some), request)?;
        Ok(Some(chosen))
    }

    /// The first id-like column that has no repeats to speak of, as that of patients in a paired
    /// design has.
    fn own_ids(&self, id_like: &[usize]) -> Result<Option<usize>> {
        for &column in id_like {
            if is_sample_heading(&self.names[column]) || self.is_mostly_distinct(column)? {
                return Ok(Some(column));
            }
        }
        Ok(None)
    }

    pub(super) fn samples_in_rows(&self, context: Context<'_>) -> Result<Layout> {
        let request = context.request;
        let is_plink = self.flavour() == Some(Flavour::PlinkRaw);
        let mut layout = Layout {
            samples_in_rows: true,
            flavour: is_plink.then_some(Flavour::PlinkRaw),
            ..Layout::default()
        };
        let mut wanted: Vec<usize> = context.sought_among(self.names);
        let mut id_like = self.id_like_columns()?;
        id_like.retain(|column| !wanted.contains(column));
        let named = if is_plink {
            Some(1)
        } else {
            request
                .sample_id
                .as_ref()
                .and_then(|name| find_name(self.names, name))
        };
        let sheet = context.sheet_with_ids();
        let joined = match sheet {
            Some(sheet) if named.is_none() => self.choose_ids(sheet, request)?,
            _ => None,
        };
        let is_joined_by_range = sheet.is_some_and(|sheet| self.found_in_range(sheet) > 0);
        let own = self.own_ids(&id_like)?.filter(|_| !is_joined_by_range);
        layout.id = named.or(joined).or(own);
        // A column of donors leaves the cells their own ids.
        if let Some(key) = named.filter(|_| sheet.is_some() && !is_plink) {
            id_like.retain(|&column| column != key);
            let cells = (self.first_cells)(key)?;
            if count_distinct(&cells) < cells.len()
                && let Some(own) = self.own_ids(&id_like)?
            {
                layout.id = Some(own);
                wanted.push(key);
            }
        }

        for column in self.columns().filter(|&column| Some(column) != layout.id) {
            let (name, is_pedigree) = (&self.names[column], is_plink && column < PLINK_RAW.len());
            let is_annotation = is_pedigree
                || id_like.contains(&column)
                || self.levels.contains(&column)
                || name.starts_with("Metadata_")
                || is_summary_row(name)
                || (self.is_text(column) && !request.categorical);
            if wanted.contains(&column)
                || (is_plink && column == 0)
                || (request.survey
                    && (is_annotation || (is_label_name(name) && request.annotations.is_empty())))
            {
                layout.annotations.push(column);
            } else if is_annotation {
                layout.unread.push(column);
            } else {
                layout.values.push(column);
            }
        }
        let mut left_out = names_of(self.names, &layout.unread);
        left_out.retain(|name| !is_plink && request.selects(name));
        if !left_out.is_empty() {
            layout.notes.push(Note::Info(format!(
                "columns of text, ids or totals are not tested ({}): {}",
                left_out.len(),
                listed(left_out)
            )));
        }
        // Donors are read unasked, so that a screen can warn of treating their cells as replicates.
        let donors = layout
            .unread
            .extract_if(.., |column| is_donor_heading(&self.names[*column]));
        let used = layout.annotations.len();
        layout.annotations.extend(donors);
        layout.left_out = layout.annotations.len() - used;
        if let Some(id) = layout
            .id
            .filter(|&id| !self.is_text(id) && !self.names[id].is_empty() && !is_plink)
        {
            layout.notes.push(Note::Info(format!(
                "the column {} holds the sample ids and is not tested",
                quoted(&self.names[id])
            )));
        }
        Ok(layout)
    }
}
