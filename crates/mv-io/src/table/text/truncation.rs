//! The signs that a text was cut short.
//!
//! A file that was cut inside its last number, or between two of bgzip's blocks, still has all its
//! fields. Only a missing line end or a missing end marker gives it away.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::Note;
use crate::input::ReadAhead;
use crate::notes::quoted;

/// What a lexer has seen of the end of its text. A clone outlives the lexer, and is asked once all
/// records have been read.
#[derive(Clone, Default)]
pub(crate) struct Truncation {
    file_name: String,
    read_ahead: ReadAhead,
    lacks_line_end: Arc<AtomicBool>,
}

impl Truncation {
    pub(super) fn new(path: &Path, read_ahead: ReadAhead) -> Self {
        let file_name = path.file_name().unwrap_or_default().to_string_lossy();
        Self {
            file_name: quoted(&file_name),
            read_ahead,
            lacks_line_end: Arc::default(),
        }
    }

    pub(super) fn set_lacks_line_end(&self, lacks_line_end: bool) {
        self.lacks_line_end.store(lacks_line_end, Relaxed);
    }

    pub fn lacks_line_end(&self) -> bool {
        self.lacks_line_end.load(Relaxed)
    }

    /// A warning if bgzip's end marker is missing.
    pub fn lost_rows(&self) -> Option<Note> {
        self.read_ahead.lacks_end_marker().then(|| {
            Note::Warning(format!(
                "{} lacks bgzip's end marker, so it is probably truncated, and its last rows lost",
                self.file_name
            ))
        })
    }

    /// The warning about lost rows, or else a note if the last line end is missing.
    pub fn note(&self) -> Option<Note> {
        const NO_LINE_END: &str = "the last line has no line end; if the file was truncated \
            there, its last value is incomplete";
        let no_line_end = self.lacks_line_end().then(|| NO_LINE_END.into());
        self.lost_rows().or(no_line_end.map(Note::Info))
    }
}
