//! The work that every feature costs: one sort and one scan.

pub(crate) mod instructions;
mod members;
pub(crate) mod sort;
pub(crate) mod sorted;
pub(crate) mod sorter;
pub(crate) mod tally;
#[cfg(target_arch = "x86_64")]
mod x86;
