//! What the columns of a table are, whichever file format holds it.

use std::path::Path;

use crate::matrix::Context;
use crate::notes::{listed, quoted};
use crate::samples::{Sheet, find_name, is_id_name, unknown_name};
use crate::selection::numbered;
use crate::{Annotation, Axis, Error, Note, Request, Result, Samples};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Numbers,
    Text,
    /// More words than numbers, but both.
    Mixed,
    /// Neither named nor filled, or of a type that holds no value.
    Nothing,
}

/// The header of a table and a look at its first rows.
pub(crate) struct Preview<'a> {
    pub names: &'a [String],
    pub contents: &'a [Content],
    pub first_cells: &'a dyn Fn(usize) -> Result<Vec<String>>,
}

#[derive(Debug, Default)]
pub(crate) struct Layout {
    pub samples_in_rows: bool,
    /// The column that names the rows.
    pub id: Option<usize>,
    /// The samples or the features.
    pub values: Vec<usize>,
    /// Texts about each row.
    pub annotations: Vec<usize>,
    /// Texts about each sample that nobody asked for.
    unread: Vec<usize>,
    /// Columns of numbers that the sheet does not list.
    pub dropped: Vec<String>,
    /// The program that writes such tables.
    pub flavour: Option<&'static str>,
    pub notes: Vec<Note>,
}

const PLINK: &str = "PLINK raw";
const FEATURE_COUNTS: [&str; 5] = ["Chr", "Start", "End", "Strand", "Length"];
const PLINK_RAW: [&str; 6] = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"];
const MAXQUANT_IDS: [&str; 2] = ["Protein IDs", "Majority protein IDs"];
const MAXQUANT_TEXTS: [&str; 5] =
    ["Gene names", "Protein names", "Reverse", "Potential contaminant", "Only identified by site"];
const LABEL_NAMES: [&str; 8] = ["label", "class", "group", "y", "target", "condition", "status", "outcome"];

/// Whether this is the 0, 1, 2, ... or 1, 2, 3, ... that pandas and R write before the first column.
pub(crate) fn is_row_counter(name: &str, cells: &[String]) -> bool {
    let counts_from = |first: usize| cells.iter().zip(first..).all(|(cell, number)| *cell == number.to_string());
    ["", "Unnamed: 0", "...1", "X", "index", "__index_level_0__"].contains(&name) && (counts_from(0) || counts_from(1))
}

impl Layout {
    pub fn new(table: &Preview<'_>, context: Context<'_>) -> Result<Self> {
        let sheet = context.sheet.filter(|sheet| sheet.has_ids());
        match context.request.features_in.map_or_else(|| table.orientation(context), Ok)? {
            Axis::Rows => table.features_in_rows(context.request, sheet),
            Axis::Columns => table.samples_in_rows(context.request, sheet),
        }
    }

    /// Features in rows: the id, then `annotations` texts, then the samples up to column `width`.
    pub fn fixed(annotations: usize, width: usize) -> Self {
        Self {
            id: Some(0),
            annotations: (1..=annotations).collect(),
            values: (annotations + 1..width).collect(),
            ..Self::default()
        }
    }

    pub fn features_in(&self) -> Axis {
        if self.samples_in_rows { Axis::Columns } else { Axis::Rows }
    }

    /// The samples of a table that has them in its `rows`; `cells` gives a whole column as text.
    pub fn samples(
        &self,
        names: &[String],
        rows: usize,
        path: &Path,
        mut cells: impl FnMut(usize) -> Result<Vec<String>>,
    ) -> Result<Samples> {
        let mut samples = Samples::new(self.id.map_or_else(|| Ok(numbered(rows)), &mut cells)?, Vec::new());
        samples.unnamed = self.id.is_none();
        samples.unread = names_of(names, &self.unread);
        for &column in &self.annotations {
            match self.flavour {
                Some(PLINK) if column == 0 => samples.families = Some(cells(column)?),
                Some(PLINK) => {
                    samples.annotations.push(Annotation::new(&names[column], cells(column)?, path).without_minus_nine())
                }
                _ => samples.annotations.push(Annotation::new(&names[column], cells(column)?, path)),
            }
        }
        Ok(samples)
    }

    /// `container`, with the flavour if there is one.
    pub fn format(&self, container: &str) -> String {
        self.flavour.map_or_else(|| container.into(), |flavour| format!("{flavour} ({container})"))
    }
}

