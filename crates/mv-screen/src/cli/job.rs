//! A screen for a front other than the command line, which gives its options as typed values.

use std::path::PathBuf;

use super::{Result, flags, process};
use crate::options::{DECLARATIONS, Form, Given, Settings};
use crate::{Options, Outputs};

/// A screen that is ready to start.
#[derive(Debug)]
pub struct Job {
    /// They have been checked.
    pub options: Options,
    /// None of them changes until all are written.
    pub outputs: Outputs,
    /// As asked for, or the CPUs that the job was given.
    pub threads: usize,
    /// About an option that has no effect.
    pub warning: Option<&'static str>,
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

    /// Every name of an option, and what kind of value it takes.
    pub fn options() -> Vec<(&'static str, Form)> {
        let names = DECLARATIONS.iter().flat_map(|option| {
            let names = [option.name].into_iter().chain(option.details.alias);
            names.map(|name| (name, option.form))
        });
        names.collect()
    }
}
