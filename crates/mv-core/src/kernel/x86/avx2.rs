//! Eight lanes. An [`Avx2`] is built only inside a function that is compiled for those
//! instructions.

use std::arch::x86_64::*;
use std::mem::transmute;

use crate::kernel::sort::{self, Lanes, Ranking, Value, WordSorter};

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub(super) fn rank<T: Value>(sorter: &mut WordSorter, values: &[T], ranking: &mut Ranking) {
    sorter.rank_with(values, ranking, |words| sort::network(Avx2, words));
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
    fn sort_pairs(self, [a, b, c, d]: [__m256i; 4]) -> [__m256i; 4] {
        let (a, b) = self.order(self.sort(a), self.reverse(self.sort(b)));
        let (c, d) = self.order(self.sort(c), self.reverse(self.sort(d)));
        self.merge_each([a, b, c, d])
    }

    #[inline(always)]
    fn merge_each(self, [a, b, c, d]: [__m256i; 4]) -> [__m256i; 4] {
        [self.merge(a), self.merge(b), self.merge(c), self.merge(d)]
    }
}
