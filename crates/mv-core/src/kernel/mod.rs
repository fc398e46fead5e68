//! The work that every feature costs: one sort and one scan.

pub(crate) mod elementary;
pub(crate) mod instructions;
mod members;
pub(crate) mod sort;
pub(crate) mod sorted;
pub(crate) mod sorter;
pub(crate) mod tally;
#[cfg(target_arch = "x86_64")]
pub(crate) mod x86;

/// Runs `work` with the widest vectors of this processor, as far as it is inlined. The compiler
/// neither reorders nor fuses floating-point operations, so no bit changes.
#[doc(hidden)]
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    return x86::compiled_for(instructions::Instructions::best(), work);
    #[cfg(not(target_arch = "x86_64"))]
    work()
}

/// Terms that are added side by side.
const LANES: usize = 8;

/// The sum of `terms`, in an order that lets the compiler use vectors.
#[inline(always)]
pub(crate) fn sum_in_lanes(terms: &[f64]) -> f64 {
    let (chunks, rest) = terms.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for chunk in chunks {
        for lane in 0..LANES {
            sums[lane] += chunk[lane];
        }
    }
    sums.iter().chain(rest).sum()
}
