//! Scores a source's features on all threads.

mod categories;
mod effects;
mod engine;
mod exhibitor;
pub(crate) mod features;
mod group_screener;
pub(crate) mod sets;
mod verdict;

pub(crate) use engine::score_numeric;
