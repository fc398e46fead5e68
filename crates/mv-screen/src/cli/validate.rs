use crate::{Top, Validation};
use mv_io::Cell;

use super::input::InputFlags;
use super::prepare::{EffectFlags, PrepareFlags};
use super::process::ProcessFlags;
use super::progress::Progress;
use super::study::StudyFlags;
use super::{Result, parse_top, terminal};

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
#[command(after_help = EXAMPLES, mut_args = hide_refused)]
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
    design: StudyFlags,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    prepare: PrepareFlags,
    // They are taken only to be refused with the reason.
    #[command(flatten)]
    effects: EffectFlags,
    #[arg(long, hide = true)]
    per_sample: Option<std::path::PathBuf>,
    #[command(flatten)]
    process: ProcessFlags,
}

fn hide_refused(flag: clap::Arg) -> clap::Arg {
    const REFUSED: [&str; 7] = [
        "by",
        "blocks",
        "covariates",
        "effects",
        "scale",
        "reference",
        "markers",
    ];
    let is_refused = REFUSED.contains(&flag.get_id().as_str());
    if is_refused { flag.hide(true) } else { flag }
}

impl Validate {
    pub fn execute(self) -> Result<()> {
        let mut options = self.design.options(self.input, None)?;
        self.prepare.apply(&mut options);
        self.effects.apply(&mut options);
        options.per_sample = self.per_sample.is_some();
        let validation = Validation {
            top: self.top,
            splits: self.splits,
            test_share: self.test_share,
            select_once: self.select == Select::Once,
        };
        self.process.start(options.input.memory)?;
        let progress = Progress::start(&mut options, self.process.quiet);
        let accuracy = crate::validate(&options, &validation);
        progress.finish();
        let accuracy = accuracy?;
        terminal::say_notes(&accuracy.notes, self.process.quiet);
        if validation.select_once {
            terminal::say(
                "warning: this accuracy is optimistic, as the test samples helped to \
                 select the features; --select inside gives the honest one",
            );
        }
        let selection = Cell::Text(if validation.select_once {
            "once (optimistic)"
        } else {
            "inside"
        });
        let [features, splits, training, test] = [
            accuracy.features,
            self.splits as usize,
            accuracy.training,
            accuracy.test,
        ]
        .map(|count| Cell::Integer(count as u64));
        let [mean, deviation, balanced, baseline] = [
            accuracy.mean,
            accuracy.deviation,
            accuracy.balanced,
            accuracy.baseline,
        ]
        .map(|share| Cell::Number((share * 1e4).round() / 1e4));
        let names = [
            "selection",
            "features",
            "splits",
            "training",
            "test",
            "accuracy",
            "sd",
            "balanced_accuracy",
            "baseline",
        ];
        terminal::print_rows(
            names,
            &[[
                selection, features, splits, training, test, mean, deviation, balanced, baseline,
            ]],
        )
    }
}
