//! The mean and variance of T_n over all arrangements, and the middle of a limit corrected by them.
//!
//! In a small study T_n has a higher mean than its limit and a lower variance. In the tail the two
//! errors work against each other, but at the median they add up. So there the statistic is
//! standardised, as Anderson (1962) does for two classes.

use crate::Design;
use crate::null::route::blend::{between, progress};
use crate::null::route::thresholds::TAIL_TO_MIDDLE;

/// A class of one keeps a quarter of its variance; less only comes from strata that cannot vary.
const LEAST_KEPT: f64 = 0.2;
/// The median lies κ₃/(6κ₂) below the mean, which is this multiple of the variance over the mean.
/// A class of m samples loses 0.75/m of its variance, and about as much of its skewness.
const RISE_OF_MEDIAN: f64 = 0.48;

/// What the exact variance needs of the matrix A of one stratum's values.
#[derive(Debug, Clone, Copy)]
pub(super) struct FeatureMatrix {
    pub n: f64,
    /// tr A and tr A².
    pub trace: f64,
    pub squared_norm: f64,
    /// The mean square of the diagonal of nA.
    pub diagonal: f64,
}

impl FeatureMatrix {
    /// Right to a share of order 1/n².
    fn untied(n: f64) -> Self {
        Self {
            n,
            trace: 1.0 / 6.0,
            squared_norm: 1.0 / 90.0,
            diagonal: 1.0 / 30.0,
        }
    }

    /// The variance of T_n over all arrangements: the moments of a quadratic assignment
    /// (Kazi-Aoual and others, 1995) for two centred matrices.
    pub fn exact_variance(self, freedom: f64, class_diagonal: f64) -> f64 {
        let n = self.n;
        if n < 3.0 {
            return 0.0;
        }
        let spread = |trace: f64, square: f64| (n - 1.0) * square - trace * trace;
        let peak = |trace: f64, square: f64, diagonal: f64| {
            n * (n + 1.0) * diagonal - (n - 1.0) * (trace * trace + 2.0 * square)
        };
        let (trace, square) = (n * self.trace, n * n * self.squared_norm);
        let main = 2.0 * spread(trace, square) * spread(freedom, freedom)
            / ((n - 1.0).powi(2) * (n + 1.0) * (n - 2.0));
        let kurtosis =
            peak(trace, square, n * self.diagonal) * peak(freedom, freedom, class_diagonal);
        main + if n > 3.0 {
            kurtosis / ((n + 1.0) * n * (n - 1.0) * (n - 2.0) * (n - 3.0))
        } else {
            0.0
        }
    }
}

/// Σ_r n_r (1/n_r − 1/n)², through which small classes change the variance.
pub(super) fn class_diagonal(sizes: &[u32], n: f64) -> f64 {
    let term = |&size: &u32| (1.0 - f64::from(size) / n).powi(2) / f64::from(size);
    sizes.iter().map(term).sum()
}

/// The first two moments of a design's limit, and of its T_n.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Moments {
    pub freedom: f64,
    pub mean: f64,
    pub variance: f64,
    pub exact_mean: f64,
    pub exact_variance: f64,
}

impl Moments {
    /// As if `design` had no ties, which takes no pass over them.
    pub fn untied(design: &Design) -> Self {
        let mut sum = Self::default();
        for stratum in design.strata() {
            let (n, freedom) = (f64::from(stratum.n), stratum.free_sizes().len() as f64);
            let classes = class_diagonal(stratum.sizes, n);
            sum.freedom += freedom;
            sum.mean += freedom / 6.0;
            sum.variance += freedom / 45.0;
            sum.exact_mean += freedom / 6.0 * (1.0 + 1.0 / n);
            sum.exact_variance += FeatureMatrix::untied(n).exact_variance(freedom, classes);
        }
        sum
    }

    /// The exact variance as a share of the limit's.
    pub(super) fn kept(self) -> f64 {
        (self.exact_variance / self.variance).max(LEAST_KEPT)
    }

    /// 1 in the middle of the distribution and below, and 0 in its tail.
    pub(super) fn middle_share(self, statistic: f64) -> f64 {
        let deviation = (self.kept() * self.variance).sqrt();
        progress((statistic - self.exact_mean) / deviation, TAIL_TO_MIDDLE)
    }

    /// How far the median rises because small classes are less skewed than their limit. For one
    /// class against the rest, the lower variance already accounts for that.
    pub(super) fn rise_of_median(self) -> f64 {
        let lost = (1.0 - self.kept()).max(0.0);
        RISE_OF_MEDIAN * lost * (1.0 - self.freedom.recip()) * self.variance / self.mean
    }

    /// Where to read the limit for `statistic`: standardised in the middle, and as it is in the tail.
    pub fn in_limit(self, statistic: f64) -> f64 {
        let excess = statistic - self.exact_mean - self.rise_of_median();
        let standardised = self.mean + excess / self.kept().sqrt();
        between(statistic, standardised, self.middle_share(statistic))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::null::limit::bridge::Bridges;

    #[test]
    fn two_classes_without_ties_have_andersons_moments() {
        for (a, b) in [(8.0, 12.0), (30.0, 30.0), (9.0, 400.0)] {
            let n: f64 = a + b;
            let design = Design::new(&[a as u32, b as u32], &[(1, n as u32)]).unwrap();
            let product = 4.0 * a * b * n - 3.0 * (a * a + b * b) - 2.0 * a * b;
            let variance = (n + 1.0) / (45.0 * n * n) * product / (4.0 * a * b);
            let of_bridges = Bridges::default().of(&design).moments();
            for moments in [Moments::untied(&design), of_bridges] {
                assert!((moments.exact_mean - (1.0 + 1.0 / n) / 6.0).abs() < 1e-12);
                assert!((moments.exact_variance / variance - 1.0).abs() < 0.01);
            }
        }
    }
}