pub(crate) fn names_of(names: &[String], columns: &[usize]) -> Vec<String> {
    columns.iter().map(|&column| names[column].clone()).collect()
}

impl Preview<'_> {
    fn columns(&self) -> impl Iterator<Item = usize> {
        (0..self.names.len()).filter(|&column| self.contents[column] != Content::Nothing)
    }

    fn is_text(&self, column: usize) -> bool {
        matches!(self.contents[column], Content::Text | Content::Mixed)
    }

    /// The columns that could name the rows, likeliest first.
    fn id_candidates(&self) -> Vec<usize> {
        let pandas_index = self.names.last().filter(|name| *name == "__index_level_0__").map(|_| self.names.len() - 1);
        let named = self.columns().take(8).filter(|&column| is_id_name(&self.names[column]));
        let texts = self.columns().filter(|&column| self.is_text(column)).take(32);
        let first = self.columns().next();
        pandas_index
            .into_iter()
            .chain(first.filter(|&first| self.is_text(first)))
            .chain(named)
            .chain(texts)
            .chain(first)
            .collect()
    }

    /// The column with the most of the sheet's ids, and the share of its cells that are among them.
    fn column_of_ids(&self, sheet: &Sheet, loosely: bool) -> Result<Option<(usize, f64)>> {
        let mut best: Option<(usize, f64)> = None;
        for column in self.id_candidates() {
            let cells = (self.first_cells)(column)?;
            let mut share = sheet.pair(&cells, loosely).1.found() as f64 / cells.len().min(sheet.rows()).max(1) as f64;
            if is_row_counter(&self.names[column], &cells) {
                share *= 0.4;
            }
            if share > best.map_or(0.0, |best| best.1) {
                best = Some((column, share));
            }
        }
        Ok(best)
    }

    fn orientation(&self, context: Context<'_>) -> Result<Axis> {
        let request = context.request;
        let is_in_sheet = |name: &String| context.sheet.is_some_and(|sheet| find_name(&sheet.names, name).is_some());
        let sought: Vec<&String> = request.annotations.iter().filter(|name| !is_in_sheet(name)).collect();
        if self.is_plink_raw() || sought.iter().any(|name| find_name(self.names, name).is_some()) {
            return Ok(Axis::Columns);
        }
        match (context.sheet, sought.first()) {
            (Some(sheet), _) if sheet.has_ids() => self.axis_without_the_ids(sheet, request),
            (Some(cls), _) => {
                let numbers = self.columns().filter(|&column| !self.is_text(column)).count();
                // One of the columns of numbers may be the ids.
                Ok(
                    if (cls.rows()..=cls.rows() + 1).contains(&numbers)
                        || (self.first_cells)(0)?.len() > cls.rows()
                        || numbers < cls.rows()
                    {
                        Axis::Rows
                    } else {
                        Axis::Columns
                    },
                )
            }
            (None, Some(name)) => {
                let rows = (self.first_cells)(self.columns().next().unwrap_or(0))?;
                find_name(&rows, name)
                    .map(|_| Axis::Rows)
                    .ok_or_else(|| unknown_name(&request.path, "column", name, self.names))
            }
            (None, None) => self.guess(),
        }
    }

    fn axis_without_the_ids(&self, sheet: &Sheet, request: &Request) -> Result<Axis> {
        for loosely in [false, true] {
            let in_header =
                sheet.pair(self.names, loosely).1.found() as f64 / sheet.rows().min(self.names.len().max(2) - 1) as f64;
            let in_rows = self.column_of_ids(sheet, loosely)?.map_or(0.0, |best| best.1);
            if in_header >= 1.0 && in_rows >= 1.0 && !self.has_more_rows_than(sheet.rows())? {
                if self.names.len() > sheet.rows() + 1 {
                    return Ok(Axis::Columns);
                }
                return Err(Error::invalid(
                    &request.path,
                    "both the rows and the columns carry the sheet's sample ids",
                    "Say which are the features with --features-in.",
                ));
            }
            if in_header.max(in_rows) > if loosely { 0.0 } else { 0.5 } {
                return Ok(if in_header >= in_rows { Axis::Rows } else { Axis::Columns });
            }
        }
        // The sheet may list only samples below the rows that were looked at; the join will tell.
        if self.has_more_rows_than(crate::text::PREVIEW_ROWS - 1)? {
            return Ok(Axis::Columns);
        }
        Err(self.mismatch(sheet, request)?)
    }

    fn has_more_rows_than(&self, rows: usize) -> Result<bool> {
        Ok((self.first_cells)(self.columns().next().unwrap_or(0))?.len() > rows)
    }

    fn mismatch(&self, sheet: &Sheet, request: &Request) -> Result<Error> {
        let rows = (self.first_cells)(self.id_candidates().first().copied().unwrap_or(0))?;
        Ok(sheet
            .mismatch(&request.path, &format!("the columns {}\n  and the rows {}", listed(self.names), listed(rows))))
    }

    /// With neither label nor sheet: a column of a few repeated classes means samples in rows.
    fn guess(&self) -> Result<Axis> {
        let first = self.columns().next().map_or("", |first| self.names[first].as_str()).to_lowercase();
        if self.flavour().is_some()
            || ["gene", "probe", "feature", "transcript", "protein", "id_ref"]
                .iter()
                .any(|stem| first.starts_with(stem) && self.is_text(0))
        {
            return Ok(Axis::Rows);
        }
        for column in
            self.columns().filter(|&column| self.is_text(column) || is_label_name(&self.names[column])).take(32)
        {
            let mut cells = (self.first_cells)(column)?;
            let rows = cells.len();
            cells.sort_unstable();
            cells.dedup();
            if 2 * cells.len() <= rows {
                return Ok(Axis::Columns);
            }
        }
        Ok(if first.starts_with("sample") { Axis::Columns } else { Axis::Rows })
    }

    fn is_plink_raw(&self) -> bool {
        self.names.len() > PLINK_RAW.len() && self.names[..PLINK_RAW.len()] == PLINK_RAW
    }

    fn flavour(&self) -> Option<&'static str> {
        if self.names.windows(FEATURE_COUNTS.len()).take(3).any(|names| names == FEATURE_COUNTS) {
            return Some("featureCounts");
        }
        self.names.iter().take(3).any(|name| is_one_of(name, &MAXQUANT_IDS)).then_some("MaxQuant")
    }

    fn features_in_rows(&self, request: &Request, sheet: Option<&Sheet>) -> Result<Layout> {
        let mut layout = Layout { flavour: self.flavour(), ..Layout::default() };
        let listed_rows = sheet.map(|sheet| sheet.pair(self.names, true).1.rows);
        let is_listed = |column: usize| listed_rows.as_ref().is_some_and(|rows| rows[column].is_some());
        let mut others: Vec<usize> = self.columns().filter(|&column| !is_listed(column)).collect();
        if let [first, second, ..] = others[..]
            && self.is_text(second)
            && !request.categorical
            && is_row_counter(&self.names[first], &(self.first_cells)(first)?)
        {
            others.remove(0);
        }
        // Parquet from pandas has its index last, after columns that are all samples.
        let index = others.last().filter(|&&last| self.names[last] == "__index_level_0__" && self.is_text(last));
        let first = others.first().filter(|&&first| self.is_text(first) || Some(first) == self.columns().next());
        layout.id = index.or(first).or(others.iter().find(|&&column| self.is_text(column))).copied();

        let has_lfq = self.names.iter().any(|name| name.starts_with("LFQ"));
        for column in self.columns().filter(|&column| Some(column) != layout.id) {
            let name = &self.names[column];
            let is_sample = match layout.flavour {
                _ if is_listed(column) => true,
                _ if others.binary_search(&column).is_err() || name == "__index_level_0__" => continue,
                Some("featureCounts") if FEATURE_COUNTS.contains(&name.as_str()) => continue,
                Some("MaxQuant") if is_one_of(name, &MAXQUANT_TEXTS) => false,
                Some("MaxQuant")
                    if !name.replace('.', " ").starts_with(if has_lfq { "LFQ intensity " } else { "Intensity " }) =>
                {
                    continue;
                }
                _ => !self.is_text(column) || (request.categorical && sheet.is_none()),
            };
            match is_sample {
                true if sheet.is_some() && !is_listed(column) => layout.dropped.push(name.clone()),
                true => layout.values.push(column),
                false => layout.annotations.push(column),
            }
        }
        if layout.flavour == Some("MaxQuant") {
            // The sheet chose other quantities, so the usual ones are no forgotten samples.
            let kind = |name: &str| name.get(..3).map(String::from);
            layout
                .dropped
                .retain(|name| layout.values.first().is_some_and(|&chosen| kind(&self.names[chosen]) == kind(name)));
            if !request.missing.iter().any(|token| token.parse() == Ok(0.0)) {
                layout.notes.push(Note::Warning(
                    "MaxQuant writes 0 for a protein that it did not quantify; --missing 0 leaves those values out"
                        .into(),
                ));
            }
        }
        match sheet {
            Some(sheet) if layout.values.is_empty() => Err(self.mismatch(sheet, request)?),
            _ => Ok(self.noting_mixed(layout)),
        }
    }

    fn samples_in_rows(&self, request: &Request, sheet: Option<&Sheet>) -> Result<Layout> {
        let mut layout =
            Layout { samples_in_rows: true, flavour: self.is_plink_raw().then_some(PLINK), ..Layout::default() };
        let wanted: Vec<usize> = request.annotations.iter().filter_map(|name| find_name(self.names, name)).collect();
        let is_id = |&column: &usize| {
            let is_leading_text = self.is_text(column) && Some(column) == self.columns().next();
            !wanted.contains(&column) && (is_id_name(&self.names[column]) || is_leading_text)
        };
        layout.id = match (request.sample_id.as_ref().map(|name| (name, find_name(self.names, name))), sheet) {
            _ if self.is_plink_raw() => Some(1),
            (Some((_, Some(column))), _) => Some(column),
            (Some((name, None)), None) => return Err(unknown_name(&request.path, "column", name, self.names)),
            (_, Some(sheet)) => {
                self.column_of_ids(sheet, true)?.map(|best| best.0).or(self.id_candidates().into_iter().find(is_id))
            }
            (None, None) => self.id_candidates().into_iter().find(is_id),
        };
        if let (Some(id), None, None) = (layout.id, sheet, &request.sample_id) {
            // Text that happens to come first, such as the sex, is no id.
            let mut cells = (self.first_cells)(id)?;
            let rows = cells.len();
            cells.sort_unstable();
            cells.dedup();
            layout.id = layout.id.filter(|_| is_id_name(&self.names[id]) || 2 * cells.len() > rows);
        }

        let mut left_out = Vec::new();
        for column in self.columns().filter(|&column| Some(column) != layout.id) {
            let name = &self.names[column];
            if wanted.contains(&column)
                || (self.is_plink_raw() && column < PLINK_RAW.len())
                || (request.survey && is_label_name(name))
            {
                layout.annotations.push(column);
            } else if name == "__index_level_0__"
                || (column < 2 && is_id_name(name))
                || (self.is_text(column) && !request.categorical)
            {
                layout.annotations.push(column);
                left_out.extend(request.selects(name).then_some(name));
            } else {
                layout.values.push(column);
            }
        }
        if !left_out.is_empty() && !request.survey {
            layout.notes.push(Note::Info(format!(
                "columns of text or ids are not tested ({}): {}",
                left_out.len(),
                listed(left_out)
            )));
        }
        if let Some(id) =
            layout.id.filter(|&id| !self.is_text(id) && !self.names[id].is_empty() && layout.flavour.is_none())
        {
            layout.notes.push(Note::Info(format!(
                "the column {} holds the sample ids and is not tested",
                quoted(&self.names[id])
            )));
        }
        let mut layout = self.noting_mixed(layout);
        let is_read =
            |column: &usize| request.survey || wanted.contains(column) || (self.is_plink_raw() && *column == 0);
        (layout.annotations, layout.unread) = layout.annotations.iter().copied().partition(is_read);
        Ok(layout)
    }

    fn noting_mixed(&self, mut layout: Layout) -> Layout {
        let mixed: Vec<&String> = layout
            .annotations
            .iter()
            .filter(|&&column| self.contents[column] == Content::Mixed)
            .map(|&column| &self.names[column])
            .collect();
        if !mixed.is_empty() {
            let remedy = "if a word there means a missing value, name it with --missing";
            layout.notes.push(Note::Warning(format!(
                "read as text although they hold some numbers: {}; {remedy}",
                listed(mixed)
            )));
        }
        layout
    }
}

fn is_label_name(name: &str) -> bool {
    LABEL_NAMES.iter().any(|label| name.eq_ignore_ascii_case(label))
}

/// Allows for R having replaced the spaces.
fn is_one_of(name: &str, known: &[&str]) -> bool {
    known.contains(&name.replace('.', " ").as_str())
}
