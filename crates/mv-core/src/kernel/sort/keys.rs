//! Order-preserving integer keys, squeezed into as few bits as a feature needs.
//!
//! The loops use masks in place of branches, which is what lets the compiler vectorise them.

use super::Value;

/// The word of a missing value; it sorts last.
pub(super) const ABSENT: u32 = u32::MAX;

const MAGNITUDE: u32 = 0x7fff_ffff;
const INFINITY: u32 = 0x7f80_0000;
const FRACTION_BITS: u32 = 23;

/// Values that a loop takes at once.
const BATCH: usize = 64;

/// Visits `0..length` in whole batches, the last overlapping the one before, so that no scalar tail
/// is left.
#[inline(always)]
fn in_batches(length: usize, mut visit: impl FnMut(std::ops::Range<usize>)) {
    let whole = length - length % BATCH;
    if whole == 0 {
        return visit(0..length);
    }
    visit(0..whole);
    if whole < length {
        visit(length - BATCH..length);
    }
}

/// What one pass over a feature learns about its keys.
pub(super) struct Keys {
    /// Half of all bit patterns lie between zero and ordinary data. Taking this
    /// from each magnitude closes that gap, up to one binade that keeps zero apart.
    gap: u32,
    lowest: i32,
    span: u32,
    /// Low bits that are 0 in every key, as they are for counts. `None` if narrowing to `f32`
    /// rounded a value.
    spare_bits: Option<u32>,
}

impl Keys {
    #[inline(always)]
    pub fn survey<T: Value>(values: &[T]) -> Self {
        let (mut below_smallest, mut lowest, mut highest) = (u32::MAX, i32::MAX, i32::MIN);
        let (mut used_bits, mut rounded) = (0u32, 0u32);
        in_batches(
            values.len(),
            #[inline(always)]
            |batch| {
                for &value in &values[batch] {
                    let bits = value.narrow().to_bits();
                    let (key, present) = (signed(bits, 0), !missing(bits));
                    below_smallest = below_smallest.min((bits & MAGNITUDE).wrapping_sub(1));
                    // A NaN counts as the highest key for the one, and as the lowest for the other.
                    lowest = lowest.min(key & present as i32 | (!present >> 1) as i32);
                    highest = highest.max(key & present as i32 | (!present << 31) as i32);
                    used_bits |= bits & present;
                    if size_of::<T>() > size_of::<f32>() {
                        rounded |= u32::from(f64::from(value.narrow()) != value.into()) & present;
                    }
                }
            },
        );
        let gap = below_smallest
            .saturating_add(1)
            .saturating_sub(1 << FRACTION_BITS);
        let close_gap = |key: i32| key.signum() * key.unsigned_abs().saturating_sub(gap) as i32;
        let (lowest, highest) = if lowest > highest {
            (0, 0)
        } else {
            (close_gap(lowest), close_gap(highest))
        };
        let spare_bits = (rounded == 0).then(|| used_bits.trailing_zeros().min(FRACTION_BITS));
        Self {
            gap,
            lowest,
            span: highest.abs_diff(lowest),
            spare_bits,
        }
    }

    /// Bits that hold every key, with the all-ones key left free for [`ABSENT`].
    pub fn bits(&self) -> u32 {
        let padded = self.span.saturating_add(self.span / 1024 + 1);
        u32::BITS - padded.leading_zeros()
    }

    fn dropped_bits(&self, position_bits: u32) -> u32 {
        (self.bits() + position_bits).saturating_sub(u32::BITS)
    }

    /// Whether equal keys mean equal values.
    pub fn are_exact(&self, position_bits: u32) -> bool {
        self.spare_bits
            .is_some_and(|spare| self.dropped_bits(position_bits) <= spare)
    }

    #[inline(always)]
    pub fn pack<T: Value>(&self, values: &[T], position_bits: u32, words: &mut Vec<u32>) {
        let dropped = self.dropped_bits(position_bits);
        let position_mask = (1 << position_bits) - 1;
        words.resize(values.len(), 0);
        in_batches(
            values.len(),
            #[inline(always)]
            |batch| {
                let first = batch.start as u32;
                let pairs = words[batch.clone()].iter_mut().zip(&values[batch]);
                for (offset, (word, value)) in pairs.enumerate() {
                    let bits = value.narrow().to_bits();
                    let key = signed(bits, self.gap).wrapping_sub(self.lowest) as u32;
                    *word = key >> dropped << position_bits
                        | (first + offset as u32) & position_mask
                        | missing(bits);
                }
            },
        );
    }
}

/// All ones, which is [`ABSENT`], for a NaN; otherwise 0.
#[inline(always)]
fn missing(bits: u32) -> u32 {
    (INFINITY.wrapping_sub(bits & MAGNITUDE) as i32 >> 31) as u32
}

/// An integer that orders as the float does; −0 and 0 both give 0.
#[inline(always)]
fn signed(bits: u32, gap: u32) -> i32 {
    let magnitude = (bits & MAGNITUDE).saturating_sub(gap) as i32;
    let sign = bits as i32 >> 31;
    (magnitude ^ sign) - sign
}
