use std::path::PathBuf;

use super::flags::{Flags, Takes, is_of_process};
use super::{Result, process};
use crate::Error;
use crate::options::Declaration;

const EXAMPLES: &str = "\
Examples:
  mv-screen merge shard*.parquet -o result.tsv -o report.html
  mv-screen merge shard*.parquet classes*.parquet -o result.tsv --per-class markers.tsv";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Merge {
    /// Every shard of one screen, in any order, with their per-class files if there are any
    #[arg(value_name = "SHARD", required = true)]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    flags: Flags<Self>,
}

impl Takes for Merge {
    const READS_MATRIX: bool = false;

    fn takes(option: &Declaration) -> bool {
        const WRITING: [&str; 4] = ["output", "per_class", "per_sample", "verbatim"];
        is_of_process(option) || WRITING.contains(&option.name)
    }
}

impl Merge {
    pub fn execute(self) -> Result<()> {
        let settings = self.flags.settings()?;
        process::start(settings.threads, u64::MAX)?;
        let files = &settings.files;
        let outputs = files.plan(&self.shards)?;
        let mut results = crate::merge(&self.shards)?;
        if files.per_class.is_some() && !results.has_per_class() {
            let reason = "--per-class needs the files that the shards' own --per-class wrote; \
                 give them among the shards";
            return Err(Error::Usage(reason.into()));
        }
        if files.per_sample.is_some() && results.per_sample_table().rows == 0 {
            let reason = "--per-sample needs shards that were run with --normalize or --per-sample";
            return Err(Error::Usage(reason.into()));
        }
        files.deliver(outputs, &mut results, false, settings.quiet)
    }
}
