//! Which features to read, for formats that list them before their values.

use std::ops::Range;

use crate::{Feature, Request};

/// The slot of a feature that is not read.
pub(crate) const UNREAD: u32 = u32::MAX;

#[derive(Debug, Default)]
pub(crate) struct Selection {
    names: Vec<String>,
    /// Columns of annotations, as long as `names`.
    annotations: Vec<Vec<String>>,
    /// Where in the file this shard's features are, ascending.
    pub positions: Vec<usize>,
    /// Selected features in earlier shards.
    earlier: usize,
    /// Selected features in all shards.
    pub total: u64,
}

impl Selection {
    pub fn new(names: Vec<String>, annotations: Vec<Vec<String>>, request: &Request) -> Self {
        let selected: Vec<usize> = (0..names.len()).filter(|&position| request.selects(&names[position])).collect();
        let share = request.shard.stretch(selected.len());
        Self {
            names,
            annotations,
            earlier: share.start,
            total: selected.len() as u64,
            positions: selected[share].to_vec(),
        }
    }

    /// How many features the file holds.
    pub fn in_file(&self) -> usize {
        self.names.len()
    }

    /// The features in these slots of `positions`.
    pub fn features(&self, slots: Range<usize>) -> Vec<Feature> {
        let feature = |slot: usize| {
            let position = self.positions[slot];
            let annotations = self.annotations.iter().map(|column| column[position].clone()).collect();
            Feature { index: (self.earlier + slot + 1) as u64, name: self.names[position].clone(), annotations }
        };
        slots.map(feature).collect()
    }

    /// For each position in the file, its slot or [`UNREAD`].
    pub fn slots(&self) -> Vec<u32> {
        let mut slots = vec![UNREAD; self.names.len()];
        (0u32..).zip(&self.positions).for_each(|(slot, &position)| slots[position] = slot);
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
