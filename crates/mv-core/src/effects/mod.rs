//! How the classes differ and by how much, as opposed to whether they do.

pub(crate) mod contrast;
mod moments;
pub(crate) mod pattern;
