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

mod categories;
mod cautions;
mod classes;
mod columns;
mod error;
mod fingerprint;
mod merge;
mod options;
mod report;
mod results;
mod row;
mod run;
mod screen;
mod sets;
mod simulate;
mod study;
mod summary;
mod validate;
mod worker;
mod write;

pub use error::Error;
pub use merge::merge;
pub use mv_core;
pub use mv_io::{Axis, Cell, Decimal, Field, Note, Request, Shard, Table};
pub use options::{Bins, Options, Outcome, RankBy, Top};
pub use results::Results;
pub use screen::{screen, screen_with_progress};
pub use simulate::{Model, Noise, Simulated, Simulation};
pub use validate::{Accuracy, Validation, validate};
pub use write::{Format, Outputs};

type Result<T, E = Error> = std::result::Result<T, E>;
