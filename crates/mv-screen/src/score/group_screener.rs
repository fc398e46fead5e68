//! From one feature's values in one group to its rows.

use std::sync::Arc;

use mv_core::{Design, Interval, Null, Status, Tester};
use mv_io::{Error, Feature, FeatureValues, listed};

use super::effects::Effects;
use super::engine::Engine;
use crate::prepare::{Filter, Prepared};
use crate::results::{Extra, LOW_COUNT, Row, RowStatus, ScoredRows, Tested, depth_gap};
use crate::study::{INSTEAD_OF_EXACT, Study};
use crate::{Normalize, Options};

pub(super) struct GroupScreener<'a> {
    group: usize,
    study: &'a Study,
    options: &'a Options,
    engine: Engine<'a>,
    filter: Filter<'a>,
    effects: Option<Effects<'a>>,
    /// Counts were scaled, and the classes differ in depth.
    may_show_depth: bool,
}

impl<'a> GroupScreener<'a> {
    pub fn new(prepared: &'a Prepared<'_>, group: usize, options: &'a Options) -> Self {
        let study = &prepared.groups.list[group].study;
        let outline = prepared.source.outline();
        Self {
            group,
            study,
            options,
            engine: Engine::new(study, outline),
            filter: Filter::new(study, options),
            effects: options
                .has_effects()
                .then(|| Effects::new(study, prepared.scale.filter(|_| !outline.holds_genotypes))),
            may_show_depth: may_show_depth(prepared, group, options),
        }
    }

    pub fn add(
        &mut self,
        feature: Feature,
        values: FeatureValues<'_>,
        tester: &mut Tester,
        scored: &mut ScoredRows,
    ) -> Result<(), Error> {
        let options = self.options;
        if options.gauges_depth() {
            scored
                .evidence
                .gauge(self.group)
                .add(values, &self.study.classes.codes);
        }
        self.engine
            .evaluate(&feature, values, self.study, options)?;
        let abundance =
            (self.filter.is_set() || self.may_show_depth).then(|| self.filter.measure(values));
        let is_kept = abundance.is_none_or(|abundance| self.filter.passes(abundance));
        let score = self.engine.outcome().0;
        let mut row = Row {
            index: feature.index,
            group: self.group as u32,
            name: feature.name.into(),
            annotations: feature.annotations.into(),
            n: score.samples(),
            classes: score.classes(),
            status: if is_kept {
                RowStatus::Scored(score.status())
            } else {
                RowStatus::Filtered
            },
            ..Row::default()
        };
        let is_tested = row.status == RowStatus::Scored(Status::Ok);
        if let Some(effects) = self.effects.as_mut().filter(|_| is_tested) {
            effects.measure(values, &self.engine);
        }
        if options.per_class {
            self.add_classes(&row, values, tester, &mut scored.class_rows)?;
        }
        if is_tested {
            self.test_all_classes(&mut row, values, tester, scored)?;
            let is_low = abundance.is_some_and(|abundance| abundance.mean < LOW_COUNT);
            scored.evidence.low_counts += u64::from(self.may_show_depth && is_low);
        }
        scored.rows.push(row);
        Ok(())
    }

    fn test_all_classes(
        &self,
        row: &mut Row,
        values: FeatureValues<'_>,
        tester: &mut Tester,
        scored: &mut ScoredRows,
    ) -> Result<(), Error> {
        let options = self.options;
        let (score, names) = self.engine.outcome();
        row.tested = Some(self.test(row, score.statistic(), score.design(), tester)?);
        if let Some((class, auc)) = score.top_class() {
            row.class = Some(Arc::clone(&names[class as usize]));
            row.auc = Some(auc);
            row.effect = self.effects.as_ref().and_then(|effects| {
                effects.overall(class as usize, names, |class| score.auc(class))
            });
        }
        row.extra = options.confidence.map(|level| {
            let Interval {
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
        let took_limit = matches!(options.null, Null::Asymptotic | Null::Normal);
        scored.evidence.unsuited += u64::from(took_limit && !score.design().suits_limit());
        if options.keep_distributions {
            let key = row.rank_key(options.rank_by);
            scored.profiles.offer(key, names, row.class.as_deref(), || {
                self.engine.values_by_class(values)
            });
        }
        Ok(())
    }

    /// Adds a row for each class but the reference.
    fn add_classes(
        &self,
        overall: &Row,
        values: FeatureValues<'_>,
        tester: &mut Tester,
        rows: &mut Vec<Row>,
    ) -> Result<(), Error> {
        let (score, names) = self.engine.outcome();
        let reference = self.study.reference;
        let details = match reference {
            Some(reference) => score.class_details_against(reference),
            None => score.class_details(),
        };
        let reference_size = reference.map(|reference| details[reference].size);
        let is_testable = overall.status == RowStatus::Scored(Status::Ok);
        let classes = details
            .into_iter()
            .zip(self.engine.values_by_class(values))
            .enumerate();
        for (class, (detail, values)) in classes {
            // A genotype that nobody has is no class.
            if Some(class) == reference || (detail.size == 0 && self.options.outcome.is_trait()) {
                continue;
            }
            let extra = Extra::Class {
                size: detail.size,
                share: detail.share,
                median: values.median(),
                nonzero: values.nonzero_share(),
            };
            let mut row = Row {
                n: reference_size.map_or(overall.n, |size| size + detail.size),
                class: Some(Arc::clone(&names[class])),
                auc: detail.auc,
                extra: Some(Box::new(extra)),
                ..overall.clone()
            };
            match detail.against_rest {
                _ if !is_testable => {}
                Some((statistic, design)) => {
                    row.tested = Some(self.test(&row, statistic, &design, tester)?);
                    row.effect = self
                        .effects
                        .as_ref()
                        .and_then(|effects| effects.between(class, reference, names));
                }
                None if detail.size == 0 => row.status = RowStatus::Scored(Status::AllMissing),
                None if reference_size == Some(0) => {
                    row.status = RowStatus::Scored(Status::OneClass)
                }
                None if reference.is_some() && detail.auc.is_some() => {
                    row.status = RowStatus::Scored(Status::Constant)
                }
                None => row.status = RowStatus::Scored(Status::Confounded),
            }
            rows.push(row);
        }
        Ok(())
    }

    fn test(
        &self,
        row: &Row,
        statistic: f64,
        design: &Design,
        tester: &mut Tester,
    ) -> Result<Tested, Error> {
        let test = tester.test(design, statistic).map_err(|cause| {
            let problem = format!("for the feature {}, {cause}", listed([&row.name]));
            Error::invalid(&self.options.input.path, problem, INSTEAD_OF_EXACT)
        })?;
        Ok(Tested {
            mv: statistic / f64::from(row.n),
            statistic,
            p: test.p,
            method: test.method,
        })
    }
}

fn may_show_depth(prepared: &Prepared<'_>, group: usize, options: &Options) -> bool {
    let is_scaled = matches!(
        options.normalize,
        Some(Normalize::Total | Normalize::Tmm | Normalize::MedianRatio)
    );
    let Some(survey) = prepared
        .survey
        .as_ref()
        .filter(|survey| is_scaled && survey.looks_like_counts())
    else {
        return false;
    };
    let group = &prepared.groups.list[group];
    let totals: Vec<f64> = group
        .members
        .iter()
        .map(|&sample| survey.samples[sample as usize].total())
        .collect();
    depth_gap(&totals, &group.study.classes.codes).is_some()
}
