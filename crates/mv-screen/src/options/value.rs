//! The types that options have: how each is read from what a front gives, and how it is recorded.

use std::path::{Path, PathBuf};

use mv_io::Shard;
use regex::{Regex, RegexBuilder};
use serde_json::{Value, json};

use super::choices::{Bins, Choice, Condition, Detected, Size, Top, split_list};
use super::given::Given;

/// What would be accepted instead.
type Reading<T> = Result<T, String>;

/// What a front should make of its user's value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// On or off.
    Switch,
    /// A number, or text such as `auto` and `25%`.
    Number,
    /// Text, even if it was written as a number.
    Text,
}

/// The value of an option.
pub(super) trait OptionValue: Sized {
    const FORM: Form = Form::Text;
    const IS_LIST: bool = false;

    /// The names that it takes, each with its help; none if it takes any.
    fn choices() -> Vec<(&'static str, &'static str)> {
        Vec::new()
    }

    fn read(given: &Given) -> Reading<Self>;

    /// What the run's record holds. [`read`](Self::read) takes it back.
    fn record(&self) -> Value;

    /// The JSON Schema of the record.
    fn schema() -> Value {
        json!({"type": "string"})
    }

    /// The words for it in the report's methods.
    fn in_words(&self) -> String {
        match self.record() {
            Value::String(text) => text,
            other => other.to_string(),
        }
    }
}

impl<T: OptionValue> OptionValue for Option<T> {
    const FORM: Form = T::FORM;

    fn choices() -> Vec<(&'static str, &'static str)> {
        T::choices()
    }

    fn read(given: &Given) -> Reading<Self> {
        T::read(given).map(Some)
    }

    fn record(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::record)
    }

    fn schema() -> Value {
        json!({"anyOf": [T::schema(), {"type": "null"}]})
    }

    fn in_words(&self) -> String {
        self.as_ref().map(T::in_words).unwrap_or_default()
    }
}

impl<T: OptionValue> OptionValue for Vec<T> {
    const IS_LIST: bool = true;

    fn choices() -> Vec<(&'static str, &'static str)> {
        T::choices()
    }

    fn read(given: &Given) -> Reading<Self> {
        given.items().iter().map(T::read).collect()
    }

    fn record(&self) -> Value {
        self.iter().map(T::record).collect()
    }

    fn schema() -> Value {
        json!({"type": "array", "items": T::schema()})
    }

    fn in_words(&self) -> String {
        let words: Vec<String> = self.iter().map(T::in_words).collect();
        match &words[..] {
            [others @ .., last] if !others.is_empty() => {
                format!("{} and {last}", others.join(", "))
            }
            _ => words.concat(),
        }
    }
}

impl<T: Choice> OptionValue for T {
    fn choices() -> Vec<(&'static str, &'static str)> {
        let described = |choice: &T| (choice.name(), choice.help());
        T::ALL.iter().map(described).collect()
    }

    fn read(given: &Given) -> Reading<Self> {
        let name = given.text()?;
        let is_named = |choice: &&T| choice.name().eq_ignore_ascii_case(&name);
        T::ALL.iter().find(is_named).copied().ok_or_else(|| {
            let names: Vec<&str> = T::ALL.iter().map(|choice| choice.name()).collect();
            format!("give one of {}", names.join(", "))
        })
    }

    fn record(&self) -> Value {
        self.name().into()
    }

    fn schema() -> Value {
        json!({"enum": T::ALL.iter().map(T::record).collect::<Value>()})
    }

    fn in_words(&self) -> String {
        self.sentence().into()
    }
}

/// Each entry gives a type, its form, its schema, how it is read, and how it is recorded.
macro_rules! option_values {
    ($($type:ty: $form:ident, $schema:tt, |$given:ident| $read:expr, |$value:ident| $record:expr;)*) => {$(
        impl OptionValue for $type {
            const FORM: Form = Form::$form;

            fn read($given: &Given) -> Reading<Self> {
                let read = || -> Result<Self, &str> { $read };
                read().map_err(String::from)
            }

            fn record(&self) -> Value {
                let $value = self;
                $record
            }

            fn schema() -> Value {
                json!($schema)
            }
        }
    )*};
}

const WHOLE: &str = "give a whole number that is not negative";

