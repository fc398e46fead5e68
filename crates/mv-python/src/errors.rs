//! The library's errors as Python's exceptions.

use mv_screen::{Error, Fault};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::options::with_keywords;

/// A failed write is an `OSError`, and all else a `ScreenError` that tells its kind.
pub fn raised(py: Python<'_>, error: &Error) -> PyErr {
    let message = with_keywords(&error.to_string());
    if matches!(error, Error::File(mv_io::Error::Write { .. })) {
        return PyOSError::new_err(message);
    }
    let exception = || {
        let class = py.import("mv_screen._errors")?.getattr("ScreenError")?;
        class.call((message,), Some(&details(py, error)?))
    };
    exception().map_or_else(|failure| failure, PyErr::from_value)
}

fn details<'py>(py: Python<'py>, error: &Error) -> PyResult<Bound<'py, PyDict>> {
    let details = PyDict::new(py);
    match error.fault() {
        Some(Fault::UnknownName { wanted, known, .. }) => {
            details.set_item("text", wanted)?;
            details.set_item("known", known)?;
        }
        Some(Fault::Ambiguous(option)) => details.set_item("option", option)?,
        Some(Fault::NotANumber(text)) => details.set_item("text", text)?,
        _ => {}
    }
    details.set_item("fault", error.kind())?;
    Ok(details)
}
