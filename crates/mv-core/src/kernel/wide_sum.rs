//! A sum beyond 64 bits, whose additions need no carry.

/// The high and the low halves of the terms, summed apart. It holds 2³² terms, and 96 bits in all.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct WideSum {
    high: u64,
    low: u64,
}

impl WideSum {
    #[inline(always)]
    pub fn add(&mut self, term: u64) {
        self.add_wide(term.into());
    }

    #[inline(always)]
    pub fn add_wide(&mut self, term: u128) {
        self.high += (term >> 32) as u64;
        self.low += u64::from(term as u32);
    }

    pub fn value(self) -> u128 {
        (u128::from(self.high) << 32) + u128::from(self.low)
    }
}
