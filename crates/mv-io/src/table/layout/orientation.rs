//! Which way round a table is. Where two readings fit, the user is asked.

use super::{Flavour, Preview, count_distinct};
use crate::Fault;
use crate::notes::listed;
use crate::samples::{
    Sheet, find_name, find_names, is_feature_heading, is_label_name, is_sample_heading,
    unknown_name,
};
use crate::table::Context;
use crate::{Axis, Error, Request, Result};

/// A first look that ends before this many rows was stopped by their length: the table is wide.
const ROWS_OF_A_WIDE_TABLE: usize = 100;
/// Labels stand near the start, and each column that is looked at costs a read.
const LABEL_CANDIDATES: usize = 32;
/// A longer header is not searched for ids in other spellings just to rule them out, which is slow.
const MOST_RESPELLED_NAMES: usize = 20_000;

fn ambiguous(request: &Request, problem: &str) -> Error {
    Error::invalid(
        &request.path,
        problem,
        "Say where the features are with `features_in=rows` or `features_in=columns`.",
    )
    .because(Fault::Ambiguous("features_in"))
}

/// How well the header, or a column, agrees with a sheet's ids.
struct IdMatch {
    /// Where the features are if these are the samples.
    features_in: Axis,
    sheet_column: usize,
    /// Of the matches that were possible.
    share: f64,
    /// It has all of the sheet's samples, and no others.
    is_whole_sheet: bool,
    /// The ids that agree are plain numbers.
    is_by_numbers: bool,
    /// The sheet's column holds ids by its name or its place.
    is_meant_as_ids: bool,
    is_headed_as_features: bool,
}

impl IdMatch {
    const NONE: Self = Self {
        features_in: Axis::Rows,
        sheet_column: 0,
        share: 0.0,
        is_whole_sheet: false,
        is_by_numbers: false,
        is_meant_as_ids: false,
        is_headed_as_features: false,
    };

    /// `length` of the `names` could be samples.
    fn new(
        features_in: Axis,
        names: &[String],
        length: usize,
        sheet: &Sheet,
        loosely: bool,
    ) -> Self {
        let (sheet_column, pairing) = sheet.pair(names, loosely);
        let found = pairing.found();
        let mut paired = names
            .iter()
            .zip(&pairing.rows)
            .filter(|pair| pair.1.is_some());
        Self {
            features_in,
            sheet_column,
            share: found as f64 / sheet.rows().min(length).max(1) as f64,
            is_whole_sheet: found == sheet.rows() && length <= found,
            is_by_numbers: paired.all(|pair| pair.0.parse::<f64>().is_ok()),
            is_meant_as_ids: sheet.is_meant_as_ids(sheet_column),
            is_headed_as_features: false,
        }
    }

    fn is_most(&self) -> bool {
        self.share > 0.5
    }
}

