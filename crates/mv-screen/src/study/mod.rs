//! The samples as the test sees them: who takes part, in which class, and what is allowed for.

mod adjusted_trait;
mod classes;
mod covariates;
mod donors;
mod doubts;
mod group_notes;
mod groups;
mod label;
mod layers;
mod models;
pub(crate) mod selection;
mod spellings;
mod split;

use mv_core::{Design, Grouping, LEFT_OUT, Null, Trait};
use mv_io::{Annotation, Fault, Note, Samples, listed};

use self::classes::only_of;
pub(crate) use self::classes::{Classes, natural_order, numbers};
use self::covariates::ReadCovariates;
pub(crate) use self::groups::{Group, Groups};
use self::layers::Layers;
pub(crate) use self::models::LabelModels;
#[cfg(feature = "cli")]
pub(crate) use self::spellings::are_codes;
pub(crate) use self::split::Splitter;
use crate::{Error, Options, Outcome, RankTest, Result};

pub(crate) const INSTEAD_OF_EXACT: &str = "Use `pvalue=permutation`, or the default `pvalue=auto`.";

pub(crate) struct Study {
    /// With a trait, everyone who takes part is in one class that has no meaning.
    pub classes: Classes,
    pub reference: Option<usize>,
    pub strata: Option<Classes>,
    pub blocks: Option<Classes>,
    /// The classes within the strata.
    pub grouping: Grouping,
    /// With blocks or covariates.
    pub models: Option<LabelModels>,
    pub sorted_trait: Option<Trait>,
    pub notes: Vec<Note>,
}

impl Study {
    pub fn new(samples: &Samples, options: &Options) -> Result<Self> {
        let strata = columns(samples, &options.strata_columns(samples))?;
        let blocks = columns(samples, &options.blocks)?;
        let covariates = columns(samples, &options.covariates)?;
        let mut notes = Vec::new();
        let needed = [&strata[..], &blocks, &covariates].concat();
        let outcome = complete_cases(outcome_of(samples, options)?, &needed);

        let (classes, trait_values) = if options.outcome.is_trait() {
            let values = trait_of(&outcome, samples.ids())?;
            (Classes::of_present(&values), values)
        } else {
            let classes = label::classes_of(&outcome, samples.ids(), options, &mut notes)?;
            (classes, Vec::new())
        };
        notes.extend(about_spellings(samples, &outcome, &classes, options)?);
        let reference = options
            .reference
            .as_ref()
            .map(|name| label::reference_among(&classes, name, &outcome))
            .transpose()?;
        let crossed =
            |columns: &[&Annotation]| (!columns.is_empty()).then(|| Classes::crossed(columns));
        let (stratum_classes, blocks) = (crossed(&strata), crossed(&blocks));
        let stratum_codes = stratum_classes.as_ref().map(|strata| &strata.codes[..]);

        // A trait is compared within its strata, so its covariates are allowed for within them too.
        let within = blocks.as_ref().or(stratum_classes.as_ref());
        let read = covariates::read(&covariates, samples, options, &classes, within, &mut notes)?;
        let mut study = Self {
            grouping: Grouping::new(&classes.codes, stratum_codes)?,
            classes,
            reference,
            strata: stratum_classes,
            blocks,
            models: None,
            sorted_trait: None,
            notes,
        };
        if options.outcome.is_trait() {
            let (ids, notes) = (samples.ids(), &mut study.notes);
            let values =
                adjusted_trait::adjusted(trait_values, &outcome, &read, ids, options.seed, notes)?;
            let strata = study.strata.as_ref().map(|strata| &strata.codes[..]);
            study.sorted_trait = Some(Trait::new(&values, strata)?);
            return Ok(study);
        }
        if options.pooled_by().is_empty() {
            let warning = donors::warning(samples, &outcome, &study.classes);
            study.notes.extend(warning);
        }
        study.fit_label(&read, &outcome, &strata, options)?;
        let notes = about_spread(study.classes.names.len(), options);
        study.notes.extend(notes);
        Ok(study)
    }

    /// Checks that the classes can be compared, and models them if the test needs that.
    fn fit_label(
        &mut self,
        covariates: &ReadCovariates,
        label: &Annotation,
        strata: &[&Annotation],
        options: &Options,
    ) -> Result<()> {
        let layers = Layers::new(&self.classes, self.compared_within());
        let (classes, notes) = (&self.classes, &mut self.notes);
        if !options.models_label() {
            layers.check_as_strata(label, strata, notes)?;
            return check_exact(classes, label, options);
        }
        layers.check_as_blocks(label, notes)?;
        let models = LabelModels::fit(classes, self.reference, covariates, label, options, notes)?;
        self.models = Some(models);
        Ok(())
    }

    /// The sets of samples within which classes are compared, if not all together.
    pub fn compared_within(&self) -> Option<&Classes> {
        self.strata.as_ref().or(self.blocks.as_ref())
    }

