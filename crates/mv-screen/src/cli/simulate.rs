use std::path::PathBuf;

use crate::{Outputs, Simulation};

use super::flags::{Flags, Takes, is_of_process};
use super::process;
use super::{Result, terminal};
use crate::options::Declaration;

const EXAMPLES: &str = "\
Examples:
  mv-screen simulate -n 120 -p 5000 --classes 3 -o demo.parquet
  mv-screen simulate --model example2 --classes 6 --noise cauchy | mv-screen run - --label label
  mv-screen simulate --model example3 | mv-screen run - --trait trait

The matrix has the columns sample, label (or trait) and the features. A feature's name starts with
the kind of its signal, or with null.";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Simulate {
    #[command(flatten)]
    simulation: Simulation,
    /// Write here: .tsv, .csv (also .gz) or .parquet [default: TSV on standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Put the features in rows, and the label in this sample sheet
    #[arg(long, value_name = "FILE")]
    sample_sheet: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags<Self>,
}

impl Takes for Simulate {
    const READS_MATRIX: bool = false;

    fn takes(option: &Declaration) -> bool {
        is_of_process(option)
    }
}

impl Simulate {
    pub fn execute(self) -> Result<()> {
        process::start(self.flags.settings()?.threads, u64::MAX)?;
        let outputs = Outputs::new(&self.output, self.sample_sheet.as_deref(), &[], false)?;
        let simulated = self.simulation.run()?;
        let matrix = if self.sample_sheet.is_some() {
            simulated.table_of_features()
        } else {
            simulated.table()
        };
        outputs.write_tables(&matrix, &simulated.sample_sheet())?;
        if self.output.is_empty() {
            terminal::print(|out| matrix.write_delimited(out, b'\t', false))
        } else {
            Ok(())
        }
    }
}
