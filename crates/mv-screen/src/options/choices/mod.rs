//! The values that options take.

mod named;

use std::fmt;
use std::str::FromStr;

pub(crate) use self::named::{Choice, NullChoice};
pub use self::named::{Markers, Normalize, RankBy, RankTest, Scale};

/// What the features are tested against.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Outcome {
    /// Numeric features against the classes in this sample annotation.
    Label(String),
    /// Numeric features against this numeric annotation, cut at its quantiles.
    Binned(String, Bins),
    /// Categorical features against this continuous annotation.
    Trait(String),
}

impl Outcome {
    /// The usual case.
    pub fn label(name: impl Into<String>) -> Self {
        Self::Label(name.into())
    }

    pub(crate) fn name(&self) -> &str {
        let (Self::Label(name) | Self::Binned(name, _) | Self::Trait(name)) = self;
        name
    }

    pub(crate) fn is_trait(&self) -> bool {
        matches!(self, Self::Trait(_))
    }
}

/// Into how many classes a numeric label is cut.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bins {
    /// max(2, ⌊n / 20⌋), as the paper suggests.
    Auto,
    /// This many, or fewer where ties demand it.
    Count(u32),
}

/// How many of the best features to take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Top {
    /// ⌊n / ln n⌋ for n samples.
    Auto,
    /// This many.
    Count(usize),
}

impl Top {
    pub(crate) fn of(self, samples: usize) -> usize {
        match self {
            Self::Auto => (samples as f64 / (samples.max(2) as f64).ln()) as usize,
            Self::Count(count) => count,
        }
    }
}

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

impl Condition {
    const FORM: &str = "give NAME=A,B or NAME!=A";

    pub(crate) fn on_column(&self) -> mv_io::ColumnCondition {
        mv_io::ColumnCondition {
            column: self.column.clone(),
            values: self.values.clone(),
            is_negated: self.is_negated,
        }
    }

    /// A `column` that ends in `!` asks for all other values.
    pub(super) fn new(column: &str, values: Vec<String>) -> Result<Self, &'static str> {
        let is_negated = column.ends_with('!');
        let column = column.trim_end_matches('!').trim();
        let has_no_value = values.len() <= 1 && values.concat().is_empty();
        if column.is_empty() || column.ends_with(['<', '>']) || has_no_value {
            return Err(Self::FORM);
        }
        Ok(Self {
            column: column.into(),
            values,
            is_negated,
        })
    }
}

impl FromStr for Condition {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (column, values) = text.split_once('=').ok_or(Self::FORM)?;
        Self::new(column, split_list(values))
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
    pub(super) fn is_impossible(self) -> bool {
        matches!(self, Self::Percent(percent) if !(0.0..=100.0).contains(&percent))
    }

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

/// A number of bytes. K, M, G and T count in 1,024s, as schedulers do; KB, MB, GB and TB in 1,000s.
#[derive(Debug, Clone, Copy)]
pub(super) struct Size(pub u64);

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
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
            Ok(Self(bytes as u64))
        } else {
            Err(FORM)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_schedulers_write_them() {
        let sizes =
            ["2GiB", "2g", "1.5 M", "500MB", "3000000"].map(|text| text.parse::<Size>().unwrap().0);
        assert_eq!(sizes, [2 << 30, 2 << 30, 3 << 19, 500_000_000, 3_000_000]);
        assert!(
            ["", "8", "-1G", "2X", "1GX", "G"]
                .into_iter()
                .all(|text| text.parse::<Size>().is_err())
        );
    }
}
