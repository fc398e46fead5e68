//! The contract that files, data in memory and derived matrices all meet.

mod block;
mod float;
mod values;
mod vocabulary;

use std::path::PathBuf;
use std::sync::Arc;

pub use block::{Block, Feature};
pub use float::{Float, Floats};
pub(crate) use float::{Precision, fits_f32};
pub use values::{FeatureValues, Values};
pub use vocabulary::Vocabulary;

use crate::{Axis, Cancel, Note, Result, Samples};

/// A matrix whose samples are known and whose features can be scanned, as often as needed.
pub trait Source: Sync {
    /// What is known before a scan.
    fn outline(&self) -> &Outline;

    /// Hands each feature once to `pass`, in no fixed order, from the threads of the current rayon
    /// pool.
    fn scan(&self, pass: Pass<'_>) -> Result<Scanned>;
}

impl<S: Source + ?Sized> Source for &S {
    fn outline(&self) -> &Outline {
        (**self).outline()
    }

    fn scan(&self, pass: Pass<'_>) -> Result<Scanned> {
        (**self).scan(pass)
    }
}

/// What a [`Source`] knows before its values are read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outline {
    /// What messages call the matrix.
    pub path: PathBuf,
    /// How it was read, in a few words.
    pub format: String,
    /// The orientation as read.
    pub features_in: Axis,
    /// The samples, in the order of each feature's values.
    pub samples: Samples,
    /// The names of the texts that come with each feature.
    pub feature_annotations: Vec<String>,
    /// How many features a scan will visit, if that is known ahead.
    pub upcoming_features: Option<usize>,
    /// The other files that belong to the matrix, such as a `.bim` or `barcodes.tsv`.
    pub companions: Vec<PathBuf>,
    /// Choices that were made while opening, and possible mistakes.
    pub notes: Vec<Note>,
    /// Whether the format is one for genotypes, whose values count an allele.
    pub holds_genotypes: bool,
    /// Whether the values are the expected copies of an allele, as in a VCF's field DS.
    pub holds_dosages: bool,
    /// The base of the log(1 + x) that an AnnData records. It may be that of another of its layers.
    #[doc(hidden)]
    pub log1p_base: Option<f64>,
    /// How many columns of a table are neither tested nor used.
    pub columns_left_out: usize,
    /// The words that categorical features use.
    pub vocabulary: Arc<Vocabulary>,
}

/// One scan's receiver of blocks.
#[derive(Clone, Copy)]
pub struct Pass<'a> {
    cancel: &'a Cancel,
    visit: &'a (dyn Fn(Block<'_>) -> Result<()> + Sync),
}

impl<'a> Pass<'a> {
    /// A scan that calls `visit` on each block, and ends at its first error or when cancelled.
    pub fn new(cancel: &'a Cancel, visit: &'a (dyn Fn(Block<'_>) -> Result<()> + Sync)) -> Self {
        Self { cancel, visit }
    }

    /// The switch that stops this scan.
    pub fn cancel(&self) -> &'a Cancel {
        self.cancel
    }

    /// Lends one block to the receiver.
    pub fn hand_over(&self, block: Block<'_>) -> Result<()> {
        self.cancel.check()?;
        (self.visit)(block)
    }
}

/// What only the end of a scan can tell.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Scanned {
    /// The selected features, in all shards together.
    pub features: u64,
    /// Further notes.
    pub notes: Vec<Note>,
}
