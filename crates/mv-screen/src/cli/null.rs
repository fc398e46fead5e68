use crate::Error;
use mv_core::{Limit, PValue};
use mv_io::Cell;

use super::{Result, terminal};

const EXAMPLES: &str = "\
Examples:
  mv-screen null --classes 2 --statistic 0.5,1,2
  mv-screen null --classes 8 --alpha 0.05,1e-6 --tie-blocks 130,1x70";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, group = clap::ArgGroup::new("question").required(true))]
pub struct Null {
    /// Number of classes
    #[arg(long, value_name = "R")]
    classes: u32,
    /// Give the p-values of these statistics
    #[arg(long, value_name = "T,...", value_delimiter = ',', group = "question", value_parser = parse_statistic, allow_negative_numbers = true)]
    statistic: Vec<f64>,
    /// Give the critical values at these levels
    #[arg(long, value_name = "A,...", value_delimiter = ',', group = "question")]
    alpha: Vec<f64>,
    /// Sizes of the groups of equal values, lowest value first; 1x70 is seventy groups of one
    #[arg(long, value_name = "SIZES", value_delimiter = ',', value_parser = parse_block)]
    tie_blocks: Vec<(u32, u32)>,
}

fn parse_statistic(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|statistic| (0.0..=1e300).contains(statistic))
        .ok_or("a statistic is a number from 0 to 1e300")
}

fn parse_block(text: &str) -> Result<(u32, u32), &'static str> {
    let (size, count) = text.trim().split_once('x').unwrap_or((text.trim(), "1"));
    let positive = |number: &str| number.parse().ok().filter(|&number: &u32| number > 0);
    positive(size)
        .zip(positive(count))
        .ok_or("give SIZE or SIZExCOUNT, both at least 1")
}

impl Null {
    pub fn execute(self) -> Result<()> {
        let usage = |error: mv_core::Error| Error::Usage(error.to_string());
        let limit = if self.tie_blocks.is_empty() {
            Limit::new(self.classes)
        } else {
            Limit::with_ties(self.classes, &self.tie_blocks)
        }
        .map_err(usage)?;
        let row = |statistic: f64, p: PValue| {
            [
                Cell::Integer(self.classes.into()),
                Cell::Number(statistic),
                Cell::Number(p.value()),
                Cell::Number(p.neg_log10()),
            ]
        };
        let mut rows = Vec::new();
        for &statistic in &self.statistic {
            rows.push(row(statistic, limit.p(statistic)));
        }
        for &alpha in &self.alpha {
            let critical_value = limit.critical_value(alpha).map_err(usage)?;
            rows.push(row(critical_value, PValue::new(alpha)));
        }
        let names = ["classes", "statistic", "pvalue", "neg_log10_pvalue"];
        terminal::print_rows(names, &rows)
    }
}
