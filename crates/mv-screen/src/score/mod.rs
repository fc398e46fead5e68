//! Scores a source's features on all threads.

mod categories;
mod effects;
mod engine;
pub(crate) mod features;
mod group_screener;
mod profile_picker;
pub(crate) mod sets;
mod verdict;

pub(crate) use engine::score_numeric;
