//! How the classes differ and by how much, as opposed to whether they do.

mod class_counts;
pub(crate) mod contrast;
mod moments;
pub(crate) mod pattern;
