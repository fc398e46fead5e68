//! P-values from random arrangements of the labels.

mod dice;
mod lanes;
pub(super) mod permutations;
pub(super) mod random;
pub(super) mod sequential;
mod urn;
