use mv_io::{Output, Source};

use super::flags::{self, Flags, Takes};
use super::{Result, process};
use crate::options::Declaration;
use crate::prepare::{Findings, Prepared};
use crate::screen::with_fallback;
use crate::shard::{SurveyFile, fingerprint};
use crate::write::check_is_no_input;
use crate::{Error, Options};

const EXAMPLES: &str = "\
It takes the flags of `run`: give it those that the shards will get, without --shard. It writes the last --output alone.

Example:
  mv-screen survey big.parquet --label group --normalize tmm -o survey.json
  mv-screen run big.parquet --label group --normalize tmm --survey survey.json --shard 1/8 -o 1.parquet";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Survey {
    #[command(flatten)]
    flags: Flags<Self>,
}

impl Takes for Survey {
    fn takes(option: &Declaration) -> bool {
        !matches!(option.name, "shard" | "survey")
    }

    fn hides(option: &Declaration) -> bool {
        option.name != "output"
    }
}

impl Survey {
    pub fn execute(self) -> Result<()> {
        let settings = self.flags.settings()?;
        let options = flags::options(&settings)?;
        options.check()?;
        fingerprint::check_is_file(&options.input.path)?;
        let is_json = |path: &&std::path::PathBuf| path.extension().is_some_and(|it| it == "json");
        let path = settings.files.results.last().filter(is_json);
        let problem = "give `output` a name for the survey that ends in .json";
        let path = path.ok_or(Error::Usage(problem.into()))?;
        check_is_no_input(path, &options.inputs())?;
        process::start(settings.threads, options.input.memory)?;

        let mut output = Output::create(path)?;
        let file = match options.needs_survey() {
            true => with_fallback(&options, survey)?,
            false => SurveyFile::new(Findings::default(), &options, None)?,
        };
        output.write(|out| Ok(serde_json::to_writer(out, &file)?))?;
        Ok(Output::finish_all(vec![output])?)
    }
}

fn survey(options: &Options) -> Result<SurveyFile> {
    let matrix = options.open()?;
    let mut findings = Findings::default();
    findings.reads_chosen_only = options.reads_chosen_only;
    Prepared::new(&matrix, options, &mut findings)?;
    Ok(SurveyFile::new(findings, options, Some(matrix.outline()))?)
}
