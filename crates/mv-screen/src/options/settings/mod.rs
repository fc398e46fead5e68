//! From the options that a front gives, one by one, to the screen that they describe, and back.

mod declaration;

use std::path::PathBuf;

use mv_core::Null;
use mv_io::{Request, printable};

pub(crate) use self::declaration::{Declaration, Heading, Stage, declare_options, options_struct};
use super::choices::{Bins, NullChoice, Size};
use super::given::Given;
use super::{DECLARATIONS, Options, Outcome};
use crate::{Error, Result};

const MOST_THREADS: u32 = 4096;

/// Where the results go.
#[derive(Debug, Clone, Default)]
pub(crate) struct Files {
    pub results: Vec<PathBuf>,
    pub per_class: Option<PathBuf>,
    pub per_sample: Option<PathBuf>,
    pub prepared: Option<PathBuf>,
    pub verbatim: bool,
}

/// A home for every option. Most go straight into `options`. The others make one of its fields
/// together, or concern only the front.
#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub(super) options: Options,
    pub(super) sheets: Vec<PathBuf>,
    pub(super) label: Option<String>,
    pub(super) continuous: Option<String>,
    pub(super) bins: Option<Bins>,
    pub(super) pvalue: NullChoice,
    pub(super) permutations: Option<u64>,
    pub(super) memory: Option<Size>,
    pub files: Files,
    pub threads: Option<u32>,
    pub quiet: bool,
}

impl Declaration {
    pub fn named(name: &str) -> Option<&'static Self> {
        let is_named = |option: &&Self| option.name == name || option.details.alias == Some(name);
        DECLARATIONS.iter().find(is_named)
    }
}

impl Default for Settings {
    fn default() -> Self {
        let mut settings = Self::of(&Options::new(Request::new(""), Outcome::label("")));
        settings.label = None;
        settings
    }
}

impl Settings {
    #[cfg(feature = "cli")]
    pub fn has_memory(&self) -> bool {
        self.memory.is_some()
    }

    /// The defaults, and then what is `given`. A list may be given in several parts.
    pub fn new<N: AsRef<str>>(
        matrix: impl Into<PathBuf>,
        given: impl IntoIterator<Item = (N, Given)>,
    ) -> Result<Self> {
        let mut values: Vec<(&Declaration, Given)> = Vec::new();
        for (name, value) in given {
            let name = name.as_ref();
            let unknown = || Error::Usage(format!("there is no option '{}'", printable(name, 80)));
            let option = Declaration::named(name).ok_or_else(unknown)?;
            let earlier = values.iter_mut().find(|known| known.0.name == option.name);
            match (option.is_list, earlier) {
                (true, Some((_, Given::List(items)))) => items.extend(option.items(value)),
                (true, _) => values.push((option, Given::List(option.items(value)))),
                (false, _) => values.push((option, value)),
            }
        }
        values.retain(|(_, value)| !value.items().is_empty());

        let mut settings = Self::default();
        settings.options.input.path = matrix.into();
        for (option, value) in values {
            (option.set)(&mut settings, &value).map_err(|instead| {
                let shown = printable(&value.text().unwrap_or_default(), 80);
                Error::Usage(format!("`{}` cannot be '{shown}': {instead}", option.name))
            })?;
        }
        let mut sheets = settings.sheets.iter().cloned();
        settings.options.input.samples = sheets.next();
        settings.options.input.more_samples = sheets.collect();
        let is_bad = |threads: u32| !(1..=MOST_THREADS).contains(&threads);
        let reason = format!("`threads` must be from 1 to {MOST_THREADS}");
        Error::refuse_first(&[(settings.threads.is_some_and(is_bad), &reason)])?;
        Ok(settings)
    }

    /// The settings that give `options`.
    pub fn of(options: &Options) -> Self {
        let name = Some(options.outcome.name().to_owned());
        let (label, continuous, bins) = match options.outcome {
            Outcome::Label(_) => (name, None, None),
            Outcome::Binned(_, bins) => (name, None, Some(bins)),
            Outcome::Trait(_) => (None, name, None),
        };
        Self {
            options: options.clone(),
            sheets: options.input.sheets().cloned().collect(),
            label,
            continuous,
            bins,
            pvalue: options.null_choice(),
            permutations: options.permutations(),
            memory: None,
            files: Files::default(),
            threads: None,
            quiet: false,
        }
    }

