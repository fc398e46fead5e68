//! Values that are equal on paper, but that normalising has left a few roundings apart.
//!
//! A rank test takes the last bit as seriously as the first. Left alone, a constant feature would
//! get a test, and its order would be that of the rounding errors.

/// A size factor goes through logarithms and back, which can cost some dozen roundings.
const ROUNDING: f64 = 1e-13;

/// Makes such values equal, and leaves all others as they are. `subtracted` is the largest amount
/// that was taken from any of them, whose rounding errors they have too.
pub(super) fn restore(values: &mut [f64], subtracted: f64) {
    for value in values
        .iter_mut()
        .filter(|it| it.abs() <= ROUNDING * subtracted)
    {
        *value = 0.0;
    }
    let is_ordinary = |value: &f64| value.is_finite() && *value != 0.0;
    let mut sorted: Vec<f64> = values.iter().copied().filter(is_ordinary).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let are_tied = |low: &f64, high: &f64| high - low <= ROUNDING * (high.abs() + subtracted);
    let ends = |tie: &[f64]| (tie[0], tie[tie.len() - 1]);
    let ties = sorted.chunk_by(are_tied).map(ends);
    let broken: Vec<(f64, f64)> = ties.filter(|(low, high)| low != high).collect();
    if broken.is_empty() {
        return;
    }
    for value in values {
        let next = broken.partition_point(|&(_, high)| high < *value);
        if let Some(&(low, _)) = broken.get(next).filter(|tie| tie.0 <= *value) {
            *value = low;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_rounding_is_undone() {
        let mut values = [0.1 + 0.2, 0.3, 0.300000000001, f64::INFINITY, 1e-300, 0.0];
        restore(&mut values, 0.0);
        assert_eq!(
            values,
            [0.3, 0.3, 0.300000000001, f64::INFINITY, 1e-300, 0.0]
        );
    }

    #[test]
    fn a_difference_has_the_errors_of_what_was_subtracted() {
        let mut values = [1000.3 - 1000.2, 0.1, 0.3 - (0.1 + 0.2), f64::NAN];
        restore(&mut values, 1000.2);
        assert!(values[0] == values[1] && values[2] == 0.0 && values[3].is_nan());
    }
}
