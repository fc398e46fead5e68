//! Searches among labels, on AVX2.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::Range;

use crate::kernel::place_sums::PlaceSums;

#[inline(always)]
fn vector(lanes: [u32; 8]) -> __m256i {
    // SAFETY: both types are 32 bytes in which any bit pattern is valid.
    unsafe { transmute(lanes) }
}

#[inline(always)]
fn lanes(vector: __m256i) -> [u32; 8] {
    // SAFETY: as in `vector`.
    unsafe { transmute(vector) }
}

/// The members of `class` among at most [`PlaceSums::MOST_LABELS`] labels, all below 2¹⁵.
///
/// Over L places, the running count of k members sums to kL less their places, and its square to k²L
/// less their weighted places.
#[target_feature(enable = "avx2")]
pub(super) fn members(labels: &[u32], class: u32) -> PlaceSums {
    let zeros = _mm256_setzero_si256();
    // A comparison gives −1, so the counts are negative.
    let (mut before, mut sums, mut squares) = (zeros, zeros, zeros);
    let mut add = |low: __m256i, high: __m256i| {
        let narrow = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi32(low, high));
        let mut counts = _mm256_cmpeq_epi16(narrow, _mm256_set1_epi16(class as i16));
        counts = _mm256_add_epi16(counts, _mm256_slli_si256::<2>(counts));
        counts = _mm256_add_epi16(counts, _mm256_slli_si256::<4>(counts));
        counts = _mm256_add_epi16(counts, _mm256_slli_si256::<8>(counts));
        // Each half has so far counted alone.
        let totals = _mm256_shuffle_epi8(counts, _mm256_set1_epi16(0x0f0e));
        let swapped = _mm256_permute2x128_si256::<0x01>(totals, totals);
        counts = _mm256_add_epi16(counts, _mm256_blend_epi32::<0xf0>(zeros, swapped));
        counts = _mm256_add_epi16(counts, before);
        before = _mm256_add_epi16(before, _mm256_add_epi16(totals, swapped));
        sums = _mm256_add_epi32(sums, _mm256_madd_epi16(counts, _mm256_set1_epi16(-1)));
        squares = _mm256_add_epi32(squares, _mm256_madd_epi16(counts, counts));
    };
    let (sixteens, rest) = labels.as_chunks::<16>();
    for sixteen in sixteens {
        let eights = sixteen.as_chunks::<8>().0;
        add(vector(eights[0]), vector(eights[1]));
    }
    let (low, high) = rest.split_at(rest.len().min(8));
    add(padded(low), padded(high));

    let length = 16 * (sixteens.len() as u64 + 1);
    let count = u64::from((lanes(before)[0] as i16).unsigned_abs());
    let total = |sums: __m256i| u64::from(lanes(sums).into_iter().sum::<u32>());
    PlaceSums {
        count,
        places: count * length - total(sums),
        weighted_places: count * count * length - total(squares),
    }
}

/// Up to eight labels, and −1 in the other lanes.
#[inline]
#[target_feature(enable = "avx2")]
fn padded(labels: &[u32]) -> __m256i {
    let length = _mm256_set1_epi32(labels.len().min(8) as i32);
    let is_there = _mm256_cmpgt_epi32(length, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    // SAFETY: the mask admits only the lanes that `labels` has.
    let loaded = unsafe { _mm256_maskload_epi32(labels.as_ptr().cast(), is_there) };
    _mm256_blendv_epi8(_mm256_set1_epi32(-1), loaded, is_there)
}

/// One bit for each of `labels` that is not `class`.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn others(labels: &[u32; 64], class: u32) -> u64 {
    let mut members = 0;
    for (place, &eight) in labels.as_chunks::<8>().0.iter().enumerate() {
        let is_member = _mm256_cmpeq_epi32(vector(eight), _mm256_set1_epi32(class as i32));
        members |= (_mm256_movemask_ps(_mm256_castsi256_ps(is_member)) as u64) << (8 * place);
    }
    !members
}

/// For each set of missing lanes, the others in their order.
static PRESENT_LANES: [[u32; 8]; 256] = {
    let (mut table, mut missing) = ([[0; 8]; 256], 0);
    while missing < 256 {
        let (mut lane, mut kept) = (0, 0);
        while lane < 8 {
            table[missing][kept] = lane as u32;
            kept += 1 - (missing >> lane & 1);
            lane += 1;
        }
        missing += 1;
    }
    table
};

/// See [`super::keep_present`]. Only a missing label has the top bit.
#[target_feature(enable = "avx2,popcnt")]
pub(super) fn keep_present(
    labels: &mut [u32],
    mut from: Range<usize>,
    mut kept: usize,
) -> (Range<usize>, usize) {
    // Reading sixteen before any is written saves the loads from waiting on the stores.
    while let Some(&sixteen) = labels[from.clone()].first_chunk::<16>() {
        for &eight in sixteen.as_chunks::<8>().0 {
            let missing = _mm256_movemask_ps(_mm256_castsi256_ps(vector(eight))) as u8;
            let order = vector(PRESENT_LANES[usize::from(missing)]);
            let present = lanes(_mm256_permutevar8x32_epi32(vector(eight), order));
            labels[kept..kept + 8].copy_from_slice(&present);
            kept += missing.count_zeros() as usize;
        }
        from.start += 16;
    }
    (from, kept)
}
