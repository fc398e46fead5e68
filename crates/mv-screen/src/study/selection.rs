//! Which samples the conditions keep.

use std::collections::BTreeSet;

use mv_io::{Annotation, Fault, Samples, listed};

use crate::{Condition, Error, Result};

/// For each sample, whether it meets every condition.
pub(crate) fn chosen(samples: &Samples, conditions: &[Condition]) -> Result<Vec<bool>> {
    let mut is_chosen = vec![true; samples.ids().len()];
    for condition in conditions {
        let annotation = samples.annotation(&condition.column)?;
        check_values_occur(condition, annotation)?;
        for (is_chosen, value) in is_chosen.iter_mut().zip(&annotation.values) {
            let is_listed = condition
                .values
                .iter()
                .any(|wanted| matches(value.as_deref(), wanted));
            *is_chosen &= is_listed != condition.is_negated;
        }
        if !is_chosen.contains(&true) {
            let problem = format!(
                "no sample is left after {}",
                listed([condition.to_string()])
            );
            let remedy = "A sample must meet every `where`; list alternatives in one, as NAME=A,B.";
            return Err(Error::invalid(&annotation.source, problem, remedy)
                .because(Fault::NothingToCompare));
        }
    }
    Ok(is_chosen)
}

/// A whole number also matches with a point, as 6 does 6.0. Clusters 1.1 and 1.10 stay apart.
fn matches(value: Option<&str>, wanted: &str) -> bool {
    let Some(value) = value else {
        return wanted == "NA";
    };
    // Codes such as 01 and 001 differ, and long ones do not fit a float.
    let number = |text: &str| {
        text.trim_end_matches('0')
            .strip_suffix('.')
            .map(String::from)
    };
    value == wanted
        || number(value).as_deref() == Some(wanted)
        || number(wanted).as_deref() == Some(value)
}

/// A value that no sample has is a slip of the pen, and would change the study in silence.
fn check_values_occur(condition: &Condition, annotation: &Annotation) -> Result<()> {
    let known: BTreeSet<&str> = annotation
        .values
        .iter()
        .flatten()
        .map(String::as_str)
        .collect();
    let occurs = |wanted: &&String| {
        *wanted == "NA" || known.iter().any(|value| matches(Some(value), wanted))
    };
    match condition.values.iter().find(|wanted| !occurs(wanted)) {
        Some(wanted) => {
            let problem = format!(
                "no sample has the value {} in {}",
                listed([wanted]),
                listed([&annotation.name])
            );
            Err(Error::invalid(
                &annotation.source,
                problem,
                format!("Its values are {}.", listed(known)),
            ))
        }
        None => Ok(()),
    }
}
