//! The flags that say which samples take part, and what they are tested against.

use crate::{Bins, Condition, Error, Options, Outcome};

use super::input::InputFlags;
use super::{Result, auto_or, split_lists};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Design")]
pub struct StudyFlags {
    /// The class column: in the matrix, in --samples, or in the format's own sample annotation
    #[arg(long, value_name = "NAME")]
    label: Option<String>,
    /// Cut a numeric label at its quantiles into K classes; auto is max(2, n/20)
    #[arg(long, value_name = "K|auto", value_parser = parse_bins)]
    bins: Option<Bins>,
    /// Pairs, repeated measures, batches or donors, with an effect common to them
    #[arg(long, visible_alias = "paired", value_name = "NAME,...")]
    blocks: Vec<String>,
    /// Numeric or categorical columns to allow for, such as age and sex
    #[arg(long, value_name = "NAME,...")]
    covariates: Vec<String>,
    /// A few large groups, in each of which the effect may be different
    #[arg(long, value_name = "NAME,...")]
    strata: Option<String>,
    /// Keep only these classes; write \, for a comma within a name
    #[arg(long, value_name = "A,B", allow_hyphen_values = true)]
    classes: Vec<String>,
    /// Keep only these samples, as NAME=A,B or NAME!=A; may be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<Condition>,
    /// One screen for each value of this column, such as each cell type
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
    /// Leave out classes with fewer samples
    #[arg(long, value_name = "N", default_value_t = 1)]
    min_class_size: u32,
    /// Seed of every random draw
    #[arg(long, value_name = "N", default_value_t = mv_core::Tester::DEFAULT_SEED)]
    seed: u64,
}

impl StudyFlags {
    pub fn options(self, input: InputFlags, continuous: Option<String>) -> Result<Options> {
        let request = input.request()?;
        let has_cls = request.samples.as_ref().is_some_and(|path| {
            path.to_string_lossy()
                .to_lowercase()
                .trim_end_matches(".gz")
                .ends_with(".cls")
        });
        let outcome = match (continuous, self.label, self.bins) {
            (Some(name), None, None) => Outcome::Trait(name),
            (Some(_), ..) => {
                return Err(Error::Usage(
                    "`trait` does not go with `label` or `bins`: with a trait, the \
                     features are the classes"
                        .into(),
                ));
            }
            (None, None, _) if !has_cls => {
                return Err(Error::Usage(
                    "name the class column with `label`; `mv-screen inspect` lists the \
                     possible ones"
                        .into(),
                ));
            }
            (None, label, bins) => {
                let name = label.unwrap_or_else(|| "class".into());
                bins.map_or_else(
                    || Outcome::label(&name),
                    |bins| Outcome::Binned(name.clone(), bins),
                )
            }
        };
        let mut options = Options::new(request, outcome);
        options.strata = self.strata;
        options.classes = split_lists(&self.classes);
        options.conditions = self.conditions;
        options.by = self.by;
        options.blocks = split_lists(&self.blocks);
        options.covariates = split_lists(&self.covariates);
        options.min_class_size = self.min_class_size;
        options.seed = self.seed;
        Ok(options)
    }
}

fn parse_bins(text: &str) -> Result<Bins, &'static str> {
    auto_or(text, Bins::Auto, Bins::Count)
}
