//! One thread's share of a screen.

use std::sync::Arc;

use mv_core::{ClassValues, Design, Null, Score, Scorer, Status, Tester, TraitScorer};
use mv_io::{Feature, Values, Vocabulary, listed};

use crate::categories::Categories;
use crate::report::Profiles;
use crate::row::{Extra, Row, Tested};
use crate::study::{INSTEAD_OF_EXACT, Study};
use crate::{Error, Options, Result};

/// Scores a feature in whichever role it has.
pub(crate) enum Engine<'a> {
    Numeric(Scorer<'a>, Vec<Arc<str>>),
    Categorical(TraitScorer<'a>, Categories),
}

impl<'a> Engine<'a> {
    pub fn new(study: &'a Study, vocabulary: &Arc<Vocabulary>) -> Self {
        match &study.sorted_trait {
            Some(sorted_trait) => {
                Self::Categorical(TraitScorer::new(sorted_trait), Categories::new(Arc::clone(vocabulary)))
            }
            // Each thread has its own names, so that no two count references on one cache line.
            None => Self::Numeric(
                Scorer::new(&study.grouping),
                study.classes.names.iter().map(|name| name.as_str().into()).collect(),
            ),
        }
    }

    pub fn evaluate(&mut self, feature: &Feature, values: Values<'_>, study: &Study, options: &Options) -> Result<()> {
        match self {
            Self::Numeric(scorer, _) => _ = score_numeric(scorer, values),
            Self::Categorical(scorer, categories) => {
                if !categories.set(values, &study.classes.codes, options.min_class_size) {
                    let problem = format!(
                        "the feature {} has too many different values to be categorical",
                        listed([&feature.name])
                    );
                    let remedy = "--trait tests categories such as genotypes: round dosages, or leave it out with --exclude. For numeric features use --label with --bins.";
                    return Err(Error::invalid(&options.input.path, problem, remedy));
                }
                scorer.categories(&categories.codes, categories.names.len());
            }
        }
        Ok(())
    }

    /// The last feature's score, and the names of its classes.
    pub fn outcome(&self) -> (&Score, &[Arc<str>]) {
        match self {
            Self::Numeric(scorer, names) => (scorer.score(), names),
            Self::Categorical(scorer, categories) => (scorer.score(), &categories.names),
        }
    }

    fn values_by_class(&self, values: Values<'_>) -> Vec<ClassValues> {
        match (self, values) {
            (Self::Categorical(scorer, categories), _) => scorer.values_by_class(&categories.codes),
            (Self::Numeric(scorer, _), Values::F32(values)) => scorer.values_by_class(values),
            (Self::Numeric(scorer, _), Values::F64(values) | Values::Sparse(_, values)) => {
                scorer.values_by_class(values)
            }
        }
    }
}

pub(crate) fn score_numeric<'s>(scorer: &'s mut Scorer<'_>, values: Values<'_>) -> &'s Score {
    match values {
        Values::F32(values) => scorer.dense(values),
        Values::F64(values) => scorer.dense(values),
        Values::Sparse(samples, values) => scorer.sparse(samples, values),
    }
}

/// What a scan leaves.
#[derive(Debug, Default)]
pub(crate) struct Harvest {
    pub rows: Vec<Row>,
    pub class_rows: Vec<Row>,
    pub profiles: Profiles,
    /// Features that got the paper's limit although it does not suit them.
    pub unsuited: u64,
}

pub(crate) struct Worker<'a> {
    study: &'a Study,
    options: &'a Options,
    engine: Engine<'a>,
    tester: Tester,
    pub harvest: Harvest,
}

impl<'a> Worker<'a> {
    pub fn new(study: &'a Study, options: &'a Options, vocabulary: &Arc<Vocabulary>) -> Self {
        Self {
            study,
            options,
            engine: Engine::new(study, vocabulary),
            tester: Tester::with_seed(options.null, options.seed),
            harvest: Harvest::default(),
        }
    }

    pub fn add(&mut self, feature: Feature, values: Values<'_>) -> Result<()> {
        let options = self.options;
        self.engine.evaluate(&feature, values, self.study, options)?;
        let (score, class_names) = self.engine.outcome();
        let mut row = Row {
            index: feature.index,
            name: feature.name.into(),
            annotations: feature.annotations.into(),
            n: score.samples(),
            classes: score.classes(),
            status: score.status().name(),
            ..Row::default()
        };
        let mut test = |row: &Row, statistic: f64, design: &Design| {
            let refusal = |cause| {
                Error::invalid(
                    &options.input.path,
                    format!("for the feature {}, {cause}", listed([&row.name])),
                    INSTEAD_OF_EXACT,
                )
            };
            let test = self.tester.test(design, statistic).map_err(refusal)?;
            Ok::<_, Error>(Tested { mv: statistic / f64::from(row.n), statistic, p: test.p, method: test.method })
        };

        if options.per_class {
            for ((detail, values), name) in
                score.class_details().into_iter().zip(self.engine.values_by_class(values)).zip(class_names)
            {
                // A genotype that nobody has is no class.
                if detail.size == 0 && options.outcome.is_trait() {
                    continue;
                }
                let tested =
                    detail.against_rest.map(|(statistic, design)| test(&row, statistic, &design)).transpose()?;
                let why_not = if detail.size == 0 { Status::AllMissing } else { Status::Confounded };
                let status = if tested.is_none() && score.status() == Status::Ok { why_not.name() } else { row.status };
                let extra = Extra::Class {
                    size: detail.size,
                    share: detail.share,
                    median: values.median(),
                    nonzero: values.nonzero_share(),
                };
                self.harvest.class_rows.push(Row {
                    status,
                    tested,
                    class: Some(Arc::clone(name)),
                    auc: detail.auc,
                    extra: Some(Box::new(extra)),
                    ..row.clone()
                });
            }
        }
        if score.status() == Status::Ok {
            row.tested = Some(test(&row, score.statistic(), score.design())?);
            (row.class, row.auc) =
                score.top_class().map(|(class, auc)| (Arc::clone(&class_names[class as usize]), auc)).unzip();
            row.extra = options.confidence.map(|level| {
                let mv_core::Interval { standard_error, low, high, near_independence, .. } = score.interval(level);
                Box::new(Extra::Interval { standard_error, low, high, near_independence })
            });
            self.harvest.unsuited +=
                u64::from(matches!(options.null, Null::Asymptotic | Null::Normal) && !score.design().suits_limit());
            if options.keep_distributions {
                self.harvest.profiles.offer(row.rank_key(options.rank_by), class_names, row.class.as_deref(), || {
                    self.engine.values_by_class(values)
                });
            }
        }
        self.harvest.rows.push(row);
        Ok(())
    }
}
