//! Matrices in, blocks of features out; result tables back to files.
//!
//! [`MatrixSource::open`] detects the format from the content and joins the sample sheet. Like any
//! [`Source`], it then decodes in parallel on the current rayon pool and lends [`Block`]s in no
//! fixed order. The crate holds no statistics.

mod cancel;
mod condition;
mod error;
mod foreign;
mod formats;
mod input;
mod limits;
mod matrix;
mod matrix_source;
mod notes;
mod output;
mod parallel;
mod request;
mod rules;
mod samples;
mod source;
mod store;
mod table;
mod temporary;

pub use cancel::Cancel;
#[doc(hidden)]
pub use condition::ColumnCondition;
pub use error::{Error, Fault};
#[doc(hidden)]
pub use formats::columnar::decimals_as_floats;
pub use formats::columnar::{MemoryTable, Stretch};
pub use formats::feature_table::read_feature_table;
pub use formats::gene_sets::{GeneSet, read_gene_sets};
pub use formats::memory::{MemoryMatrix, Numbers};
pub use matrix::Matrix;
pub use matrix_source::MatrixSource;
pub use notes::{Note, listed, printable};
pub use output::{Cell, Column, Field, Kind, Output, ResultFile, Table};
#[doc(hidden)]
pub use output::{KeptMatrix, TableParts, TakePart};
pub use request::{Axis, Decimal, Request, Shard, TextColumns};
#[doc(hidden)]
pub use rules::is_no_name;
pub use samples::{Annotation, Samples};
pub use source::{
    Block, Feature, FeatureValues, Float, Floats, Outline, Pass, Scanned, Source, Values,
    Vocabulary,
};
#[doc(hidden)]
pub use store::{Spool, Spooled};
pub use temporary::remove_temporary_files;

type Result<T, E = Error> = std::result::Result<T, E>;
