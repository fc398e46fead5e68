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

    /// The kind of error in a word, for the fronts in other languages.
    #[doc(hidden)]
    pub fn kind(&self) -> &'static str {
        match (self.fault(), self) {
            (Some(Fault::UnknownName { .. }), _) => "unknown_name",
            (Some(Fault::Ambiguous(_)), _) => "ambiguous",
            (Some(Fault::NotANumber(_)), _) => "not_a_number",
            (Some(Fault::Damaged), _) => "damaged",
            (Some(Fault::OverMemory), _) => "over_memory",
            (Some(Fault::NothingToCompare), _) => "nothing_to_compare",
            (_, Self::Usage(_)) => "usage",
            (_, Self::File(mv_io::Error::Read { .. })) => "unreadable",
            _ => "invalid",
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
