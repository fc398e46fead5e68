//! Which way round a table is. Where two readings fit, the user is asked.

use super::sample_rows::is_label_name;
use super::{Flavour, Preview, count_distinct};
use crate::matrix::Context;
use crate::notes::listed;
use crate::samples::{Sheet, find_name, is_feature_heading, unknown_name};
use crate::{Axis, Error, Request, Result};

fn ambiguous(request: &Request, problem: &str) -> Error {
    Error::invalid(
        &request.path,
        problem,
        "Say where the features are with --features-in rows or --features-in columns.",
    )
}

impl Preview<'_> {
    pub(super) fn orientation(&self, context: Context<'_>) -> Result<Axis> {
        let (request, sought) = (context.request, context.sought_in_matrix());
        if let Some(flavour) = self.flavour() {
            return Ok(if flavour == Flavour::PlinkRaw { Axis::Columns } else { Axis::Rows });
        }
        if sought.iter().any(|name| find_name(self.names, name).is_some()) {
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
            (None, None) => self.guess(),
        }
    }

    /// The samples lie along the axis that carries the sheet's ids.
    fn by_ids(&self, sheet: &Sheet, request: &Request) -> Result<Axis> {
        let (rows, columns) = ((self.first_cells)(self.first_column())?.len(), self.number_columns()?);
        for loosely in [false, true] {
            let in_header = sheet.pair(self.names, loosely).1.found();
            let in_rows = self.column_of_ids(sheet, loosely)?.map_or(0, |(_, found)| found);
            let (header_share, row_share) = (
                in_header as f64 / sheet.rows().min(columns).max(1) as f64,
                in_rows as f64 / sheet.rows().min(rows) as f64,
            );
            if header_share > 0.5 && row_share > 0.5 {
                // Numbers may name both; then only an axis that has the sheet's samples and no others settles it.
                let header_is_sheet = in_header == sheet.rows() && columns <= in_header;
                return match (header_is_sheet, self.is_whole && in_rows == sheet.rows() && rows == in_rows) {
                    (true, false) => Ok(Axis::Rows),
                    (false, true) => Ok(Axis::Columns),
                    _ => Err(ambiguous(request, "both the rows and the columns carry the sheet's sample ids")),
                };
            }
            if header_share.max(row_share) > if loosely { 0.0 } else { 0.5 } {
                return Ok(if header_share >= row_share { Axis::Rows } else { Axis::Columns });
            }
        }
        // The sheet may list only samples below the rows that were looked at; the join will tell.
        if !self.is_whole && rows < 100 && !is_feature_heading(&self.names[self.first_column()]) {
            Ok(Axis::Columns)
        } else {
            Err(self.mismatch(sheet, request)?)
        }
    }

    /// Columns of numbers, less any that names the rows.
    fn number_columns(&self) -> Result<usize> {
        let id = self.leading_column();
        let numbers = self.columns().filter(|&column| !self.is_text(column)).count();
        Ok(numbers - usize::from(!self.is_text(id) && numbers > 0 && self.holds_whole_numbers(id)?))
    }

    /// A `.cls` has no ids, only a number of samples.
    fn by_count(&self, samples: usize, request: &Request) -> Result<Axis> {
        let rows = (self.first_cells)(self.first_column())?.len();
        let rows_fit = if self.is_whole { rows == samples } else { rows <= samples };
        let heading = &self.names[self.first_column()];
        match (self.number_columns()? == samples, rows_fit) {
            (true, true) if self.is_whole && !is_feature_heading(heading) => {
                Err(ambiguous(request, "the table has as many rows and as many columns as the .cls has labels"))
            }
            (false, true) => Ok(Axis::Columns),
            _ => Ok(Axis::Rows),
        }
    }

    pub(super) fn mismatch(&self, sheet: &Sheet, request: &Request) -> Result<Error> {
        let rows = (self.first_cells)(self.leading_column())?;
        Ok(sheet
            .mismatch(&request.path, &format!("the columns {}\n  and the rows {}", listed(self.names), listed(rows))))
    }

    /// With neither label nor sheet: a column of a few repeated classes means samples in rows.
    fn guess(&self) -> Result<Axis> {
        let first = self.leading_column();
        if is_feature_heading(&self.names[first]) {
            return Ok(Axis::Rows);
        }
        for column in
            self.columns().filter(|&column| self.is_text(column) || is_label_name(&self.names[column])).take(32)
        {
            let cells = (self.first_cells)(column)?;
            if 2 * count_distinct(&cells) <= cells.len() {
                return Ok(Axis::Columns);
            }
        }
        Ok(if self.names[first].to_lowercase().starts_with("sample") { Axis::Columns } else { Axis::Rows })
    }
}
