//! Stopping work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Error, Result};

/// A switch that stops reading and scoring. Its clones are the same switch.
///
/// ```
/// let cancel = mv_io::Cancel::default();
/// cancel.clone().cancel();
/// assert!(cancel.check().is_err());
/// ```
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Makes the work end with [`Error::Cancelled`] once each thread has finished its piece.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Fails once [`cancel`](Self::cancel) was called.
    pub fn check(&self) -> Result<()> {
        if self.0.load(Relaxed) {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }
}
