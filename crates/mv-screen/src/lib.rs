//! Screens a matrix for any dependence on a class label with the mean-variance rank test.
//!
//! This is the library behind the `mv-screen` command. It runs on the current
//! rayon pool. The statistics alone, without files, are in [`mv_core`].
//!
//! ```no_run
//! use mv_screen::{Options, Outcome, Request, screen};
//!
//! let options = Options::new(Request::new("expression.csv"), Outcome::label("tissue"));
//! let results = screen(&options)?;
//! println!("{} of {} features are significant", results.significant(), results.tested());
//! results.table().write_delimited(&mut std::io::stdout(), b'\t', false)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`screen_source`] takes data that is already in memory, or any other [`Source`].
//!
//! Messages name an option as the command line does, but in backquotes and with underscores:
//! `min_class_size`, or `pvalue=auto` with a value. Each front rewords them in its own terms.

/// For the command and the Python package. It is no part of the stable interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
mod options;
#[cfg(feature = "polars")]
mod polars;
mod prepare;
mod results;
mod scan;
mod score;
mod screen;
mod shard;
mod simulate;
mod study;
mod symbols;
mod validate;
mod write;

pub use error::Error;
pub use mv_core;
pub use mv_io::{
    Axis, Cancel, Cell, Column, Decimal, Fault, Field, MatrixSource, MemoryMatrix, MemoryTable,
    Note, Numbers, Request, Shard, Source, Stretch, Table,
};
pub use options::{
    Bins, Condition, Detected, Markers, Normalize, Options, Outcome, RankBy, RankTest, Scale, Top,
    split_list,
};
#[cfg(feature = "polars")]
pub use polars::screen_frame;
pub use results::Results;
pub use screen::{screen, screen_file, screen_source, screen_with_progress};
pub use shard::merge;
pub use simulate::{Model, Noise, Simulated, Simulation};
pub use validate::{Accuracy, Validation, validate};
pub use write::{Format, Outputs};

type Result<T, E = Error> = std::result::Result<T, E>;
