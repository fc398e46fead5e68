//! Warnings about a column whose values may not mean what they are read as.

use mv_io::{Annotation, Note, listed};

use super::classes::Classes;
use super::spellings;

/// A column with more different numbers is more likely a measurement than a grouping.
pub(super) const MANY_NUMBERS: usize = 10;

/// Warns of `levels` of a column that seem to be one, spelled twice.
pub(super) fn about_twins(column: &Annotation, levels: &Classes) -> Option<Note> {
    let twins = spellings::twins(&levels.names);
    (!twins.is_empty()).then(|| {
        Note::Warning(format!(
            "these classes of {} differ only in letter case or notation, and are kept apart: {}",
            listed([&column.name]),
            listed(twins)
        ))
    })
}

/// Warns of `levels` of a column that seem to mean a missing value.
pub(super) fn about_missing(column: &Annotation, levels: &Classes) -> Option<Note> {
    let words = spellings::like_missing(&levels.names);
    (!words.is_empty()).then(|| {
        Note::Warning(format!(
            "in {}, {} is read as a value like any other; if it means that the value is not known, \
             name it with `missing`, which applies to the matrix too, or write NA there",
            listed([&column.name]),
            listed(words)
        ))
    })
}

/// Warns of a column that groups the samples, but seems to hold a measurement.
pub(super) fn about_measurement(column: &Annotation, levels: &Classes) -> Option<Note> {
    let (names, count) = (&levels.names, levels.names.len());
    // A few doses or times are groups, with or without their unit.
    let is_measured = spellings::heads_measurements(&column.name);
    let (what, example) = match spellings::with_unit(names) {
        Some(example) if count > MANY_NUMBERS || is_measured => ("numbers with a unit", example),
        None if count > MANY_NUMBERS
            && column.levels.is_none()
            && spellings::are_measured(names) =>
        {
            ("measurements", &names[0])
        }
        _ => return None,
    };
    Some(Note::Warning(format!(
        "{} holds {what}, such as {}, and each of its {count} values makes a group of its own; if \
         that is meant, name the column with `categorical`",
        listed([&column.name]),
        listed([example])
    )))
}

/// All warnings about a column of blocks, strata or groups.
pub(super) fn about_grouping(column: &Annotation, is_confirmed: bool) -> Vec<Note> {
    let levels = Classes::of(column);
    let warnings = [
        about_twins(column, &levels),
        about_missing(column, &levels),
        about_measurement(column, &levels).filter(|_| !is_confirmed),
    ];
    warnings.into_iter().flatten().collect()
}

/// Warns of a covariate that enters as a number, but seems to hold codes.
pub(super) fn about_codes(column: &Annotation, levels: &Classes) -> Option<Note> {
    spellings::are_codes(&column.name, &levels.names, levels.samples()).then(|| {
        Note::Warning(format!(
            "the covariate {} enters as a number, but its values look like codes: {}; if they are, \
             name it with `categorical`",
            listed([&column.name]),
            listed(&levels.names)
        ))
    })
}
