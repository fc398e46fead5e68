//! The flags that say what to read and which samples take part.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use mv_screen::{Axis, Bins, Decimal, Error, Options, Outcome, Request};
use regex::Regex;

use super::{Result, auto_or};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Input")]
pub struct InputFlags {
    /// A table, Parquet, Arrow, xlsx, GEO, GCT, h5ad, 10x, Matrix Market or PLINK file, a 10x
    /// folder, or - for standard input
    #[arg(value_name = "MATRIX", help_heading = "Arguments")]
    matrix: PathBuf,
    /// Sample sheet, joined by sample id; or a .cls file
    #[arg(long, value_name = "SHEET")]
    samples: Option<PathBuf>,
    /// The column of sample ids [default: detected]
    #[arg(long, value_name = "NAME")]
    sample_id: Option<String>,
    /// Where the features are [default: detected]
    #[arg(long, value_name = "AXIS", value_parser = axis())]
    features_in: Option<Axis>,
    /// Test only features whose id matches
    #[arg(long, value_name = "REGEX")]
    features: Option<Regex>,
    /// Leave out features whose id matches
    #[arg(long, value_name = "REGEX")]
    exclude: Option<Regex>,
    /// One more spelling of a missing value (0 for MaxQuant); may be repeated
    #[arg(long, value_name = "TOKEN", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// The decimal mark of a text file [default: detected]
    #[arg(long, value_name = "MARK", value_parser = decimal())]
    decimal: Option<Decimal>,
    /// The h5ad layer, or raw [default: X]
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,
    /// The matrix's worksheet, by name or number [default: the first]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The sample sheet's worksheet [default: the first]
    #[arg(long, value_name = "NAME", requires = "samples")]
    samples_sheet: Option<String>,
    /// Memory to stay within, such as 500M or 8G; a larger matrix spills to TMPDIR
    #[arg(long, value_name = "SIZE", default_value = "2GiB", value_parser = parse_size, help_heading = "Resources")]
    memory: u64,
}

pub fn axis() -> impl TypedValueParser<Value = Axis> {
    PossibleValuesParser::new(["rows", "columns"]).map(|axis| {
        if axis == "rows" {
            Axis::Rows
        } else {
            Axis::Columns
        }
    })
}

fn decimal() -> impl TypedValueParser<Value = Decimal> {
    let named = |mark: String| {
        if mark == "point" {
            Decimal::Point
        } else {
            Decimal::Comma
        }
    };
    PossibleValuesParser::new(["point", "comma"]).map(named)
}

fn parse_bins(text: &str) -> Result<Bins, &'static str> {
    auto_or(text, Bins::Auto, Bins::Count)
}

/// K, M, G and T count in 1,024s, as schedulers do; KB, MB, GB and TB in 1,000s.
fn parse_size(text: &str) -> Result<u64, &'static str> {
    const FORM: &str = "give a size of at least 1M, such as 500M or 8G";
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = text.split_at(
        text.find(|c: char| c.is_ascii_alphabetic())
            .unwrap_or(text.len()),
    );
    let power = unit
        .chars()
        .next()
        .map_or(Some(0), |prefix| "bkmgt".find(prefix))
        .ok_or(FORM)?;
    let base: f64 = match unit.get(1..).unwrap_or_default() {
        "" | "i" | "ib" => 1024.0,
        "b" => 1000.0,
        _ => return Err(FORM),
    };
    let bytes = number.trim().parse::<f64>().map_err(|_| FORM)? * base.powi(power as i32);
    if bytes >= 1e6 {
        Ok(bytes as u64)
    } else {
        Err(FORM)
    }
}

impl InputFlags {
    pub fn request(self) -> Result<Request> {
        if self.matrix.as_os_str() == "-" && self.samples.as_ref() == Some(&self.matrix) {
            return Err(Error::Usage(
                "the matrix and the sample sheet cannot both be standard input".into(),
            ));
        }
        let mut request = Request::new(self.matrix);
        request.samples = self.samples;
        request.sample_id = self.sample_id;
        request.features_in = self.features_in;
        request.include = self.features;
        request.exclude = self.exclude;
        request.missing = self.missing;
        request.decimal = self.decimal;
        request.layer = self.layer;
        request.worksheet = self.sheet;
        request.samples_worksheet = self.samples_sheet;
        request.memory = self.memory;
        Ok(request)
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Design")]
pub struct StudyFlags {
    /// The class column: in the matrix, in --samples, or in the format's own sample annotation
    #[arg(long, value_name = "NAME")]
    label: Option<String>,
    /// Cut a numeric label at its quantiles into K classes; auto is max(2, n/20)
    #[arg(long, value_name = "K|auto", value_parser = parse_bins)]
    bins: Option<Bins>,
    /// Compare only within the values of this column, such as batches or donors
    #[arg(long, value_name = "NAME")]
    strata: Option<String>,
    /// Keep only these classes; write \, for a comma within a name
    #[arg(long, value_name = "A,B", allow_hyphen_values = true)]
    classes: Vec<String>,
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
                    "--trait does not go with --label or --bins: with a trait, the \
                     features are the classes"
                        .into(),
                ));
            }
            (None, None, _) if !has_cls => {
                return Err(Error::Usage(
                    "name the class column with --label; `mv-screen inspect` lists the \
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
        // No argument can hold a NUL, so it can stand in for the commas that do not separate.
        let split = |list: &String| {
            list.replace("\\,", "\0")
                .split(',')
                .map(|name| name.replace('\0', ","))
                .collect::<Vec<_>>()
        };
        options.classes = self.classes.iter().flat_map(split).collect();
        options.min_class_size = self.min_class_size;
        options.seed = self.seed;
        Ok(options)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_schedulers_write_them() {
        let sizes =
            ["2GiB", "2g", "1.5 M", "500MB", "3000000"].map(|text| parse_size(text).unwrap());
        assert_eq!(sizes, [2 << 30, 2 << 30, 3 << 19, 500_000_000, 3_000_000]);
        assert!(
            ["", "8", "-1G", "2X", "1GX", "G"]
                .into_iter()
                .all(|text| parse_size(text).is_err())
        );
    }
}
