//! Searches among labels, on AVX2.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::Range;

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
