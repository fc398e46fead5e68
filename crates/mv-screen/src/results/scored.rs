//! Rows as scoring leaves them, before they are ranked.

use super::evidence::Evidence;
use super::exhibits::{Exhibits, Gathering};
use super::row::Row;

/// What a scan leaves.
#[derive(Debug, Default)]
pub(crate) struct ScoredRows {
    pub rows: Vec<Row>,
    pub class_rows: Vec<Row>,
    pub exhibits: Exhibits,
    pub evidence: Evidence,
}

impl ScoredRows {
    /// What several threads have scored, together.
    pub fn gather(shares: impl Iterator<Item = (Self, Gathering)>) -> Self {
        let join = |(mut all, mut gathered): (Self, Gathering),
                    (mut more, also): (Self, Gathering)| {
            all.rows.append(&mut more.rows);
            all.class_rows.append(&mut more.class_rows);
            gathered.absorb(also);
            all.evidence.absorb(&more.evidence);
            (all, gathered)
        };
        let (all, gathered) = shares.reduce(join).unwrap_or_default();
        Self {
            exhibits: gathered.finish(),
            ..all
        }
    }
}
