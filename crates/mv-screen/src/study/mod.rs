//! The samples as the test sees them: who takes part, in which class and stratum.

mod classes;
mod donors;
mod groups;
pub(crate) mod selection;
mod split;

use mv_core::{Design, Grouping, LEFT_OUT, Null, Trait};
use mv_io::{Annotation, Fault, Note, Samples, listed};

use self::classes::numbers;
pub(crate) use self::classes::{Classes, natural_order};
pub(crate) use self::groups::{Group, Groups};
pub(crate) use self::split::Splitter;
use crate::{Error, Options, Outcome, Result};

pub(crate) struct Study {
    /// With a trait, everyone who takes part is in one class that has no meaning.
    pub classes: Classes,
    pub reference: Option<usize>,
    pub strata: Option<Classes>,
    pub grouping: Grouping,
    pub sorted_trait: Option<Trait>,
    /// The trait's values, NaN for who takes no part.
    pub trait_values: Vec<f64>,
    pub notes: Vec<Note>,
}

impl Study {
    pub fn new(samples: &Samples, options: &Options) -> Result<Self> {
        let outcome = samples.annotation(options.outcome.name())?;
        let strata = options
            .strata
            .as_ref()
            .map(|name| samples.annotation(name))
            .transpose()?;
        let mut notes = Vec::new();
        let mut lacks = vec![false; samples.ids().len()];
        for annotation in [outcome].into_iter().chain(strata) {
            notes.extend(note_missing(annotation, samples.ids()));
            lacks
                .iter_mut()
                .zip(&annotation.values)
                .for_each(|(lacks, value)| *lacks |= value.is_none());
        }
        let mut outcome = outcome.clone();
        outcome
            .values
            .iter_mut()
            .zip(&lacks)
            .filter(|(_, lacks)| **lacks)
            .for_each(|(value, _)| *value = None);

        let strata = strata.map(Classes::of);
        let stratum_codes = strata.as_ref().map(|strata| &strata.codes[..]);
        let (mut trait_values, mut sorted_trait) = (Vec::new(), None);
        let classes = if options.outcome.is_trait() {
            trait_values = numbers(&outcome, samples.ids())?;
            let mut present = trait_values.iter().filter(|value| !value.is_nan());
            if present
                .next()
                .is_none_or(|first| present.all(|value| value == first))
            {
                let problem = format!(
                    "the trait {} has fewer than two different values",
                    listed([&outcome.name])
                );
                return Err(Error::invalid(
                    &outcome.source,
                    problem,
                    "Name a column of measurements; in PLINK's files −9 is missing.",
                )
                .because(Fault::NothingToCompare));
            }
            sorted_trait = Some(Trait::new(&trait_values, stratum_codes)?);
            Classes {
                names: vec![String::new()],
                codes: trait_values
                    .iter()
                    .map(|value| if value.is_nan() { LEFT_OUT } else { 0 })
                    .collect(),
            }
        } else {
            let classes = classes_of(&outcome, samples.ids(), options, &mut notes)?;
            if options.pseudobulk.is_empty() {
                notes.extend(donors::warning(samples, &outcome, &classes));
            }
            classes
        };
        let grouping = Grouping::new(&classes.codes, stratum_codes)?;
        let reference = options
            .reference
            .as_ref()
            .map(|name| reference_among(&classes, name, &outcome))
            .transpose()?;
        let mut study = Self {
            classes,
            reference,
            strata,
            grouping,
            sorted_trait,
            trait_values,
            notes,
        };
        if study.sorted_trait.is_none() {
            study.check_strata(&outcome)?;
            study.check_exact(&outcome, options)?;
        }
        Ok(study)
    }

    /// The sets of samples within which classes are compared, if not all together.
    pub fn compared_within(&self) -> Option<&Classes> {
        self.strata.as_ref()
    }

    /// Refuses a class that the options name and no sample has. Within one group of several, it may
    /// be absent.
    fn check_named_classes(samples: &Samples, options: &Options) -> Result<()> {
        let mut named = options.classes.iter().chain(&options.reference).peekable();
        if named.peek().is_none() || !matches!(options.outcome, Outcome::Label(_)) {
            return Ok(());
        }
        let label = samples.annotation(options.outcome.name())?;
        let classes = Classes::of(label);
        match named.find(|name| classes.find(name).is_none()) {
            Some(name) => {
                let problem = format!(
                    "{} has no class called {}",
                    listed([&label.name]),
                    listed([name.trim()])
                );
                Err(Error::invalid(
                    &label.source,
                    problem,
                    format!("Its classes are {}.", listed(&classes.names)),
                ))
            }
            None => Ok(()),
        }
    }

    /// The sizes of the classes that are present in each stratum.
    fn sizes_by_stratum(&self) -> Vec<Vec<u32>> {
        let stratum = |sample: usize| {
            self.strata
                .as_ref()
                .map_or(0, |strata| strata.codes[sample])
        };
        let present = self
            .classes
            .codes
            .iter()
            .enumerate()
            .filter(|&(_, &class)| class != LEFT_OUT);
        let mut cells: Vec<(u32, u32)> = present
            .map(|(sample, &class)| (stratum(sample), class))
            .collect();
        cells.sort_unstable();
        cells
            .chunk_by(|a, b| a.0 == b.0)
            .map(|stratum| {
                stratum
                    .chunk_by(|a, b| a == b)
                    .map(|cell| cell.len() as u32)
                    .collect()
            })
            .collect()
    }

