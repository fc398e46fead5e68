use std::path::{Path, PathBuf};

use crate::Error;
use mv_core::Effect;
use mv_io::{Cell, ResultFile, listed, printable};

use super::{Result, terminal};

const EXAMPLES: &str = "\
Examples:
  mv-screen power --effect 0.02 --sigma 0.08 --classes 2 --tests 20000 --power 0.8
  mv-screen power --effect 0.02 --sigma 0.08 --classes 2 --n 50,100,200
  mv-screen run pilot.csv --label group --ci 0.95 -o pilot.parquet
  mv-screen power --pilot pilot.parquet --feature TP53 --power 0.9";

const NEEDS_CI: &str = "Run the pilot with --ci 0.95, which adds the standard errors.";

/// Beyond this a sample size is no longer exact.
const MOST_SAMPLES: u64 = 1_000_000_000_000_000;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Power {
    /// The true MV index
    #[arg(
        long,
        value_name = "MV",
        required_unless_present = "pilot",
        requires = "sigma",
        conflicts_with = "pilot"
    )]
    effect: Option<f64>,
    /// Its sigma: the standard error times the root of n
    #[arg(long, value_name = "S", requires = "effect")]
    sigma: Option<f64>,
    /// Number of classes
    #[arg(long, value_name = "R", default_value_t = 2, conflicts_with = "pilot")]
    classes: u32,
    /// Take effects from a result of `run --ci`
    #[arg(long, value_name = "FILE")]
    pilot: Option<PathBuf>,
    /// Plan for this feature of the pilot; may be repeated
    #[arg(long, value_name = "NAME", requires = "pilot")]
    feature: Vec<String>,
    /// Without --feature, plan for this many of the pilot's best
    #[arg(long, value_name = "N", default_value_t = 10)]
    top: usize,
    /// Give the power at these sample sizes
    #[arg(
        long,
        short,
        value_name = "N,...",
        value_delimiter = ',',
        conflicts_with = "power"
    )]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    n: Vec<u64>,
    /// Give the sample sizes for these powers
    #[arg(
        long,
        value_name = "P,...",
        value_delimiter = ',',
        default_value = "0.8"
    )]
    power: Vec<f64>,
    /// The level, before adjusting
    #[arg(long, value_name = "A", default_value_t = 0.05)]
    alpha: f64,
    /// Features to adjust for, by Bonferroni [default: 1, or as many as the pilot tested]
    #[arg(long, value_name = "M", value_parser = clap::value_parser!(u64).range(1..))]
    tests: Option<u64>,
    /// Plan for Benjamini-Hochberg with this many discoveries: the level is then alpha x K / M
    #[arg(long, value_name = "K", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    discoveries: u64,
}

struct Case {
    feature: Option<String>,
    index: f64,
    sigma: f64,
    classes: u32,
}

impl Power {
    pub fn execute(self) -> Result<()> {
        let is_share = |&share: &f64| share > 0.0 && share < 1.0;
        if !(self.power.iter().all(is_share) && is_share(&self.alpha)) {
            let reason = "--power and --alpha lie between 0 and 1";
            return Err(Error::Usage(reason.into()));
        }
        let given = self.effect.zip(self.sigma).map(|(index, sigma)| Case {
            feature: None,
            index,
            sigma,
            classes: self.classes,
        });
        let (cases, tested) = match &self.pilot {
            Some(pilot) => self.read_pilot(pilot)?,
            None => (Vec::from_iter(given), 1),
        };
        let tests = self.tests.unwrap_or(tested);
        let level = self.alpha * self.discoveries.min(tests) as f64 / tests as f64;
        let mut rows = Vec::new();
        for case in &cases {
            let effect = Effect::new(case.index, case.sigma, case.classes, level)
                .map_err(|error| Error::Usage(error.to_string()))?;
            for n in self.sample_sizes(&effect, case)? {
                rows.push([
                    case.feature.as_deref().map_or(Cell::Empty, Cell::Text),
                    Cell::Integer(case.classes.into()),
                    Cell::Number(case.index),
                    Cell::Number(case.sigma),
                    Cell::Number(level),
                    Cell::Number(effect.critical_value()),
                    Cell::Integer(n),
                    Cell::Number(effect.power(n)),
                ]);
            }
        }
        let names = [
            "feature",
            "classes",
            "effect",
            "sigma",
            "alpha",
            "critical_value",
            "n",
            "power",
        ];
        terminal::print_rows(names, &rows)
    }

    /// Those that were asked for, or else those that give each power.
    fn sample_sizes(&self, effect: &Effect, case: &Case) -> Result<Vec<u64>> {
        if !self.n.is_empty() {
            return Ok(self.n.clone());
        }
        let size = |&power: &f64| effect.sample_size(power);
        let sizes: Vec<u64> = self.power.iter().map(size).collect();
        if sizes.iter().any(|&n| n > MOST_SAMPLES) {
            return Err(Error::Usage(format!(
                "an effect of {:e} needs more than {MOST_SAMPLES:e} samples; check --effect and \
                 --sigma",
                case.index
            )));
        }
        Ok(sizes)
    }

    /// The wanted features of a pilot, and how many it tested.
    fn read_pilot(&self, path: &Path) -> Result<(Vec<Case>, u64)> {
        let file = ResultFile::read(path)?;
        if file.head().contains_key("shard") {
            let remedy = "Merge the shards first.";
            return Err(Error::invalid(path, "this is one shard", remedy));
        }
        let names = file.column("feature", NEEDS_CI)?;
        let errors = file.column("mv_se", NEEDS_CI)?;
        let usable: Vec<usize> = (0..file.rows())
            .filter(|&row| errors[row].parse().is_ok_and(|error: f64| error > 0.0))
            .collect();
        let named = |name: &String| {
            let has_name =
                |&row: &usize| names[row].strip_prefix('\'').unwrap_or(&names[row]) == name;
            usable.iter().copied().find(has_name).ok_or_else(|| {
                let name = listed([name]);
                let problem = format!("no feature with a standard error is called {name}");
                Error::invalid(path, problem, "Name one whose status is ok.")
            })
        };
        let rows = if self.feature.is_empty() {
            usable.iter().copied().take(self.top).collect()
        } else {
            self.feature.iter().map(named).collect::<Result<Vec<_>>>()?
        };
        if rows.is_empty() {
            let problem = "no feature has a standard error";
            return Err(Error::invalid(path, problem, NEEDS_CI));
        }
        let case = |row: usize| {
            let number = |column: &str| -> Result<f64> {
                file.column(column, NEEDS_CI)?[row].parse().map_err(|_| {
                    let problem = format!("row {} has no number in '{column}'", row + 1);
                    Error::invalid(path, problem, NEEDS_CI)
                })
            };
            Ok(Case {
                feature: Some(printable(&names[row], usize::MAX)),
                index: number("mv")?,
                sigma: number("mv_se")? * number("n")?.sqrt(),
                classes: number("classes")? as u32,
            })
        };
        terminal::say(
            "warning: a pilot overstates the effects of the features that it ranks \
             best, so these sample sizes are low; plan with --effect at mv_low too",
        );
        let run = file.head().get("run");
        let recorded = run.and_then(|run| run["tested"].as_u64());
        let tested =
            recorded.unwrap_or(errors.iter().filter(|error| !error.is_empty()).count() as u64);
        if recorded.is_none() && self.tests.is_none() {
            terminal::say(format_args!(
                "note: adjusting for the {tested} tested features in the file; if --top \
                 cut it, give --tests"
            ));
        }
        let cases = rows.into_iter().map(case).collect::<Result<_>>()?;
        Ok((cases, tested.max(1)))
    }
}
