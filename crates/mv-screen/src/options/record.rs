//! The options of a run, as its results and its shards record them.

use std::ops::Deref;

use mv_core::Adjustment;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value};

use super::given::Given;
use super::{DECLARATIONS, Declaration, Options, Scale, Settings, Stage, Top};

/// Every record has these, in this order. Any other option is there only if it was used.
const ALWAYS_RECORDED: &str = "label trait bins strata classes min_class_size features exclude \
    missing layer sets pvalue permutations seed adjust alpha top rank_by ci";

/// The order in which a release wrote these. Later ones follow as they are declared.
const RELEASED_ORDER: &str = "where by pseudobulk min_cells normalize min_detected min_mean blocks \
    covariates reference markers effects scale fill_missing long value";

/// Options in which nothing is left to be detected.
#[derive(Debug, Clone)]
pub(crate) struct OptionsRecord(Options);

impl Deref for OptionsRecord {
    type Target = Options;

    fn deref(&self) -> &Options {
        &self.0
    }
}

impl Declaration {
    /// What is recorded if the option is not given.
    pub fn default(&self) -> Value {
        (self.record)(&Settings::default())
    }

    fn is_used(&self, settings: &Settings) -> bool {
        self.details.is_recorded && (self.record)(settings) != self.default()
    }
}

impl OptionsRecord {
    /// `scale` is as given or detected.
    pub fn new(options: &Options, samples: usize, scale: Option<Scale>) -> Self {
        Self(Options {
            top: options.top.map(|top| Top::Count(top.of(samples))),
            effects: options.has_effects(),
            scale,
            ..options.clone()
        })
    }

    /// For a scale that only the scan has shown.
    pub fn set_scale(&mut self, scale: Option<Scale>) {
        self.0.scale = scale;
    }

    /// How many rows of each family are written.
    pub fn rows_written(&self) -> usize {
        match self.top {
            Some(Top::Count(count)) => count,
            _ => usize::MAX,
        }
    }

    /// The one that fills `padj`.
    pub fn adjustment(&self) -> Adjustment {
        self.adjustments[0]
    }

    /// What a row stands for.
    pub fn subjects(&self) -> &'static str {
        if self.sets.is_some() {
            "sets"
        } else {
            "features"
        }
    }

    /// The conditions on the samples, as one phrase.
    pub fn conditions_in_words(&self) -> String {
        let conditions: Vec<String> = self.conditions.iter().map(ToString::to_string).collect();
        conditions.join(" and ")
    }

    /// What the report's methods say of the options that were used. Values go through `shown`.
    pub fn sentences(&self, stage: Stage, shown: fn(&str) -> String) -> Vec<String> {
        let settings = Settings::of(self);
        let tell = |option: &Declaration| {
            let (_, sentence) = option.details.sentence.filter(|told| told.0 == stage)?;
            let words = option
                .is_used(&settings)
                .then(|| (option.in_words)(&settings))?;
            Some(sentence.replace("{}", &shown(&words)))
        };
        DECLARATIONS.iter().filter_map(tell).collect()
    }

    /// The JSON Schema of the record.
    #[cfg(feature = "cli")]
    pub fn schema() -> Value {
        let describe = |option: &Declaration| {
            let mut schema = (option.schema)();
            schema["description"] = option.help.into();
            (option.name.to_owned(), schema)
        };
        let recorded = DECLARATIONS
            .iter()
            .filter(|option| option.details.is_recorded);
        serde_json::json!({
            "type": "object",
            "required": ALWAYS_RECORDED.split(' ').collect::<Vec<_>>(),
            "properties": recorded.map(describe).collect::<Map<_, _>>(),
        })
    }
}

impl Serialize for OptionsRecord {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let settings = Settings::of(self);
        let always = ALWAYS_RECORDED.split(' ').filter_map(Declaration::named);
        let released = RELEASED_ORDER.split(' ').filter_map(Declaration::named);
        let all = released.chain(DECLARATIONS.iter());
        let used = all.filter(|option| option.is_used(&settings));
        let member = |option: &Declaration| (option.name.into(), (option.record)(&settings));
        let members: Map<String, Value> = always.chain(used).map(member).collect();
        members.serialize(out)
    }
}

impl<'de> Deserialize<'de> for OptionsRecord {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let members = Map::deserialize(input)?;
        let given = members
            .iter()
            .filter_map(|(name, value)| Some((name, Given::of_json(value)?)));
        let settings = Settings::new("", given).map_err(D::Error::custom)?;
        settings.described().map(Self).map_err(D::Error::custom)
    }
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_record_reads_back_as_it_was_written() {
        let given = [
            ("label", "age"),
            ("bins", "3"),
            ("where", r"site!=a\,b,c"),
            ("classes", r"x\,y,z"),
            ("fill_missing", "-inf"),
            ("min_detected", "25%"),
            ("normalize", "median-ratio"),
            ("sets", "folder/sets.gmt"),
            ("seed", "18446744073709551615"),
            ("top", "auto"),
        ];
        let settings = Settings::new("matrix", given.map(|(name, text)| (name, text.into())));
        let options = settings.unwrap().options().unwrap();
        let written = json!(OptionsRecord::new(&options, 100, None));
        assert_eq!(written["top"], 21);
        assert_eq!(written["sets"], "sets.gmt");
        assert_eq!(written.get("covariates"), None);

        let read = OptionsRecord::deserialize(&written).unwrap();
        assert_eq!(json!(read), written);
        assert_eq!(read.conditions, options.conditions);
        assert_eq!(read.input.fill_missing, Some(f64::NEG_INFINITY));
    }
}
