//! AVX2 and AVX-512 lanes for the sorting network: the crate's only `unsafe`.
//!
//! An intrinsic is sound if the processor has it. [`Avx2`] and [`Avx512`] are
//! built only inside functions compiled for their instructions, which [`rank`]
//! calls only for a set that [`detected`] returned.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::network::{self, Lanes};
use super::{Ranking, Set, Sorter, Value};

pub(super) fn detected() -> impl Iterator<Item = Set> {
    let avx2 = is_x86_feature_detected!("avx2");
    let avx512 = is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl");
    [avx2.then_some(Set::Avx2), avx512.then_some(Set::Avx512)].into_iter().flatten()
}

pub(super) fn rank<T: Value>(sorter: &mut Sorter, values: &[T], ranking: &mut Ranking) {
    match sorter.instructions.0 {
        // SAFETY: an `Instructions` holds only a set that `detected` returned.
        Set::Avx512 => unsafe { rank_avx512(sorter, values, ranking) },
        // SAFETY: as above.
        Set::Avx2 => unsafe { rank_avx2(sorter, values, ranking) },
        Set::Portable => sorter.rank(values, ranking),
    }
}

#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
fn rank_avx512<T: Value>(sorter: &mut Sorter, values: &[T], ranking: &mut Ranking) {
    sorter.rank_with(values, ranking, |words| network::sort(Avx512, words));
}

#[target_feature(enable = "avx2")]
fn rank_avx2<T: Value>(sorter: &mut Sorter, values: &[T], ranking: &mut Ranking) {
    sorter.rank_with(values, ranking, |words| network::sort(Avx2, words));
}

#[derive(Clone, Copy)]
struct Avx512;

impl Avx512 {
    /// Moves lane `i ^ flip` to lane `i`.
    #[inline(always)]
    fn swap(self, vector: __m512i, flip: i32) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe {
            let lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            _mm512_permutexvar_epi32(_mm512_xor_si512(lanes, _mm512_set1_epi32(flip)), vector)
        }
    }

    /// Compares lane `i` with lane `i ^ flip`; the lanes in `UPPER` keep the larger word.
    #[inline(always)]
    fn step<const UPPER: u16>(self, vector: __m512i, flip: i32) -> __m512i {
        let other = self.swap(vector, flip);
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_mask_max_epu32(_mm512_min_epu32(vector, other), UPPER, vector, other) }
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
        self.swap(vector, 15)
    }

    #[inline(always)]
    fn sort(self, v: __m512i) -> __m512i {
        let v = self.step::<0xaaaa>(v, 1);
        let v = self.step::<0xaaaa>(self.step::<0xcccc>(v, 3), 1);
        let v = self.step::<0xaaaa>(self.step::<0xcccc>(self.step::<0xf0f0>(v, 7), 2), 1);
        let v = self.step::<0xf0f0>(self.step::<0xff00>(v, 15), 4);
        self.step::<0xaaaa>(self.step::<0xcccc>(v, 2), 1)
    }

    #[inline(always)]
    fn merge(self, v: __m512i) -> __m512i {
        let v = self.step::<0xf0f0>(self.step::<0xff00>(v, 8), 4);
        self.step::<0xaaaa>(self.step::<0xcccc>(v, 2), 1)
    }
}

#[derive(Clone, Copy)]
struct Avx2;

impl Avx2 {
    /// Moves lane `i ^ flip` to lane `i`.
    #[inline(always)]
    fn swap(self, vector: __m256i, flip: i32) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
            _mm256_permutevar8x32_epi32(vector, _mm256_xor_si256(lanes, _mm256_set1_epi32(flip)))
        }
    }

    /// Compares lane `i` with lane `i ^ flip`; the lanes in `UPPER` keep the larger word.
    #[inline(always)]
    fn step<const UPPER: i32>(self, vector: __m256i, flip: i32) -> __m256i {
        let (low, high) = self.order(vector, self.swap(vector, flip));
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_blend_epi32::<UPPER>(low, high) }
    }
}

impl Lanes<8> for Avx2 {
    type Vector = __m256i;

    #[inline(always)]
    fn load(self, row: &[u32; 8]) -> __m256i {
        // SAFETY: both types are 32 bytes in which any bit pattern is valid.
        unsafe { transmute(*row) }
    }

    #[inline(always)]
    fn store(self, vector: __m256i) -> [u32; 8] {
        // SAFETY: as in `load`.
        unsafe { transmute(vector) }
    }

    #[inline(always)]
    fn order(self, a: __m256i, b: __m256i) -> (__m256i, __m256i) {
        // SAFETY: `self` proves AVX2.
        unsafe { (_mm256_min_epu32(a, b), _mm256_max_epu32(a, b)) }
    }

    #[inline(always)]
    fn reverse(self, vector: __m256i) -> __m256i {
        self.swap(vector, 7)
    }

    #[inline(always)]
    fn sort(self, v: __m256i) -> __m256i {
        let v = self.step::<0xaa>(v, 1);
        let v = self.step::<0xaa>(self.step::<0xcc>(v, 3), 1);
        self.step::<0xaa>(self.step::<0xcc>(self.step::<0xf0>(v, 7), 2), 1)
    }

    #[inline(always)]
    fn merge(self, v: __m256i) -> __m256i {
        self.step::<0xaa>(self.step::<0xcc>(self.step::<0xf0>(v, 4), 2), 1)
    }
}
