//! An HDF5 file whose errors name the element, and whose declared sizes are checked before they are
//! believed.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rust_hdf5::{
    DatatypeMessage, H5Attribute, H5Dataset, H5File, H5Group, LinkClass, StorageLayout,
};

use crate::error::{decoded, guarded};
use crate::input::Seekable;
use crate::limits::{check_declared, exact_integer};
use crate::source::Precision;
use crate::{Error, Result};
use std::cell::RefCell;

/// A handle belongs to one thread; others open their own from `source`.
pub(super) struct Hdf5File {
    pub source: Arc<Seekable>,
    handle: H5File,
    /// The first look-up on which the decoder gave up. It must not pass for an absent element.
    failed_look_up: RefCell<Option<Error>>,
}

impl Hdf5File {
    pub fn open(source: &Arc<Seekable>) -> Result<Self> {
        // Cluster file systems often refuse locks, and nothing is written here.
        let handle = decoded(&source.path, || {
            H5File::options().no_locking().open(source.location())
        })?;
        Ok(Self {
            source: Arc::clone(source),
            handle,
            failed_look_up: RefCell::default(),
        })
    }

    pub fn path(&self) -> &Path {
        &self.source.path
    }

    /// Whether `element` surely lies in this file, and not behind a link to another.
    fn holds_itself(&self, element: &str) -> bool {
        let root = self.handle.root_group();
        let element = element.trim_start_matches('/');
        let ends = element.match_indices('/').map(|slash| slash.0);
        ends.chain([element.len()]).all(|end| {
            match self.look_up(|| root.link_class(&element[..end])) {
                Some(LinkClass::Hard) => true,
                Some(LinkClass::Soft { path }) => path.starts_with('/') && self.holds_itself(&path),
                _ => false,
            }
        })
    }

    pub fn damaged(&self, element: &str, cause: impl Display) -> Error {
        Error::damaged(self.path(), cause).at(format!("element /{element}"))
    }

    /// Calls the decoder about `element`.
    pub fn decode<T, E: Display>(
        &self,
        element: &str,
        call: impl FnOnce() -> Result<T, E>,
    ) -> Result<T> {
        let explain = |cause: E| {
            let cause = cause.to_string();
            if !(cause.contains("filter") && cause.to_lowercase().contains("unsupported")) {
                return Error::undecoded(self.path(), cause);
            }
            let problem =
                format!("it is compressed by an HDF5 filter that cannot be read ({cause})");
            let remedy = "Write it again with gzip, as h5repack -f GZIP=4 does.";
            Error::invalid(self.path(), problem, remedy)
        };
        let decoded = guarded(self.path(), call).and_then(|result| result.map_err(explain));
        decoded.map_err(|error| error.at(format!("element /{element}")))
    }

    /// Asks the decoder for something that may not be there.
    fn look_up<T, E>(&self, call: impl FnOnce() -> Result<T, E>) -> Option<T> {
        match guarded(self.path(), call) {
            Ok(found) => found.ok(),
            Err(error) => {
                self.failed_look_up.borrow_mut().get_or_insert(error);
                None
            }
        }
    }

    /// Fails if anything was taken for absent only because the file is damaged.
    pub fn check_look_ups(&self) -> Result<()> {
        self.failed_look_up.take().map_or(Ok(()), Err)
    }

    fn group(&self, name: &str) -> Option<H5Group> {
        let root = self.handle.root_group();
        if name.is_empty() {
            Some(root)
        } else {
            self.look_up(|| root.group(name))
        }
    }

    pub fn is_group(&self, name: &str) -> bool {
        self.group(name).is_some()
    }

    pub fn has(&self, name: &str) -> bool {
        self.is_group(name) || self.look_up(|| self.handle.dataset(name)).is_some()
    }

    /// The names inside a group, sorted.
    pub fn children(&self, name: &str) -> Vec<String> {
        let mut names = self
            .group(name)
            .and_then(|group| self.look_up(|| group.link_names()))
            .unwrap_or_default();
        names.sort();
        names
    }

    fn attribute(&self, element: &str, name: &str) -> Option<H5Attribute> {
        match self.group(element) {
            Some(group) => self.look_up(|| group.attr(name)),
            None => self.look_up(|| self.handle.dataset(element)?.attr(name)),
        }
    }

    pub fn text_attribute(&self, element: &str, name: &str) -> Option<String> {
        let attribute = self.attribute(element, name)?;
        self.look_up(|| attribute.read_string())
    }

    pub fn integer_attribute(&self, element: &str, name: &str) -> Option<Vec<u64>> {
        let attribute = self.attribute(element, name)?;
        self.look_up(|| attribute.read_numeric_as())
    }

    pub fn dataset(&self, name: &str) -> Result<Dataset<'_>> {
        let handle = self.decode(name, || self.handle.dataset(name))?;
        let lengths = handle.shape().into_iter().map(|length| length as u64);
        let bytes = lengths.fold(handle.element_size() as u64, u64::saturating_mul);
        check_declared(self.path(), &format!("/{name}"), bytes, self.source.bytes)?;
        let kind = self.decode(name, || handle.datatype())?;
        Ok(Dataset {
            file: self,
            name: name.into(),
            shape: handle.shape(),
            kind,
            handle,
        })
    }
}

pub(super) struct Dataset<'a> {
    pub file: &'a Hdf5File,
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

    pub fn decode<T, E: Display>(&self, call: impl FnOnce() -> Result<T, E>) -> Result<T> {
        self.file.decode(&self.name, call)
    }

    /// Whether it may belong to another file, which its addresses then refer to.
    pub fn is_linked(&self) -> bool {
        !self.file.holds_itself(&self.name)
    }

    /// Whether it is pieced together from other datasets, which may lie in any files.
    pub fn is_virtual(&self) -> bool {
        matches!(self.handle.storage_layout(), Ok(StorageLayout::Virtual))
    }

    pub fn invalid(&self, problem: &str, remedy: &str) -> Error {
        Error::invalid(self.file.path(), problem, remedy).at(format!("element /{}", self.name))
    }

    pub fn precision(&self) -> Precision {
        match self.kind {
            DatatypeMessage::FloatingPoint { size: ..=2, .. } => Precision::Half,
            DatatypeMessage::FloatingPoint { size: ..=4, .. } => Precision::Single,
            _ => Precision::Double,
        }
    }

    /// A box of the dataset, in its own type converted to `T`.
    pub fn read<T: rust_hdf5::dataset::ReadNumeric>(
        &self,
        ranges: &[Range<usize>],
    ) -> Result<Vec<T>> {
        if ranges.iter().any(Range::is_empty) {
            return Ok(Vec::new());
        }
        let starts: Vec<usize> = ranges.iter().map(|range| range.start).collect();
        let counts: Vec<usize> = ranges.iter().map(Range::len).collect();
        self.decode(|| self.handle.read_numeric_slice_as(&starts, &counts))
    }

    /// A box of numbers of any type. The library converts only among floats and among integers.
    pub fn read_numbers(&self, ranges: &[Range<usize>]) -> Result<Vec<f64>> {
        if matches!(self.kind, DatatypeMessage::FloatingPoint { .. }) {
            return self.read(ranges);
        }
        self.read::<i64>(ranges)?
            .into_iter()
            .map(|value| exact_integer(self.file.path(), value.into()))
            .collect()
    }
}
