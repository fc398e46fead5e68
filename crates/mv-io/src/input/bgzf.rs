//! What bgzip writes: gzip members that say how long they are, so that any thread can inflate one.
//!
//! noodles-bgzf 0.52 is as fast, but not a fit. Inflating 31 MB and parsing a quarter of it takes
//! 86 ms here on one thread, against 83 ms with its plain reader and 93 ms with its threaded one.
//! The plain reader cannot share the work. The threaded one starts its own pool and a reading
//! thread for each file, beyond the number that the user allows. Both take a file that ends inside
//! a block's header for complete, do not tell of a missing end marker, and refuse appended gzip.

use std::collections::VecDeque;
use std::io::{self, BufReader, Cursor, Read};
use std::sync::{Arc, Mutex};

use flate2::bufread::MultiGzDecoder;

use super::Stream;
use crate::parallel::lock;

const HEADER_BYTES: usize = 18;
/// The empty block that ends a file.
const MARKER_BYTES: usize = 28;
/// The most text in a block.
const TEXT_BYTES: usize = 64 << 10;

/// The length of the block that starts with `header`, if it is one.
pub(super) fn block_bytes(header: &[u8]) -> Option<usize> {
    let [0x1f, 0x8b, 8, 4, .., 6, 0, b'B', b'C', 2, 0, low, high] =
        *header.first_chunk::<HEADER_BYTES>()?
    else {
        return None;
    };
    Some(usize::from(u16::from_le_bytes([low, high])) + 1).filter(|&bytes| bytes >= MARKER_BYTES)
}

/// One of bgzip's blocks, which is a gzip member.
enum BgzfBlock {
    Packed(Vec<u8>),
    Inflated(io::Result<Vec<u8>>),
}

impl BgzfBlock {
    fn inflate(&mut self) {
        if let Self::Packed(packed) = self {
            // Inflating into a buffer of the declared length saves a fifth of the time. Reading on
            // from there checks the checksum and that length.
            let declared = packed
                .last_chunk()
                .map_or(0, |end| u32::from_le_bytes(*end));
            let mut text = vec![0; TEXT_BYTES.min(declared as usize)];
            let mut decoder = MultiGzDecoder::new(&packed[..]);
            let read = decoder.read_exact(&mut text);
            let read = read.and_then(|()| decoder.read_to_end(&mut text));
            *self = Self::Inflated(read.map(|_| text));
        }
    }
}

/// The blocks that have been taken from the file and not yet read.
#[derive(Default)]
struct Queue {
    /// `None` once it has no more blocks.
    source: Option<BufReader<Stream>>,
    blocks: VecDeque<Arc<Mutex<BgzfBlock>>>,
    /// Ordinary gzip that was appended to the blocks.
    rest: Option<Stream>,
    /// Whether the last block so far holds text, and so is no end marker.
    last_has_text: bool,
}

impl Queue {
    /// Adds the next block, and gives it.
    fn extend(&mut self) -> Option<Arc<Mutex<BgzfBlock>>> {
        let block = match self.next_packed() {
            Ok(packed) => {
                let packed = packed?;
                // A member ends with the length of its text.
                self.last_has_text = !packed.ends_with(&[0; 4]);
                BgzfBlock::Packed(packed)
            }
            Err(error) => BgzfBlock::Inflated(Err(error)),
        };
        let block = Arc::new(Mutex::new(block));
        self.blocks.push_back(Arc::clone(&block));
        Some(block)
    }

    fn next_packed(&mut self) -> io::Result<Option<Vec<u8>>> {
        let Some(mut source) = self.source.take() else {
            return Ok(None);
        };
        let mut packed = Vec::new();
        let mut header = source.by_ref().take(HEADER_BYTES as u64);
        header.read_to_end(&mut packed)?;
        let Some(bytes) = block_bytes(&packed) else {
            if !packed.is_empty() {
                let rest = Cursor::new(packed).chain(source);
                self.rest = Some(Box::new(MultiGzDecoder::new(rest)));
                self.last_has_text = false;
            }
            return Ok(None);
        };
        let rest = (bytes - HEADER_BYTES) as u64;
        if source.by_ref().take(rest).read_to_end(&mut packed)? < rest as usize {
            return Err(io::Error::other("it ends inside one of bgzip's blocks"));
        }
        self.source = Some(source);
        Ok(Some(packed))
    }
}

/// Lets threads inflate ahead of the one that reads. For any other input it does nothing.
#[derive(Clone, Default)]
pub(crate) struct ReadAhead(Arc<Mutex<Queue>>);

