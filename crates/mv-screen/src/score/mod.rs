//! Scores a source's features on all threads.

mod categories;
mod engine;
mod features;
mod scan;
pub(crate) mod sets;

pub(crate) use engine::score_numeric;
pub(crate) use features::FeatureScreener;
pub(crate) use scan::{Progress, scan};
