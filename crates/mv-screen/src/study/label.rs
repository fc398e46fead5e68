//! The classes of the label that take part.

use mv_io::{Annotation, Fault, Note, Samples, listed};

use super::classes::{Classes, numbers};
use crate::{Bins, Error, Options, Outcome, Result};

pub(super) fn classes_of(
    label: &Annotation,
    ids: &[String],
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Classes> {
    let mut classes = match options.outcome {
        Outcome::Binned(_, bins) => {
            let present = label.values.iter().flatten().count();
            if let Bins::Count(count) = bins
                && count as usize >= present
                && present > 0
            {
                let problem = format!(
                    "{present} samples are too few for {count} bins of {}",
                    listed([&label.name])
                );
                return Err(Error::invalid(
                    &label.source,
                    problem,
                    "Ask for fewer `bins`, or for `bins=auto`.",
                )
                .because(Fault::NothingToCompare));
            }
            Classes::binned(&numbers(label, ids)?, bins)
        }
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
        let found = classes
            .names
            .first()
            .map_or("only missing values".into(), |name| {
                format!("only one class, {}", listed([name]))
            });
        let problem = format!(
            "among the samples that take part, the label {} has {found}",
            listed([&label.name])
        );
        return Err(Error::invalid(
            &label.source,
            problem,
            "The test needs two classes or more.",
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

/// Refuses a class that the options name and no sample has. Within one group of several, it may
/// be absent.
pub(super) fn check_named_classes(samples: &Samples, options: &Options) -> Result<()> {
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

pub(super) fn reference_among(classes: &Classes, name: &str, label: &Annotation) -> Result<usize> {
    classes.find(name).ok_or_else(|| {
        let problem = format!(
            "the reference {} is not among the classes that take part",
            listed([name])
        );
        let remedy = format!("Those are {}.", listed(&classes.names));
        Error::invalid(&label.source, problem, remedy).because(Fault::NothingToCompare)
    })
}
