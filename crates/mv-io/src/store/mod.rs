//! Transposition within a memory budget.
//!
//! A file that lists one sample after another is cut into bands of samples. Each
//! band is transposed on its own and kept in memory or in a spill file. A block of
//! features is then one contiguous read from every band.

mod dense;
mod shelf;
mod sparse;

pub(crate) use dense::{DenseStore, transpose};
pub(crate) use shelf::{Shelf, Stored};
pub(crate) use sparse::{SparseBlock, SparseStore};
