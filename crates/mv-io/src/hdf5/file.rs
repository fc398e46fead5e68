//! An HDF5 file whose errors name the element, and whose declared sizes are checked before they are believed.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rust_hdf5::{DatatypeMessage, H5Attribute, H5Dataset, H5File, H5Group};

use crate::input::Seekable;
use crate::limits::{check_declared, exact_integer};
use crate::{Error, Result};

/// A handle belongs to one thread; others open their own from `source`.
pub(super) struct File {
    pub source: Arc<Seekable>,
    handle: H5File,
}

impl File {
    pub fn open(source: &Arc<Seekable>) -> Result<Self> {
        // Cluster file systems often refuse locks, and nothing is written here.
        let handle = H5File::options()
            .no_locking()
            .open(source.location())
            .map_err(|cause| Error::damaged(&source.path, cause))?;
        Ok(Self { source: Arc::clone(source), handle })
    }

    pub fn path(&self) -> &Path {
        &self.source.path
    }

    pub fn damaged(&self, element: &str, cause: impl Display) -> Error {
        Error::damaged(self.path(), cause).at(format!("element /{element}"))
    }

    fn group(&self, name: &str) -> Option<H5Group> {
        if name.is_empty() { Some(self.handle.root_group()) } else { self.handle.root_group().group(name).ok() }
    }

    pub fn is_group(&self, name: &str) -> bool {
        self.group(name).is_some()
    }

    pub fn has(&self, name: &str) -> bool {
        self.is_group(name) || self.handle.dataset(name).is_ok()
    }

    /// The names inside a group, sorted.
    pub fn children(&self, name: &str) -> Vec<String> {
        let mut names = self.group(name).and_then(|group| group.link_names().ok()).unwrap_or_default();
        names.sort();
        names
    }

    pub fn attribute(&self, element: &str, name: &str) -> Option<H5Attribute> {
        self.group(element)
            .map_or_else(|| self.handle.dataset(element).ok()?.attr(name).ok(), |group| group.attr(name).ok())
    }

    pub fn text_attribute(&self, element: &str, name: &str) -> Option<String> {
        self.attribute(element, name)?.read_string().ok()
    }

    pub fn dataset(&self, name: &str) -> Result<Dataset<'_>> {
        let handle = self.handle.dataset(name).map_err(|cause| self.damaged(name, cause))?;
        let bytes = handle
            .shape()
            .iter()
            .fold(handle.element_size() as u64, |bytes, &length| bytes.saturating_mul(length as u64));
        check_declared(self.path(), &format!("/{name}"), bytes, self.source.bytes)?;
        let kind = handle.datatype().map_err(|cause| self.damaged(name, cause))?;
        Ok(Dataset { file: self, name: name.into(), shape: handle.shape(), kind, handle })
    }
}

pub(super) struct Dataset<'a> {
    pub file: &'a File,
    name: String,
    pub shape: Vec<usize>,
    pub kind: DatatypeMessage,
    pub handle: H5Dataset,
}

impl Dataset<'_> {
    pub fn damaged(&self, cause: impl Display) -> Error {
        self.file.damaged(&self.name, cause)
    }

    pub fn len(&self) -> usize {
        self.shape.iter().product()
    }

    /// Whether the values are floats of at most 32 bits.
    pub fn is_single(&self) -> bool {
        matches!(self.kind, DatatypeMessage::FloatingPoint { size: ..=4, .. })
    }

    /// A box of the dataset, in its own type converted to `T`.
    pub fn read<T: rust_hdf5::dataset::ReadNumeric>(&self, ranges: &[Range<usize>]) -> Result<Vec<T>> {
        if ranges.iter().any(Range::is_empty) {
            return Ok(Vec::new());
        }
        let (starts, counts): (Vec<usize>, Vec<usize>) = ranges.iter().map(|range| (range.start, range.len())).unzip();
        self.handle.read_numeric_slice_as(&starts, &counts).map_err(|cause| self.damaged(cause))
    }

    /// A box of numbers of any type. The library converts only among floats and among integers.
    pub fn read_numbers(&self, ranges: &[Range<usize>]) -> Result<Vec<f64>> {
        if matches!(self.kind, DatatypeMessage::FloatingPoint { .. }) {
            return self.read(ranges);
        }
        self.read::<i64>(ranges)?.into_iter().map(|value| exact_integer(self.file.path(), value.into())).collect()
    }
}