    /// How to read the matrix.
    #[cfg(feature = "cli")]
    pub fn request(&self) -> Result<Request> {
        let mut request = self.options.input.clone();
        request.memory = self.memory.map_or(request.memory, |size| size.0);
        let is_long = request.long.is_some();
        let piped_sheets = request
            .sheets()
            .filter(|path| path.as_os_str() == "-")
            .count();
        Error::refuse_first(&[
            (
                request.path.as_os_str() == "-" && piped_sheets > 0,
                "the matrix and the sample sheet cannot both be standard input",
            ),
            (
                piped_sheets > 1,
                "only one sample sheet can be standard input",
            ),
            (
                request.samples_worksheet.is_some() && request.samples.is_none(),
                "`samples_sheet` chooses a worksheet of `samples`; name that file too",
            ),
            (
                is_long && (request.features_in.is_some() || request.value.is_some()),
                "`long` names the columns itself, so it does not go with `features_in` or `value`",
            ),
        ])?;
        Ok(request)
    }

    /// The screen, not yet checked.
    #[cfg(feature = "cli")]
    pub fn options(&self) -> Result<Options> {
        Ok(Options {
            input: self.request()?,
            ..self.described()?
        })
    }

    /// The same, however the input's options go together.
    pub(super) fn described(&self) -> Result<Options> {
        Ok(Options {
            outcome: self.outcome()?,
            null: self.null(),
            per_class: self.files.per_class.is_some(),
            keep_prepared: self.files.prepared.is_some(),
            per_sample: self.files.per_sample.is_some(),
            ..self.options.clone()
        })
    }

    /// Whether anything to test against was named.
    #[cfg(feature = "cli")]
    pub fn names_outcome(&self) -> bool {
        self.continuous.is_some() || self.outcome().is_ok()
    }

    /// About an option that has no effect.
    #[cfg(feature = "cli")]
    pub fn warning(&self) -> Option<&'static str> {
        let is_idle =
            self.permutations.is_some() && !matches!(self.null(), Null::Permutation { .. });
        is_idle.then_some("`permutations` has no effect without `pvalue=permutation` or `sets`")
    }

    fn outcome(&self) -> Result<Outcome> {
        let mut sheets = self
            .sheets
            .iter()
            .map(|path| path.to_string_lossy().to_lowercase());
        // A .cls file has one column, which is called so.
        let of_cls = sheets.find(|name| name.trim_end_matches(".gz").ends_with(".cls"));
        let label = self.label.clone().or(of_cls.map(|_| "class".into()));
        match (self.continuous.clone(), label, self.bins) {
            (Some(name), _, None) if self.label.is_none() => Ok(Outcome::Trait(name)),
            (Some(_), ..) => Err(Error::Usage(
                "`trait` does not go with `label` or `bins`: with a trait, the features are the \
                 classes"
                    .into(),
            )),
            (None, Some(name), None) => Ok(Outcome::Label(name)),
            (None, Some(name), Some(bins)) => Ok(Outcome::Binned(name, bins)),
            (None, None, _) => Err(Error::Usage("name the class column with `label`".into())),
        }
    }

    fn null(&self) -> Null {
        let has_sets = self.options.sets.is_some();
        let usual_draws = if has_sets {
            Options::SET_PERMUTATIONS
        } else {
            Options::FEATURE_PERMUTATIONS
        };
        match self.pvalue {
            NullChoice::Auto if !has_sets => Null::Auto,
            NullChoice::Asymptotic => Null::Asymptotic,
            NullChoice::Normal => Null::Normal,
            NullChoice::Exact => Null::Exact,
            NullChoice::Auto | NullChoice::Permutation => Null::Permutation {
                draws: self.permutations.unwrap_or(usual_draws),
            },
        }
    }
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::*;

    fn options(given: Vec<(&str, Given)>) -> Result<Options> {
        let label = [("label", Given::from("group"))];
        Settings::new("matrix", label.into_iter().chain(given))?.options()
    }

    #[test]
    fn text_is_split_at_commas_and_a_list_is_not() {
        let given = vec![
            ("blocks", r"a, b\,c".into()),
            ("paired", Given::List(vec!["d,e".into(), Given::Whole(7)])),
            ("missing", "1,5".into()),
        ];
        let options = options(given).unwrap();
        assert_eq!(options.blocks, ["a", "b,c", "d,e", "7"]);
        assert_eq!(options.input.missing, ["1,5"]);
    }

    #[test]
    fn a_number_may_come_as_any_type_that_holds_it() {
        for seed in [Given::Whole(12), Given::Number(12.0), "12".into()] {
            assert_eq!(options(vec![("seed", seed)]).unwrap().seed, 12);
        }
        for seed in [Given::Whole(-1), Given::Number(1.5), Given::Switch(true)] {
            let error = options(vec![("seed", seed)]).unwrap_err().to_string();
            assert!(error.starts_with("`seed` cannot be"), "{error}");
        }
    }

    #[test]
    fn a_condition_by_name_takes_its_texts_as_they_are() {
        let pairs = vec![("dose=mg".into(), "1,5".into())];
        let options = options(vec![("where", Given::Named(pairs))]).unwrap();
        assert_eq!(options.conditions[0].column, "dose=mg");
        assert_eq!(options.conditions[0].values, ["1,5"]);
    }
}
