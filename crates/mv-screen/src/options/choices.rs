//! The values that options take.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// The names in a list with commas between them; `\,` is a comma within a name.
#[doc(hidden)]
pub fn split_list(list: &str) -> Vec<String> {
    // No argument can hold a NUL, so it can stand in for the commas that do not separate.
    let protected = list.replace("\\,", "\0");
    protected
        .split(',')
        .map(|name| name.replace('\0', ",").trim().to_owned())
        .collect()
}

/// What a sample must meet to take part: `NAME=A,B` or `NAME!=A`.
///
/// ```
/// let condition: mv_screen::Condition = "tissue != blood,skin".parse()?;
/// assert_eq!((condition.values.len(), condition.is_negated), (2, true));
/// # Ok::<(), &'static str>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Condition {
    /// A sample annotation.
    pub column: String,
    /// The values to keep; `NA` stands for a missing one.
    pub values: Vec<String>,
    /// Keep all other values instead.
    pub is_negated: bool,
}

impl FromStr for Condition {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "give NAME=A,B or NAME!=A";
        let (column, values) = text.split_once('=').ok_or(FORM)?;
        let is_negated = column.ends_with('!');
        let column = column.trim_end_matches('!').trim();
        if column.is_empty() || column.ends_with(['<', '>']) || values.trim().is_empty() {
            return Err(FORM);
        }
        Ok(Self {
            column: column.into(),
            values: split_list(values),
            is_negated,
        })
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_negated { "!=" } else { "=" };
        let values: Vec<String> = self
            .values
            .iter()
            .map(|value| value.replace(',', "\\,"))
            .collect();
        write!(out, "{}{sign}{}", self.column, values.join(","))
    }
}

/// How many values of a feature must not be 0: `10` or `25%`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Detected {
    /// This many samples.
    Count(u32),
    /// This percentage of the samples.
    Percent(f64),
}

impl Detected {
    pub(crate) fn of(self, samples: usize) -> usize {
        match self {
            Self::Count(count) => count as usize,
            // 7% of 100 must not round up to 8.
            Self::Percent(percent) => (percent * samples as f64 / 100.0 - 1e-9).ceil() as usize,
        }
    }
}

impl FromStr for Detected {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parsed = match text.trim().strip_suffix('%') {
            Some(percent) => percent.trim().parse().ok().map(Self::Percent),
            None => text.trim().parse().ok().map(Self::Count),
        };
        parsed.ok_or("give a number of samples, such as 10, or a percentage, such as 25%")
    }
}

impl fmt::Display for Detected {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count(count) => write!(out, "{count}"),
            Self::Percent(percent) => write!(out, "{percent}%"),
        }
    }
}

/// How samples of different depth are made comparable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Normalize {
    /// Divide by the sample's sum
    Total,
    /// Divide by that times edgeR's trimmed mean of M values
    Tmm,
    /// Divide by DESeq's median of ratios
    MedianRatio,
    /// Draw the counts down to the depth of the shallowest sample
    Thin,
    /// Subtract the sample's median, for logarithms
    Median,
}

impl Normalize {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Total => "total",
            Self::Tmm => "tmm",
            Self::MedianRatio => "median-ratio",
            Self::Thin => "thin",
            Self::Median => "median",
        }
    }
}

/// How values are stored, which decides how a fold change is computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Scale {
    /// Counts, intensities or proportions
    Linear,
    /// Logarithms to the base 2
    Log2,
    /// ln(1 + x), as scanpy and Seurat keep them
    Log1p,
}

impl Scale {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Linear => "linear",
            Self::Log2 => "log2",
            Self::Log1p => "log1p",
        }
    }
}

/// Which rows of the per-class table are kept.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Markers {
    /// Features that are higher in the class
    Up,
    /// Features that are lower in the class
    Down,
    /// All
    #[default]
    Both,
}

impl Markers {
    /// The direction of the markers that a report draws.
    pub(crate) fn drawn(self) -> Self {
        if self == Self::Down {
            Self::Down
        } else {
            Self::Up
        }
    }

    pub(crate) fn keeps(self, auc: Option<f64>) -> bool {
        match self {
            Self::Up => auc.is_some_and(|auc| auc > 0.5),
            Self::Down => auc.is_some_and(|auc| auc < 0.5),
            Self::Both => true,
        }
    }
}
