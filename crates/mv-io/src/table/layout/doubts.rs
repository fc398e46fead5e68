//! Tables that could be read as a matrix, but probably are something else.

use std::collections::HashSet;

use super::{Layout, Preview, count_distinct};
use crate::notes::quoted;
use crate::samples::{find_name, is_feature_heading, is_id_name, is_sample_heading};
use crate::table::Context;
use crate::{Error, Fault, Request, Result};

/// What salmon, kallisto and RSEM call the counts in one sample's file.
pub(crate) const COUNT_COLUMNS: [&str; 3] = ["NumReads", "est_counts", "expected_count"];
/// A long table has its value, and a few more numbers such as a limit of detection.
const MOST_NUMBERS_IF_LONG: usize = 20;
const MOST_KEYS: usize = 16;
/// What a long table calls its features, beside the headings of a matrix.
const LONG_HEADINGS: [&str; 7] = [
    "assay",
    "analyte",
    "variable",
    "metabolite",
    "marker",
    "compound",
    "taxon",
];

impl Preview<'_> {
    pub(super) fn check_is_a_matrix(&self, request: &Request) -> Result<()> {
        let has = |name: &str| {
            self.names.len() < 12 && self.names.iter().any(|own| own.eq_ignore_ascii_case(name))
        };
        if request.features_in.is_some() || !has("tpm") || !COUNT_COLUMNS.into_iter().any(has) {
            return Ok(());
        }
        Err(Error::invalid(
            &request.path,
            "this file holds the counts of one sample",
            "Give the folder that holds the files of all samples.",
        ))
    }

    /// Without a header the first sample or feature would be lost, and would name the others.
    pub(super) fn check_has_header(&self, layout: &Layout, context: Context<'_>) -> Result<()> {
        let headings = || {
            layout
                .values
                .iter()
                .take(100)
                .map(|&column| self.names[column].parse::<f64>())
        };
        let is_mostly = |count: usize| 2 * count > headings().count();
        let mut lacks_header = false;
        if layout.samples_in_rows && is_mostly(headings().flatten().count()) {
            // Wavelengths and masses are numbers too, but a label's name is not one of its classes.
            for column in context.sought_among(self.names) {
                lacks_header |= (self.first_cells)(column)?.contains(&self.names[column]);
            }
        } else if !layout.samples_in_rows
            && context.sheet_with_ids().is_none()
            && context.request.features_in.is_none()
        {
            let is_id_heading = layout.id.is_none_or(|id| {
                self.names[id].is_empty()
                    || is_feature_heading(&self.names[id])
                    || is_id_name(&self.names[id])
            });
            let names: Vec<String> = layout
                .values
                .iter()
                .map(|&column| self.names[column].clone())
                .collect();
            let are_values = is_mostly(
                headings()
                    .flatten()
                    .filter(|number| number.fract() != 0.0)
                    .count(),
            ) || (is_mostly(headings().flatten().count())
                && count_distinct(&names) < names.len());
            lacks_header = are_values && !is_id_heading;
        }
        if !lacks_header {
            return Ok(());
        }
        let error = Error::invalid(
            &context.request.path,
            "the first row holds values, so the table seems to have no header",
            "Add a first row that names the columns.",
        );
        Err(error.at("line 1"))
    }

    /// In a long table each sample comes once for each feature, and would count that often.
    pub(super) fn check_is_wide(&self, layout: &Layout, context: Context<'_>) -> Result<()> {
        let request = context.request;
        if !layout.samples_in_rows
            || request.features_in.is_some()
            || layout.values.len() > MOST_NUMBERS_IF_LONG
        {
            return Ok(());
        }
        let is_key = |&column: &usize| {
            (self.is_text(column) || is_id_name(&self.names[column]))
                && find_name(&request.annotations, &self.names[column]).is_none()
        };
        let keys = self
            .columns()
            .filter(is_key)
            .take(MOST_KEYS)
            .map(|column| Ok((&self.names[column], (self.first_cells)(column)?)));
        let keys: Vec<(&String, Vec<String>)> = keys.collect::<Result<_>>()?;
        let repeats = |cells: &[String]| 2 * count_distinct(cells) <= cells.len();
        for (sample, ids) in &keys {
            for (feature, names) in keys
                .iter()
                .filter(|key| key.0 != *sample && repeats(&key.1))
            {
                let names_features = is_feature_heading(feature)
                    || LONG_HEADINGS.contains(&feature.to_lowercase().as_str());
                // Patients by visits look alike, so the headings or a single column of values must
                // tell.
                let is_told = match repeats(ids) {
                    true => {
                        names_features
                            || is_sample_heading(sample)
                            || (layout.values.len() == 1 && is_id_name(sample))
                    }
                    false => names_features && !self.is_whole && layout.values.len() == 1,
                };
                if is_told && ids.iter().zip(names).collect::<HashSet<_>>().len() == ids.len() {
                    let value = layout
                        .values
                        .last()
                        .map_or("VALUE", |&column| &self.names[column]);
                    let problem = format!(
                        "this looks like a long table, with a row for each {} and {}",
                        quoted(sample),
                        quoted(feature)
                    );
                    let columns = crate::printable(&format!("{sample},{feature},{value}"), 200);
                    let remedy = format!(
                        "Name its columns, as in `long={columns}`; if each row is a sample, \
                     say `features_in=columns`."
                    );
                    return Err(Error::invalid(&request.path, problem, remedy)
                        .because(Fault::Ambiguous("long")));
                }
            }
        }
        Ok(())
    }
}
