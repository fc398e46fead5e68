//! Helps the compiler to turn plain loops into vector instructions.

mod elementary;

pub(crate) use elementary::{ROUNDER, exp, ln};

/// Terms that are joined side by side.
const LANES: usize = 8;

/// Joins `terms` in an order that lets the compiler use vectors. `start` has to change nothing.
#[inline(always)]
pub(crate) fn fold_in_lanes(terms: &[f64], start: f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    let (chunks, rest) = terms.as_chunks::<LANES>();
    let mut lanes = [start; LANES];
    for chunk in chunks {
        lanes = std::array::from_fn(|lane| join(lanes[lane], chunk[lane]));
    }
    lanes.iter().chain(rest).copied().fold(start, join)
}
