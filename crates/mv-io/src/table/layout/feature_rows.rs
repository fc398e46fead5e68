//! A table with features in rows: which columns are samples, and which describe the features.

use super::{FEATURE_COUNTS, Flavour, Layout, Preview, is_one_of};
use crate::notes::quoted;
use crate::samples::{count_distinct, is_feature_heading, is_id_name};
use crate::table::Context;
use crate::{Note, Request, Result};

/// The features' names are sought this near the start.
const NAMING_COLUMNS: usize = 8;
const MAXQUANT_TEXTS: [&str; 5] = [
    "Gene names",
    "Protein names",
    "Reverse",
    "Potential contaminant",
    "Only identified by site",
];

impl Preview<'_> {
    pub(super) fn features_in_rows(&self, context: Context<'_>) -> Result<Layout> {
        let (request, sheet) = (context.request, context.sheet_with_ids());
        let mut layout = Layout {
            flavour: self
                .flavour()
                .filter(|&flavour| flavour != Flavour::PlinkRaw),
            ..Layout::default()
        };
        let pairings = context
            .sheets_with_ids()
            .map(|sheet| sheet.pair(self.names, true).1);
        let pairings: Vec<_> = pairings.collect();
        let is_listed = |column: usize| pairings.iter().any(|own| own.rows[column].is_some());

        let leading = self.leading_column();
        let counter =
            (!is_listed(leading) && !request.categorical && self.is_spare_counter(leading)?)
                .then_some(leading);
        layout.id = match layout.flavour {
            Some(Flavour::Bed) => Some(3),
            _ if counter.is_none()
                && !is_listed(leading)
                && (self.is_text(leading) || self.holds_whole_numbers(leading)?) =>
            {
                Some(leading)
            }
            _ => self
                .columns()
                .find(|&column| self.is_text(column) && !is_listed(column)),
        };

        let repeating = self.name_by_better_column(&mut layout, &is_listed, request)?;

        let quantity = if self.names.iter().any(|name| name.starts_with("LFQ")) {
            "LFQ intensity "
        } else {
            "Intensity "
        };
        for column in self
            .columns()
            .filter(|&column| ![layout.id, counter].contains(&Some(column)))
        {
            let name = &self.names[column];
            let is_sample = match layout.flavour {
                _ if is_listed(column) => true,
                _ if self.levels.contains(&column) || Some(column) == repeating => false,
                _ if self.not_samples.contains(&column) => false,
                Some(Flavour::Bed) if column < 3 => false,
                Some(Flavour::FeatureCounts) if FEATURE_COUNTS.contains(&name.as_str()) => continue,
                Some(Flavour::MaxQuant) if is_one_of(name, &MAXQUANT_TEXTS) => false,
                Some(Flavour::MaxQuant) if !name.replace('.', " ").starts_with(quantity) => {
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
        if layout.id.is_none() && request.feature_id.is_none() {
            layout.notes.push(Note::Info(
                "no column names the features, so they are numbered by row".into(),
            ));
        }
        if layout.flavour == Some(Flavour::MaxQuant) {
            self.allow_for_maxquant(&mut layout, request);
        }
        match sheet {
            Some(sheet) if layout.values.is_empty() => Err(self.mismatch(sheet, request)?),
            _ => Ok(layout),
        }
    }

    /// A column that repeats, such as a class of probes or a chromosome, gives way to one that
    /// tells the features apart. Returns the one that gave way.
    fn name_by_better_column(
        &self,
        layout: &mut Layout,
        is_listed: &dyn Fn(usize) -> bool,
        request: &Request,
    ) -> Result<Option<usize>> {
        let is_declared = |id: usize| self.index == Some(id) && self.levels.len() < 2;
        let Some(id) = layout.id.filter(|&id| {
            layout.flavour.is_none() && !is_declared(id) && request.feature_id.is_none()
        }) else {
            return Ok(None);
        };
        let is_headed = |column: usize| {
            let name = &self.names[column];
            is_feature_heading(name) || (!name.is_empty() && is_id_name(name))
        };
        let cells = (self.first_cells)(id)?;
        let (own, repeats_much) = (count_distinct(&cells), !self.is_mostly_distinct(id)?);
        if own == cells.len() || (is_headed(id) && !repeats_much) {
            return Ok(None);
        }
        let mut others: Vec<usize> = self.columns().take(NAMING_COLUMNS).collect();
        others.retain(|&column| column != id && !is_listed(column));
        others.sort_by_key(|&column| !is_headed(column));
        for column in others {
            let distinct = count_distinct(&(self.first_cells)(column)?);
            let names_features = if is_headed(column) {
                (self.is_text(column) || self.holds_whole_numbers(column)?)
                    && distinct > own
                    && self.is_mostly_distinct(column)?
            } else {
                // Where the features are categories, a column of words may be a sample.
                repeats_much
                    && self.is_text(column)
                    && distinct == cells.len()
                    && !request.categorical
            };
            if names_features {
                layout.id = Some(column);
                layout.notes.push(Note::Info(format!(
                    "the column {} names the features, since {} repeats",
                    quoted(&self.names[column]),
                    quoted(&self.names[id])
                )));
                return Ok(Some(id));
            }
        }
        Ok(None)
    }

    fn allow_for_maxquant(&self, layout: &mut Layout, request: &Request) {
        // If the sheet chose other quantities, the usual ones are no forgotten samples.
        let chosen = layout
            .values
            .first()
            .and_then(|&chosen| self.names[chosen].get(..3));
        layout.dropped.retain(|name| name.get(..3) == chosen);
        if !request.missing.iter().any(|token| token.parse() == Ok(0.0)) {
            layout.notes.push(Note::Warning(
                "MaxQuant writes 0 for a protein that it did not quantify; `missing=0` \
                 leaves those values out"
                    .into(),
            ));
        }
    }
}
