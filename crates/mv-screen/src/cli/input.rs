//! The flags that say what to read.

use std::path::PathBuf;

use crate::{Axis, Decimal, Error, Request};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use regex::Regex;

use super::Result;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Input")]
pub struct InputFlags {
    /// A table, Parquet, Arrow, xlsx, GEO, GCT, h5ad, 10x, Matrix Market, PLINK or VCF file; a
    /// folder from 10x, of Parquet parts or with a file for each sample; or - for standard input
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
    /// Count missing values of the matrix as this, such as 0
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = parse_fill)]
    fill_missing: Option<f64>,
    /// The columns of a table that has one row for each sample and feature
    #[arg(long, value_name = "SAMPLE,FEATURE,VALUE", value_parser = parse_long)]
    #[arg(conflicts_with = "features_in")]
    long: Option<[String; 3]>,
    /// The column to take from each sample's file, or the kind where a sample has several columns
    /// [default: the usual one]
    #[arg(long, value_name = "NAME", conflicts_with = "long")]
    value: Option<String>,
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
    #[arg(long, value_name = "SIZE", default_value = "2GiB", value_parser = parse_size)]
    #[arg(help_heading = "Resources")]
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

fn parse_fill(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|number: &f64| !number.is_nan())
        .ok_or("give a number")
}

fn parse_long(text: &str) -> Result<[String; 3], &'static str> {
    match text.split(',').map(str::trim).collect::<Vec<_>>()[..] {
        [sample, feature, value] if sample != feature && sample != value && feature != value => {
            Ok([sample, feature, value].map(String::from))
        }
        _ => Err("name three different columns, with commas between them"),
    }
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
        request.fill_missing = self.fill_missing;
        request.long = self.long;
        request.value = self.value;
        request.decimal = self.decimal;
        request.layer = self.layer;
        request.worksheet = self.sheet;
        request.samples_worksheet = self.samples_sheet;
        request.memory = super::limits::memory_within_address_space(self.memory);
        Ok(request)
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
