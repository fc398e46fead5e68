//! The command line: one module for each command, and the flags that they share.

mod aligned;
mod allocator;
mod flags;
mod granted_memory;
mod inspect;
mod job;
mod limits;
mod merge;
mod null;
mod output;
mod power;
mod process;
mod progress;
mod run;
mod simulate;
mod survey;
mod terminal;
mod validate;
mod watch;
mod wording;

use std::ffi::OsString;
use std::panic::AssertUnwindSafe;

pub use self::allocator::Allocator;
pub use self::job::{Data, Finished, Job};
pub use self::wording::{Mention, spelled};
pub use crate::options::{Form, Given};
use crate::{Error, Fault};
use clap::{CommandFactory, Parser, Subcommand};

type Result<T, E = Error> = std::result::Result<T, E>;

const BAD_INPUT: u8 = 1;
const BAD_USAGE: u8 = 2;
const BUG: u8 = 101;

const INSPECT: &str =
    "`mv-screen inspect` shows how a file is read, and lists the possible labels.";

const EXAMPLES: &str = "\
Examples:
  mv-screen inspect counts.tsv --samples sheet.csv
  mv-screen run counts.tsv --samples sheet.csv --label condition --normalize tmm -o result.tsv -o report.html

Exit status: 0 done, 1 bad input or a failed write, 2 bad usage.";

/// Screen wide data for any dependence on a class label, with the mean-variance rank test
#[derive(Debug, Parser)]
#[command(name = "mv-screen", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Test every feature of a matrix against a label
    Run(run::RunCommand),
    /// Show a matrix's format, shape, orientation and possible labels
    Inspect(inspect::Inspect),
    /// Find the size factors and the scale once, for all shards of a screen
    Survey(survey::Survey),
    /// Join shards and adjust over all their features
    Merge(merge::Merge),
    /// P-values and critical values of the limiting distribution
    Null(null::Null),
    /// Power at a sample size, or the sample size for a power
    Power(power::Power),
    /// Accuracy of linear discriminant analysis on the selected features
    Validate(validate::Validate),
    /// Write a seeded matrix with known signals
    Simulate(simulate::Simulate),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  mv-screen completions bash > \
         ~/.local/share/bash-completion/completions/mv-screen")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  mv-screen man > ~/.local/share/man/man1/mv-screen.1")]
    Man,
    /// Print the JSON Schema of result files, for docs/result.schema.json
    #[command(hide = true)]
    Schema,
}

/// Runs the command, and gives its exit status. The first argument is the program's name.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = Cli::parse_from(arguments);
    // A decoder's panic on a damaged file is caught and reported as that; its own message would
    // only confuse.
    if std::env::var_os("MV_SCREEN_DEBUG").is_none() {
        std::panic::set_hook(Box::new(|_| {}));
    }
    let (message, status) = match std::panic::catch_unwind(AssertUnwindSafe(|| command.execute())) {
        Ok(Ok(())) => return 0,
        Ok(Err(error @ Error::Usage(_))) => (format!("{error}\n  See --help."), BAD_USAGE),
        Ok(Err(error)) => match error.fault() {
            Some(Fault::UnknownName { .. }) => (format!("{error}\n  {INSPECT}"), BAD_INPUT),
            _ => (error.to_string(), BAD_INPUT),
        },
        Err(_) => {
            let message = "this is a bug in mv-screen. Run again with MV_SCREEN_DEBUG=1 and \
             report what it prints.";
            (message.into(), BUG)
        }
    };
    terminal::say(format_args!("error: {}", wording::with_flags(&message)));
    status
}

impl Cli {
    fn execute(self) -> Result<()> {
        match self.command {
            Command::Run(run) => run.execute(),
            Command::Inspect(inspect) => inspect.execute(),
            Command::Survey(survey) => survey.execute(),
            Command::Merge(merge) => merge.execute(),
            Command::Null(null) => null.execute(),
            Command::Power(power) => power.execute(),
            Command::Validate(validate) => validate.execute(),
            Command::Simulate(simulate) => simulate.execute(),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "mv-screen", &mut script);
                terminal::print(|out| out.write_all(&script))
            }
            Command::Man => terminal::print(manual),
            Command::Schema => {
                terminal::print(|out| writeln!(out, "{:#}", crate::results::schema()?))
            }
        }
    }
}

/// One page, with a section for each command.
fn manual(out: &mut dyn std::io::Write) -> std::io::Result<()> {
    let mut program = Cli::command().disable_help_subcommand(true);
    program.build();
    let page = clap_mangen::Man::new(program.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    let shown = program
        .get_subcommands()
        .filter(|command| !command.is_hide_set());
    for command in [&program].into_iter().chain(shown) {
        let title = if command.get_name() == program.get_name() {
            "DESCRIPTION".into()
        } else {
            command.get_name().to_uppercase()
        };
        let help = command.clone().term_width(76).render_long_help();
        let help = help
            .to_string()
            .replace('\\', "\\e")
            .replace('-', "\\-")
            .replace('\'', "\\(aq");
        writeln!(out, ".SH {title}\n.nf")?;
        help.lines()
            .try_for_each(|line| writeln!(out, "\\&{line}"))?;
        writeln!(out, ".fi")?;
    }
    Ok(())
}
