//! A screen for a front other than the command line, which gives its options as typed values.

use std::path::PathBuf;

use super::watch::{Advance, watched};
use super::{Result, flags, process};
use crate::options::{DECLARATIONS, Form, Given, Settings};
use crate::{
    MatrixSource, MemoryMatrix, MemoryTable, Options, Outputs, Results, screen_file, screen_source,
};

/// A screen that is ready to start.
#[derive(Debug)]
pub struct Job {
    /// They have been checked.
    pub options: Options,
    /// None of them changes until all are written.
    outputs: Outputs,
    /// As asked for, or the CPUs that the job was given.
    threads: usize,
    /// About an option that has no effect.
    warning: Option<&'static str>,
}

/// What is screened.
pub enum Data<'a> {
    /// The one that the job names.
    File,
    /// Read in place.
    Matrix(Box<MemoryMatrix<'a>>),
    /// Read by the rules of a Parquet file.
    Table(&'a dyn MemoryTable),
}

/// What a job leaves, once its outputs are written.
pub struct Finished {
    /// Their tables are whole.
    pub results: Results,
    /// Choices that were made, and then the summary.
    pub notes: Vec<String>,
    /// Things that may be mistakes.
    pub warnings: Vec<String>,
}

impl Job {
    /// With `is_for_markers` the per-class table takes the place of the result table.
    pub fn new(matrix: PathBuf, given: Vec<(String, Given)>, is_for_markers: bool) -> Result<Self> {
        let settings = Settings::new(matrix, given)?;
        let mut options = settings.options()?;
        options.input = flags::request(&settings)?;
        options.per_class |= is_for_markers;
        options.check()?;
        let mut outputs = settings.files.plan_for(&mut options)?;
        if is_for_markers {
            outputs.hold_classes();
        }
        let threads = process::threads(settings.threads, options.input.memory);
        Ok(Self {
            options,
            outputs,
            threads,
            warning: settings.warning(),
        })
    }

    /// Screens `data` and writes the outputs. `spell` puts a message into the front's words. `attend`
    /// is called on this thread now and then, with the features done and their total or 0, and gives
    /// false to stop the run.
    pub fn run(
        self,
        data: Data<'_>,
        spell: fn(&str) -> String,
        attend: impl FnMut(usize, usize) -> bool,
    ) -> Result<Finished> {
        let Self {
            options,
            mut outputs,
            threads,
            warning,
        } = self;
        outputs.stop_on(&options.input.cancel);
        let work = |advance: Advance<'_>| {
            let screen = |source: MatrixSource<'_>| screen_source(&source, &options, advance);
            let mut results = match data {
                Data::File => screen_file(&options, advance),
                Data::Matrix(matrix) => {
                    screen(MatrixSource::in_memory(*matrix, &options.request())?)
                }
                Data::Table(table) => screen(MatrixSource::of_table(table, &options.request())?),
            }?;
            options.input.cancel.check()?;
            results.reword(spell);
            outputs.write(&results)?;
            Ok(results)
        };
        let results = watched(threads, &options.input.cancel, attend, work)?;
        let summary = results.summary().into_iter();
        let summary = summary.map(|(topic, text)| format!("{topic}: {text}"));
        let warnings = results.warnings().iter().cloned();
        Ok(Finished {
            notes: results.notes().iter().cloned().chain(summary).collect(),
            warnings: warning.map(spell).into_iter().chain(warnings).collect(),
            results,
        })
    }

    /// Every name of an option, and what kind of value it takes.
    pub fn options() -> Vec<(&'static str, Form)> {
        let names = DECLARATIONS.iter().flat_map(|option| {
            let names = [option.name].into_iter().chain(option.details.alias);
            names.map(|name| (name, option.form))
        });
        names.collect()
    }
}
