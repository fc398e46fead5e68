//! What the scan needs to know of one class in a stretch of labels.

/// One class's members among a few labels, whose places count from 0.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct PlaceSums {
    pub count: u64,
    /// Σ place.
    pub places: u64,
    /// Σ (2j − 1) · place, over the j-th members.
    pub weighted_places: u64,
}

impl PlaceSums {
    /// The most labels that are summed at once, so that the sums fit 31 bits.
    pub const MOST_LABELS: usize = 1024;
    /// The most classes that a [`MemberSearch`] takes.
    pub const MOST_CLASSES: usize = 6;
}

/// Sets one entry for each class to the sums of its members among some labels.
pub(crate) type MemberSearch = fn(&[u32], &mut [PlaceSums]);
