//! The declared options as flags.

use std::ffi::OsString;
use std::marker::PhantomData;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use serde_json::Value;

use super::granted_memory::granted_memory;
use super::wording::with_flags;
use super::{Result, limits};
use crate::options::{DECLARATIONS, Declaration, Form, Given, Settings};
use crate::{Error, Options, Request};

const MATRIX: &str = "A table, Parquet, Arrow, xlsx, GEO, GCT, h5ad, 10x, Matrix Market, PLINK or \
    VCF file; a folder from 10x, of Parquet parts or with a file for each sample; or - for \
    standard input";

/// Which options a command has.
pub trait Takes {
    const READS_MATRIX: bool = true;
    /// Whether `-h` shows the essential options alone, and leaves the rest to `--help`.
    const HAS_BRIEF_HELP: bool = false;

    fn takes(option: &Declaration) -> bool;

    /// Whether it takes the option only to refuse it with the reason.
    fn hides(_: &Declaration) -> bool {
        false
    }
}

/// Whether an option concerns any command that works on threads.
pub fn is_of_process(option: &Declaration) -> bool {
    matches!(option.name, "threads" | "quiet")
}

/// The options that were given to the command `C`.
#[derive(Debug)]
pub struct Flags<C> {
    matrix: PathBuf,
    given: Vec<(&'static str, Given)>,
    command: PhantomData<C>,
}

impl<C> Flags<C> {
    pub fn settings(self) -> Result<Settings> {
        Settings::new(self.matrix, self.given)
    }
}

/// How to read the matrix, within what the process may use.
pub fn request(settings: &Settings) -> Result<Request> {
    mv_core::Instructions::check_cap().map_err(crate::Error::Usage)?;
    let mut request = settings.request()?;
    if let Some(granted) = granted_memory().filter(|_| !settings.has_memory()) {
        request.memory = limits::memory_within_job(request.memory, granted);
    }
    request.memory = limits::memory_within_address_space(request.memory);
    Ok(request)
}

/// The screen, not yet checked.
pub fn options(settings: &Settings) -> Result<Options> {
    let mut options = settings.options().map_err(|error| match error {
        Error::Usage(reason) if !settings.names_outcome() => {
            Error::Usage(format!("{reason}\n  {}", super::INSPECT))
        }
        other => other,
    })?;
    options.input = request(settings)?;
    Ok(options)
}

fn flag(option: &'static Declaration) -> Arg {
    let details = &option.details;
    let flag = Arg::new(option.name)
        .long(option.name.replace('_', "-"))
        .short(details.short)
        .visible_aliases(details.alias)
        .help(help(option))
        .help_heading(format!("{:?}", details.heading));
    if option.form == Form::Switch {
        return flag.action(ArgAction::SetTrue);
    }
    let action = if option.is_list {
        ArgAction::Append
    } else {
        ArgAction::Set
    };
    let flag = flag
        .action(action)
        .value_name(details.value_name)
        .allow_hyphen_values(details.may_start_with_hyphen);
    if option.choices.is_empty() {
        // As a path, the shell completes it with the names of files.
        let is_file = ["FILE", "SHEET"].map(|word| details.value_name.starts_with(word));
        let hint = is_file.contains(&true).then_some(clap::ValueHint::AnyPath);
        return flag
            .value_parser(value_parser!(OsString))
            .value_hint(hint.unwrap_or_default());
    }
    let choice = |&(name, help): &(&'static str, &'static str)| {
        PossibleValue::new(name).help(clap::builder::Resettable::from(
            (!help.is_empty()).then(|| help.into()),
        ))
    };
    let choices = PossibleValuesParser::new(option.choices.iter().map(choice));
    flag.value_parser(choices.map(OsString::from))
        .ignore_case(true)
        .value_delimiter(option.is_list.then_some(','))
}

fn help(option: &Declaration) -> String {
    let help = with_flags(option.help);
    let default = match option.default() {
        Value::Array(items) => items.into_iter().next().unwrap_or_default(),
        one => one,
    };
    match default {
        Value::String(name) => format!("{help} [default: {name}]"),
        Value::Number(number) => format!("{help} [default: {number}]"),
        _ => help,
    }
}

impl<C: Takes> clap::Args for Flags<C> {
    fn augment_args(command: Command) -> Command {
        let matrix = Arg::new("matrix")
            .value_name("MATRIX")
            .required(true)
            .value_parser(value_parser!(PathBuf))
            .help(MATRIX);
        let mut options: Vec<_> = DECLARATIONS.iter().filter(|it| C::takes(it)).collect();
        options.sort_by_key(|option| option.details.heading);
        let flags = options.into_iter().map(|option| {
            let is_detail = C::HAS_BRIEF_HELP && !option.details.is_essential;
            flag(option)
                .hide(C::hides(option))
                .hide_short_help(is_detail)
        });
        command.args(C::READS_MATRIX.then_some(matrix)).args(flags)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<C: Takes> clap::FromArgMatches for Flags<C> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Vec::new();
        for option in DECLARATIONS.iter().filter(|option| C::takes(option)) {
            let name = option.name;
            if option.form == Form::Switch {
                given.push((name, Given::Switch(matches.get_flag(name))));
            } else if let Some(words) = matches.get_many::<OsString>(name) {
                given.extend(words.map(|word| (name, Given::Text(word.clone()))));
            }
        }
        let matrix = C::READS_MATRIX.then(|| matches.get_one("matrix").cloned());
        Ok(Self {
            matrix: matrix.flatten().unwrap_or_default(),
            given,
            command: PhantomData,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
