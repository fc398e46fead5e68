use mv_io::Fault;

/// Why a screen did not finish.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written, or its content is not usable.
    #[error(transparent)]
    File(#[from] mv_io::Error),
    /// The data do not allow the computation.
    #[error(transparent)]
    Statistics(#[from] mv_core::Error),
    /// The options contradict each other, whatever the data.
    #[error("{0}")]
    Usage(String),
}

impl Error {
    /// The kind of bad input, if it is one that a program can act on.
    ///
    /// [`screen_file`](crate::screen_file) and [`screen_source`](crate::screen_source) report it.
    pub fn fault(&self) -> Option<&Fault> {
        match self {
            Self::File(error) => error.fault(),
            _ => None,
        }
    }

    /// Whether the work was stopped through [`Request::cancel`](crate::Request::cancel).
    pub fn is_cancelled(&self) -> bool {
        matches!(self, Self::File(mv_io::Error::Cancelled))
    }

    /// What is wrong with the input, without the file and the remedy.
    pub(crate) fn problem(&self) -> Option<&str> {
        let Self::File(error) = self else { return None };
        let plain = if let mv_io::Error::Refused { error, .. } = error {
            error
        } else {
            error
        };
        if let mv_io::Error::Invalid { problem, .. } = plain {
            Some(problem)
        } else {
            None
        }
    }

    /// For the functions whose callers match on [`mv_io::Error::Invalid`].
    pub(crate) fn without_fault(self) -> Self {
        match self {
            Self::File(error) => Self::File(error.without_fault()),
            other => other,
        }
    }

    pub(crate) fn because(self, fault: Fault) -> Self {
        match self {
            Self::File(error) => Self::File(error.because(fault)),
            other => other,
        }
    }

    /// The usage error for the first of `faults` that holds.
    pub(crate) fn refuse_first(faults: &[(bool, &str)]) -> Result<(), Self> {
        faults
            .iter()
            .find(|fault| fault.0)
            .map_or(Ok(()), |fault| Err(Self::Usage(fault.1.into())))
    }

    pub(crate) fn invalid(
        path: &std::path::Path,
        problem: impl std::fmt::Display,
        remedy: impl std::fmt::Display,
    ) -> Self {
        mv_io::Error::invalid(path, problem, remedy).into()
    }
}
