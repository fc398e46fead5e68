//! Rows as scoring leaves them, before they are ranked.

use super::evidence::Evidence;
use super::profiles::Profiles;
use super::row::Row;

/// What a scan leaves.
#[derive(Debug, Default)]
pub(crate) struct ScoredRows {
    pub rows: Vec<Row>,
    pub class_rows: Vec<Row>,
    pub profiles: Profiles,
    /// Features that got the paper's limit although it does not suit them.
    pub evidence: Evidence,
}

impl ScoredRows {
    /// What several threads have scored, together.
    pub fn gather(shares: impl Iterator<Item = Self>) -> Self {
        let join = |mut all: Self, mut more: Self| {
            all.rows.append(&mut more.rows);
            all.class_rows.append(&mut more.class_rows);
            all.profiles.absorb(more.profiles);
            all.evidence.absorb(&more.evidence);
            all
        };
        shares.reduce(join).unwrap_or_default()
    }
}
