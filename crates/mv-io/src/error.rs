use std::fmt::Display;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

/// What went wrong with a file, where, and what to do about it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system could not read a file.
    #[error(
        "cannot read {}: {source}\n  Check the path and its permissions.",
        shown(path)
    )]
    Read {
        /// The file.
        path: PathBuf,
        /// The system's error.
        source: io::Error,
    },
    /// The system could not write a file.
    #[error("cannot write {}: {source}\n  Check that the folder exists, may be written to and \
     has free space.", crate::printable(&path.to_string_lossy(), usize::MAX))]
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
    /// An [`Invalid`](Self::Invalid) that a program can act on.
    #[error("{error}")]
    Refused {
        /// What kind of fault it is.
        fault: Fault,
        /// The file, the place, the problem and the remedy.
        error: Box<Self>,
    },
    /// The work was stopped through its `Cancel`.
    #[error("the work was cancelled")]
    Cancelled,
}

/// The kinds of bad input that a program can do something about.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The file is cut short or corrupt; fetching it again may help.
    Damaged,
    /// No column, layer or worksheet has the name that was asked for.
    #[non_exhaustive]
    UnknownName {
        /// The name that was asked for.
        wanted: String,
        /// The names that there are.
        known: Vec<String>,
    },
    /// Two readings fit; the option of this name settles it.
    Ambiguous(&'static str),
    /// A cell holds this text, which is no number.
    NotANumber(String),
    /// More memory must be allowed.
    OverMemory,
    /// The samples that take part leave nothing to compare.
    NothingToCompare,
}

fn shown(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".into()
    } else {
        crate::printable(&path.to_string_lossy(), usize::MAX)
    }
}

impl Error {
    /// A fault in the content of the file at `path`.
    pub fn invalid(path: &Path, problem: impl Display, remedy: impl Display) -> Self {
        Self::Invalid {
            path: path.into(),
            place: None,
            problem: problem.to_string(),
            remedy: remedy.to_string(),
        }
    }

    /// The same error, marked with its kind.
    #[must_use]
    pub fn because(self, fault: Fault) -> Self {
        Self::Refused {
            fault,
            error: Box::new(self.without_fault()),
        }
    }

    /// The kind of fault, if it is one that a program can act on.
    pub fn fault(&self) -> Option<&Fault> {
        match self {
            Self::Refused { fault, .. } => Some(fault),
            _ => None,
        }
    }

    /// The same error without its kind, so that it matches [`Invalid`](Self::Invalid).
    #[must_use]
    pub fn without_fault(self) -> Self {
        match self {
            Self::Refused { error, .. } => *error,
            plain => plain,
        }
    }

    pub(crate) fn damaged(path: &Path, cause: impl Display) -> Self {
        let problem = format!("the file is truncated or damaged ({cause})");
        Self::invalid(path, problem, "Download or write it again.").because(Fault::Damaged)
    }

    /// A decoder's refusal. A sound file may use a part of its format that the decoder lacks.
    pub(crate) fn undecoded(path: &Path, cause: impl Display) -> Self {
        const LACKS: [&str; 6] = [
            "unsupported",
            "not supported",
            "nyi:",
            "not yet implemented",
            "disabled feature",
            "requires too much memory",
        ];
        let words = cause.to_string().to_lowercase();
        if !LACKS.iter().any(|lack| words.contains(lack)) {
            return Self::damaged(path, cause);
        }
        let problem = format!("the file uses a part of its format that cannot be read ({cause})");
        Self::invalid(
            path,
            problem,
            "Write it again with the usual settings and compression.",
        )
    }

    pub(crate) fn read(path: &Path, source: io::Error) -> Self {
        // Decompressors report bad data as I/O errors that the system did not raise.
        if source.raw_os_error().is_none() {
            Self::undecoded(path, source)
        } else {
            Self::Read {
                path: path.into(),
                source,
            }
        }
    }

    pub(crate) fn with_remedy(mut self, other: String) -> Self {
        if let Self::Refused { fault, error } = self {
            return error.with_remedy(other).because(fault);
        }
        if let Self::Invalid { remedy, .. } = &mut self {
            *remedy = other;
        }
        self
    }

    /// The same error, with a sentence after its remedy.
    pub(crate) fn with_advice(mut self, advice: &str) -> Self {
        if let Self::Refused { fault, error } = self {
            return error.with_advice(advice).because(fault);
        }
        if let Self::Invalid { remedy, .. } = &mut self {
            *remedy += &format!("\n  {advice}");
        }
        self
    }

    pub(crate) fn at(mut self, at: impl Display) -> Self {
        if let Self::Refused { fault, error } = self {
            return error.at(at).because(fault);
        }
        if let Self::Invalid { place, .. } = &mut self {
            *place = Some(at.to_string());
        }
        self
    }
}

/// Calls another crate's decoder, whose error or panic means a damaged file.
///
/// Nothing else belongs in `decode`: a panic of our own is a bug, and must not be blamed on the
/// file.
pub(crate) fn decoded<T, E: Display>(
    path: &Path,
    decode: impl FnOnce() -> Result<T, E>,
) -> Result<T, Error> {
    guarded(path, decode)?.map_err(|cause| Error::undecoded(path, cause))
}

/// The same for a call whose result is returned as it is.
pub(crate) fn guarded<T>(path: &Path, decode: impl FnOnce() -> T) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(decode)).map_err(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let message = formatted.or_else(|| panic.downcast_ref::<&str>().copied());
        Error::damaged(path, message.unwrap_or("its decoder gave up"))
    })
}
