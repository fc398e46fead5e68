//! A condition on one column, as the readers and a screen both apply it.

use std::collections::BTreeSet;

/// Keeps what has one of some values in a column, or none of them.
#[doc(hidden)]
#[derive(Debug, Clone)]
pub struct ColumnCondition {
    pub column: String,
    /// `NA` stands for a missing value.
    pub values: Vec<String>,
    pub is_negated: bool,
}

impl ColumnCondition {
    pub fn holds(&self, value: Option<&str>) -> bool {
        self.values.iter().any(|wanted| matches(value, wanted)) != self.is_negated
    }

    /// The first of its values that is none of the `known`.
    pub(crate) fn unknown_value(&self, known: &BTreeSet<&str>) -> Option<&String> {
        let occurs = |wanted: &&String| {
            *wanted == "NA" || known.iter().any(|value| matches(Some(value), wanted))
        };
        self.values.iter().find(|wanted| !occurs(wanted))
    }
}

/// A whole number also matches with a point, as 6 does 6.0. Clusters 1.1 and 1.10 stay apart.
fn matches(value: Option<&str>, wanted: &str) -> bool {
    let Some(value) = value else {
        return wanted == "NA";
    };
    // Codes such as 01 and 001 differ, and long ones do not fit a float.
    let number = |text: &str| {
        text.trim_end_matches('0')
            .strip_suffix('.')
            .map(String::from)
    };
    value == wanted
        || number(value).as_deref() == Some(wanted)
        || number(wanted).as_deref() == Some(value)
}
