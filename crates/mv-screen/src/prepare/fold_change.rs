//! From the means of two sides to their log2 fold change.

use std::f64::consts::{E, LN_2};

use crate::Scale;

/// What scanpy adds to both sides of a fold change.
const SCANPY_OFFSET: f64 = 1e-9;

impl Scale {
    /// The base of the logarithm, if the values are logarithms.
    pub(crate) fn base(self) -> Option<f64> {
        match self {
            Self::Linear => None,
            Self::Log2 | Self::Log2p1 => Some(2.0),
            Self::Ln | Self::Log1p => Some(E),
            Self::Log10 | Self::Log10p1 => Some(10.0),
        }
    }

    /// The logarithm of the same base, to whose argument nothing is added.
    pub(crate) fn plain(self) -> Self {
        match self {
            Self::Log1p => Self::Ln,
            Self::Log2p1 => Self::Log2,
            Self::Log10p1 => Self::Log10,
            plain => plain,
        }
    }

    /// The value before the logarithm was taken.
    pub(crate) fn undo(self, value: f64) -> f64 {
        match self.base() {
            None => value,
            Some(base) if self == self.plain() => base.powf(value),
            Some(base) => (value * base.ln()).exp_m1(),
        }
    }
}

/// How the fold changes of one screen are computed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FoldChange {
    pub scale: Scale,
    /// The least positive value of the whole matrix.
    pub least: f64,
}

impl FoldChange {
    /// Of the first side over the second. There is none for a negative amount.
    pub fn log2(self, means: [f64; 2], sizes: [f64; 2]) -> Option<f64> {
        let [ours, theirs] = means;
        let change = match self.scale.base() {
            Some(base) if self.scale == self.scale.plain() => (ours - theirs) * (base.ln() / LN_2),
            _ if ours < 0.0 || theirs < 0.0 => return None,
            Some(_) => {
                let amount = |mean| self.scale.undo(mean).min(f64::MAX) + SCANPY_OFFSET;
                amount(ours).log2() - amount(theirs).log2()
            }
            None if ours == theirs => 0.0,
            None => {
                // A side that has nothing counts as if one of its samples had half the least value.
                // It must still lie below the other side, whose mean may be over many more samples.
                let floor = |size: f64| (self.least / size).min(ours.max(theirs)) / 2.0;
                let amount = |mean: f64, size| if mean == 0.0 { floor(size) } else { mean };
                amount(ours, sizes[0]).log2() - amount(theirs, sizes[1]).log2()
            }
        };
        (!change.is_nan()).then(|| change.clamp(f64::MIN, f64::MAX))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn change(scale: Scale, means: [f64; 2]) -> Option<f64> {
        FoldChange { scale, least: 1.0 }.log2(means, [8.0, 8.0])
    }

    #[test]
    fn twelve_against_three_is_two_on_every_scale() {
        type Store = fn(f64) -> f64;
        let stored: [(Scale, Store); 7] = [
            (Scale::Linear, |x| x),
            (Scale::Log2, f64::log2),
            (Scale::Ln, f64::ln),
            (Scale::Log10, f64::log10),
            (Scale::Log1p, f64::ln_1p),
            (Scale::Log2p1, |x| (1.0 + x).log2()),
            (Scale::Log10p1, |x| (1.0 + x).log10()),
        ];
        for (scale, store) in stored {
            let change = change(scale, [12.0, 3.0].map(store)).unwrap();
            assert!((change - 2.0).abs() < 1e-8, "{scale:?}: {change}");
        }
    }

    #[test]
    fn nothing_is_less_than_the_least_amount() {
        assert_eq!(change(Scale::Linear, [1024.0, 0.0]), Some(14.0));
        assert_eq!(change(Scale::Linear, [1024.0, 0.125]), Some(13.0));
        assert_eq!(change(Scale::Linear, [0.0, 0.001]), Some(-1.0));
        assert_eq!(change(Scale::Linear, [0.0, 0.0]), Some(0.0));
    }

    #[test]
    fn only_plain_logarithms_may_be_negative() {
        assert_eq!(change(Scale::Log2, [-1.0, -3.0]), Some(2.0));
        assert_eq!(change(Scale::Linear, [-1.0, -3.0]), None);
        assert_eq!(change(Scale::Log1p, [1.0, -0.2]), None);
    }
}
