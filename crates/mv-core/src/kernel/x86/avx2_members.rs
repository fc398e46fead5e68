//! The members of each of a few classes among some labels, on AVX2.
//!
//! Over L places, the running count of k members sums to kL less their places, and its square to k²L
//! less their weighted places. A class's members become one bit each, and tables give those sums for
//! four bits at a time.

use std::arch::x86_64::*;
use std::mem::transmute;

use crate::kernel::place_sums::PlaceSums;

/// The labels whose bits fill a word.
const WORD: usize = 32;
/// The words whose bytes fill the lanes of a vector.
const WORDS_IN_STEP: usize = 4;

type Bits = [u32; PlaceSums::MOST_LABELS / WORD];

/// Sets `found` to the members of each class among at most [`PlaceSums::MOST_LABELS`] labels. There
/// are at most [`PlaceSums::MOST_CLASSES`] classes, and the labels are theirs.
#[target_feature(enable = "avx2")]
pub(super) fn members(labels: &[u32], found: &mut [PlaceSums]) {
    let mut bits = [Bits::default(); PlaceSums::MOST_CLASSES];
    let bits = &mut bits[..found.len()];
    let mut note = |word: usize, labels: &[u32; WORD], passed: usize| {
        let bytes = as_bytes(labels);
        for (bits, class) in bits.iter_mut().zip(0..) {
            let members = _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(class)));
            bits[word] = members as u32 >> passed;
        }
    };
    let (words, rest) = labels.as_chunks::<WORD>();
    for (word, labels) in words.iter().enumerate() {
        note(word, labels, 0);
    }
    match labels.last_chunk() {
        _ if rest.is_empty() => {}
        // The last labels overlap those before, whose bits are shifted out.
        Some(last) => note(words.len(), last, WORD - rest.len()),
        None => {
            let mut padded = [PlaceSums::MOST_CLASSES as u32; WORD];
            padded[..rest.len()].copy_from_slice(rest);
            note(0, &padded, 0);
        }
    }
    let steps = labels.len().div_ceil(WORD * WORDS_IN_STEP);
    for (found, bits) in found.iter_mut().zip(bits) {
        *found = sums_of(&bits.as_chunks().0[..steps]);
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn as_bytes(labels: &[u32; WORD]) -> __m256i {
    // SAFETY: both types are 128 bytes in which any bit pattern is valid.
    let [a, b, c, d]: [__m256i; 4] = unsafe { transmute(*labels) };
    let bytes = _mm256_packs_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d));
    // Each half of a vector has been packed alone.
    _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7))
}

/// For each four bits: their count, and the sums of its running value and of that value's square.
const BY_NIBBLE: [[u8; 32]; 3] = {
    let (mut tables, mut place) = ([[0; 32]; 3], 0);
    // Each half of a vector has the whole table.
    while place < 32 {
        let mut bit = 0;
        while bit < 4 {
            tables[0][place] += (place >> bit & 1) as u8;
            tables[1][place] += tables[0][place];
            tables[2][place] += tables[0][place] * tables[0][place];
            bit += 1;
        }
        place += 1;
    }
    tables
};

#[inline]
#[target_feature(enable = "avx2")]
fn sums_of(steps: &[[u32; WORDS_IN_STEP]]) -> PlaceSums {
    // SAFETY: both types are 96 bytes in which any bit pattern is valid.
    let tables: [__m256i; 3] = unsafe { transmute(BY_NIBBLE) };
    let zeros = _mm256_setzero_si256();
    let (mut before, mut sums, mut squares) = (zeros, zeros, zeros);
    for &words in steps {
        // SAFETY: both types are 16 bytes in which any bit pattern is valid.
        let bytes = _mm256_cvtepu8_epi16(unsafe { transmute::<[u32; 4], __m128i>(words) });
        let low = _mm256_and_si256(bytes, _mm256_set1_epi16(0xf));
        let high = _mm256_srli_epi16::<4>(bytes);
        let counts = [
            _mm256_shuffle_epi8(tables[0], low),
            _mm256_shuffle_epi8(tables[0], high),
        ];
        let (through, total) = running_sums(_mm256_add_epi16(counts[0], counts[1]));
        let mut base = _mm256_add_epi16(through, before);
        before = _mm256_add_epi16(before, total);
        for (nibbles, count) in [(high, counts[1]), (low, counts[0])] {
            // With b members before them, four places add 4b + S₁, and b (4b + 2 S₁) + S₂.
            base = _mm256_sub_epi16(base, count);
            let first = _mm256_shuffle_epi8(tables[1], nibbles);
            let sum = _mm256_add_epi16(_mm256_slli_epi16::<2>(base), first);
            let ones = _mm256_set1_epi16(1);
            sums = _mm256_add_epi32(sums, _mm256_madd_epi16(sum, ones));
            let with_base = _mm256_madd_epi16(base, _mm256_add_epi16(sum, first));
            let own = _mm256_madd_epi16(_mm256_shuffle_epi8(tables[2], nibbles), ones);
            squares = _mm256_add_epi32(squares, _mm256_add_epi32(with_base, own));
        }
    }
    let length = (steps.len() * WORDS_IN_STEP * WORD) as u64;
    let count = _mm256_extract_epi16::<0>(before) as u64;
    let total = |sums: __m256i| {
        // SAFETY: both types are 32 bytes in which any bit pattern is valid.
        let lanes = unsafe { transmute::<__m256i, [u32; 8]>(sums) };
        lanes.iter().sum::<u32>()
    };
    PlaceSums {
        count,
        places: count * length - u64::from(total(sums)),
        weighted_places: count * count * length - u64::from(total(squares)),
    }
}

/// The sum of sixteen `counts` up to and with each, and their total in every lane.
#[inline]
#[target_feature(enable = "avx2")]
fn running_sums(mut counts: __m256i) -> (__m256i, __m256i) {
    counts = _mm256_add_epi16(counts, _mm256_slli_si256::<2>(counts));
    counts = _mm256_add_epi16(counts, _mm256_slli_si256::<4>(counts));
    counts = _mm256_add_epi16(counts, _mm256_slli_si256::<8>(counts));
    // Each half has so far counted alone.
    let totals = _mm256_shuffle_epi8(counts, _mm256_set1_epi16(0x0f0e));
    let swapped = _mm256_permute2x128_si256::<0x01>(totals, totals);
    let of_lower_half = _mm256_blend_epi32::<0xf0>(_mm256_setzero_si256(), swapped);
    (
        _mm256_add_epi16(counts, of_lower_half),
        _mm256_add_epi16(totals, swapped),
    )
}