    fn check_strata(&mut self, outcome: &Annotation) -> Result<()> {
        let sizes = self.sizes_by_stratum();
        let lone = sizes.iter().filter(|sizes| sizes.len() < 2).count();
        if lone == sizes.len() {
            let problem = format!(
                "no stratum holds two classes of {}",
                listed([&outcome.name])
            );
            return Err(Error::invalid(
                &outcome.source,
                problem,
                "The label is wholly confounded with the strata; no test can tell their \
                 effects apart.",
            )
            .because(Fault::NothingToCompare));
        }
        if lone > 0 {
            self.notes.push(Note::Warning(format!(
                "{lone} of {} strata hold only one class and add nothing to the test",
                sizes.len()
            )));
        }
        if sizes
            .iter()
            .all(|sizes| sizes.len() < 2 || sizes.iter().all(|&size| size == 1))
        {
            let problem = "each stratum has one sample of each class, and T_n is then the same \
             however they are ordered";
            return Err(Error::invalid(
                &outcome.source,
                problem,
                "For matched pairs use a paired test; strata need several samples of a class.",
            )
            .because(Fault::NothingToCompare));
        }
        Ok(())
    }

    /// Refuses before the work starts, where the class sizes alone say that it must.
    fn check_exact(&self, outcome: &Annotation, options: &Options) -> Result<()> {
        if options.null == Null::Exact && self.strata.is_none() {
            let untied = Design::new(&self.classes.sizes(), &[(1, self.classes.samples() as u32)])?;
            untied
                .check_exact()
                .map_err(|cause| Error::invalid(&outcome.source, cause, INSTEAD_OF_EXACT))?;
        }
        Ok(())
    }

    /// The least p-value that a feature without ties can reach: that of complete separation.
    pub fn smallest_p(&self) -> f64 {
        let ln_factorial = |count: u32| {
            (2..=count)
                .map(|factor| f64::from(factor).ln())
                .sum::<f64>()
        };
        let ln_chance = |mut sizes: Vec<u32>| {
            sizes.sort_unstable();
            // Classes of one size may swap places, and any order may be reversed.
            let ln_orders = sizes
                .chunk_by(u32::eq)
                .map(|same| ln_factorial(same.len() as u32))
                .sum::<f64>()
                .max(2f64.ln());
            ln_orders + sizes.iter().map(|&size| ln_factorial(size)).sum::<f64>()
                - ln_factorial(sizes.iter().sum())
        };
        match self.sorted_trait {
            Some(_) => 0.0,
            None => self
                .sizes_by_stratum()
                .into_iter()
                .filter(|sizes| sizes.len() > 1)
                .map(ln_chance)
                .sum::<f64>()
                .exp(),
        }
    }
}

pub(crate) const INSTEAD_OF_EXACT: &str = "Use `pvalue=permutation`, or the default `pvalue=auto`.";

fn classes_of(
    label: &Annotation,
    ids: &[String],
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Classes> {
    let mut classes = match options.outcome {
        Outcome::Binned(_, bins) => Classes::binned(&numbers(label, ids)?, bins),
        _ => Classes::of(label),
    };
    notes.extend(classes.lookalikes());
    if !options.classes.is_empty() {
        let before = classes.samples();
        classes.pick(&options.classes);
        notes.extend((before > classes.samples()).then(|| {
            Note::Info(format!(
                "samples of classes other than `classes` are left out ({})",
                before - classes.samples()
            ))
        }));
    }
    let sizes = classes.sizes();
    let (large, small): (Vec<usize>, Vec<usize>) =
        (0..sizes.len()).partition(|&class| sizes[class] >= options.min_class_size);
    if !small.is_empty() {
        notes.push(Note::Info(format!(
            "classes below `min_class_size` are left out: {}",
            listed(small.iter().map(|&class| &classes.names[class]))
        )));
        classes.keep(&large);
    }
    if classes.names.len() < 2 {
        let found = classes.names.first().map_or("no class".into(), |name| {
            format!("only one class, {}", listed([name]))
        });
        let problem = format!(
            "among the samples that take part, the label {} has {found}",
            listed([&label.name])
        );
        return Err(Error::invalid(
            &label.source,
            problem,
            "The test needs two classes or more; `mv-screen inspect` lists the possible labels.",
        )
        .because(Fault::NothingToCompare));
    }
    if matches!(options.outcome, Outcome::Label(_)) {
        classes.check_is_categorical(label, notes)?;
    }
    let lone: Vec<&String> = classes
        .names
        .iter()
        .zip(classes.sizes())
        .filter(|&(_, size)| size == 1)
        .map(|(name, _)| name)
        .collect();
    if !lone.is_empty() {
        notes.push(Note::Warning(format!(
            "classes of one sample are kept (`min_class_size=2` leaves them out): {}",
            listed(lone)
        )));
    }
    Ok(classes)
}

fn note_missing(annotation: &Annotation, ids: &[String]) -> Option<Note> {
    let lacking = ids
        .iter()
        .zip(&annotation.values)
        .filter(|(_, value)| value.is_none());
    let lacking: Vec<&String> = lacking.map(|(id, _)| id).collect();
    let (name, count) = (listed([&annotation.name]), lacking.len());
    (count > 0).then(|| {
        Note::Info(format!(
            "samples without a value of {name} are left out ({count}): {}",
            listed(lacking)
        ))
    })
}

fn reference_among(classes: &Classes, name: &str, label: &Annotation) -> Result<usize> {
    classes.find(name).ok_or_else(|| {
        let problem = format!(
            "the reference {} is not among the classes that take part",
            listed([name])
        );
        let remedy = format!("Those are {}.", listed(&classes.names));
        Error::invalid(&label.source, problem, remedy).because(Fault::NothingToCompare)
    })
}
