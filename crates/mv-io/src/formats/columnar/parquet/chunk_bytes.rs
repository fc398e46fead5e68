//! The bytes of a column chunk, as the `parquet` crate asks for them.

use std::io::Read;
use std::sync::Arc;

use bytes::{Buf, Bytes};
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, Length};

use crate::input::Seekable;

/// Neighbouring chunks of one row group, fetched in one read.
pub(super) struct Fetched {
    pub start: u64,
    pub bytes: Bytes,
}

impl Fetched {
    pub fn chunk(&self, start: u64, length: u64) -> Option<Bytes> {
        let from = start.checked_sub(self.start)? as usize;
        let chunk = self.bytes.get(from..)?.get(..length as usize)?;
        Some(self.bytes.slice_ref(chunk))
    }
}

/// One column chunk, addressed by offsets in the whole file.
pub(super) struct ChunkBytes {
    pub file: Arc<Seekable>,
    pub start: u64,
    pub whole: Option<Bytes>,
}

impl Length for ChunkBytes {
    fn len(&self) -> u64 {
        self.file.bytes
    }
}

impl ChunkReader for ChunkBytes {
    type T = HeaderBytes;

    fn get_read(&self, start: u64) -> parquet::errors::Result<HeaderBytes> {
        let ready = self.whole.as_ref().map_or_else(Bytes::new, |whole| {
            whole.slice((start.saturating_sub(self.start) as usize).min(whole.len())..)
        });
        Ok(HeaderBytes {
            next: start + ready.len() as u64,
            ready,
            file: self.whole.is_none().then(|| Arc::clone(&self.file)),
        })
    }

    fn get_bytes(&self, start: u64, length: usize) -> parquet::errors::Result<Bytes> {
        let bytes = match &self.whole {
            Some(whole) => start
                .checked_sub(self.start)
                .and_then(|from| whole.get(from as usize..)?.get(..length))
                .map(|page| whole.slice_ref(page)),
            None => self.file.read(start, length).ok().map(Bytes::from),
        };
        bytes.ok_or_else(|| ParquetError::EOF("a page lies beyond its column".into()))
    }
}

/// Feeds a page header, whose length is not known ahead, to its parser.
pub(super) struct HeaderBytes {
    ready: Bytes,
    next: u64,
    file: Option<Arc<Seekable>>,
}

impl Read for HeaderBytes {
    #[inline]
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        if let Some(file) = self.file.as_ref().filter(|_| self.ready.is_empty()) {
            let length = file.bytes.saturating_sub(self.next).min(512) as usize;
            let bytes = file.read(self.next, length);
            self.ready = bytes.map_err(std::io::Error::other)?.into();
            self.next += self.ready.len() as u64;
        }
        // The parser asks for one byte at a time.
        if let ([only], true) = (&mut *out, self.ready.has_remaining()) {
            *only = self.ready.get_u8();
            return Ok(1);
        }
        let length = out.len().min(self.ready.len());
        self.ready.copy_to_slice(&mut out[..length]);
        Ok(length)
    }
}
