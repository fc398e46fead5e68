//! The flags that prepare the values, and those that describe effects.

use crate::{Detected, Markers, Normalize, Options, Scale};

use super::split_lists;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Preparing")]
pub struct PrepareFlags {
    /// Sum the cells that share these columns, such as the donor, and the label
    #[arg(long, value_name = "NAME,...")]
    pseudobulk: Vec<String>,
    /// Leave out sums of fewer cells [default: 10, or half the median where most sums are smaller]
    #[arg(long, value_name = "N")]
    min_cells: Option<u32>,
    /// Make samples of different depth comparable; implies --effects
    #[arg(long, value_name = "METHOD")]
    normalize: Option<Normalize>,
    /// Test only features that are not 0 in this many samples
    #[arg(long, value_name = "N|P%")]
    min_detected: Option<Detected>,
    /// Test only features with at least this mean, once normalised
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    min_mean: Option<f64>,
}

impl PrepareFlags {
    pub fn apply(self, options: &mut Options) {
        options.pseudobulk = split_lists(&self.pseudobulk);
        options.min_cells = self.min_cells;
        options.normalize = self.normalize;
        options.min_detected = self.min_detected;
        options.min_mean = self.min_mean;
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Effects")]
pub struct EffectFlags {
    /// Add the fold change, the means, the shares of non-zeros and the kind of difference
    #[arg(long)]
    effects: bool,
    /// How the values are stored; implies --effects [default: detected]
    #[arg(long, value_name = "SCALE")]
    scale: Option<Scale>,
    /// The class that effects are measured against; --per-class tests each class against it alone
    #[arg(long, value_name = "CLASS", allow_hyphen_values = true)]
    reference: Option<String>,
    /// Which rows --per-class keeps, before --top
    #[arg(long, value_name = "WHICH", default_value = "both")]
    markers: Markers,
}

impl EffectFlags {
    pub fn apply(self, options: &mut Options) {
        options.effects = self.effects;
        options.scale = self.scale;
        options.reference = self.reference;
        options.markers = self.markers;
    }
}
