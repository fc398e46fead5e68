//! An output file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::temporary::{Temporary, hold_off_signals};
use crate::{Error, Result};

#[derive(Debug)]
enum Draft {
    /// A file with no name until it is complete, so even SIGKILL leaves nothing behind.
    #[cfg(target_os = "linux")]
    Unnamed,
    /// A hidden file, on file systems that have no unnamed ones.
    Named(Temporary),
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
        let in_folder = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize()
            .ok()
            .or_else(in_folder)
            .unwrap_or_else(|| path.into())
    }

    /// Starts the file, which shows at once whether it can be written.
    pub fn create(path: &Path) -> Result<Self> {
        let target = Self::resolve(path);
        let start = || {
            let Ok(earlier) = fs::metadata(&target) else {
                return start_draft(&target);
            };
            // Opening an earlier file changes nothing, and fails for a folder or a protected file.
            let opened = File::options().write(true).open(&target)?;
            if !earlier.is_file() {
                return Ok((opened, Draft::Direct));
            }
            let (file, draft) = start_draft(&target)?;
            // Some network file systems have no permissions to set.
            let _ = file.set_permissions(earlier.permissions());
            Ok((file, draft))
        };
        let (file, draft) = start().map_err(|source| Error::Write {
            path: path.into(),
            source,
        })?;
        Ok(Self {
            path: path.into(),
            target,
            file,
            draft,
        })
    }

    fn failed(&self, source: io::Error) -> Error {
        Error::Write {
            path: self.path.clone(),
            source,
        }
    }

    /// Writes the content.
    pub fn write(
        &mut self,
        content: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
    ) -> Result<()> {
        let mut buffered = BufWriter::with_capacity(1 << 16, &self.file);
        let mut written = content(&mut buffered).and_then(|()| buffered.flush());
        // A network file system may report a full disk only when it is asked to sync.
        if matches!(self.draft, Draft::Named(_)) {
            written = written.and_then(|()| self.file.sync_data());
        }
        written.map_err(|source| self.failed(source))
    }

    /// Puts the files in place, once all of them are complete.
    pub fn finish_all(outputs: Vec<Self>) -> Result<()> {
        let _all_or_none = hold_off_signals();
        let named: Result<Vec<Self>> = outputs.into_iter().map(Self::named).collect();
        for output in &named? {
            if let Draft::Named(name) = &output.draft {
                fs::rename(name.path(), &output.target).map_err(|source| output.failed(source))?;
            }
        }
        Ok(())
    }

    /// Only a file that has a name can replace another in one step.
    fn named(self) -> Result<Self> {
        #[cfg(target_os = "linux")]
        if matches!(self.draft, Draft::Unnamed) {
            use rustix::fs::{AtFlags, CWD, linkat};
            let open = descriptor_path(&self.file);
            let link = |name: &Path| Ok(linkat(CWD, &open, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
            let ((), name) = Temporary::new(folder_of(&self.target), link)
                .map_err(|source| self.failed(source))?;
            return Ok(Self {
                draft: Draft::Named(name),
                ..self
            });
        }
        Ok(self)
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

#[cfg(target_os = "linux")]
fn descriptor_path(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file)).into()
}

fn start_draft(target: &Path) -> io::Result<(File, Draft)> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{Mode, OFlags, open};
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let unnamed = open(folder_of(target), flags, Mode::from(0o666)).map(File::from);
        if let Some(file) = unnamed.ok().filter(|file| descriptor_path(file).exists()) {
            return Ok((file, Draft::Unnamed));
        }
    }
    let (file, name) = Temporary::new(folder_of(target), |name| File::create_new(name))?;
    Ok((file, Draft::Named(name)))
}
