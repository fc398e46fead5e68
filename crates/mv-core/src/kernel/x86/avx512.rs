//! Sixteen lanes. An [`Avx512`] is built only inside a function that is compiled for those
//! instructions.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::Range;

use crate::kernel::sort::{self, Lanes, Ranking, Value, WordSorter};

#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt")]
pub(super) fn rank<T: Value>(sorter: &mut WordSorter, values: &[T], ranking: &mut Ranking) {
    sorter.rank_with(values, ranking, |words| sort::network(Avx512, words));
}

#[target_feature(enable = "avx512f,popcnt")]
pub(super) fn keep_present(
    labels: &mut [u32],
    mut from: Range<usize>,
    mut kept: usize,
) -> (Range<usize>, usize) {
    while let Some(sixteen) = labels[from.clone()].first_chunk() {
        let sixteen = Avx512.load(sixteen);
        let is_present =
            _mm512_cmpneq_epi32_mask(sixteen, _mm512_set1_epi32(crate::LEFT_OUT as i32));
        let present = _mm512_maskz_compress_epi32(is_present, sixteen);
        labels[kept..kept + 16].copy_from_slice(&Avx512.store(present));
        kept += is_present.count_ones() as usize;
        from.start += 16;
    }
    (from, kept)
}

#[inline]
#[target_feature(enable = "avx512f")]
pub(super) fn others(labels: &[u32; 64], class: u32) -> u64 {
    let mut others = 0;
    for (part, sixteen) in labels.as_chunks().0.iter().enumerate() {
        let differ =
            _mm512_cmpneq_epi32_mask(Avx512.load(sixteen), _mm512_set1_epi32(class as i32));
        others |= u64::from(differ) << (16 * part);
    }
    others
}

/// For each stage of a network on 32 words in two vectors, where its lower and its upper inputs
/// are after the stage before. A stage compares word `i` with word `i ^ flip`; a flip of 0 restores
/// the order.
///
/// Gathering both inputs this way takes four instructions for two vectors, where
/// comparing each vector with a shuffled copy of itself takes six.
const fn routes<const STAGES: usize>(flips: [usize; STAGES]) -> [[[u32; 16]; 2]; STAGES] {
    let (mut routes, mut lane_of, mut stage) = ([[[0; 16]; 2]; STAGES], [0; 32], 0);
    let mut word = 0;
    while word < 32 {
        lane_of[word] = word as u32;
        word += 1;
    }
    while stage < STAGES {
        let flip = if flips[stage] == 0 { 16 } else { flips[stage] };
        let (before, mut word, mut lane) = (lane_of, 0, 0);
        while word < 32 {
            if word < word ^ flip {
                (routes[stage][0][lane], routes[stage][1][lane]) =
                    (before[word], before[word ^ flip]);
                (lane_of[word], lane_of[word ^ flip]) = (lane as u32, 16 + lane as u32);
                lane += 1;
            }
            word += 1;
        }
        stage += 1;
    }
    routes
}

const SORT_PAIR: [[[u32; 16]; 2]; 16] = routes([1, 3, 1, 7, 2, 1, 15, 4, 2, 1, 31, 8, 4, 2, 1, 0]);
const MERGE_EACH: [[[u32; 16]; 2]; 5] = routes([8, 4, 2, 1, 0]);

#[derive(Clone, Copy)]
struct Avx512;

impl Avx512 {
    #[inline(always)]
    fn route(
        self,
        (a, b): (__m512i, __m512i),
        [lower, upper]: &[[u32; 16]; 2],
    ) -> (__m512i, __m512i) {
        // SAFETY: `self` proves AVX-512.
        unsafe {
            (
                _mm512_permutex2var_epi32(a, self.load(lower), b),
                _mm512_permutex2var_epi32(a, self.load(upper), b),
            )
        }
    }

    /// Two pairs go through in step, as each alone would wait on its own shuffles.
    #[inline(always)]
    fn network<const STAGES: usize>(
        self,
        [a, b, c, d]: [__m512i; 4],
        routes: &[[[u32; 16]; 2]; STAGES],
    ) -> [__m512i; 4] {
        let (mut first, mut second) = (
            self.route((a, b), &routes[0]),
            self.route((c, d), &routes[0]),
        );
        for route in &routes[1..] {
            (first, second) = (self.order(first.0, first.1), self.order(second.0, second.1));
            (first, second) = (self.route(first, route), self.route(second, route));
        }
        [first.0, first.1, second.0, second.1]
    }
}

impl Lanes<16> for Avx512 {
    type Vector = __m512i;

    #[inline(always)]
    fn load(self, row: &[u32; 16]) -> __m512i {
        // SAFETY: both types are 64 bytes in which any bit pattern is valid.
        unsafe { transmute(*row) }
    }

    #[inline(always)]
    fn store(self, vector: __m512i) -> [u32; 16] {
        // SAFETY: as in `load`.
        unsafe { transmute(vector) }
    }

    #[inline(always)]
    fn order(self, a: __m512i, b: __m512i) -> (__m512i, __m512i) {
        // SAFETY: `self` proves AVX-512.
        unsafe { (_mm512_min_epu32(a, b), _mm512_max_epu32(a, b)) }
    }

    #[inline(always)]
    fn reverse(self, vector: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe {
            _mm512_permutexvar_epi32(
                _mm512_set_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15),
                vector,
            )
        }
    }

    #[inline(always)]
    fn sort_pairs(self, four: [__m512i; 4]) -> [__m512i; 4] {
        self.network(four, &SORT_PAIR)
    }

    #[inline(always)]
    fn merge_each(self, four: [__m512i; 4]) -> [__m512i; 4] {
        self.network(four, &MERGE_EACH)
    }
}
