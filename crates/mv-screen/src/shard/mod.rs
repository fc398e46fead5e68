//! Parts of a screen that run apart and are joined again.

pub(crate) mod fingerprint;
mod format2;
mod merge;
mod rows;

pub use merge::merge;
