use crate::LEFT_OUT;

/// Cuts a numeric label at its quantiles into at most `bins` classes, numbered
/// from the lowest. Equal values stay together, so there may be fewer; NaN gives [`LEFT_OUT`].
///
/// The j-th cut lies just above the smallest value with a share of at least j / `bins` at or below
/// it.
///
/// ```
/// assert_eq!(mv_core::quantile_bins(&[5.0, 1.0, 1.0, 1.0, 7.0, 9.0], 3), [1, 0, 0, 0, 2, 2]);
/// ```
pub fn quantile_bins(values: &[f64], bins: u32) -> Vec<u32> {
    let mut sorted = values.to_vec();
    sorted.retain(|value| !value.is_nan());
    sorted.sort_unstable_by(f64::total_cmp);
    let (n, bins) = (sorted.len(), (bins as usize).min(sorted.len()));
    let mut cuts: Vec<f64> = (1..bins)
        .map(|j| sorted[(j * n).div_ceil(bins) - 1])
        .collect();
    // A cut above the highest value would part nothing; it goes below that value's tie instead.
    if let Some(&below_top) = sorted.iter().rev().find(|&&value| value < sorted[n - 1]) {
        cuts.iter_mut().for_each(|cut| *cut = cut.min(below_top));
    }
    cuts.dedup();
    let bin = |value: f64| {
        if value.is_nan() {
            LEFT_OUT
        } else {
            cuts.partition_point(|&cut| cut < value) as u32
        }
    };
    values.iter().map(|&value| bin(value)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distinct_values_fill_the_bins_evenly() {
        let values: Vec<f64> = (0..12).rev().map(f64::from).collect();
        assert_eq!(
            quantile_bins(&values, 4),
            [3, 3, 3, 2, 2, 2, 1, 1, 1, 0, 0, 0]
        );
    }

    #[test]
    fn a_large_tie_at_either_end_still_leaves_two_bins() {
        assert_eq!(
            quantile_bins(&[0.0, 0.0, 0.0, 0.0, 1.0, f64::NAN], 3),
            [0, 0, 0, 0, 1, LEFT_OUT]
        );
        assert_eq!(
            quantile_bins(&[0.0, 1.0, 1.0, 1.0, 1.0], 2),
            [0, 1, 1, 1, 1]
        );
    }
}
