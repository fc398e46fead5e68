//! Byte-order marks and UTF-16. Windows-1252 is told from UTF-8 field by field, in `fields`.

use std::io::{self, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, UTF_16BE, UTF_16LE};

use crate::input::{Input, Stream};
use crate::{Error, Result};

/// The input as bytes in which ASCII is ASCII, and the name of its encoding unless that is UTF-8.
pub(super) fn decoded(mut input: Input) -> Result<(Stream, Option<&'static str>)> {
    let zeros = |offset: usize| {
        let every_other = input.head.iter().skip(offset).step_by(2);
        every_other.filter(|&&byte| byte == 0).count()
    };
    let (encoding, mark) = match input.head[..] {
        [0xef, 0xbb, 0xbf, ..] => (None, 3),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            let problem = "the text is UTF-32";
            return Err(Error::invalid(&input.path, problem, "Save it as UTF-8."));
        }
        [0xff, 0xfe, ..] => (Some(UTF_16LE), 2),
        [0xfe, 0xff, ..] => (Some(UTF_16BE), 2),
        _ if zeros(0) == 0 && 4 * zeros(1) > input.head.len() => (Some(UTF_16LE), 0),
        _ if zeros(1) == 0 && 4 * zeros(0) > input.head.len() => (Some(UTF_16BE), 0),
        _ if input.head.contains(&0) => {
            let problem = "this is a binary file of an unknown format";
            let remedy = "Give a table, Parquet, Arrow, xlsx, h5ad, 10x, Matrix Market, GCT, GEO or \
             PLINK file.";
            return Err(Error::invalid(&input.path, problem, remedy));
        }
        _ => (None, 0),
    };
    input
        .stream
        .read_exact(&mut [0; 3][..mark])
        .map_err(|source| Error::read(&input.path, source))?;
    // An error without a length is only a character that the head cut through.
    let is_legacy =
        std::str::from_utf8(&input.head).is_err_and(|error| error.error_len().is_some());
    Ok(match encoding {
        None => (input.stream, is_legacy.then_some("Windows-1252")),
        Some(encoding) => (
            Box::new(Utf16 {
                source: input.stream,
                decoder: Some(encoding.new_decoder_without_bom_handling()),
                ready: Cursor::default(),
            }),
            Some("UTF-16"),
        ),
    })
}

struct Utf16 {
    source: Stream,
    /// `None` once the source has ended.
    decoder: Option<Decoder>,
    ready: Cursor<Vec<u8>>,
}

impl Read for Utf16 {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        const PIECE: usize = 1 << 16;
        loop {
            let given = self.ready.read(out)?;
            let needs_more = given == 0 && !out.is_empty();
            let Some(decoder) = self.decoder.as_mut().filter(|_| needs_more) else {
                return Ok(given);
            };
            let (mut raw, mut text) = (Vec::new(), vec![0; 2 * PIECE]);
            let mut piece = self.source.by_ref().take(PIECE as u64);
            let is_last = piece.read_to_end(&mut raw)? < PIECE;
            let (result, _, written) =
                decoder.decode_to_utf8_without_replacement(&raw, &mut text, is_last);
            if result != DecoderResult::InputEmpty {
                return Err(io::Error::other("its UTF-16 is not valid"));
            }
            text.truncate(written);
            self.ready = Cursor::new(text);
            self.decoder.take_if(|_| is_last);
        }
    }
}
