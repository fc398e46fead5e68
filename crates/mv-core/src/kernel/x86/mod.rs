//! The kernel's AVX2 and AVX-512 paths: the crate's only `unsafe`.
//!
//! An intrinsic is sound if the processor has it. The functions here enter one
//! only for an [`Instructions`], which holds only a set that was detected at run time.
#![allow(unsafe_code)]

mod avx2;
mod avx512;

use std::ops::Range;

use crate::kernel::instructions::{Instructions, Set};
use crate::kernel::place_sums::PlaceSums;
use crate::kernel::sort::{Ranking, Value, WordSorter};

pub(crate) fn rank<T: Value>(
    instructions: Instructions,
    sorter: &mut WordSorter,
    values: &[T],
    ranking: &mut Ranking,
) {
    match instructions.set() {
        // SAFETY: the set was detected.
        Set::Avx512 => unsafe { avx512::rank(sorter, values, ranking) },
        // SAFETY: the set was detected.
        Set::Avx2 => unsafe { avx2::rank(sorter, values, ranking) },
        Set::Portable => sorter.rank_portably(values, ranking),
    }
}

/// A vectorised search for the members of one class, if these instructions have one.
pub(crate) fn member_search(instructions: Instructions) -> Option<fn(&[u32], u32) -> PlaceSums> {
    // SAFETY: the set was detected.
    (instructions.set() == Set::Avx512)
        .then_some(|labels, class| unsafe { avx512::members(labels, class) })
}

/// Runs `work` compiled for these instructions, as far as it is inlined.
#[inline(always)]
pub(crate) fn compiled_for<T>(instructions: Instructions, work: impl FnOnce() -> T) -> T {
    #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
    fn for_avx512<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
    #[target_feature(enable = "avx2")]
    fn for_avx2<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
    match instructions.set() {
        // SAFETY: the set was detected.
        Set::Avx512 => unsafe { for_avx512(work) },
        // SAFETY: the set was detected.
        Set::Avx2 => unsafe { for_avx2(work) },
        Set::Portable => work(),
    }
}

/// Moves the labels of whole sixteens in `from` down to `kept`, but for the missing ones. Gives
/// what is left of `from`, and where the labels that were kept now end.
#[inline]
pub(crate) fn keep_present(
    instructions: Instructions,
    labels: &mut [u32],
    from: Range<usize>,
    kept: usize,
) -> (Range<usize>, usize) {
    if instructions.set() != Set::Avx512 || from.len() < 16 {
        return (from, kept);
    }
    // SAFETY: the set was detected.
    unsafe { avx512::keep_present(labels, from, kept) }
}

/// One bit for each of `labels` that is not `class`, if these instructions have a quick way.
#[inline(always)]
pub(crate) fn others(instructions: Instructions, labels: &[u32; 64], class: u32) -> Option<u64> {
    if instructions.set() != Set::Avx512 {
        return None;
    }
    // SAFETY: the set was detected.
    Some(unsafe { avx512::others(labels, class) })
}
