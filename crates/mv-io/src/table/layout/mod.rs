//! What the columns of a table are, whichever file format holds it.

mod doubts;
mod feature_rows;
mod marks;
mod orientation;
mod sample_rows;

use std::path::Path;

pub(crate) use self::doubts::COUNT_COLUMNS;
use crate::notes::listed;
use crate::rules::{
    COUNTED_ALLELE, ORIGINAL_ID, Selection, alleles_in_heading, naming_column, numbered,
};
use crate::samples::{count_distinct, is_row_counter};
use crate::table::Content;
use crate::table::Context;
use crate::{Annotation, Axis, Note, Request, Result, Samples};

/// A program whose tables need more than the general rules.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Flavour {
    FeatureCounts,
    MaxQuant,
    /// Phenotypes as tensorQTL and GTEx keep them: a place on the genome, then the id.
    Bed,
    PlinkRaw,
}

const FEATURE_COUNTS: [&str; 5] = ["Chr", "Start", "End", "Strand", "Length"];
const PLINK_RAW: [&str; 6] = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"];

/// The header of a table and a look at its first rows.
pub(crate) struct Preview<'a> {
    pub names: &'a [String],
    pub contents: &'a [Content],
    /// The column in which pandas stored its index.
    pub index: Option<usize>,
    /// All columns of an index with several levels.
    pub levels: &'a [usize],
    /// The first ids of an index that is a range, and so has no column.
    pub range_ids: &'a [String],
    /// The names of the rows above the header, which describe the columns.
    pub names_above: &'a [String],
    /// The columns that are no samples, going by those rows.
    pub not_samples: &'a [usize],
    /// Whether `first_cells` reaches the last row.
    pub is_whole: bool,
    pub first_cells: &'a dyn Fn(usize) -> Result<Vec<String>>,
}

#[derive(Debug, Default)]
pub(crate) struct Layout {
    pub samples_in_rows: bool,
    /// The column that names the rows.
    pub id: Option<usize>,
    /// The one that would, if `feature_id` did not choose another.
    pub own_id: Option<usize>,
    /// The samples or the features.
    pub values: Vec<usize>,
    /// Texts about each row.
    pub annotations: Vec<usize>,
    /// Texts about each sample that nobody asked for.
    unread: Vec<usize>,
    /// Columns of numbers that the sheet does not list.
    pub dropped: Vec<String>,
    /// Columns that are neither tested nor used.
    pub left_out: usize,
    flavour: Option<Flavour>,
    pub notes: Vec<Note>,
}

pub(crate) fn names_of(names: &[String], columns: &[usize]) -> Vec<String> {
    columns
        .iter()
        .map(|&column| names[column].clone())
        .collect()
}

impl Layout {
    pub fn new(table: &Preview<'_>, context: Context<'_>) -> Result<Self> {
        table.check_is_a_matrix(context.request)?;
        let context = table.with_best_sheet(context)?;
        let mut layout = match context
            .request
            .features_in
            .map_or_else(|| table.orientation(context), Ok)?
        {
            Axis::Rows => table.features_in_rows(context)?,
            Axis::Columns => table.samples_in_rows(context)?,
        };
        table.check_has_header(&layout, context)?;
        if !layout.samples_in_rows {
            layout.name_features(table.names, context.request)?;
        }
        table.check_is_wide(&layout, context)?;
        layout.notes.extend(table.about_marked(&layout, context)?);
        let used = layout.values.len()
            + layout.annotations.len()
            + usize::from(layout.id.is_some())
            + layout.dropped.len();
        layout.left_out += table.columns().count().saturating_sub(used);
        let texts = if layout.samples_in_rows {
            &layout.unread
        } else {
            &layout.annotations
        };
        let mixed: Vec<usize> = texts
            .iter()
            .copied()
            .filter(|&column| table.contents[column] == Content::Mixed)
            .collect();
        if !mixed.is_empty() {
            let (names, remedy) = (
                listed(names_of(table.names, &mixed)),
                "if a word there means a missing value, name it with `missing`",
            );
            layout.notes.push(Note::Warning(format!(
                "read as text although they hold some numbers: {names}; {remedy}"
            )));
        }
        Ok(layout)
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

    /// With features in rows, names them by the column that is asked for.
    pub fn name_features(&mut self, names: &[String], request: &Request) -> Result<()> {
        let column = naming_column(names, &request.path, request)?;
        let Some(column) = column.filter(|&column| Some(column) != self.id) else {
            return Ok(());
        };
        self.values.retain(|&other| other != column);
        self.annotations.retain(|&other| other != column);
        self.dropped.retain(|name| *name != names[column]);
        self.own_id = self.id.replace(column);
        self.annotations.extend(self.own_id);
        self.annotations.sort_unstable();
        Ok(())
    }

    /// With features in rows, the headings of their annotations.
    pub fn annotation_names(&self, names: &[String]) -> Vec<String> {
        let heading = |&column: &usize| match names[column].as_str() {
            "" | "__index_level_0__" if Some(column) == self.own_id => ORIGINAL_ID.into(),
            name => name.into(),
        };
        self.annotations.iter().map(heading).collect()
    }

    pub fn holds_genotypes(&self) -> bool {
        self.flavour == Some(Flavour::PlinkRaw)
    }

    pub fn features_in(&self) -> Axis {
        if self.samples_in_rows {
            Axis::Columns
        } else {
            Axis::Rows
        }
    }

    /// The features of a table that has them in its columns, and the names of their annotations.
    pub fn features(&self, names: &[String], request: &Request) -> (Selection, Vec<String>) {
        let headings = names_of(names, &self.values);
        if !self.holds_genotypes() {
            return (Selection::new(headings, Vec::new(), request), Vec::new());
        }
        let counted = |heading: &String| alleles_in_heading(heading).0.to_owned();
        let alleles = headings.iter().map(counted).collect();
        let selection = Selection::new(headings, vec![alleles], request);
        (selection, vec![COUNTED_ALLELE.into()])
    }

    /// The samples of a table that has them in its `rows`; `cells` gives a whole column as text,
    /// and `levels` its [`Annotation::levels`].
    pub fn samples(
        &self,
        names: &[String],
        rows: usize,
        path: &Path,
        levels: impl Fn(usize) -> Option<Vec<String>>,
        mut cells: impl FnMut(usize) -> Result<Vec<String>>,
    ) -> Result<Samples> {
        let mut samples = Samples::new(
            self.id.map_or_else(|| Ok(numbered(rows)), &mut cells)?,
            Vec::new(),
        );
        samples.unnamed = self.id.is_none();
        samples.id_name = self.id.map(|id| names[id].clone());
        samples.unread = names_of(names, &self.unread);
        for &column in &self.annotations {
            if self.holds_genotypes() && column == 0 {
                samples.families = Some(cells(column)?);
                continue;
            }
            let annotation =
                Annotation::typed(&names[column], cells(column)?, levels(column), path);
            samples.annotations.push(match self.holds_genotypes() {
                true => annotation.of_pedigree(),
                false => annotation,
            });
        }
        Ok(samples)
    }

    /// `container`, with the flavour if there is one.
    pub fn format(&self, container: &str) -> String {
        let flavour = match self.flavour {
            None => return container.into(),
            Some(Flavour::FeatureCounts) => "featureCounts",
            Some(Flavour::MaxQuant) => "MaxQuant",
            Some(Flavour::Bed) => "BED",
            Some(Flavour::PlinkRaw) => "PLINK raw",
        };
        format!("{flavour} ({container})")
    }
}

impl Preview<'_> {
    fn columns(&self) -> impl Iterator<Item = usize> {
        (0..self.names.len()).filter(|&column| self.contents[column] != Content::Nothing)
    }

