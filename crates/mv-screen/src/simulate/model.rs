//! The models and their errors.

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// How a feature depends on the label.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Model {
    /// Signals of shift, scale and bimodal shape in turn, among null features
    Mixed,
    /// Class means from 0 up to the effect
    Shift,
    /// Spreads from 1 up to 1 + effect, at one centre
    Scale,
    /// Two modes, up to twice the effect apart, at one mean and variance
    Bimodal,
    /// The paper's Example 1: no dependence, classes equally likely
    #[cfg_attr(feature = "cli", value(alias = "1"))]
    Example1,
    /// Example 2: unbalanced classes with means effect × (1, 2) or effect × (6, 3, 4, 1, 5, 2)
    #[cfg_attr(feature = "cli", value(alias = "2"))]
    Example2,
    /// Example 3: genotypes x1 and x2 in {−1, 0, 1}, and the trait x1 + 1.5 |x2| + noise
    #[cfg_attr(feature = "cli", value(alias = "3"))]
    Example3,
    /// Example 4: as Example 2 with 20 classes, whose means are the effect times draws from 1 to 4
    #[cfg_attr(feature = "cli", value(alias = "4"))]
    Example4,
    /// Section 3.1: the label is the quartile of x + noise
    Linear,
    /// Section 3.1: the label is the quartile of 2x² + noise
    Quadratic,
}

/// The distribution of the errors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Noise {
    /// N(0, 1)
    Normal,
    /// t(1), the Cauchy distribution
    #[cfg_attr(feature = "cli", value(alias = "t1"))]
    Cauchy,
}

impl Noise {
    pub(super) fn draw(self, random: &mut Random) -> f64 {
        match self {
            Self::Normal => random.sample(StandardNormal),
            Self::Cauchy => (std::f64::consts::PI * (random.random::<f64>() - 0.5)).tan(),
        }
    }

    /// Up to a constant.
    pub(super) fn density(self, error: f64) -> f64 {
        if self == Self::Normal {
            (-error * error / 2.0).exp()
        } else {
            1.0 / (1.0 + error * error)
        }
    }
}
