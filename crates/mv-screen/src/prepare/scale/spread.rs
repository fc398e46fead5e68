//! What one feature's values span, and whether they were centred.

use mv_io::Float;

/// A sum of independent values is rarely within this many standard errors of 0.
const CENTRED_ERRORS: f64 = 0.1;
/// After scaling, clipping or choosing cells moves a mean by less than this many deviations.
const NEAR_CENTRE: f64 = 0.25;

/// The extremes of the finite values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Extremes {
    pub lowest: f64,
    pub highest: f64,
    pub least_positive: f64,
}

impl Extremes {
    /// Of the finite values. It runs over the whole matrix, so it is written to be vectorised.
    pub fn of<T: Float>(values: &[T]) -> Self {
        const LANES: usize = 16;
        let (chunks, rest) = values.as_chunks::<LANES>();
        let lanes = mv_core::vectorised(
            #[inline(always)]
            || {
                let (mut lowest, mut highest) = ([f64::MAX; LANES], [f64::MIN; LANES]);
                let mut least = [f64::MAX; LANES];
                for chunk in chunks {
                    for lane in 0..LANES {
                        take(
                            chunk[lane].into(),
                            [&mut lowest[lane], &mut highest[lane], &mut least[lane]],
                        );
                    }
                }
                [lowest, highest, least]
            },
        );
        let mut all = Self {
            lowest: lanes[0].into_iter().fold(f64::MAX, f64::min),
            highest: lanes[1].into_iter().fold(f64::MIN, f64::max),
            least_positive: lanes[2].into_iter().fold(f64::MAX, f64::min),
        };
        for &value in rest {
            take(
                value.into(),
                [&mut all.lowest, &mut all.highest, &mut all.least_positive],
            );
        }
        all
    }
}

/// Each comparison is false for NaN, and becomes one instruction.
#[inline(always)]
fn take(value: f64, [lowest, highest, least]: [&mut f64; 3]) {
    let finite = if value.abs() <= f64::MAX {
        value
    } else {
        f64::NAN
    };
    let positive = if value > 0.0 { value } else { f64::NAN };
    *lowest = if finite < *lowest { finite } else { *lowest };
    *highest = if finite > *highest { finite } else { *highest };
    *least = if positive < *least { positive } else { *least };
}

/// Whether the mean was subtracted from these values, beside which there are `zeros`.
pub(super) fn is_centred<T: Float>(values: &[T], zeros: usize, lowest: f64) -> bool {
    let finite = values.iter().map(|&value| -> f64 { value.into() });
    let (mut count, mut sum, mut squares, mut at_lowest) = (zeros as f64, 0.0, 0.0, 0.0);
    for value in finite.filter(|value| value.is_finite()) {
        count += 1.0;
        sum += value;
        squares += value * value;
        at_lowest += f64::from(value == lowest);
    }
    let offset = (sum / count).abs() / (squares / count).sqrt();
    // Scaling turns the zeros of a sparse feature into one negative value.
    let was_sparse = at_lowest >= f64::max(4.0, count / 4.0);
    offset * count.sqrt() < CENTRED_ERRORS || (was_sparse && offset < NEAR_CENTRE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extremes_are_those_of_the_finite_values_at_any_length() {
        let odd = [f32::NAN, f32::INFINITY, 0.0, f32::NEG_INFINITY];
        let value = |i: usize| {
            odd.get(i % 9)
                .copied()
                .unwrap_or((i * 37 % 101) as f32 - 20.0)
        };
        for length in 0..70 {
            let values: Vec<f32> = (0..length).map(value).collect();
            let finite = values
                .iter()
                .filter(|it| it.is_finite())
                .map(|&it| f64::from(it));
            let expected = Extremes {
                lowest: finite.clone().fold(f64::MAX, f64::min),
                highest: finite.clone().fold(f64::MIN, f64::max),
                least_positive: finite.filter(|&it| it > 0.0).fold(f64::MAX, f64::min),
            };
            assert_eq!(Extremes::of(&values), expected);
        }
    }
}
