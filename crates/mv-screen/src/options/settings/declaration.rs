//! What is known of one option. The fronts, the run's record, its schema and the report's methods
//! all work from this.

use serde_json::Value;

use super::Settings;
use crate::Options;
use crate::options::choices::split_list;
use crate::options::given::Given;
use crate::options::value::{Form, OptionValue};

/// The headings of the help, in its order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Heading {
    Design,
    Confounders,
    Input,
    Preparing,
    Effects,
    Test,
    Output,
    Resources,
}

/// Where a sentence stands in the report's methods.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    BeforeTest,
    AfterTest,
}

/// When a value is refused, and with which words.
type Refusal = (fn(&Options) -> bool, &'static str);

/// What a declaration says beyond the option's name, type and help.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) struct Details {
    pub heading: Heading,
    /// What the help calls the value.
    pub value_name: &'static str,
    pub short: Option<char>,
    pub alias: Option<&'static str>,
    pub may_start_with_hyphen: bool,
    pub is_essential: bool,
    /// Whether commas separate the items of a list that is given as one text.
    has_commas: bool,
    pub is_recorded: bool,
    pub sentence: Option<(Stage, &'static str)>,
    pub refusal: Option<Refusal>,
}

impl Heading {
    pub fn takes(self, value_name: &'static str) -> Details {
        Details {
            heading: self,
            value_name,
            short: None,
            alias: None,
            may_start_with_hyphen: false,
            is_essential: false,
            has_commas: true,
            is_recorded: true,
            sentence: None,
            refusal: None,
        }
    }

    pub fn switch(self) -> Details {
        self.takes("")
    }
}

impl Details {
    pub fn short(mut self, letter: char) -> Self {
        self.short = Some(letter);
        self
    }

    pub fn alias(mut self, name: &'static str) -> Self {
        self.alias = Some(name);
        self
    }

    pub fn may_start_with_hyphen(mut self) -> Self {
        self.may_start_with_hyphen = true;
        self
    }

    /// Most studies need it, so it is among the few that `run -h` shows.
    pub fn essential(mut self) -> Self {
        self.is_essential = true;
        self
    }

    /// A comma is part of an item; the option is repeated for a further one.
    pub fn whole_items(mut self) -> Self {
        self.has_commas = false;
        self
    }

    /// It changes no value, or the record says in its own way what came of it.
    pub fn unrecorded(mut self) -> Self {
        self.is_recorded = false;
        self
    }

    /// What the methods say if the option is used. `{}` stands for its value.
    pub fn told(mut self, stage: Stage, sentence: &'static str) -> Self {
        self.sentence = Some((stage, sentence));
        self
    }

    /// For a value that is wrong in itself. Combinations are refused in `check.rs`.
    pub fn refused(mut self, when: fn(&Options) -> bool, reason: &'static str) -> Self {
        self.refusal = Some((when, reason));
        self
    }
}

type Setter = dyn Fn(&mut Settings, &Given) -> Result<(), String> + Send + Sync;
type Getter<T> = dyn Fn(&Settings) -> T + Send + Sync;

/// One option.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) struct Declaration {
    /// With underscores.
    pub name: &'static str,
    pub help: &'static str,
    pub details: Details,
    pub form: Form,
    pub is_list: bool,
    pub choices: Vec<(&'static str, &'static str)>,
    pub schema: fn() -> Value,
    pub(super) set: Box<Setter>,
    pub record: Box<Getter<Value>>,
    pub in_words: Box<Getter<String>>,
}

