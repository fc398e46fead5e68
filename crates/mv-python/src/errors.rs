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
    let fault = match (error.fault(), error) {
        (Some(Fault::UnknownName { wanted, known, .. }), _) => {
            details.set_item("text", wanted)?;
            details.set_item("known", known)?;
            "unknown_name"
        }
        (Some(Fault::Ambiguous(option)), _) => {
            details.set_item("option", option)?;
            "ambiguous"
        }
        (Some(Fault::NotANumber(text)), _) => {
            details.set_item("text", text)?;
            "not_a_number"
        }
        (Some(Fault::Damaged), _) => "damaged",
        (Some(Fault::OverMemory), _) => "over_memory",
        (Some(Fault::NothingToCompare), _) => "nothing_to_compare",
        (_, Error::Usage(_)) => "usage",
        (_, Error::File(mv_io::Error::Read { .. })) => "unreadable",
        _ => "invalid",
    };
    details.set_item("fault", fault)?;
    Ok(details)
}
