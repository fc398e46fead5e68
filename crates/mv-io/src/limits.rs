//! Limits well above real use. `docs/formats.md` states them.

use std::path::Path;

use crate::{Error, Result};

pub(crate) const MOST_LINE_BYTES: usize = 1 << 30;
pub(crate) const MOST_SAMPLES: u64 = 30_000_000;
pub(crate) const MOST_FEATURES: u64 = 2_000_000_000;

/// Deflate packs at most 1,032 bytes into one, and other codecs little more on real data.
const MOST_COMPRESSION: u64 = 2_000;

pub(crate) fn check_shape(path: &Path, samples: u64, features: u64) -> Result<()> {
    if samples > MOST_SAMPLES || features > MOST_FEATURES {
        let problem = format!(
            "{samples} samples by {features} features is beyond the limit of \
             {MOST_SAMPLES} by {MOST_FEATURES}"
        );
        return Err(Error::invalid(
            path,
            problem,
            "Check that the header is intact, and the orientation (`features_in`).",
        ));
    }
    Ok(())
}

/// Refuses a declared size that a compressed file of `file_bytes` cannot hold.
pub(crate) fn check_declared(
    path: &Path,
    what: &str,
    declared_bytes: u64,
    file_bytes: u64,
) -> Result<()> {
    if declared_bytes > file_bytes.saturating_mul(MOST_COMPRESSION).max(64 << 20) {
        return Err(Error::damaged(
            path,
            format!("{what} claims {declared_bytes} bytes in a file of {file_bytes}"),
        ));
    }
    Ok(())
}

/// An integer as a float, unless rounding could tie it with its neighbours.
pub(crate) fn exact_integer(path: &Path, value: i128) -> Result<f64> {
    if value.unsigned_abs() > 1 << 53 {
        let remedy = "Leave this column out with `exclude`, or store it as floating point.";
        return Err(Error::invalid(
            path,
            format!("the integer {value} is too large to be ranked exactly"),
            remedy,
        ));
    }
    Ok(value as i64 as f64)
}
