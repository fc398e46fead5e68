//! The kernel's AVX2 and AVX-512 paths: the crate's only `unsafe`.
//!
//! An intrinsic is sound if the processor has it. The functions here enter one
//! only for an [`Instructions`], which holds only a set that was detected at run time.
#![allow(unsafe_code)]

mod avx2;
mod avx2_labels;
mod avx2_members;
mod avx512;

use std::ops::Range;

use crate::kernel::instructions::{Instructions, Set};
use crate::kernel::place_sums::MemberSearch;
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

/// A vectorised search for the members of each class, if these instructions have one.
pub(crate) fn member_search(instructions: Instructions) -> Option<MemberSearch> {
    match instructions.set() {
        Set::Avx512 | Set::Avx2 => {
            // SAFETY: the set was detected, and AVX-512 includes AVX2.
            Some(|labels, found| unsafe { avx2_members::members(labels, found) })
        }
        Set::Portable => None,
    }
}

/// Runs `work` compiled for these instructions, as far as it is inlined.
#[inline(always)]
pub(crate) fn compiled_for<T>(instructions: Instructions, work: impl FnOnce() -> T) -> T {
    #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt")]
    fn for_avx512<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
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

/// Moves the labels of whole vectors in `from` down to `kept`, but for the missing ones. Gives
/// what is left of `from`, and where the labels that were kept now end.
#[inline]
pub(crate) fn keep_present(
    instructions: Instructions,
    labels: &mut [u32],
    from: Range<usize>,
    kept: usize,
) -> (Range<usize>, usize) {
    match instructions.set() {
        _ if from.len() < 16 => (from, kept),
        // SAFETY: the set was detected.
        Set::Avx512 => unsafe { avx512::keep_present(labels, from, kept) },
        // SAFETY: the set was detected.
        Set::Avx2 => unsafe { avx2_labels::keep_present(labels, from, kept) },
        Set::Portable => (from, kept),
    }
}

/// One bit for each of `labels` that is not `class`, if these instructions have a quick way.
#[inline(always)]
pub(crate) fn others(instructions: Instructions, labels: &[u32; 64], class: u32) -> Option<u64> {
    match instructions.set() {
        // SAFETY: the set was detected.
        Set::Avx512 => Some(unsafe { avx512::others(labels, class) }),
        // SAFETY: the set was detected.
        Set::Avx2 => Some(unsafe { avx2_labels::others(labels, class) }),
        Set::Portable => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::LEFT_OUT;
    use crate::kernel::place_sums::PlaceSums;
    use crate::null::Random;

    fn for_each_case(mut check: impl FnMut(Instructions, Vec<u32>)) {
        let mut random = Random::new([1]);
        for instructions in Instructions::available().into_iter().skip(1) {
            for length in (0..70).chain([128, 129, 1000, PlaceSums::MOST_LABELS]) {
                for classes in [1, 3, PlaceSums::MOST_CLASSES] {
                    check(
                        instructions,
                        (0..length).map(|_| random.below(classes) as u32).collect(),
                    );
                }
            }
        }
    }

    #[test]
    fn the_search_gives_the_sums_of_a_plain_loop() {
        for_each_case(|instructions, labels| {
            let mut all = [PlaceSums::default(); PlaceSums::MOST_CLASSES];
            member_search(instructions).unwrap()(&labels, &mut all);
            for (found, class) in all.into_iter().zip(0..) {
                let is_member = |&place: &u64| labels[place as usize] == class;
                let places = (0..labels.len() as u64).filter(is_member);
                let weighted = places
                    .clone()
                    .zip(1..)
                    .map(|(place, j)| (2 * j - 1) * place);
                assert_eq!(
                    [found.count, found.places, found.weighted_places],
                    [places.clone().count() as u64, places.sum(), weighted.sum()]
                );
            }
        });
    }

    #[test]
    fn other_and_missing_labels_are_found() {
        for_each_case(|instructions, labels| {
            if let Some(first) = labels.first_chunk() {
                let bits = others(instructions, first, 0).unwrap();
                assert!((0..64).all(|lane| (bits >> lane & 1 == 1) == (first[lane] != 0)));
            }
            let with_gaps = |&label: &u32| if label == 2 { LEFT_OUT } else { label };
            let mut moved: Vec<u32> = labels.iter().map(with_gaps).collect();
            let (rest, kept) = keep_present(instructions, &mut moved, 0..labels.len(), 0);
            let expected = labels[..rest.start].iter().filter(|&&label| label != 2);
            assert!(moved[..kept].iter().eq(expected) && rest.len() < 16);
        });
    }
}
