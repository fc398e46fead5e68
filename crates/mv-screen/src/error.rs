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
    /// The usage error for the first of `faults` that holds.
    pub(crate) fn refuse_first(faults: &[(bool, &str)]) -> Result<(), Self> {
        faults.iter().find(|fault| fault.0).map_or(Ok(()), |fault| Err(Self::Usage(fault.1.into())))
    }

    pub(crate) fn invalid(
        path: &std::path::Path,
        problem: impl std::fmt::Display,
        remedy: impl std::fmt::Display,
    ) -> Self {
        mv_io::Error::invalid(path, problem, remedy).into()
    }
}
