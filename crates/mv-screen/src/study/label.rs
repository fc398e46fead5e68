//! The classes of the label that take part.

use mv_io::{Annotation, Fault, Note, Samples, listed};

use super::classes::{Classes, numbers};
use super::doubts;
use crate::{Bins, Error, Options, Outcome, Result};

pub(super) fn classes_of(
    label: &Annotation,
    ids: &[String],
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Classes> {
    let mut classes = match options.outcome {
        Outcome::Binned(_, bins) => binned(label, ids, bins)?,
        _ => Classes::of(label),
    };
    notes.extend(doubts::about_twins(label, &classes));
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
    check_has_two(&classes, label)?;
    leave_out_small(&mut classes, label, options.min_class_size, notes)?;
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

fn binned(label: &Annotation, ids: &[String], bins: Bins) -> Result<Classes> {
    let present = label.values.iter().flatten().count();
    if let Bins::Count(count) = bins
        && count as usize >= present
        && present > 0
    {
        let name = listed([&label.name]);
        let problem = format!("{present} samples are too few for {count} bins of {name}");
        let remedy = "Ask for fewer `bins`, or for `bins=auto`.";
        return Err(nothing_to_compare(label, problem, remedy));
    }
    Ok(Classes::binned(&numbers(label, ids)?, bins))
}

fn nothing_to_compare(label: &Annotation, problem: String, remedy: &str) -> Error {
    Error::invalid(&label.source, problem, remedy).because(Fault::NothingToCompare)
}

fn check_has_two(classes: &Classes, label: &Annotation) -> Result<()> {
    let found = match &classes.names[..] {
        [] if label.values.iter().any(Option::is_some) => "none of `classes`".into(),
        [] => "only missing values".into(),
        [name] => format!("only one class, {}", listed([name])),
        _ => return Ok(()),
    };
    let name = listed([&label.name]);
    let problem = format!("among the samples that take part, the label {name} has {found}");
    Err(nothing_to_compare(
        label,
        problem,
        "The test needs two classes or more.",
    ))
}

fn leave_out_small(
    classes: &mut Classes,
    label: &Annotation,
    fewest: u32,
    notes: &mut Vec<Note>,
) -> Result<()> {
    let sizes = classes.sizes();
    let (large, small): (Vec<usize>, Vec<usize>) =
        (0..sizes.len()).partition(|&class| sizes[class] >= fewest);
    if large.len() < 2 {
        let found = match large.first() {
            Some(&class) => format!("only one class, {},", listed([&classes.names[class]])),
            None => "no class".into(),
        };
        let name = listed([&label.name]);
        let problem = format!("the label {name} has {found} with at least {fewest} samples");
        let remedy = "The test needs two classes or more; lower `min_class_size`.";
        return Err(nothing_to_compare(label, problem, remedy));
    }
    if !small.is_empty() {
        notes.push(Note::Info(format!(
            "classes below `min_class_size` are left out: {}",
            listed(small.iter().map(|&class| &classes.names[class]))
        )));
        classes.keep(&large);
    }
    Ok(())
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