impl ReadAhead {
    pub(super) fn of(stream: Stream) -> Self {
        let queue = Queue {
            source: Some(BufReader::new(stream)),
            ..Queue::default()
        };
        Self(Arc::new(Mutex::new(queue)))
    }

    pub(super) fn reader(&self) -> Stream {
        Box::new(OrderedText {
            ahead: self.clone(),
            text: Cursor::default(),
        })
    }

    /// Inflates about `bytes` bytes of the text that follows. A thread calls this with the size of
    /// the text that it has just taken, so that all threads share the inflating.
    pub fn inflate_ahead(&self, bytes: usize) {
        // Each thread is one piece ahead at most.
        let blocks = bytes.div_ceil(TEXT_BYTES);
        for _ in 0..blocks {
            let mut queue = lock(&self.0);
            let has_room = queue.blocks.len() < blocks * rayon::current_num_threads();
            let Some(block) = has_room.then(|| queue.extend()).flatten() else {
                return;
            };
            drop(queue);
            lock(&block).inflate();
        }
    }

    /// After all has been read: whether the file ends as one does that was cut between two blocks.
    pub fn lacks_end_marker(&self) -> bool {
        lock(&self.0).last_has_text
    }
}

/// The text of the blocks, in the file's order.
struct OrderedText {
    ahead: ReadAhead,
    text: Cursor<Vec<u8>>,
}

impl Read for OrderedText {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.text.read(out)?;
            if read > 0 || out.is_empty() {
                return Ok(read);
            }
            let mut queue = lock(&self.ahead.0);
            if queue.blocks.is_empty() {
                queue.extend();
            }
            let Some(block) = queue.blocks.pop_front() else {
                return queue.rest.as_mut().map_or(Ok(0), |rest| rest.read(out));
            };
            drop(queue);
            let mut block = lock(&block);
            block.inflate();
            if let BgzfBlock::Inflated(text) = &mut *block {
                self.text = Cursor::new(std::mem::replace(text, Ok(Vec::new()))?);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::{Compression, GzBuilder};

    use super::*;

    fn member(builder: GzBuilder, text: &[u8]) -> Vec<u8> {
        let mut encoder = builder.write(Vec::new(), Compression::fast());
        encoder.write_all(text).unwrap();
        encoder.finish().unwrap()
    }

    fn block(text: &[u8]) -> Vec<u8> {
        let mut block = member(GzBuilder::new().extra(*b"BC\x02\0\0\0"), text);
        let size = (block.len() as u16 - 1).to_le_bytes();
        block[16..18].copy_from_slice(&size);
        block
    }

    /// The text and whether the marker is missing, with other threads inflating all the while.
    fn read(file: Vec<u8>) -> io::Result<(Vec<u8>, bool)> {
        let ahead = ReadAhead::of(Box::new(Cursor::new(file)));
        let mut text = Vec::new();
        std::thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| (0..40).for_each(|_| ahead.inflate_ahead(700)));
            }
            ahead.reader().read_to_end(&mut text)
        })?;
        Ok((text, ahead.lacks_end_marker()))
    }

    #[test]
    fn threads_do_not_run_far_ahead_of_the_reader() {
        let ahead = ReadAhead::of(Box::new(Cursor::new(block(b"text").repeat(10_000))));
        (0..10_000).for_each(|_| ahead.inflate_ahead(TEXT_BYTES));
        assert_eq!(lock(&ahead.0).blocks.len(), rayon::current_num_threads());
    }

    #[test]
    fn a_wrong_declared_length_is_damage() {
        for length in [0, 3, 5, u32::MAX] {
            let mut file = block(b"text");
            *file.last_chunk_mut().unwrap() = length.to_le_bytes();
            assert!(read(file).is_err(), "{length}");
        }
    }

    #[test]
    fn blocks_come_in_order_and_damage_is_seen() {
        let text: String = (0..30_000).map(|line| format!("{line}\n")).collect();
        let text = text.into_bytes();
        let blocks: Vec<u8> = text.chunks(999).flat_map(block).collect();
        let whole = [blocks.clone(), block(b"")].concat();
        assert_eq!(read(whole.clone()).unwrap(), (text.clone(), false));
        assert_eq!(read(blocks.clone()).unwrap(), (text.clone(), true));

        let joined = [whole.clone(), blocks, member(GzBuilder::new(), b"end")].concat();
        assert_eq!(
            read(joined).unwrap(),
            ([&text[..], &text, b"end"].concat(), false)
        );

        assert!(read(whole[..whole.len() - 40].to_vec()).is_err());
        assert!(read(whole[..whole.len() - 20].to_vec()).is_err());
        let mut flipped = whole;
        flipped[100] ^= 1;
        assert!(read(flipped).is_err());
    }
}
