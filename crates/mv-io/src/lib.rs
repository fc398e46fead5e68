//! Files in, blocks of features out; result tables back to files.
//!
//! [`Matrix::open`] detects the format from the content and joins the sample
//! sheet. [`Matrix::scan`] then decodes in parallel on the current rayon pool and
//! hands over [`Block`]s in no fixed order. The crate holds no statistics.

mod block;
mod columnar;
mod error;
mod gene_sets;
mod hdf5;
mod input;
mod layout;
mod limits;
mod market;
mod matrix;
mod notes;
mod output;
mod parallel;
mod plink;
mod request;
mod samples;
mod selection;
mod store;
mod temporary;
mod text;
mod xlsx;

pub use block::{Block, Feature, Values};
pub use error::Error;
pub use gene_sets::{GeneSet, read_gene_sets};
pub use matrix::{Matrix, Scanned};
pub use notes::{Note, listed, printable};
pub use output::{Cell, Field, Kind, Output, ResultFile, Table};
pub use request::{Axis, Decimal, Request, Shard};
pub use samples::{Annotation, Samples};
pub use temporary::remove_temporary_files;
pub use text::Vocabulary;

type Result<T, E = Error> = std::result::Result<T, E>;
