//! Temporary files that need a name, and so have to be deleted on every way out.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use crate::parallel::lock;

static NAMES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static RENAMING: Mutex<()> = Mutex::new(());

/// Deletes all temporary files, then calls `exit`. For a signal handler's thread:
/// meanwhile none can be made, and no output can be put in place.
pub fn remove_temporary_files(exit: impl FnOnce()) {
    let (_renaming, mut names) = (hold_off_signals(), lock(&NAMES));
    for path in names.drain(..) {
        // Nothing more can be done about a failure on the way out.
        let _ = std::fs::remove_file(path);
    }
    exit();
}

/// While this is held, [`remove_temporary_files`] waits.
pub(crate) fn hold_off_signals() -> MutexGuard<'static, ()> {
    lock(&RENAMING)
}

/// The name of a file that is deleted when this is dropped, unless it was renamed.
#[derive(Debug)]
pub(crate) struct Temporary(PathBuf);

impl Temporary {
    /// Calls `make` with hidden names in `folder` until one is free.
    pub fn new<T>(
        folder: &Path,
        make: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        let mut names = lock(&NAMES);
        let (made, path) = tempfile::Builder::new()
            .prefix(".mv-screen-")
            .suffix(".tmp")
            .make_in(folder, make)?
            .keep()?;
        names.push(path.clone());
        Ok((made, Self(path)))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.0);
        lock(&NAMES).retain(|name| *name != self.0);
    }
}
