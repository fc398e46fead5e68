//! A value as a front gives it for an option.

use std::ffi::OsString;

/// A value of the front's own language. The option's declaration says what it may be.
#[derive(Debug, Clone, PartialEq)]
pub enum Given {
    /// On or off.
    Switch(bool),
    /// A whole number.
    Whole(i128),
    /// Any number.
    Number(f64),
    /// A name, a path, or anything as it is typed on a command line.
    Text(OsString),
    /// Several values, none of which is split further.
    List(Vec<Given>),
    /// A value for each of several names.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    Named(Vec<(String, Given)>),
}

impl From<&str> for Given {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl Given {
    /// From a run's record, where null means that the option was not given.
    pub(super) fn of_json(value: &serde_json::Value) -> Option<Self> {
        use serde_json::Value;
        Some(match value {
            Value::Null | Value::Object(_) => return None,
            Value::Bool(is_on) => Self::Switch(*is_on),
            Value::Number(number) => match number.as_i128() {
                Some(whole) => Self::Whole(whole),
                None => Self::Number(number.as_f64()?),
            },
            Value::String(text) => text.as_str().into(),
            Value::Array(items) => Self::List(items.iter().filter_map(Self::of_json).collect()),
        })
    }

    /// The value as one would type it. A list has commas between its items.
    pub(super) fn text(&self) -> Result<String, &'static str> {
        Ok(match self {
            Self::Switch(is_on) => is_on.to_string(),
            Self::Whole(number) => number.to_string(),
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.to_str().ok_or("it is not UTF-8")?.into(),
            Self::List(items) => {
                let escaped = |item: &Self| Ok(item.text()?.replace(',', "\\,"));
                let items: Result<Vec<String>, &str> = items.iter().map(escaped).collect();
                items?.join(",")
            }
            Self::Named(_) => return Err("it takes no names"),
        })
    }

    pub(super) fn number(&self) -> Option<f64> {
        let number = match self {
            Self::Number(number) => *number,
            Self::Whole(number) => *number as f64,
            other => other.text().ok()?.parse().ok()?,
        };
        (!number.is_nan()).then_some(number)
    }

    pub(super) fn whole<T: TryFrom<i128>>(&self) -> Option<T> {
        let number = match self {
            Self::Whole(number) => *number,
            Self::Number(number) if number.fract() == 0.0 => *number as i128,
            other => other.text().ok()?.parse().ok()?,
        };
        number.try_into().ok()
    }

    /// The items of a list, or the one value.
    pub(super) fn items(&self) -> &[Self] {
        match self {
            Self::List(items) => items,
            one => std::slice::from_ref(one),
        }
    }
}
