use std::fmt::Display;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

/// What went wrong with a file, where, and what to do about it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system could not read a file.
    #[error("cannot read {}: {source}\n  Check the path and its permissions.", shown(path))]
    Read {
        /// The file.
        path: PathBuf,
        /// The system's error.
        source: io::Error,
    },
    /// The system could not write a file.
    #[error("cannot write {}: {source}\n  Check that the folder exists, may be written to and has free space.", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// The system's error.
        source: io::Error,
    },
    /// A file's content is not what it must be.
    #[error("{}{}: {problem}\n  {remedy}", shown(path), place.as_ref().map_or_else(String::new, |place| format!(", {place}")))]
    Invalid {
        /// The file.
        path: PathBuf,
        /// The line, column or element.
        place: Option<String>,
        /// What is wrong.
        problem: String,
        /// What to do.
        remedy: String,
    },
}

fn shown(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

impl Error {
    /// A fault in the content of the file at `path`.
    pub fn invalid(path: &Path, problem: impl Display, remedy: impl Display) -> Self {
        Self::Invalid { path: path.into(), place: None, problem: problem.to_string(), remedy: remedy.to_string() }
    }

    pub(crate) fn damaged(path: &Path, cause: impl Display) -> Self {
        Self::invalid(path, format!("the file is truncated or damaged ({cause})"), "Download or write it again.")
    }

    pub(crate) fn read(path: &Path, source: io::Error) -> Self {
        // Decompressors report bad data as I/O errors that the system did not raise.
        if source.raw_os_error().is_none() {
            Self::damaged(path, source)
        } else {
            Self::Read { path: path.into(), source }
        }
    }

    pub(crate) fn at(mut self, at: impl Display) -> Self {
        if let Self::Invalid { place, .. } = &mut self {
            *place = Some(at.to_string());
        }
        self
    }
}

/// Runs another crate's decoder, which may panic on a damaged file.
pub(crate) fn guarded<T>(path: &Path, decode: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(decode)).unwrap_or_else(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
        Err(Error::damaged(path, message.unwrap_or("its decoder gave up")))
    })
}
