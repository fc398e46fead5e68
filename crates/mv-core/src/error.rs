/// The most samples in one feature; the exact sums grow as n⁵ and must fit 127 bits.
pub const MAX_SAMPLES: usize = 30_000_000;

/// Why a computation was refused.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The exact null distribution would take too long.
    #[error("the exact test is out of reach for {samples} samples in {classes} classes")]
    ExactOutOfReach {
        /// Samples in the design.
        samples: u64,
        /// Classes in the design.
        classes: usize,
    },
    /// More samples than the integer sums can hold.
    #[error("{0} samples are more than the limit of {max}", max = MAX_SAMPLES)]
    TooManySamples(u64),
    /// Blocks or covariates leave the label no freedom.
    #[error("the blocks and covariates determine the label")]
    LabelDetermined,
    /// An argument outside its range.
    #[error("{0}")]
    OutOfRange(&'static str),
}
