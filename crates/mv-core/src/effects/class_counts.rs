//! The sums from which a side's mean and its share of non-zeros follow.

/// Counts and sums over the samples of one class in one block, or of several added together.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct ClassCounts {
    pub present: f64,
    pub nonzero: f64,
    pub infinite: f64,
    pub total: f64,
}

impl ClassCounts {
    /// How many of the values have a rank. Where zeros are many, they have none.
    #[inline(always)]
    pub fn ranked(&self, has_many_zeros: bool) -> f64 {
        match has_many_zeros {
            true => self.nonzero,
            false => self.present,
        }
    }

    /// With `other` times `sign` added.
    #[inline(always)]
    pub fn plus(self, other: Self, sign: f64) -> Self {
        Self {
            present: self.present + sign * other.present,
            nonzero: self.nonzero + sign * other.nonzero,
            infinite: self.infinite + sign * other.infinite,
            total: self.total + sign * other.total,
        }
    }

    pub fn finite(&self) -> f64 {
        self.present - self.infinite
    }

    pub fn mean(&self) -> f64 {
        // Taking one class from a total leaves rounding behind where all the others are 0.
        if self.nonzero > self.infinite {
            self.total / self.finite()
        } else {
            0.0
        }
    }
}
