//! A bitonic sorting network over whole vectors.
//!
//! Every comparator sends the smaller word to the lower address, so rows past
//! the end act as +∞ and are skipped: the length need not be a power of two.

use super::keys::ABSENT;

/// Vector operations on `N` words. A value of this type proves that the processor has them.
pub(crate) trait Lanes<const N: usize>: Copy {
    type Vector: Copy;

    fn load(self, row: &[u32; N]) -> Self::Vector;
    fn store(self, vector: Self::Vector) -> [u32; N];
    /// The lane-wise minimum and maximum.
    fn order(self, a: Self::Vector, b: Self::Vector) -> (Self::Vector, Self::Vector);
    fn reverse(self, vector: Self::Vector) -> Self::Vector;
    /// Sorts the first two vectors as one sequence, and the last two as another.
    fn sort_pairs(self, four: [Self::Vector; 4]) -> [Self::Vector; 4];
    /// Sorts each of four vectors that rise and then fall, or are rotations of such.
    fn merge_each(self, four: [Self::Vector; 4]) -> [Self::Vector; 4];
}

/// Sorts `words`, padding them with [`ABSENT`] to a multiple of four vectors.
#[inline(always)]
pub(crate) fn sort<const N: usize, L: Lanes<N>>(lanes: L, words: &mut Vec<u32>) {
    words.resize(words.len().next_multiple_of(4 * N), ABSENT);
    let (rows, _) = words.as_chunks_mut::<N>();
    for four in rows.as_chunks_mut::<4>().0 {
        sort_four(lanes, four);
    }
    let mut half = 4;
    while half < rows.len() {
        for block in rows.chunks_mut(2 * half).filter(|block| block.len() > half) {
            merge_halves(lanes, block, half);
        }
        half *= 2;
    }
}

/// Merges the sorted `block[..half]` with the sorted rest.
#[inline(always)]
fn merge_halves<const N: usize, L: Lanes<N>>(lanes: L, block: &mut [[u32; N]], half: usize) {
    let (lower, upper) = block.split_at_mut(half);
    for (a, b) in lower.iter_mut().rev().zip(upper) {
        let (low, high) = lanes.order(lanes.load(a), lanes.reverse(lanes.load(b)));
        // The upper half stays reversed within its vectors: the next stages go lane by lane, and
        // the last sorts each.
        (*a, *b) = (lanes.store(low), lanes.store(high));
    }
    let mut distance = half / 2;
    while distance >= 4 {
        for part in block
            .chunks_mut(2 * distance)
            .filter(|part| part.len() > distance)
        {
            let (lower, upper) = part.split_at_mut(distance);
            for (a, b) in lower.iter_mut().zip(upper) {
                let (low, high) = lanes.order(lanes.load(a), lanes.load(b));
                (*a, *b) = (lanes.store(low), lanes.store(high));
            }
        }
        distance /= 2;
    }
    for four in block.as_chunks_mut::<4>().0 {
        let (a, c) = lanes.order(lanes.load(&four[0]), lanes.load(&four[2]));
        let (b, d) = lanes.order(lanes.load(&four[1]), lanes.load(&four[3]));
        finish_four(lanes, [a, b, c, d], four);
    }
}

#[inline(always)]
fn sort_four<const N: usize, L: Lanes<N>>(lanes: L, four: &mut [[u32; N]; 4]) {
    let [a, b, c, d] = lanes.sort_pairs([
        lanes.load(&four[0]),
        lanes.load(&four[1]),
        lanes.load(&four[2]),
        lanes.load(&four[3]),
    ]);
    let (a, d) = lanes.order(a, lanes.reverse(d));
    let (b, c) = lanes.order(b, lanes.reverse(c));
    finish_four(lanes, [a, b, d, c], four);
}

/// The last stages of a merge, in registers: neighbouring vectors, then the lanes of each.
#[inline(always)]
fn finish_four<const N: usize, L: Lanes<N>>(
    lanes: L,
    [a, b, c, d]: [L::Vector; 4],
    four: &mut [[u32; N]; 4],
) {
    let (a, b) = lanes.order(a, b);
    let (c, d) = lanes.order(c, d);
    let [a, b, c, d] = lanes.merge_each([a, b, c, d]);
    *four = [
        lanes.store(a),
        lanes.store(b),
        lanes.store(c),
        lanes.store(d),
    ];
}
