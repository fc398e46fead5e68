//! The rules that hold for every format: which rows are features, which values are missing, and
//! which allele is counted.

mod alleles;
mod missing;
mod names;
mod rows;

pub(crate) use alleles::{COUNTED_ALLELE, MinorAllele, VARIANT_ANNOTATIONS, alleles_in_heading};
pub(crate) use missing::MissingValues;
pub use names::is_no_name;
pub(crate) use names::{ORIGINAL_ID, feature_names, naming_column, or_own_ids};
pub(crate) use rows::{FeatureCounter, Selection, UNREAD, is_summary_row, numbered};
