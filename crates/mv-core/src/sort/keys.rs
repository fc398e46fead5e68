//! Order-preserving integer keys, squeezed into as few bits as a feature needs.

use super::Value;

/// The word of a missing value; it sorts last.
pub(super) const ABSENT: u32 = u32::MAX;

const MAGNITUDE: u32 = 0x7fff_ffff;

/// What one pass over a feature learns about its keys.
pub(super) struct Keys {
    /// How many values are not NaN.
    pub present: usize,
    /// One below the smallest non-zero magnitude. Half of all bit patterns lie
    /// between zero and ordinary data; subtracting this closes that gap.
    gap: u32,
    lowest: i32,
    span: u32,
    fit_f32: bool,
}

impl Keys {
    #[inline(always)]
    pub fn survey<T: Value>(values: &[T]) -> Self {
        let (mut gap, mut lowest, mut highest) = (u32::MAX, i32::MAX, i32::MIN);
        let (mut missing, mut rounded) = (0u32, 0u32);
        for &value in values {
            let narrow = value.narrow();
            let is_missing = narrow.is_nan();
            let key = signed(narrow, 0);
            gap = gap.min((narrow.to_bits() & MAGNITUDE).wrapping_sub(1));
            lowest = lowest.min(if is_missing { i32::MAX } else { key });
            highest = highest.max(if is_missing { i32::MIN } else { key });
            missing += u32::from(is_missing);
            if size_of::<T>() > size_of::<f32>() {
                rounded |= u32::from(!is_missing & (f64::from(narrow) != value.into()));
            }
        }
        let close_gap = |key: i32| key.signum() * key.unsigned_abs().saturating_sub(gap) as i32;
        let (lowest, highest) = if lowest > highest { (0, 0) } else { (close_gap(lowest), close_gap(highest)) };
        Self {
            present: values.len() - missing as usize,
            gap,
            lowest,
            span: highest.abs_diff(lowest),
            fit_f32: rounded == 0,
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
        self.fit_f32 && self.dropped_bits(position_bits) == 0
    }

    #[inline(always)]
    pub fn pack<T: Value>(&self, values: &[T], position_bits: u32, words: &mut Vec<u32>) {
        let dropped = self.dropped_bits(position_bits);
        let position_mask = (1 << position_bits) - 1;
        words.resize(values.len(), 0);
        for (position, (word, value)) in (0u32..).zip(words.iter_mut().zip(values)) {
            let narrow = value.narrow();
            let key = signed(narrow, self.gap).wrapping_sub(self.lowest) as u32;
            let packed = key >> dropped << position_bits | position & position_mask;
            *word = if narrow.is_nan() { ABSENT } else { packed };
        }
    }
}

/// An integer that orders as `value` does; −0 and 0 both give 0.
#[inline(always)]
fn signed(value: f32, gap: u32) -> i32 {
    let magnitude = (value.to_bits() & MAGNITUDE).saturating_sub(gap) as i32;
    if value.is_sign_negative() { -magnitude } else { magnitude }
}
