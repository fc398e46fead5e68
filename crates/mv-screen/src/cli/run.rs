use std::time::Instant;

use super::flags::{self, Flags, Takes};
use super::progress::Progress;
use super::{Result, process, terminal};
use crate::options::Declaration;
use crate::{Note, screen_file};

const EXAMPLES: &str = "\
Examples:
  mv-screen run expression.csv --label tissue
  mv-screen run counts.tsv --samples sheet.csv --label condition --normalize tmm -o result.tsv
  mv-screen run array.tsv --samples sheet.csv --label tissue --paired patient --covariates purity
  mv-screen run cells.h5ad --label cell_type --normalize total --markers up --per-class markers.tsv
  mv-screen run cells.h5ad --label condition --by cell_type --pseudobulk donor --normalize tmm
  mv-screen run chr1.bed --samples pheno.txt --trait height -o snps.tsv.gz
  mv-screen run big.parquet --label group --shard 3/8 -o shard3.parquet";

const BRIEF_ENDING: &str = "\
Example:
  mv-screen run counts.tsv --samples sheet.csv --label condition --normalize tmm -o report.html";

#[derive(Debug, clap::Args)]
#[command(after_help = BRIEF_ENDING, after_long_help = EXAMPLES)]
pub struct RunCommand {
    #[command(flatten)]
    flags: Flags<Self>,
}

impl Takes for RunCommand {
    const HAS_BRIEF_HELP: bool = true;

    fn takes(_: &Declaration) -> bool {
        true
    }
}

impl RunCommand {
    pub fn execute(self) -> Result<()> {
        let started = Instant::now();
        let settings = self.flags.settings()?;
        let mut options = flags::options(&settings)?;
        let (files, quiet) = (&settings.files, settings.quiet);
        let warning = settings.warning().map(|text| Note::Warning(text.into()));
        terminal::say_notes(&warning, quiet);
        options.check()?;

        let threads = process::start(settings.threads, options.input.memory)?;
        let outputs = files.plan_for(&mut options)?;
        options.let_rows_spill(files.go_to_terminal());
        let progress = Progress::start(&mut options, quiet);
        let results = screen_file(&options, |done, total| {
            progress.advance("features", done, total)
        });
        progress.finish();
        let mut results = results?;
        files.deliver(outputs, &mut results, options.top.is_some(), quiet)?;
        if !quiet {
            let seconds = started.elapsed().as_secs_f64();
            let plural = if threads == 1 { "" } else { "s" };
            let took = format!("{seconds:.2} s on {threads} thread{plural}");
            terminal::say(format_args!("{:<9}{took}", "Took"));
        }
        // The process ends now, and freeing a million rows one by one would only delay that.
        std::mem::forget(results);
        Ok(())
    }
}