    /// No feature's p-value of `test` can lie below this.
    pub fn smallest_p(&self, test: RankTest) -> f64 {
        let layers = || Layers::new(&self.classes, self.compared_within());
        match &self.models {
            _ if self.sorted_trait.is_some() => 0.0,
            Some(models) if models.has_covariates => 0.0,
            _ if test == RankTest::Wilcoxon => layers().smallest_p_of_ranks(),
            Some(_) => layers().smallest_p_as_blocks(),
            None => layers().smallest_p_as_strata(),
        }
    }
}

fn columns<'a>(samples: &'a Samples, names: &[String]) -> Result<Vec<&'a Annotation>> {
    Ok(names
        .iter()
        .map(|name| samples.annotation(name))
        .collect::<Result<_, _>>()?)
}

/// The column that is tested against, with the type that the options give it.
fn outcome_of(samples: &Samples, options: &Options) -> Result<Annotation> {
    let column = samples.annotation(options.outcome.name())?;
    if !matches!(options.outcome, Outcome::Label(_)) {
        // Among numbers NA is missing, even in a column that is stored as categories.
        let cells = column
            .values
            .iter()
            .map(|value| value.as_deref().unwrap_or_default());
        return Ok(Annotation::new(&column.name, cells, &column.source));
    }
    let mut label = column.clone();
    if options.calls_categorical(column, samples) {
        label.levels.get_or_insert_default();
    }
    Ok(label)
}

/// Warnings about the values of the outcome, the strata and the blocks, among the samples that
/// take part.
fn about_spellings(
    samples: &Samples,
    outcome: &Annotation,
    classes: &Classes,
    options: &Options,
) -> Result<Vec<Note>> {
    let used = |column| only_of(column, classes.codes.iter().map(|&code| code != LEFT_OUT));
    let mut notes = Vec::new();
    if matches!(options.outcome, Outcome::Label(_)) {
        // Whoever names the classes has seen them.
        if options.classes.is_empty() {
            notes.extend(doubts::about_missing(outcome, classes));
        }
        if spellings::with_unit(&classes.names).is_some()
            && classes.names.len() > doubts::MANY_NUMBERS
            && !options.calls_categorical(outcome, samples)
        {
            notes.extend(doubts::about_measurement(outcome, classes));
        }
    } else {
        notes.extend(doubts::about_missing(outcome, &Classes::of(&used(outcome))));
    }
    let names = [options.strata_columns(samples), options.blocks.clone()].concat();
    for column in columns(samples, &names)? {
        let is_confirmed = options.calls_categorical(column, samples);
        notes.extend(doubts::about_grouping(&used(column), is_confirmed));
    }
    Ok(notes)
}

/// Says so where something other than a change of spread can make one side wider.
fn about_spread(classes: usize, options: &Options) -> Vec<Note> {
    let mut notes = Vec::new();
    let pools_classes = options.per_class && options.reference.is_none() && classes > 2;
    if pools_classes && options.tests.contains(&RankTest::Spread) {
        let warning = "each class is set against all others pooled, so mere shifts among those \
            make it look narrow; compare its spread with one class, with `reference`";
        notes.push(Note::Warning(warning.into()));
    }
    if options.tests_spread() && options.models_label() {
        let note = "the tests allow for blocks and covariates, but `log2_spread` does not: a class \
            looks wider there if they vary more in it";
        notes.push(Note::Info(note.into()));
    }
    notes
}

/// The outcome, without the samples that lack any of the `needed` annotations.
fn complete_cases(mut outcome: Annotation, needed: &[&Annotation]) -> Annotation {
    for annotation in needed {
        for (value, _) in outcome
            .values
            .iter_mut()
            .zip(&annotation.values)
            .filter(|(_, needed)| needed.is_none())
        {
            *value = None;
        }
    }
    outcome
}

fn trait_of(outcome: &Annotation, ids: &[String]) -> Result<Vec<f64>> {
    let values = numbers(outcome, ids)?;
    let mut present = values.iter().filter(|value| !value.is_nan());
    if present
        .next()
        .is_none_or(|first| present.all(|value| value == first))
    {
        let problem = format!(
            "the trait {} has fewer than two different values",
            listed([&outcome.name])
        );
        let remedy = "Name a column of measurements; in PLINK's files −9 is missing.";
        return Err(
            Error::invalid(&outcome.source, problem, remedy).because(Fault::NothingToCompare)
        );
    }
    Ok(values)
}

/// Refuses before the work starts, where a feature without ties would be out of reach.
fn check_exact(classes: &Classes, outcome: &Annotation, options: &Options) -> Result<()> {
    if options.null == Null::Exact && options.strata.is_none() {
        let untied = Design::new(&classes.sizes(), &[(1, classes.samples() as u32)])?;
        untied
            .check_exact()
            .map_err(|cause| Error::invalid(&outcome.source, cause, INSTEAD_OF_EXACT))?;
    }
    Ok(())
}
