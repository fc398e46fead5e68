//! Sums in a fixed order that lets the compiler use vectors, and keeps several additions under way.

const LANES: usize = 16;

/// Σ `term` of all values.
#[inline(always)]
pub(super) fn sum_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (chunks, last) = values.as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for chunk in chunks {
        for i in 0..LANES {
            lanes[i] += term(chunk[i]);
        }
    }
    lanes.iter().sum::<f64>() + last.iter().map(|&value| term(value)).sum::<f64>()
}

/// Σ `term` of the values whose label `is_member`.
#[inline(always)]
pub(super) fn sum_of_members(
    values: &[f64],
    labels: &[u32],
    is_member: impl Fn(u32) -> bool,
    term: impl Fn(f64) -> f64,
) -> f64 {
    let (values, last_values) = values.as_chunks::<LANES>();
    let (labels, last_labels) = labels.as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for (values, labels) in values.iter().zip(labels) {
        for i in 0..LANES {
            lanes[i] += masked(term(values[i]), is_member(labels[i]));
        }
    }
    for (lane, (&value, &label)) in lanes.iter_mut().zip(last_values.iter().zip(last_labels)) {
        *lane += masked(term(value), is_member(label));
    }
    lanes.iter().sum()
}

/// `value` or 0, without a branch that would be mispredicted.
#[inline(always)]
fn masked(value: f64, keeps: bool) -> f64 {
    f64::from_bits(value.to_bits() & u64::from(keeps).wrapping_neg())
}
