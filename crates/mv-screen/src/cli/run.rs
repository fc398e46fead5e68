use std::path::PathBuf;
use std::time::Instant;

use crate::{Note, Options, RankBy, Shard, Top, screen_file};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use mv_core::{Adjustment, Null};

use super::input::InputFlags;
use super::output::OutputFlags;
use super::prepare::{EffectFlags, PrepareFlags};
use super::process::ProcessFlags;
use super::progress::Progress;
use super::study::StudyFlags;
use super::{Result, parse_top, terminal};

const EXAMPLES: &str = "\
Examples:
  mv-screen run expression.csv --label tissue
  mv-screen run counts.tsv --samples sheet.csv --label condition --normalize tmm -o result.tsv
  mv-screen run array.tsv --samples sheet.csv --label tissue --paired patient --covariates purity
  mv-screen run cells.h5ad --label cell_type --normalize total --markers up --per-class markers.tsv
  mv-screen run cells.h5ad --label condition --by cell_type --pseudobulk donor --normalize tmm
  mv-screen run chr1.bed --samples pheno.txt --trait height -o snps.tsv.gz
  mv-screen run big.parquet --label group --shard 3/8 -o shard3.parquet";

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum PValueFlag {
    /// For each feature, the cheapest method that is right
    Auto,
    /// The paper's limit, blind to ties
    Asymptotic,
    /// The paper's approximation for very many classes
    Normal,
    /// All arrangements: small designs, and two classes up to 300 samples
    Exact,
    /// Random arrangements
    Permutation,
}

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct RunCommand {
    #[command(flatten)]
    design: StudyFlags,
    /// In place of --label: test categorical features, such as genotypes, against this continuous
    /// column
    #[arg(long = "trait", value_name = "NAME")]
    continuous: Option<String>,
    /// Test the sets of this GMT file in place of single features
    #[arg(long, value_name = "FILE.gmt")]
    sets: Option<PathBuf>,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    prepare: PrepareFlags,
    #[command(flatten)]
    effects: EffectFlags,
    /// How p-values are obtained
    #[arg(
        long,
        value_name = "METHOD",
        default_value = "auto",
        help_heading = "Test"
    )]
    pvalue: PValueFlag,
    /// The most permutations for --pvalue permutation and --sets [default: 100000; 10000 for sets]
    #[arg(long, value_name = "N", help_heading = "Test")]
    permutations: Option<u64>,
    /// Adjustments; the first fills padj, each further one padj_NAME
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "bh")]
    #[arg(ignore_case = true, value_parser = adjustment(), help_heading = "Test")]
    adjust: Vec<Adjustment>,
    /// A feature is significant if padj is at most this
    #[arg(long, value_name = "A", default_value_t = 0.05, help_heading = "Test")]
    alpha: f64,
    /// Add a standard error and an interval for the index at this level, such as 0.95
    #[arg(long, value_name = "LEVEL", help_heading = "Test")]
    ci: Option<f64>,
    #[command(flatten)]
    destination: OutputFlags,
    /// Write only the best rows, cut after adjusting; auto is n / ln n
    #[arg(long, value_name = "N|auto", value_parser = parse_top)]
    top: Option<Top>,
    /// What orders the rows
    #[arg(long, value_name = "COLUMN", default_value = "pvalue", value_parser = rank_by())]
    rank_by: RankBy,
    #[command(flatten)]
    process: ProcessFlags,
    /// Screen part I of N, counting from 1, for `merge`; I-of-N works too
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    shard: Option<Shard>,
}

pub struct Resolved {
    pub options: Options,
    pub destination: OutputFlags,
    pub process: ProcessFlags,
    pub warning: Option<&'static str>,
}

fn adjustment() -> impl TypedValueParser<Value = Adjustment> {
    let named = |name: String| Adjustment::named(&name).ok_or("unknown");
    PossibleValuesParser::new(Adjustment::ALL.iter().map(|adjustment| adjustment.name()))
        .try_map(named)
}

fn rank_by() -> impl TypedValueParser<Value = RankBy> {
    PossibleValuesParser::new(["pvalue", "statistic"]).map(|column| {
        if column == "pvalue" {
            RankBy::PValue
        } else {
            RankBy::Statistic
        }
    })
}

fn parse_shard(text: &str) -> Result<Shard, &'static str> {
    let parts = text.split_once('/').or(text.split_once("-of-"));
    parts
        .and_then(|(number, count)| Shard::new(number.parse().ok()?, count.parse().ok()?))
        .ok_or("give I/N with I from 1 to N, such as 3/8")
}

impl RunCommand {
    /// The options, not yet checked, and the flags that are not options.
    pub fn resolve(self) -> Result<Resolved> {
        let mut options = self.design.options(self.input, self.continuous)?;
        let usual_draws = if self.sets.is_some() {
            Options::SET_PERMUTATIONS
        } else {
            Options::FEATURE_PERMUTATIONS
        };
        options.null = match self.pvalue {
            PValueFlag::Auto if self.sets.is_none() => Null::Auto,
            PValueFlag::Asymptotic => Null::Asymptotic,
            PValueFlag::Normal => Null::Normal,
            PValueFlag::Exact => Null::Exact,
            PValueFlag::Auto | PValueFlag::Permutation => Null::Permutation {
                draws: self.permutations.unwrap_or(usual_draws),
            },
        };
        let is_idle =
            self.permutations.is_some() && !matches!(options.null, Null::Permutation { .. });
        let warning = is_idle
            .then_some("`permutations` has no effect without `pvalue=permutation` or `sets`");
        options.sets = self.sets;
        options.adjustments = self.adjust;
        options.alpha = self.alpha;
        options.confidence = self.ci;
        options.top = self.top;
        options.rank_by = self.rank_by;
        options.shard = self.shard;
        options.per_class = self.destination.per_class.is_some();
        options.per_sample = self.destination.per_sample.is_some();
        self.prepare.apply(&mut options);
        self.effects.apply(&mut options);
        Ok(Resolved {
            options,
            destination: self.destination,
            process: self.process,
            warning,
        })
    }

    pub fn execute(self) -> Result<()> {
        let started = Instant::now();
        let Resolved {
            mut options,
            destination,
            process,
            warning,
        } = self.resolve()?;
        let quiet = process.quiet;
        terminal::say_notes(&warning.map(|text| Note::Warning(text.into())), quiet);
        options.check()?;

        let threads = process.start(options.input.memory)?;
        let outputs = destination.plan_for(&mut options)?;
        let progress = Progress::start(&mut options, quiet);
        let results = screen_file(&options, |done, total| {
            progress.advance("features", done, total)
        });
        progress.finish();
        let mut results = results?;
        destination.deliver(outputs, &mut results, options.top.is_some(), quiet)?;
        if !quiet {
            terminal::say(format_args!(
                "{:<9}{:.2} s on {threads} thread{}",
                "Took",
                started.elapsed().as_secs_f64(),
                if threads == 1 { "" } else { "s" }
            ));
        }
        // The process ends now, and freeing a million rows one by one would only delay that.
        std::mem::forget(results);
        Ok(())
    }
}
