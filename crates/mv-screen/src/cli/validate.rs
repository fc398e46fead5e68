use crate::{Top, Validation};
use mv_io::Cell;

use super::flags::{self, Flags, Takes};
use super::progress::Progress;
use super::{Result, process, terminal};
use crate::options::{Declaration, Heading};

const EXAMPLES: &str = "\
Examples:
  mv-screen validate expression.csv --label tissue --top 8
  mv-screen validate expression.csv --label tissue --top 8 --select once";

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Select {
    /// Inside each training split
    Inside,
    /// Once on all samples, as in the paper; optimistic
    Once,
}

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Validate {
    /// Give the classifier this many features, those with the largest statistics; auto is n / ln n
    #[arg(long, value_name = "N|auto", default_value = "auto", value_parser = parse_top)]
    top: Top,
    /// Where the features are selected
    #[arg(long, default_value = "inside")]
    select: Select,
    /// Number of random splits
    #[arg(long, value_name = "N", default_value_t = Validation::default().splits)]
    splits: u32,
    /// Share of the samples held out in each split
    #[arg(long, value_name = "SHARE", default_value_t = Validation::default().test_share)]
    test_share: f64,
    #[command(flatten)]
    flags: Flags<Self>,
}

fn parse_top(text: &str) -> Result<Top, &'static str> {
    match text.parse() {
        Ok(count) => Ok(Top::Count(count)),
        Err(_) if text == "auto" => Ok(Top::Auto),
        Err(_) => Err("give a whole number, or auto"),
    }
}

impl Takes for Validate {
    fn takes(option: &Declaration) -> bool {
        let is_of_screen = matches!(option.details.heading, Heading::Test | Heading::Output);
        (!is_of_screen && option.name != "survey") || option.name == "per_sample"
    }

    fn hides(option: &Declaration) -> bool {
        const REFUSED: [&str; 6] = ["trait", "sets", "by", "blocks", "covariates", "shard"];
        matches!(option.details.heading, Heading::Effects | Heading::Output)
            || REFUSED.contains(&option.name)
    }
}

impl Validate {
    pub fn execute(self) -> Result<()> {
        let settings = self.flags.settings()?;
        let mut options = flags::options(&settings)?;
        let validation = Validation {
            top: self.top,
            splits: self.splits,
            test_share: self.test_share,
            select_once: self.select == Select::Once,
        };
        process::start(settings.threads, options.input.memory)?;
        let progress = Progress::start(&mut options, settings.quiet);
        let accuracy = crate::validate(&options, &validation);
        progress.finish();
        let accuracy = accuracy?;
        terminal::say_notes(&accuracy.notes, settings.quiet);
        if validation.select_once {
            terminal::say(
                "warning: this accuracy is optimistic, as the test samples helped to \
                 select the features; --select inside gives the honest one",
            );
        }
        let selection = match self.select {
            Select::Once => "once (optimistic)",
            Select::Inside => "inside",
        };
        let count = |count: usize| Cell::Integer(count as u64);
        let share = |share: f64| Cell::Number((share * 1e4).round() / 1e4);
        let columns = [
            ("selection", Cell::Text(selection)),
            ("features", count(accuracy.features)),
            ("splits", count(self.splits as usize)),
            ("training", count(accuracy.training)),
            ("test", count(accuracy.test)),
            ("accuracy", share(accuracy.mean)),
            ("sd", share(accuracy.deviation)),
            ("balanced_accuracy", share(accuracy.balanced)),
            ("baseline", share(accuracy.baseline)),
        ];
        let names = columns.map(|(name, _)| name);
        terminal::print_rows(names, &[columns.map(|(_, cell)| cell)])
    }
}
