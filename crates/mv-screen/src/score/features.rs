//! One thread's share of a screen of single features.

use std::sync::Arc;

use mv_core::{Design, Null, Status, Tester};
use mv_io::{Error, Feature, FeatureValues, Outline, listed};

use super::engine::Engine;
use crate::Options;
use crate::results::{Extra, Row, RowStatus, ScoredRows, Tested};
use crate::study::{INSTEAD_OF_EXACT, Study};

pub(crate) struct FeatureScreener<'a> {
    study: &'a Study,
    options: &'a Options,
    engine: Engine<'a>,
    tester: Tester,
    pub scored: ScoredRows,
}

impl<'a> FeatureScreener<'a> {
    pub fn new(study: &'a Study, options: &'a Options, outline: &Outline) -> Self {
        Self {
            study,
            options,
            engine: Engine::new(study, outline),
            tester: Tester::with_seed(options.null, options.seed),
            scored: ScoredRows::default(),
        }
    }

    pub fn add(&mut self, feature: Feature, values: FeatureValues<'_>) -> Result<(), Error> {
        let options = self.options;
        self.engine
            .evaluate(&feature, values, self.study, options)?;
        let (score, class_names) = self.engine.outcome();
        let mut row = Row {
            index: feature.index,
            name: feature.name.into(),
            annotations: feature.annotations.into(),
            n: score.samples(),
            classes: score.classes(),
            status: RowStatus::Scored(score.status()),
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
            Ok::<_, Error>(Tested {
                mv: statistic / f64::from(row.n),
                statistic,
                p: test.p,
                method: test.method,
            })
        };

        if options.per_class {
            for ((detail, values), name) in score
                .class_details()
                .into_iter()
                .zip(self.engine.values_by_class(values))
                .zip(class_names)
            {
                // A genotype that nobody has is no class.
                if detail.size == 0 && options.outcome.is_trait() {
                    continue;
                }
                let tested = detail
                    .against_rest
                    .map(|(statistic, design)| test(&row, statistic, &design))
                    .transpose()?;
                let why_not = if detail.size == 0 {
                    Status::AllMissing
                } else {
                    Status::Confounded
                };
                let status = if tested.is_none() && score.status() == Status::Ok {
                    RowStatus::Scored(why_not)
                } else {
                    row.status
                };
                let extra = Extra::Class {
                    size: detail.size,
                    share: detail.share,
                    median: values.median(),
                    nonzero: values.nonzero_share(),
                };
                self.scored.class_rows.push(Row {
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
            (row.class, row.auc) = score
                .top_class()
                .map(|(class, auc)| (Arc::clone(&class_names[class as usize]), auc))
                .unzip();
            row.extra = options.confidence.map(|level| {
                let mv_core::Interval {
                    standard_error,
                    low,
                    high,
                    near_independence,
                    ..
                } = score.interval(level);
                Box::new(Extra::Interval {
                    standard_error,
                    low,
                    high,
                    near_independence,
                })
            });
            self.scored.unsuited += u64::from(
                matches!(options.null, Null::Asymptotic | Null::Normal)
                    && !score.design().suits_limit(),
            );
            if options.keep_distributions {
                self.scored.profiles.offer(
                    row.rank_key(options.rank_by),
                    class_names,
                    row.class.as_deref(),
                    || self.engine.values_by_class(values),
                );
            }
        }
        self.scored.rows.push(row);
        Ok(())
    }
}
