use std::f64::consts::LN_10;

/// A probability kept together with its logarithm, which stays finite and
/// ordered where the probability itself underflows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PValue {
    value: f64,
    neg_log10: f64,
}

impl PValue {
    /// Certainty.
    pub const ONE: Self = Self {
        value: 1.0,
        neg_log10: 0.0,
    };

    /// From a positive probability, which is kept to the bit.
    pub fn new(value: f64) -> Self {
        if value >= 1.0 {
            return Self::ONE;
        }
        Self {
            value,
            neg_log10: -value.log10(),
        }
    }

    /// From the two numbers that [`value`](Self::value) and
    /// [`neg_log10`](Self::neg_log10) gave.
    pub fn from_parts(value: f64, neg_log10: f64) -> Self {
        Self { value, neg_log10 }
    }

    pub(crate) fn from_ln(ln: f64) -> Self {
        if ln >= 0.0 {
            return Self::ONE;
        }
        Self {
            value: ln.exp(),
            neg_log10: -ln / LN_10,
        }
    }

    /// The probability; 0 where it is below about 5e-324.
    pub fn value(self) -> f64 {
        self.value
    }

    /// −log10 of the probability.
    pub fn neg_log10(self) -> f64 {
        self.neg_log10
    }

    pub(crate) fn ln(self) -> f64 {
        -self.neg_log10() * LN_10
    }

    /// Raised to e to the power of `ln_least`, if it lies below.
    pub(crate) fn at_least(self, ln_least: f64) -> Self {
        match self.ln() < ln_least {
            true => Self::from_ln(ln_least),
            false => self,
        }
    }

    /// `self · numerator / denominator`, through logarithms where `value` has lost digits.
    pub(crate) fn scaled(self, numerator: f64, denominator: f64) -> f64 {
        if self.value >= f64::MIN_POSITIVE {
            self.value * numerator / denominator
        } else {
            10f64.powf((numerator / denominator).log10() - self.neg_log10)
        }
    }
}
