//! A file that is scanned once.

use std::path::PathBuf;
use std::sync::Arc;

use crate::{
    Axis, Block, Cancel, Error, MatrixSource, Note, Pass, Request, Result, Samples, Scanned,
    Source, Vocabulary,
};

/// A matrix whose samples are known and whose features are ready to be scanned once.
///
/// [`MatrixSource`] can be scanned again, and its errors say what kind they are.
pub struct Matrix {
    source: MatrixSource<'static>,
    cancel: Cancel,
}

impl Matrix {
    /// Opens the matrix and joins its sample sheet. Text with samples in rows is read whole here.
    pub fn open(request: &Request) -> Result<Self> {
        let source = MatrixSource::open(request).map_err(Error::without_fault)?;
        Ok(Self {
            source: source.for_one_scan(),
            cancel: request.cancel.clone(),
        })
    }

    /// How the file was read, in a few words.
    pub fn format(&self) -> &str {
        &self.source.outline().format
    }

    /// The orientation as read.
    pub fn features_in(&self) -> Axis {
        self.source.outline().features_in
    }

    /// The samples, in the order of each feature's values.
    pub fn samples(&self) -> &Samples {
        &self.source.outline().samples
    }

    /// The names of the texts that come with each feature.
    pub fn feature_annotations(&self) -> &[String] {
        &self.source.outline().feature_annotations
    }

    /// How many features the scan will visit, if the format says so ahead.
    pub fn upcoming_features(&self) -> Option<usize> {
        self.source.outline().upcoming_features
    }

    /// The other files that belong to this matrix, such as a `.bim` or `barcodes.tsv`.
    pub fn companions(&self) -> &[PathBuf] {
        &self.source.outline().companions
    }

    /// Choices that were made while opening, and possible mistakes.
    pub fn notes(&self) -> &[Note] {
        &self.source.outline().notes
    }

    /// The words that categorical features use.
    pub fn vocabulary(&self) -> Arc<Vocabulary> {
        Arc::clone(&self.source.outline().vocabulary)
    }

    /// Decodes the features on all threads of the current pool, calling `visit` on those threads.
    pub fn scan(self, visit: impl Fn(Block<'_>) + Sync) -> Result<Scanned> {
        let visit = |block: Block<'_>| {
            visit(block);
            Ok(())
        };
        self.source
            .scan(Pass::new(&self.cancel, &visit))
            .map_err(Error::without_fault)
    }
}