impl Declaration {
    pub(in crate::options) fn new<T: OptionValue + 'static>(
        name: &'static str,
        help: &'static str,
        details: Details,
        field: fn(&Settings) -> &T,
        field_mut: fn(&mut Settings) -> &mut T,
    ) -> Self {
        Self {
            name,
            help: help.trim_start(),
            details,
            form: T::FORM,
            is_list: T::IS_LIST,
            choices: T::choices(),
            schema: T::schema,
            set: Box::new(move |settings, given| {
                *field_mut(settings) = T::read(given)?;
                Ok(())
            }),
            record: Box::new(move |settings| field(settings).record()),
            in_words: Box::new(move |settings| field(settings).in_words()),
        }
    }

    /// The items that one mention adds to an option that is a list.
    pub(super) fn items(&self, given: Given) -> Vec<Given> {
        match given {
            Given::List(items) if self.details.has_commas => {
                let trimmed = |item: Given| item.text().map_or(item, |text| text.trim().into());
                items.into_iter().map(trimmed).collect()
            }
            Given::List(items) => items,
            Given::Named(pairs) => {
                let alone = |pair| Given::Named(vec![pair]);
                pairs.into_iter().map(alone).collect()
            }
            one => match one.text() {
                Ok(list) if self.details.has_commas => {
                    let text = |item: String| Given::Text(item.into());
                    split_list(&list).into_iter().map(text).collect()
                }
                _ => vec![one],
            },
        }
    }
}

/// Makes the struct `Options` and the list of declarations from one table.
///
/// An entry has the option's help as its comment, its name, its home, and its [`Details`]. The home
/// is a new field of `Options`, as `pub field: Type = default`, or a place in [`Settings`], as
/// `in path.to.field`.
macro_rules! declare_options {
    ($(
        $(#[doc = $help:literal])+
        $name:literal $(in $($place:ident).+)? $(pub $field:ident: $type:ty = $default:expr)?
            => $details:expr;
    )*) => {
        options_struct!($([concat!($($help),+)] $($field: $type = $default)?;)*);

        /// Every option of a screen.
        pub(crate) static DECLARATIONS: LazyLock<Vec<Declaration>> = LazyLock::new(|| {
            vec![$(Declaration::new(
                $name,
                concat!($($help),+),
                $details,
                $(|settings| &settings.options.$field, |settings| &mut settings.options.$field)?
                $(|settings| &settings.$($place).+, |settings| &mut settings.$($place).+)?
            ),)*]
        });
    };
}

/// The fields that the table declares, and those that several options make together.
macro_rules! options_struct {
    ($([$help:expr] $($field:ident: $type:ty = $default:expr)?;)*) => {
        /// A screen, ready to run.
        #[derive(Debug, Clone)]
        #[non_exhaustive]
        pub struct Options {
            /// The matrix and how to read it.
            pub input: Request,
            /// What to test against.
            pub outcome: Outcome,
            /// The null distribution.
            pub null: Null,
            /// Also test each class against the rest.
            pub per_class: bool,
            /// Keep each sample's depth, for
            /// [`Results::per_sample_table`](crate::Results::per_sample_table).
            pub per_sample: bool,
            /// Keep the best features' distributions, for a report.
            pub keep_distributions: bool,
            /// Keep the matrix as it is tested, for
            /// [`Outputs::with_prepared`](crate::Outputs::with_prepared).
            pub keep_prepared: bool,
            /// The columns of `annotations`, if they are in memory. That path then only names them.
            #[doc(hidden)]
            pub annotation_columns: Option<TextColumns>,
            pub(crate) stages: StageWatcher,
            /// The features that are not tested cannot be read.
            pub(crate) reads_chosen_only: bool,
            pub(crate) may_spill: MaySpill,
            /// The file `survey` has been read.
            pub(crate) is_surveyed: bool,
            /// The scale is found while the features are tested, and fold changes wait for it.
            pub(crate) scale_waits: bool,
            $($(#[doc = $help] pub $field: $type,)?)*
        }

        impl Options {
            /// The defaults of `mv-screen run`.
            pub fn new(input: Request, outcome: Outcome) -> Self {
                Self {
                    input,
                    outcome,
                    null: Null::Auto,
                    per_class: false,
                    per_sample: false,
                    keep_distributions: false,
                    keep_prepared: false,
                    annotation_columns: None,
                    stages: StageWatcher::default(),
                    reads_chosen_only: false,
                    may_spill: MaySpill::default(),
                    is_surveyed: false,
                    scale_waits: false,
                    $($($field: $default,)?)*
                }
            }
        }
    };
}

pub(crate) use {declare_options, options_struct};
