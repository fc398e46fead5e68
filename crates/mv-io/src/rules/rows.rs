//! Which rows are features, and which of those are read.

use std::ops::Range;

use crate::{Feature, Note, Request, Scanned, listed};

/// Whether this is one of the totals that HTSeq and STAR write among the genes.
pub(crate) fn is_summary_row(name: &str) -> bool {
    const NAMES: [&str; 9] = [
        "no_feature",
        "ambiguous",
        "too_low_aQual",
        "not_aligned",
        "alignment_not_unique",
        "N_unmapped",
        "N_multimapping",
        "N_noFeature",
        "N_ambiguous",
    ];
    NAMES.contains(&name.strip_prefix("__").unwrap_or(name))
}

/// Judges a matrix's rows by their names, in the file's order.
#[derive(Debug, Default)]
pub(crate) struct FeatureCounter {
    features: u64,
    summary_rows: Vec<String>,
}

impl FeatureCounter {
    /// The index of the next row among the selected features, if it is one.
    pub fn admit(&mut self, name: &str, request: &Request) -> Option<u64> {
        if is_summary_row(name) {
            self.summary_rows.push(name.into());
            return None;
        }
        request.selects(name).then(|| {
            self.features += 1;
            self.features
        })
    }

    /// What a scan of the rows so far reports.
    pub fn scanned(&self) -> Scanned {
        let mut scanned = Scanned {
            features: self.features,
            notes: Vec::new(),
        };
        if !self.summary_rows.is_empty() {
            let names = listed(&self.summary_rows);
            scanned.notes.push(Note::Info(format!(
                "summary rows are not features and were left out: {names}"
            )));
        }
        scanned
    }
}

/// The slot of a feature that is not read.
pub(crate) const UNREAD: u32 = u32::MAX;

/// The features to read, for formats that list them before their values.
#[derive(Debug, Default)]
pub(crate) struct Selection {
    names: Vec<String>,
    /// Columns of annotations, as long as `names`.
    annotations: Vec<Vec<String>>,
    /// Where in the file this shard's features are, ascending.
    pub positions: Vec<usize>,
    /// Selected features in earlier shards.
    earlier: usize,
    counter: FeatureCounter,
}

impl Selection {
    pub fn new(names: Vec<String>, annotations: Vec<Vec<String>>, request: &Request) -> Self {
        Self::among(0..names.len(), names, annotations, request)
    }

    /// The same, where only the rows at the ascending `positions` are features.
    pub fn among(
        positions: impl IntoIterator<Item = usize>,
        names: Vec<String>,
        annotations: Vec<Vec<String>>,
        request: &Request,
    ) -> Self {
        let mut counter = FeatureCounter::default();
        let is_admitted = |&position: &usize| counter.admit(&names[position], request).is_some();
        let selected: Vec<usize> = positions.into_iter().filter(is_admitted).collect();
        let share = request.shard.stretch(selected.len());
        Self {
            names,
            annotations,
            earlier: share.start,
            counter,
            positions: selected[share].to_vec(),
        }
    }

    /// What a scan of these features reports.
    pub fn scanned(&self) -> Scanned {
        self.counter.scanned()
    }

    /// How many features the file holds.
    pub fn in_file(&self) -> usize {
        self.names.len()
    }

    /// The features in these slots of `positions`.
    pub fn features(&self, slots: Range<usize>) -> Vec<Feature> {
        let feature = |slot: usize| {
            let position = self.positions[slot];
            let annotations = self
                .annotations
                .iter()
                .map(|column| column[position].clone())
                .collect();
            Feature {
                index: (self.earlier + slot + 1) as u64,
                name: self.names[position].clone(),
                annotations,
            }
        };
        slots.map(feature).collect()
    }

    /// For each position in the file, its slot or [`UNREAD`].
    pub fn slots(&self) -> Vec<u32> {
        let mut slots = vec![UNREAD; self.names.len()];
        (0u32..)
            .zip(&self.positions)
            .for_each(|(slot, &position)| slots[position] = slot);
        slots
    }

    /// Splits `slots` so that no part spans more than `most` positions of the file.
    pub fn neighbourhoods(
        &self,
        slots: Range<usize>,
        most: usize,
    ) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        let mut from = slots.start;
        std::iter::from_fn(move || {
            let rest = &self.positions[from..slots.end];
            let first = *rest.first()?;
            let count = rest.partition_point(|&position| position - first < most.max(1));
            from += count;
            Some((from - count..from, first..rest[count - 1] + 1))
        })
    }
}

/// "1", "2", ...: names for things that the file leaves unnamed.
pub(crate) fn numbered(count: usize) -> Vec<String> {
    (1..=count).map(|number| number.to_string()).collect()
}
