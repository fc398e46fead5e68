//! Scores a source's features on all threads.

mod categories;
mod effects;
mod feature_scorer;
mod feature_tester;
pub(crate) mod features;
mod group_screener;
mod profile_picker;
mod rank_tests;
pub(crate) mod sets;
mod shares;

pub(crate) use feature_scorer::score_numeric;
