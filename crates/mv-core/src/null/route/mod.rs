//! Which method gives a feature's p-value.

pub(super) mod blend;
pub(super) mod outline;