/// Where both axes carry ids, only one that has the sheet's samples and no others settles it.
fn between(one: &IdMatch, other: &IdMatch, request: &Request) -> Result<Axis> {
    let wins = |side: &IdMatch, rival: &IdMatch| {
        let may_be_chance =
            side.is_by_numbers && (side.is_headed_as_features || !side.is_meant_as_ids);
        side.is_whole_sheet && !rival.is_whole_sheet && !may_be_chance
    };
    if wins(one, other) {
        Ok(one.features_in)
    } else if wins(other, one) {
        Ok(other.features_in)
    } else {
        Err(ambiguous(
            request,
            "both the rows and the columns carry the sheet's sample ids",
        ))
    }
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
        let is_among = |names: &[String]| !find_names(names, &sought).is_empty();
        match (is_among(self.names_above), is_among(self.names)) {
            (true, true) => {
                let problem =
                    "both a row above the header and a column have the name that is asked for";
                return Err(ambiguous(request, problem));
            }
            (true, false) => return Ok(Axis::Rows),
            (false, true) => return Ok(Axis::Columns),
            (false, false) => {}
        }
        match (context.sheet, sought.first()) {
            (Some(sheet), _) if sheet.has_ids() => self.by_ids(sheet, request),
            (Some(cls), _) => self.by_count(cls.rows(), request),
            (None, Some(name)) => {
                let rows = (self.first_cells)(self.first_column())?;
                find_name(&rows, name).map(|_| Axis::Rows).ok_or_else(|| {
                    unknown_name(
                        &request.path,
                        "column",
                        name,
                        &[self.names_above, self.names].concat(),
                    )
                })
            }
            (None, None) => match request.given_annotations.first() {
                Some((_, cells)) => self.by_count(cells.len(), request),
                None => self.guess(),
            },
        }
    }

    /// Of several sheets, the one that has the most of this table's ids leads.
    pub(super) fn with_best_sheet<'c>(&self, mut context: Context<'c>) -> Result<Context<'c>> {
        let mut most = 0;
        for sheet in context
            .sheets_with_ids()
            .filter(move |_| context.sheets.len() > 1)
        {
            let in_rows = self.column_of_ids(sheet, true)?.map_or(0, |found| found.1);
            let found = in_rows.max(sheet.pair(self.names, true).1.found());
            if found > most {
                (most, context.sheet) = (found, Some(sheet));
            }
        }
        Ok(context)
    }

    /// The samples lie along the axis that carries the sheet's ids.
    fn by_ids(&self, sheet: &Sheet, request: &Request) -> Result<Axis> {
        for loosely in [false, true] {
            let header = self.ids_in_header(sheet, loosely)?;
            let rows = self.ids_in_rows(sheet, loosely)?;
            if header.is_most() && rows.is_most() {
                return between(&header, &rows, request);
            }
            let enough = if loosely { 0.0 } else { 0.5 };
            if header.share.max(rows.share) > enough {
                let best = if header.share >= rows.share {
                    header
                } else {
                    rows
                };
                return self.confirm(&best, sheet, request);
            }
        }
        let rows = (self.first_cells)(self.first_column())?.len();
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

    /// A column called `name` could also hold the samples.
    fn heads_only_features(&self, column: usize) -> bool {
        let heading = &self.names[column];
        is_feature_heading(heading) && !heading.eq_ignore_ascii_case("name")
    }

    fn ids_in_header(&self, sheet: &Sheet, loosely: bool) -> Result<IdMatch> {
        let length = self.number_columns()?;
        Ok(IdMatch::new(Axis::Rows, self.names, length, sheet, loosely))
    }

    fn ids_in_rows(&self, sheet: &Sheet, loosely: bool) -> Result<IdMatch> {
        let length = (self.first_cells)(self.first_column())?.len();
        let mut found = match self.column_of_ids(sheet, loosely)? {
            Some((column, _)) => IdMatch {
                is_headed_as_features: self.heads_only_features(column),
                ..IdMatch::new(
                    Axis::Columns,
                    &(self.first_cells)(column)?,
                    length,
                    sheet,
                    loosely,
                )
            },
            None => IdMatch::new(Axis::Columns, self.range_ids, length, sheet, false),
        };
        found.is_whole_sheet &= self.is_whole;
        Ok(found)
    }

    /// Features that are numbered equal any numbering in the sheet, such as the order of
    /// injection. So ids that are numbers settle the orientation only if nothing speaks against it.
    fn confirm(&self, found: &IdMatch, sheet: &Sheet, request: &Request) -> Result<Axis> {
        if !found.is_by_numbers {
            return Ok(found.features_in);
        }
        let rival = match found.features_in {
            Axis::Rows => self.ids_in_rows(sheet, true)?,
            Axis::Columns if self.names.len() > MOST_RESPELLED_NAMES => IdMatch::NONE,
            Axis::Columns => self.ids_in_header(sheet, true)?,
        };
        if rival.is_most() && rival.sheet_column != found.sheet_column {
            return between(found, &rival, request);
        }
        let is_doubtful = rival.is_whole_sheet || !found.is_meant_as_ids;
        if !found.is_headed_as_features && (found.is_whole_sheet || !is_doubtful) {
            return Ok(found.features_in);
        }
        let problem = format!(
            "the numbers in the sheet's column {} name the {} of this table, but those may be \
             numbered features and not samples",
            listed([&sheet.names[found.sheet_column]]),
            match found.features_in {
                Axis::Rows => "columns",
                Axis::Columns => "rows",
            }
        );
        Err(ambiguous(request, &problem)
            .with_advice("`sample_id` names the sheet's column of ids."))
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
        let describes_samples =
            !self.names_above.is_empty() && !is_sample_heading(&self.names[first]);
        if describes_samples || is_feature_heading(&self.names[first]) {
            return Ok(Axis::Rows);
        }
        // The features' names may follow a column of their kinds or chromosomes.
        if let Some(second) = self.columns().nth(1)
            && self.heads_only_features(second)
            && !self.is_mostly_distinct(first)?
            && self.is_text(second)
            && self.is_mostly_distinct(second)?
        {
            return Ok(Axis::Rows);
        }
        let may_be_label =
            |&column: &usize| self.is_text(column) || is_label_name(&self.names[column]);
        for column in self.columns().filter(may_be_label).take(LABEL_CANDIDATES) {
            let cells = (self.first_cells)(column)?;
            let is_filled = cells.iter().any(|cell| !cell.is_empty());
            if is_filled && 2 * count_distinct(&cells) <= cells.len() {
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
