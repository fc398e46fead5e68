//! From one feature's values in one group to its rows.

use mv_core::{AdjustedScorer, Null, Sides, SpreadScorer, Status, Tester};
use mv_io::{Error, Feature, FeatureValues};
use smol_str::SmolStr;

use super::effects::{Effects, contrast_name, overall_sides};
use super::feature_scorer::FeatureScorer;
use super::feature_tester::{ClassResult, FeatureTester, OverallResult};
use super::profile_picker::ProfilePicker;
use crate::prepare::{Filter, Prepared};
use crate::results::{
    Evidence, OwnClass, PlotCollector, Row, RowStatus, ScoredShare, Spread, depth_gap,
};
use crate::study::Study;
use crate::{Normalize, Options};

pub(super) struct GroupScreener<'a> {
    group: usize,
    /// How many of the group's samples have a class.
    samples: usize,
    /// Unless the features are genotypes, whose gaps cannot be filled.
    class_sizes: Option<Vec<u32>>,
    study: &'a Study,
    options: &'a Options,
    scorer: FeatureScorer<'a>,
    adjusted: AdjustedScorer,
    spread: SpreadScorer,
    filter: Filter<'a>,
    effects: Option<Effects<'a>>,
    /// Offers features to the report's plots.
    profile_picker: Option<ProfilePicker<'a>>,
    /// Measures the effects for the report's volcano plot, if the table has none.
    volcano_points: Option<Effects<'a>>,
    /// Whether counts were scaled, and the classes differ in depth.
    may_show_depth: bool,
    /// Whether some of the values before normalising are not whole.
    has_fractions: bool,
}

impl<'a> GroupScreener<'a> {
    pub fn new(prepared: &'a Prepared<'_>, group: usize, options: &'a Options) -> Self {
        let study = &prepared.groups.list[group].study;
        let outline = prepared.source.outline();
        let has_genotypes = options.outcome.is_trait() || outline.holds_genotypes;
        let has_volcano =
            options.keeps_plot_data() && study.classes.names.len() == 2 && !has_genotypes;
        // A table of markers needs each class's values in order across the strata.
        let shares_order = study.models.is_some()
            || options.has_effects()
            || has_volcano
            || (options.per_class && study.strata.is_some());
        let fold_change = prepared.fold_change(group, options);
        Self {
            group,
            samples: study.classes.samples(),
            class_sizes: (!has_genotypes).then(|| study.classes.sizes()),
            study,
            options,
            scorer: FeatureScorer::new(study, outline, shares_order),
            adjusted: AdjustedScorer::default(),
            spread: SpreadScorer::default(),
            filter: Filter::new(study, options),
            effects: options
                .has_effects()
                .then(|| Effects::new(study, fold_change, has_genotypes)),
            profile_picker: options
                .keeps_plot_data()
                .then(|| ProfilePicker::new(prepared, study, options)),
            volcano_points: (has_volcano && !options.has_effects())
                .then(|| Effects::new(study, None, false)),
            may_show_depth: may_show_depth(prepared, group, options),
            has_fractions: (prepared.survey.as_ref()).is_some_and(|survey| survey.non_counts > 0),
        }
    }

    pub fn add(
        &mut self,
        feature: Feature,
        values: FeatureValues<'_>,
        tester: &mut Tester,
        scored: &mut ScoredShare,
        collector: &mut PlotCollector,
    ) -> Result<(), Error> {
        let options = self.options;
        self.scorer
            .evaluate(&feature, values, self.study, options)?;
        self.note_evidence(values, &mut scored.evidence);
        let abundance =
            (self.filter.is_set() || self.may_show_depth).then(|| self.filter.measure(values));
        let is_kept = abundance.is_none_or(|abundance| self.filter.passes(abundance));
        let mut row = self.untested_row(feature, is_kept);
        let is_testable = row.status == RowStatus::Scored(Status::Ok);
        if is_testable && options.tests_spread() {
            self.scorer.share_with(&mut self.spread, values);
        }
        let mut tester = FeatureTester {
            study: self.study,
            options,
            scorer: &self.scorer,
            adjusted: &mut self.adjusted,
            tester,
            spread: &mut self.spread,
            name: &row.name,
            against_rest: None,
        };
        let overall = is_testable.then(|| tester.all_classes()).transpose()?;
        let by_class = options
            .per_class
            .then(|| tester.each_class(is_testable))
            .transpose()?;

        if let Some(overall) = &overall {
            row.status = RowStatus::Scored(overall.status);
        }
        if let Some(effects) = self.effects.as_mut().filter(|_| is_testable) {
            effects.measure(values, &self.scorer);
        }
        // Unless the report looks at them, rows go on while they are in the cache.
        let (mut class_rows, has_report) = (Vec::new(), self.profile_picker.is_some());
        if let Some(by_class) = by_class {
            let mut rows = self.class_rows(&row, by_class, values);
            match has_report {
                true => class_rows.extend(rows),
                false => rows.try_for_each(|row| scored.class_rows.push(row))?,
            }
        }
        if let Some(overall) = overall.filter(|overall| overall.tested.is_some()) {
            self.complete(&mut row, &overall, scored);
            if let Some(volcano_points) = &mut self.volcano_points {
                volcano_points.measure(values, &self.scorer);
                row.volcano_point = volcano_points.volcano_point();
            }
            if let Some(profile_picker) = &self.profile_picker {
                profile_picker.offer(&row, &class_rows, &self.scorer, values, collector);
            }
            if let Some(abundance) = abundance.filter(|_| self.may_show_depth) {
                scored
                    .evidence
                    .add_scaled(abundance.mean, self.has_fractions);
            }
        }
        for class_row in class_rows {
            scored.class_rows.push(class_row)?;
        }
        scored.rows.push(row)
    }