    fn about_marked(&self, layout: &Layout, context: Context<'_>) -> Result<Vec<Note>> {
        if layout.samples_in_rows {
            let name = |&column: &usize| &self.names[column];
            let annotations = layout.annotations.iter().chain(&layout.unread).map(name);
            let features = layout.values.iter().map(name);
            return Ok(marks::about_marked(annotations, features, context.request));
        }
        let ids = layout.id.map_or(Ok(Vec::new()), self.first_cells)?;
        let sought = context.sought_among(&ids);
        let others = (0..ids.len()).filter(|row| !sought.contains(row));
        let (annotations, features) = (
            sought.iter().map(|&row| &ids[row]),
            others.map(|row| &ids[row]),
        );
        Ok(marks::about_marked(annotations, features, context.request))
    }

    fn first_column(&self) -> usize {
        self.columns().next().unwrap_or(0)
    }

    /// The column that would name the rows: pandas' index, or else the first.
    fn leading_column(&self) -> usize {
        self.index.unwrap_or(self.first_column())
    }

    fn is_text(&self, column: usize) -> bool {
        matches!(self.contents[column], Content::Text | Content::Mixed)
    }

    fn is_mostly_distinct(&self, column: usize) -> Result<bool> {
        (self.first_cells)(column).map(|cells| 3 * count_distinct(&cells) > 2 * cells.len())
    }

    /// Whether a column only counts the rows, while a column of text can name them.
    fn is_spare_counter(&self, column: usize) -> Result<bool> {
        let is_unnamed_index =
            self.index == Some(column) && self.names[column] == "__index_level_0__";
        let names_rows = |other: usize| Ok(self.is_text(other) && self.is_mostly_distinct(other)?);
        Ok(!self.is_text(column)
            && self
                .columns()
                .find(|&other| other != column)
                .map_or(Ok(false), names_rows)?
            && (is_unnamed_index
                || is_row_counter(&self.names[column], &(self.first_cells)(column)?)))
    }

    fn flavour(&self) -> Option<Flavour> {
        let is_named = |column: usize, name: &str| {
            self.names
                .get(column)
                .is_some_and(|own| own.eq_ignore_ascii_case(name))
        };
        if self.names.len() > PLINK_RAW.len() && self.names[..PLINK_RAW.len()] == PLINK_RAW {
            Some(Flavour::PlinkRaw)
        } else if self
            .names
            .windows(FEATURE_COUNTS.len())
            .take(3)
            .any(|names| names == FEATURE_COUNTS)
        {
            Some(Flavour::FeatureCounts)
        } else if self
            .names
            .iter()
            .take(3)
            .any(|name| is_one_of(name, &["Protein IDs", "Majority protein IDs"]))
        {
            Some(Flavour::MaxQuant)
        } else {
            (is_named(1, "start") && is_named(2, "end") && self.names.len() > 4 && self.is_text(3))
                .then_some(Flavour::Bed)
        }
    }
}

/// Whether `name` is among `known`, even if R has replaced its spaces by dots.
fn is_one_of(name: &str, known: &[&str]) -> bool {
    known.contains(&name.replace('.', " ").as_str())
}
