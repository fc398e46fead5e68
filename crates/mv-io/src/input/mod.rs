//! Opens a file or a pipe, undoes its compression, and tells formats apart by their first bytes.

mod bgzf;

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

pub(crate) use self::bgzf::ReadAhead;
use crate::temporary::Temporary;
use crate::{Error, Result, foreign};

pub(crate) type Stream = Box<dyn Read + Send>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signature {
    Text,
    Parquet,
    ArrowFile,
    ArrowStream,
    Hdf5,
    Xlsx,
    Xls,
    PlinkBed,
}

pub(crate) struct Input {
    pub path: PathBuf,
    pub signature: Signature,
    /// `gzip` or `zstd`.
    pub compression: Option<&'static str>,
    /// The size of a regular file, as stored.
    pub bytes: Option<u64>,
    pub head: Vec<u8>,
    pub stream: Stream,
    pub read_ahead: ReadAhead,
}

const HEAD_BYTES: u64 = 4096;

/// The first bytes of `stream`, and a stream that still starts with them.
fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let input = Self::open_any(path)?;
        let refusal =
            foreign::file(path, &input.head).filter(|_| matches!(input.signature, Signature::Text));
        refusal.map_or(Ok(input), Err)
    }

    /// Takes for text also what `open` refuses by name, such as JSON.
    pub fn open_any(path: &Path) -> Result<Self> {
        let failed = |source| Error::read(path, source);
        let (stream, bytes): (Stream, _) = if path == Path::new("-") {
            (Box::new(io::stdin()), None)
        } else {
            let file = File::open(path).map_err(failed)?;
            let regular = file.metadata().ok().filter(|metadata| metadata.is_file());
            (Box::new(file), regular.map(|metadata| metadata.len()))
        };
        let (head, stream) = peek(stream).map_err(failed)?;
        let mut read_ahead = ReadAhead::default();
        let (compression, stream): (_, Stream) = match head[..] {
            _ if bgzf::block_bytes(&head).is_some() => {
                read_ahead = ReadAhead::of(stream);
                (Some("gzip"), read_ahead.reader())
            }
            [0x1f, 0x8b, ..] => (Some("gzip"), Box::new(MultiGzDecoder::new(stream))),
            // pzstd starts with a skippable frame.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50, 0x2a, 0x4d, 0x18, ..] => (
                Some("zstd"),
                Box::new(zstd::Decoder::new(stream).map_err(failed)?),
            ),
            _ => (None, stream),
        };
        let (head, stream) = peek(stream).map_err(failed)?;
        Ok(Self {
            path: path.into(),
            signature: signature(path, &head)?,
            compression,
            bytes,
            head,
            stream,
            read_ahead,
        })
    }

    /// The content as a file that can be read in any order. A pipe or a compressed file is copied
    /// first.
    pub fn into_seekable(mut self) -> Result<Seekable> {
        let failed = |source| Error::read(&self.path, source);
        if let (Some(bytes), None) = (self.bytes, self.compression) {
            return Ok(Seekable {
                file: File::open(&self.path).map_err(failed)?,
                copy: None,
                path: self.path,
                bytes,
            });
        }
        // The HDF5 library opens files by name only.
        let (mut file, copy) = match self.signature {
            Signature::Hdf5 => {
                let private = |name: &Path| {
                    File::options()
                        .read(true)
                        .write(true)
                        .create_new(true)
                        .mode(0o600)
                        .open(name)
                };
                Temporary::new(&std::env::temp_dir(), private)
                    .map(|(file, name)| (file, Some(name)))
            }
            _ => tempfile::tempfile().map(|file| (file, None)),
        }
        .map_err(spill_error)?;
        let bytes = io::copy(&mut self.stream, &mut file).map_err(|error| {
            if error.raw_os_error().is_some() {
                spill_error(error)
            } else {
                failed(error)
            }
        })?;
        file.rewind().map_err(spill_error)?;
        Ok(Seekable {
            copy,
            file,
            path: self.path,
            bytes,
        })
    }
}

pub(crate) fn spill_error(source: io::Error) -> Error {
    let problem = format!("cannot use a temporary file here: {source}");
    let remedy = "Point TMPDIR at a folder with free space, or raise `memory`.";
    Error::invalid(&std::env::temp_dir(), problem, remedy)
}

fn signature(path: &Path, head: &[u8]) -> Result<Signature> {
    match head {
        [] => Err(Error::invalid(
            path,
            "the file is empty",
            "Check the step that wrote it.",
        )),
        // A gene may be called PAR1, but no text goes on with a control character.
        [b'P', b'A', b'R', b'1', next, ..] if *next < 0x20 && !next.is_ascii_whitespace() => {
            Ok(Signature::Parquet)
        }
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, 0, ..] => Ok(Signature::ArrowFile),
        [0xff, 0xff, 0xff, 0xff, ..] => Ok(Signature::ArrowStream),
        [0x89, b'H', b'D', b'F', ..] => Ok(Signature::Hdf5),
        [b'P', b'K', 3, 4, ..] => Ok(Signature::Xlsx),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Ok(Signature::Xls),
        [0x6c, 0x1b, 0 | 1, ..] => Ok(Signature::PlinkBed),
        _ => Ok(Signature::Text),
    }
}

/// A file that threads can read at any place at once.
#[derive(Debug)]
pub(crate) struct Seekable {
    pub file: File,
    /// The name for messages.
    pub path: PathBuf,
    copy: Option<Temporary>,
    pub bytes: u64,
}

impl Seekable {
    /// A name that opens the same HDF5 content again.
    pub fn location(&self) -> &Path {
        self.copy.as_ref().map_or(&self.path, Temporary::path)
    }

    /// Refuses a range beyond the end before reserving memory for it.
    pub fn read(&self, offset: u64, length: usize) -> Result<Vec<u8>> {
        let end = offset.checked_add(length as u64);
        if end.is_none_or(|end| end > self.bytes) {
            let cause = format!("{length} bytes at offset {offset} lie beyond its end");
            return Err(Error::damaged(&self.path, cause));
        }
        let mut bytes = vec![0; length];
        self.file
            .read_exact_at(&mut bytes, offset)
            .map_err(|source| Error::read(&self.path, source))?;
        Ok(bytes)
    }
}
