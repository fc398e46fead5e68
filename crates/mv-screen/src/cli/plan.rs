//! The flags of `run` for another front, so that both read every option alike.

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use super::Result;
use super::run::{Resolved, RunCommand};
use crate::{Error, Options, Outputs};

#[derive(Debug, Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Flags {
    #[command(flatten)]
    run: RunCommand,
}

/// A screen that is ready to start.
#[derive(Debug)]
pub struct Plan {
    /// They have been checked.
    pub options: Options,
    /// None of them changes until all are written.
    pub outputs: Outputs,
    /// As asked for, or the CPUs that the job was given.
    pub threads: usize,
    /// About an option that has no effect.
    pub warning: Option<&'static str>,
}

impl Plan {
    /// From the arguments after `run`. With `is_for_markers` the per-class table takes the place of
    /// the result table.
    pub fn new(arguments: Vec<OsString>, is_for_markers: bool) -> Result<Self> {
        let flags =
            Flags::try_parse_from(arguments).map_err(|error| Error::Usage(error.to_string()))?;
        let Resolved {
            mut options,
            destination,
            process,
            warning,
        } = flags.run.resolve()?;
        options.per_class |= is_for_markers;
        options.check()?;
        let mut outputs = destination.plan_for(&mut options)?;
        if is_for_markers {
            outputs.hold_classes();
        }
        let threads = process.threads(options.input.memory);
        Ok(Self {
            options,
            outputs,
            threads,
            warning,
        })
    }

    /// Each flag without its dashes, and whether it takes a value.
    pub fn flags() -> Vec<(String, bool)> {
        let command = Flags::command();
        let names = |flag: &clap::Arg| {
            let takes_value = flag.get_action().takes_values();
            let names = flag.get_long_and_visible_aliases().unwrap_or_default();
            names
                .into_iter()
                .map(|name| (name.to_owned(), takes_value))
                .collect::<Vec<_>>()
        };
        command.get_arguments().flat_map(names).collect()
    }
}