option_values! {
    bool: Switch, {"type": "boolean"}, |given| read_switch(given), |is_on| json!(is_on);
    u32: Number, {"type": "integer"}, |given| given.whole().ok_or(WHOLE), |count| json!(count);
    u64: Number, {"type": "integer"}, |given| given.whole().ok_or(WHOLE), |count| json!(count);
    String: Text, {"type": "string"}, |given| given.text(), |text| json!(text);
    PathBuf: Text, {"type": "string"}, |given| read_path(given), |path| file_name(path).into();
    [String; 3]: Text, {"type": "array"}, |given| read_three(given), |names| json!(names);
    Condition: Text, {"type": "string"}, |given| read_condition(given), |it| it.to_string().into();
    Detected: Number, {"type": "string"}, |given| given.text()?.parse(), |it| it.to_string().into();
    Size: Number, {"type": "integer"}, |given| given.text()?.parse(), |size| json!(size.0);
    Shard: Number, {"type": "array"}, |given| read_shard(given), |it| json!([it.number(), it.count()]);
    Bins: Number, {"type": "string"}, |given| auto_or(given, Bins::Auto, Bins::Count),
        |bins| if let Bins::Count(count) = bins { count.to_string().into() } else { "auto".into() };
    Top: Number, {"type": "integer"}, |given| auto_or(given, Top::Auto, Top::Count),
        |top| if let Top::Count(count) = top { json!(count) } else { "auto".into() };
}

impl OptionValue for f64 {
    const FORM: Form = Form::Number;

    fn read(given: &Given) -> Reading<Self> {
        Ok(given.number().ok_or("give a number")?)
    }

    /// JSON has no infinity.
    fn record(&self) -> Value {
        if self.is_finite() {
            json!(self)
        } else {
            json!(self.to_string())
        }
    }

    fn schema() -> Value {
        json!({"anyOf": [{"type": "number"}, {"enum": ["inf", "-inf"]}]})
    }

    fn in_words(&self) -> String {
        self.to_string()
    }
}

impl OptionValue for Regex {
    /// A list matches what any of its patterns matches.
    fn read(given: &Given) -> Reading<Self> {
        let pattern = match given.items() {
            [one] => one.text()?,
            several => {
                let grouped = |item: &Given| Ok(format!("(?:{})", item.text()?));
                let groups: Reading<Vec<String>> = several.iter().map(grouped).collect();
                groups?.join("|")
            }
        };
        // It may list every gene.
        let regex = RegexBuilder::new(&pattern).size_limit(1 << 30).build();
        regex.map_err(|fault| fault.to_string())
    }

    fn record(&self) -> Value {
        self.as_str().into()
    }
}

/// A record names a file without its folder, which differs between machines.
pub(crate) fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or(path.as_os_str());
    name.to_string_lossy().into()
}

fn read_switch(given: &Given) -> Result<bool, &'static str> {
    match given {
        Given::Switch(is_on) => Ok(*is_on),
        _ => Err("it is true or false"),
    }
}

fn read_path(given: &Given) -> Result<PathBuf, &'static str> {
    match given.items() {
        [Given::Text(path)] if !path.is_empty() => Ok(path.into()),
        _ => Err("give one path"),
    }
}

fn read_three(given: &Given) -> Result<[String; 3], &'static str> {
    match <[String; 3]>::try_from(split_list(&given.text()?)) {
        Ok([a, b, c]) if a != b && a != c && b != c => Ok([a, b, c]),
        _ => Err("name three different columns, with commas between them"),
    }
}

fn read_condition(given: &Given) -> Result<Condition, &'static str> {
    let Given::Named(pairs) = given else {
        return given.text()?.parse();
    };
    let [(column, values)] = &pairs[..] else {
        return Err("give one column for each condition");
    };
    let value = |value: &Given| Ok(value.text()?.trim().to_owned());
    let values: Result<Vec<String>, &str> = values.items().iter().map(value).collect();
    Condition::new(column, values?)
}

fn read_shard(given: &Given) -> Result<Shard, &'static str> {
    let parts = match given.items() {
        [number, count] => number.whole().zip(count.whole()),
        _ => {
            let text = given.text()?;
            let parts = text.split_once('/').or(text.split_once("-of-"));
            parts.and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()))
        }
    };
    let shard = parts.and_then(|(number, count)| Shard::new(number, count));
    shard.ok_or("give I/N with I from 1 to N, such as 3/8")
}

fn auto_or<T, N: TryFrom<i128>>(
    given: &Given,
    auto: T,
    count: fn(N) -> T,
) -> Result<T, &'static str> {
    match given.whole() {
        Some(number) => Ok(count(number)),
        None if given.text()? == "auto" => Ok(auto),
        None => Err("give a whole number, or auto"),
    }
}
