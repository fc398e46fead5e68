//! Which samples the conditions keep.

use mv_io::{Fault, Samples, listed};

use crate::{Condition, Error, Result};

/// For each sample, whether it meets every condition.
pub(crate) fn chosen(samples: &Samples, conditions: &[Condition]) -> Result<Vec<bool>> {
    let mut is_chosen = vec![true; samples.ids().len()];
    for condition in conditions {
        if samples.rows_were_chosen_by(&condition.column) {
            continue;
        }
        let annotation = samples.annotation(&condition.column)?;
        let on_column = condition.on_column();
        annotation.check_has_values_of(&on_column)?;
        for (is_chosen, value) in is_chosen.iter_mut().zip(&annotation.values) {
            *is_chosen &= on_column.holds(value.as_deref());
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
