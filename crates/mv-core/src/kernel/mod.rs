//! The work that every feature costs: a sort, whose order all statistics and effects share, and a
//! scan of the labels in that order.

pub(crate) mod class_sums;
pub(crate) mod instructions;
mod place_sums;
pub(crate) mod relabel;
pub(crate) mod sort;
pub(crate) mod sorted_feature;
pub(crate) mod sorted_labels;
pub(crate) mod sorter;
pub(crate) mod spans;
pub(crate) mod tally;
#[cfg(test)]
mod test_features;
pub(crate) mod vectorised;
pub(crate) mod wide_sum;
#[cfg(target_arch = "x86_64")]
pub(crate) mod x86;
