//! Which way round a table is. Where two readings fit, the user is asked.

use super::sample_rows::is_label_name;
use super::{Flavour, Preview, count_distinct};
use crate::Fault;
use crate::notes::listed;
use crate::samples::{Sheet, find_name, is_feature_heading, unknown_name};
use crate::table::Context;
use crate::{Axis, Error, Request, Result};

/// A first look that ends before this many rows was stopped by their length: the table is wide.
const ROWS_OF_A_WIDE_TABLE: usize = 100;
/// Labels stand near the start, and each column that is looked at costs a read.
const LABEL_CANDIDATES: usize = 32;

fn ambiguous(request: &Request, problem: &str) -> Error {
    Error::invalid(
        &request.path,
        problem,
        "Say where the features are with `features_in=rows` or `features_in=columns`.",
    )
    .because(Fault::Ambiguous("features_in"))
}

impl Preview<'_> {
    pub(super) fn orientation(&self, context: Context<'_>) -> Result<Axis> {
        let (request, sought) = (context.request, context.sought_in_matrix());
        if let Some(flavour) = self.flavour() {
            return Ok(if flavour == Flavour::PlinkRaw {
                Axis::Columns
            } else {
                Axis::Rows
            });
        }
        if sought
            .iter()
            .any(|name| find_name(self.names, name).is_some())
        {
            return Ok(Axis::Columns);
        }
        match (context.sheet, sought.first()) {
            (Some(sheet), _) if sheet.has_ids() => self.by_ids(sheet, request),
            (Some(cls), _) => self.by_count(cls.rows(), request),
            (None, Some(name)) => {
                let rows = (self.first_cells)(self.first_column())?;
                find_name(&rows, name)
                    .map(|_| Axis::Rows)
                    .ok_or_else(|| unknown_name(&request.path, "column", name, self.names))
            }
            (None, None) => match request.given_annotations.first() {
                Some((_, cells)) => self.by_count(cells.len(), request),
                None => self.guess(),
            },
        }
    }

    /// The samples lie along the axis that carries the sheet's ids.
    fn by_ids(&self, sheet: &Sheet, request: &Request) -> Result<Axis> {
        let rows = (self.first_cells)(self.first_column())?.len();
        let columns = self.number_columns()?;
        for loosely in [false, true] {
            let in_header = sheet.pair(self.names, loosely).1.found();
            let in_rows = self
                .column_of_ids(sheet, loosely)?
                .map_or(0, |(_, found)| found)
                .max(self.found_in_range(sheet));
            let header_share = in_header as f64 / sheet.rows().min(columns).max(1) as f64;
            let row_share = in_rows as f64 / sheet.rows().min(rows) as f64;
            if header_share > 0.5 && row_share > 0.5 {
                // Numbers may name both; then only an axis that has the sheet's samples and no
                // others settles it.
                let header_is_sheet = in_header == sheet.rows() && columns <= in_header;
                let rows_are_sheet = self.is_whole && in_rows == sheet.rows() && rows == in_rows;
                return match (header_is_sheet, rows_are_sheet) {
                    (true, false) => Ok(Axis::Rows),
                    (false, true) => Ok(Axis::Columns),
                    _ => Err(ambiguous(
                        request,
                        "both the rows and the columns carry the sheet's sample ids",
                    )),
                };
            }
            let enough = if loosely { 0.0 } else { 0.5 };
            if header_share.max(row_share) > enough {
                return Ok(if header_share >= row_share {
                    Axis::Rows
                } else {
                    Axis::Columns
                });
            }
        }
        // The sheet may list only samples below the rows that were looked at; the join will tell.
        if !self.is_whole
            && rows < ROWS_OF_A_WIDE_TABLE
            && !is_feature_heading(&self.names[self.first_column()])
        {
            Ok(Axis::Columns)
        } else {
            Err(self.mismatch(sheet, request)?)
        }
    }

    /// Columns of numbers, less any that names the rows.
    fn number_columns(&self) -> Result<usize> {
        let id = self.leading_column();
        let numbers = self
            .columns()
            .filter(|&column| !self.is_text(column))
            .count();
        let ids_are_numbers = !self.is_text(id) && numbers > 0 && self.holds_whole_numbers(id)?;
        Ok(numbers - usize::from(ids_are_numbers))
    }

    /// A `.cls` has no ids, only a number of samples.
    fn by_count(&self, samples: usize, request: &Request) -> Result<Axis> {
        let rows = (self.first_cells)(self.first_column())?.len();
        let rows_fit = if self.is_whole {
            rows == samples
        } else {
            rows <= samples
        };
        let heading = &self.names[self.first_column()];
        match (self.number_columns()? == samples, rows_fit) {
            (true, true) if self.is_whole && !is_feature_heading(heading) => Err(ambiguous(
                request,
                "the table has as many rows and as many columns as there are labels",
            )),
            (false, true) => Ok(Axis::Columns),
            _ => Ok(Axis::Rows),
        }
    }

    pub(super) fn mismatch(&self, sheet: &Sheet, request: &Request) -> Result<Error> {
        sheet.check_has_one_quantity(self.names, &request.path)?;
        let rows = (self.first_cells)(self.leading_column())?;
        let sides = format!(
            "the columns {}\n  and the rows {}",
            listed(self.names),
            listed(rows)
        );
        Ok(sheet.mismatch(&request.path, &sides))
    }

    /// With neither label nor sheet: a column of a few repeated classes means samples in rows.
    fn guess(&self) -> Result<Axis> {
        let first = self.leading_column();
        if is_feature_heading(&self.names[first]) {
            return Ok(Axis::Rows);
        }
        let may_be_label =
            |&column: &usize| self.is_text(column) || is_label_name(&self.names[column]);
        for column in self.columns().filter(may_be_label).take(LABEL_CANDIDATES) {
            let cells = (self.first_cells)(column)?;
            if 2 * count_distinct(&cells) <= cells.len() {
                return Ok(Axis::Columns);
            }
        }
        Ok(if self.names[first].to_lowercase().starts_with("sample") {
            Axis::Columns
        } else {
            Axis::Rows
        })
    }
}
