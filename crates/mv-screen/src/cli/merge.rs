use std::path::PathBuf;

use crate::Error;

use super::Result;
use super::output::OutputFlags;
use super::process::ProcessFlags;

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
    destination: OutputFlags,
    #[command(flatten)]
    process: ProcessFlags,
}

impl Merge {
    pub fn execute(self) -> Result<()> {
        self.process.start(u64::MAX)?;
        let outputs = self.destination.plan(&self.shards)?;
        let mut results = crate::merge(&self.shards)?;
        if self.destination.per_class.is_some() && !results.has_per_class() {
            return Err(Error::Usage(
                "--per-class needs the files that the shards' own --per-class wrote; \
                 give them among the shards"
                    .into(),
            ));
        }
        if self.destination.per_sample.is_some() && results.per_sample_table().rows == 0 {
            return Err(Error::Usage(
                "--per-sample needs shards that were run with --normalize or --per-sample".into(),
            ));
        }
        self.destination
            .deliver(outputs, &mut results, false, self.process.quiet)
    }
}
