//! A trait with its covariates taken out, once for all features and for every test.

use std::collections::HashMap;

use mv_io::{Annotation, Fault, Note, listed};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::covariates::ReadCovariates;
use crate::{Error, Result};

/// The trait's `values` in the order of their conditional ranks; as they are without covariates.
pub(super) fn adjusted(
    values: Vec<f64>,
    outcome: &Annotation,
    covariates: &ReadCovariates,
    ids: &[String],
    seed: u64,
    notes: &mut Vec<Note>,
) -> Result<Vec<f64>> {
    if covariates.linear.columns() == 0 {
        return Ok(values);
    }
    let name = listed([&outcome.name]);
    let refuse = |problem: &str, remedy: &str| {
        let problem = format!("the trait {name} {problem}");
        Err(Error::invalid(&outcome.source, problem, remedy).because(Fault::NothingToCompare))
    };
    if values.iter().any(|value| value.is_infinite()) {
        let problem = "is infinite for some samples, so covariates cannot be taken out of it";
        return refuse(problem, "Write NA there.");
    }
    let lots = lots(&values, &covariates.numeric(), ids, seed);
    let Some(ranks) = covariates.linear.conditional_ranks(&values, &lots) else {
        let culprits = covariates.culprits(|alone| alone.residuals(&values).is_none());
        let problem = format!("is determined by {culprits}");
        return refuse(&problem, "Leave that out of `covariates`.");
    };
    if ranks.has_drawn_lots {
        notes.push(Note::Info(format!(
            "the trait {name} has many equal values, so lots (fixed by `seed`) decide which of \
             them move to allow for the covariates; a trait with only a few values is better \
             tested as `label`"
        )));
    }
    Ok(ranks.values)
}

/// A random number for each sample, drawn from its own trait and `numeric` covariates. Only samples
/// that agree in all of those have to be told apart by their ids.
fn lots(values: &[f64], numeric: &[&[f64]], ids: &[String], seed: u64) -> Vec<u64> {
    // Adding 0 makes −0 and 0 one number.
    let hash = |value: f64, seed: u64| xxh3_64_with_seed(&(value + 0.0).to_le_bytes(), seed);
    let of_numbers = |(sample, &value): (usize, &f64)| {
        let own = hash(value, seed);
        let hashes = numeric.iter().map(|column| hash(column[sample], own));
        hashes.fold(own, u64::wrapping_add)
    };
    let lots: Vec<u64> = values.iter().enumerate().map(of_numbers).collect();
    let mut holders: HashMap<u64, usize> = HashMap::new();
    for &lot in &lots {
        *holders.entry(lot).or_default() += 1;
    }
    let distinct = |(lot, id): (&u64, &String)| match holders[lot] {
        1 => *lot,
        _ => xxh3_64_with_seed(id.as_bytes(), *lot),
    };
    lots.iter().zip(ids).map(distinct).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_samples_with_the_same_numbers_draw_by_their_ids() {
        let draw =
            |ids: [&str; 3]| lots(&[1.0; 3], &[&[40.0, 50.0, 50.0]], &ids.map(String::from), 1);
        let (before, after) = (draw(["a", "b", "c"]), draw(["x", "c", "b"]));
        assert_eq!(before, [after[0], after[2], after[1]]);
        assert_ne!(before[1], before[2]);
    }
}
