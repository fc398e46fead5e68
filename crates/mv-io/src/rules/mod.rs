//! The rules that hold for every format: which rows are features, and which values are missing.

mod missing;
mod rows;

pub(crate) use missing::MissingValues;
pub(crate) use rows::{FeatureCounter, Selection, UNREAD, is_summary_row, numbered};
