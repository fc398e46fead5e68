//! A sum that no order of adding can change, so that threads and shards give the same bits.

use serde::{Deserialize, Serialize};

/// In fixed point, with steps of 2⁻⁶². It saturates at about 3.7e19.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(from = "(i64, u64)", into = "(i64, u64)")]
pub(super) struct ExactSum(i128);

// JSON's integers end at 64 bits.
impl From<(i64, u64)> for ExactSum {
    fn from((high, low): (i64, u64)) -> Self {
        Self(i128::from(high) << 64 | i128::from(low))
    }
}

impl From<ExactSum> for (i64, u64) {
    fn from(sum: ExactSum) -> Self {
        ((sum.0 >> 64) as i64, sum.0 as u64)
    }
}

impl ExactSum {
    const FRACTION_BITS: u32 = 62;

    #[inline]
    pub fn add(&mut self, value: f64) {
        let whole = value as i64;
        let fraction = ((value - whole as f64) * (1u64 << Self::FRACTION_BITS) as f64) as i64;
        self.absorb(Self(
            (i128::from(whole) << Self::FRACTION_BITS) + i128::from(fraction),
        ));
    }

    #[inline]
    pub fn absorb(&mut self, other: Self) {
        self.0 = self.0.saturating_add(other.0);
    }

    pub fn value(self) -> f64 {
        self.0 as f64 / (1u64 << Self::FRACTION_BITS) as f64
    }
}
