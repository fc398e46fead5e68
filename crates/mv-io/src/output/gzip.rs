//! One gzip member from pieces that were compressed on different threads.
//!
//! gzp 2.0 is as fast, but not a fit. Formatting and compressing 128,000 rows takes 220 ms here on
//! one thread, against 225 ms with gzp on the same deflate. But gzp compresses and writes on
//! threads of its own while the pool formats rows, so it would use more than the user allows. It
//! also needs a writer that is `Send`, which `Table::write_delimited_gzip` does not ask of its
//! callers.

use std::io::{self, Write};

use flate2::write::DeflateEncoder;
use flate2::{Compression, Crc};

/// RFC 1952's header, without a name or a time.
const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];
const EMPTY_LAST_BLOCK: [u8; 2] = [3, 0];
/// Higher levels take twice the time for a few percent.
const LEVEL: u32 = 3;

pub(super) struct Deflated {
    blocks: Vec<u8>,
    checksum: Crc,
}

impl Deflated {
    pub fn of(text: Vec<u8>) -> io::Result<Self> {
        let mut checksum = Crc::new();
        checksum.update(&text);
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(LEVEL));
        encoder.write_all(&text)?;
        // Flushing ends on a whole byte without ending the stream, so another piece can follow.
        encoder.flush()?;
        Ok(Self {
            blocks: std::mem::take(encoder.get_mut()),
            checksum,
        })
    }
}

pub(super) struct Gzip<'a> {
    out: &'a mut dyn Write,
    checksum: Crc,
}

impl<'a> Gzip<'a> {
    pub fn start(out: &'a mut dyn Write) -> io::Result<Self> {
        out.write_all(&HEADER)?;
        Ok(Self {
            out,
            checksum: Crc::new(),
        })
    }

    pub fn append(&mut self, piece: Deflated) -> io::Result<()> {
        self.checksum.combine(&piece.checksum);
        self.out.write_all(&piece.blocks)
    }

    pub fn finish(self) -> io::Result<()> {
        self.out.write_all(&EMPTY_LAST_BLOCK)?;
        self.out.write_all(&self.checksum.sum().to_le_bytes())?;
        self.out.write_all(&self.checksum.amount().to_le_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_make_one_member() {
        let long = "gene\t0.5\n".repeat(50_000);
        let (pieces, mut file) = (["header\n", "", &long, "end\n"], Vec::new());
        let mut gzip = Gzip::start(&mut file).unwrap();
        for text in pieces {
            gzip.append(Deflated::of(text.into()).unwrap()).unwrap();
        }
        gzip.finish().unwrap();
        let text = io::read_to_string(flate2::read::GzDecoder::new(&file[..]));
        assert_eq!(text.unwrap(), pieces.concat());
    }
}
