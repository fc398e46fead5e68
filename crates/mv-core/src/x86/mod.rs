//! The kernel's AVX2 and AVX-512 paths: the crate's only `unsafe`.
//!
//! An intrinsic is sound if the processor has it. The functions here enter one
//! only for an [`Instructions`], which holds only a set that [`detected`] returned.
#![allow(unsafe_code)]

mod avx2;
mod avx512;

use crate::instructions::{Instructions, Set};
use crate::sort::{Ranking, Sorter, Value};
use crate::tally::Members;

pub(crate) fn detected() -> impl Iterator<Item = Set> {
    let avx2 = is_x86_feature_detected!("avx2");
    let avx512 = is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("popcnt");
    [avx2.then_some(Set::Avx2), avx512.then_some(Set::Avx512)].into_iter().flatten()
}

pub(crate) fn rank<T: Value>(sorter: &mut Sorter, values: &[T], ranking: &mut Ranking) {
    match sorter.instructions.set() {
        // SAFETY: the set was detected.
        Set::Avx512 => unsafe { avx512::rank(sorter, values, ranking) },
        // SAFETY: the set was detected.
        Set::Avx2 => unsafe { avx2::rank(sorter, values, ranking) },
        Set::Portable => sorter.rank(values, ranking),
    }
}

/// A vectorised search for the members of one class, if these instructions have one.
pub(crate) fn member_search(instructions: Instructions) -> Option<fn(&[u32], u32) -> Members> {
    // SAFETY: the set was detected.
    (instructions.set() == Set::Avx512).then_some(|labels, class| unsafe { avx512::members(labels, class) })
}