    /// Notes what the feature that was just scored tells of the classes' depths and missing values.
    fn note_evidence(&self, values: FeatureValues<'_>, evidence: &mut Evidence) {
        let codes = &self.study.classes.codes;
        if self.options.gauges_depth() {
            evidence.gauge(self.group).add(values, codes);
        }
        let present = self.scorer.score().samples() as usize;
        evidence.gaps.add(values, codes, self.samples, present);
        if let Some(sizes) = self.class_sizes.as_ref().filter(|_| present < self.samples) {
            let score = self.scorer.score();
            let with_present = |(class, &size)| (size, score.class_size(class));
            evidence
                .uneven_gaps
                .add(sizes.iter().enumerate().map(with_present));
        }
    }

    fn untested_row(&self, feature: Feature, is_kept: bool) -> Row {
        let score = self.scorer.score();
        Row {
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
        }
    }

    /// Fills in the row of a feature that was tested.
    fn complete(&mut self, row: &mut Row, result: &OverallResult, scored: &mut ScoredShare) {
        let options = self.options;
        let (score, names) = (self.scorer.score(), self.scorer.class_names());
        row.tested.clone_from(&result.tested);
        let auc = |class: usize| match &result.aucs {
            Some(aucs) => aucs[class],
            None => score.auc(class),
        };
        if let Some((class, highest)) = result.top_class {
            let class = class as usize;
            row.class = Some(names[class].clone());
            row.auc = Some(highest);
            let is_described = self.effects.is_some() || options.tests_spread();
            let sides = is_described.then(|| overall_sides(self.study, class, names.len(), auc));
            if let Some(sides) = sides.flatten() {
                row.effect = (self.effects.as_ref()).and_then(|it| it.overall(sides, names));
                row.spread = spread_of(&mut self.spread, options, sides, names);
                if let Some(spread) = &mut row.spread {
                    spread.plot_auc = auc(sides.class);
                    spread.plot_wilcoxon = result.wilcoxon.map(|test| test.p.value());
                }
            }
        }
        let interval = options.confidence.map(|level| score.interval(level));
        row.interval = interval.map(|interval| Box::new(interval.into()));
        let took_limit = matches!(options.null, Null::Asymptotic | Null::Normal);
        scored.evidence.unsuited += u64::from(took_limit && !score.design().suits_limit());
    }

    fn class_rows<'s>(
        &'s mut self,
        overall: &'s Row,
        results: Vec<ClassResult>,
        values: FeatureValues<'_>,
    ) -> impl Iterator<Item = Row> + use<'s, 'a> {
        let summaries = self.scorer.class_summaries(values);
        results.into_iter().map(move |result| {
            let names = self.scorer.class_names();
            let summary = summaries[result.class];
            let own_class = OwnClass {
                size: summary.count as u32,
                share: result.share,
                median: summary.median,
                nonzero: summary.nonzero_share,
            };
            let effects = self.effects.as_ref().filter(|_| result.tested.is_some());
            let (class, reference) = (result.class, self.study.reference);
            let sides = result.tested.as_ref().map(|_| Sides { class, reference });
            Row {
                spread: sides
                    .and_then(|sides| spread_of(&mut self.spread, self.options, sides, names)),
                n: result.samples,
                status: result.status.map_or(overall.status, RowStatus::Scored),
                tested: result.tested,
                class: Some(names[result.class].clone()),
                auc: result.auc,
                own_class: Some(Box::new(own_class)),
                effect: effects.and_then(|effects| effects.of_class(result.class, names)),
                ..overall.clone()
            }
        })
    }
}

/// `None` in a run without a test of spread.
fn spread_of(
    scorer: &mut SpreadScorer,
    options: &Options,
    sides: Sides,
    names: &[SmolStr],
) -> Option<Box<Spread>> {
    options.tests_spread().then(|| {
        let ratio = scorer.log2_spread(sides);
        Box::new(Spread {
            contrast: contrast_name(sides, names),
            log2_spread: ratio.filter(|ratio| ratio.is_finite()),
            plot_is_wider: ratio.filter(|&ratio| ratio != 0.0).map(|ratio| ratio > 0.0),
            plot_auc: None,
            plot_wilcoxon: None,
        })
    })
}

fn may_show_depth(prepared: &Prepared<'_>, group: usize, options: &Options) -> bool {
    let is_scaled = matches!(
        options.normalize,
        Some(Normalize::Total | Normalize::Tmm | Normalize::MedianRatio)
    );
    let survey = prepared.survey.as_ref();
    let Some(survey) = survey.filter(|survey| is_scaled && survey.looks_like_counts()) else {
        return false;
    };
    let group = &prepared.groups.list[group];
    let total = |&sample: &u32| survey.samples[sample as usize].total();
    let totals: Vec<f64> = group.members.iter().map(total).collect();
    depth_gap(&totals, &group.study.classes.codes).is_some()
}
