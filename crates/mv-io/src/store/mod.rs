//! Keeping and transposing values within a memory budget.
//!
//! A file that lists one sample after another is cut into bands of samples. Each
//! band is transposed on its own and kept in memory or in a spill file. A block of
//! features is then one contiguous read from every band.

mod blocks;
mod by_slot;
mod dense;
mod sparse;
mod sparse_block;
mod spool;
mod transpose;

pub(crate) use blocks::BlockStore;
pub(crate) use dense::DenseStore;
pub(crate) use sparse::SparseStore;
pub(crate) use sparse_block::{SparseBlock, is_in_order};
use spool::SpooledFloats;
pub use spool::{Spool, Spooled};
pub(crate) use transpose::transpose;
