//! Helps the compiler to turn plain loops into vector instructions.

mod elementary;

pub(crate) use elementary::{ROUNDER, exp, ln};

/// Runs `work` with the widest vectors of this processor, as far as it is inlined. The compiler
/// neither reorders nor fuses floating-point operations, so no bit changes.
#[doc(hidden)]
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    return crate::kernel::x86::compiled_for(crate::Instructions::best(), work);
    #[cfg(not(target_arch = "x86_64"))]
    work()
}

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
