//! An output file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::parallel::lock;
use crate::{Error, Result};

/// Temporary files that have a name. Holding the lock keeps a signal from coming between two renames.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Deletes what unfinished outputs have on disk, then calls `exit`. For a signal handler's thread:
/// no output can be started or put in place meanwhile.
pub fn remove_unfinished_outputs(exit: impl FnOnce()) {
    let mut unfinished = lock(&UNFINISHED);
    for path in unfinished.drain(..) {
        // Nothing more can be done about a failure on the way out.
        let _ = fs::remove_file(path);
    }
    exit();
}

#[derive(Debug)]
enum Draft {
    /// It has no name until it is complete, so even SIGKILL leaves nothing behind.
    #[cfg(target_os = "linux")]
    Unnamed,
    /// For file systems that cannot do that.
    Named(PathBuf),
    /// A device or a pipe, which cannot be replaced.
    Direct,
}

/// A file that is written out of sight and put in place by [`Output::finish_all`].
#[derive(Debug)]
pub struct Output {
    path: PathBuf,
    /// `path` with its links resolved.
    target: PathBuf,
    file: File,
    draft: Draft,
}

impl Output {
    /// Where writing to `path` would land.
    pub fn resolve(path: &Path) -> PathBuf {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let in_folder = || Some(folder.canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.into())
    }

    /// Starts the file, which shows at once whether it can be written.
    pub fn create(path: &Path) -> Result<Self> {
        let target = Self::resolve(path);
        let start = || {
            let earlier = fs::metadata(&target).ok();
            // Opening an earlier file changes nothing, and fails for a folder or a protected file.
            let opened = earlier.as_ref().map(|_| File::options().write(true).open(&target)).transpose()?;
            if let Some(device) = opened.filter(|_| earlier.as_ref().is_some_and(|earlier| !earlier.is_file())) {
                return Ok((device, Draft::Direct));
            }
            let (file, draft) = start_draft(&target)?;
            if let Some(earlier) = earlier {
                // Some network file systems have no permissions to set.
                let _ = file.set_permissions(earlier.permissions());
            }
            Ok((file, draft))
        };
        let (file, draft) = start().map_err(|source| Error::Write { path: path.into(), source })?;
        Ok(Self { path: path.into(), target, file, draft })
    }

    fn failed(&self, source: io::Error) -> Error {
        Error::Write { path: self.path.clone(), source }
    }

    /// Writes the content.
    pub fn write(&mut self, content: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>) -> Result<()> {
        let mut buffered = BufWriter::with_capacity(1 << 16, &self.file);
        let written = content(&mut buffered).and_then(|()| buffered.flush());
        // A network file system may report a full disk only when it is asked to sync.
        written
            .and_then(|()| if matches!(self.draft, Draft::Named(_)) { self.file.sync_data() } else { Ok(()) })
            .map_err(|source| self.failed(source))
    }

    /// Puts the files in place, once all of them are complete.
    pub fn finish_all(mut outputs: Vec<Self>) -> Result<()> {
        let mut unfinished = lock(&UNFINISHED);
        #[cfg(target_os = "linux")]
        let named = outputs.iter_mut().try_for_each(|output| output.give_name(&mut unfinished));
        #[cfg(not(target_os = "linux"))]
        let named = Ok(());
        let renamed = named.and_then(|()| {
            outputs.iter_mut().try_for_each(|output| match &output.draft {
                Draft::Named(name) => fs::rename(name, &output.target).map_err(|source| output.failed(source)),
                _ => Ok(()),
            })
        });
        drop(unfinished);
        renamed
    }

    #[cfg(target_os = "linux")]
    fn give_name(&mut self, unfinished: &mut Vec<PathBuf>) -> Result<()> {
        use rustix::fs::{AtFlags, CWD, linkat};
        if matches!(self.draft, Draft::Unnamed) {
            let link = |name: &Path| Ok(linkat(CWD, descriptor_path(&self.file), CWD, name, AtFlags::SYMLINK_FOLLOW)?);
            let ((), name) = with_free_name(&self.target, link).map_err(|source| self.failed(source))?;
            unfinished.push(name.clone());
            self.draft = Draft::Named(name);
        }
        Ok(())
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if let Draft::Named(name) = &self.draft {
            lock(&UNFINISHED).retain(|other| other != name);
            // After the rename there is nothing to remove.
            let _ = fs::remove_file(name);
        }
    }
}

#[cfg(target_os = "linux")]
fn descriptor_path(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file)).into()
}

fn start_draft(target: &Path) -> io::Result<(File, Draft)> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{Mode, OFlags, open};
        let unnamed = open(
            target.parent().unwrap_or(target),
            OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC,
            Mode::from(0o666),
        )
        .map(File::from);
        if let Some(file) = unnamed.ok().filter(|file| descriptor_path(file).exists()) {
            return Ok((file, Draft::Unnamed));
        }
    }
    let mut unfinished = lock(&UNFINISHED);
    let (file, name) = with_free_name(target, |name| File::create_new(name))?;
    unfinished.push(name.clone());
    Ok((file, Draft::Named(name)))
}

/// Calls `make` with a hidden name beside `target` until one is free.
fn with_free_name<T>(target: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, PathBuf)> {
    let made = tempfile::Builder::new()
        .prefix(".mv-screen-")
        .suffix(".tmp")
        .make_in(target.parent().unwrap_or(target), make)?;
    Ok(made.keep()?)
}
