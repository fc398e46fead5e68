//! Cuts a stream into records, and hands them out in chunks for the threads to parse.
//!
//! A line ends in LF, CRLF or CR. Once the delimiter is known, a quoted field may span lines.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use memchr::{memchr2, memchr3};

use super::encoding::decoded;
use super::fields::{Delimiter, Quote, text_of};
use super::truncation::Truncation;
use crate::input::{Input, ReadAhead, Stream};
use crate::limits::MOST_LINE_BYTES;
use crate::parallel::map_pieces;
use crate::{Cancel, Error, Result};

/// A quoted field that is still open after this many bytes is a stray quotation mark.
const MOST_QUOTED_BYTES: usize = 16 << 20;

#[derive(Debug, Clone)]
pub(crate) struct Record {
    pub bytes: Range<usize>,
    /// The line on which the record starts, from 1.
    pub line: u64,
    /// Where the next record starts, and its line.
    after: (usize, u64),
}

/// Whole records, without the blank ones.
#[derive(Debug, Default)]
pub(crate) struct Chunk {
    pub text: Vec<u8>,
    pub records: Vec<Record>,
    /// How many records [`Lexer::for_each_chunk`] admitted before these.
    pub first: usize,
}

impl Chunk {
    pub fn bytes(&self, record: &Record) -> &[u8] {
        &self.text[record.bytes.clone()]
    }
}

/// What a record is called in messages.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum LineUnit {
    Line,
    WorksheetRow,
}

impl std::fmt::Display for LineUnit {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(match self {
            Self::Line => "line",
            Self::WorksheetRow => "row",
        })
    }
}

pub(crate) struct Lexer {
    path: PathBuf,
    source: Stream,
    buffer: Vec<u8>,
    /// Where the unread text starts in `buffer`, and its line.
    next: (usize, u64),
    exhausted: bool,
    /// Quotation marks mean nothing until the delimiter is set.
    pub delimiter: Option<Delimiter>,
    /// Whether a quoted field may hold line ends.
    fields_span_lines: bool,
    pub unit: LineUnit,
    pub encoding: Option<&'static str>,
    /// The most bytes that the text can have, where that is known.
    pub most_bytes: Option<u64>,
    pub truncation: Truncation,
    read_ahead: ReadAhead,
}

impl Lexer {
    pub fn new(input: Input) -> Result<Self> {
        let (path, most_bytes) = (
            input.path.clone(),
            input.bytes.filter(|_| input.compression.is_none()),
        );
        let read_ahead = input.read_ahead.clone();
        let (source, encoding) = decoded(input)?;
        Ok(Self {
            encoding,
            truncation: Truncation::new(&path, read_ahead.clone()),
            read_ahead,
            most_bytes,
            ..Self::of_stream(path, source)
        })
    }

    pub fn of_stream(path: PathBuf, source: Stream) -> Self {
        Self {
            path,
            source,
            buffer: Vec::new(),
            next: (0, 1),
            exhausted: false,
            delimiter: None,
            fields_span_lines: true,
            unit: LineUnit::Line,
            encoding: None,
            most_bytes: None,
            truncation: Truncation::default(),
            read_ahead: ReadAhead::default(),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Takes each line for one record with this delimiter, whatever its quotation marks say.
    pub fn split_lines_at(&mut self, delimiter: Delimiter) {
        (self.delimiter, self.fields_span_lines) = (Some(delimiter), false);
    }

    /// The delimiter, or blanks while none is set.
    pub fn splitter(&self) -> Delimiter {
        self.delimiter.unwrap_or(Delimiter::Blanks)
    }

    pub fn error(&self, line: u64, problem: impl std::fmt::Display, remedy: &str) -> Error {
        Error::invalid(&self.path, problem, remedy).at(format!("{} {line}", self.unit))
    }

    /// The bytes of a record that [`peek`](Self::peek) returned.
    pub fn bytes(&self, record: &Record) -> &[u8] {
        &self.buffer[record.bytes.clone()]
    }

    fn fill(&mut self, more: usize) -> Result<()> {
        self.buffer.reserve_exact(more);
        let read = self
            .source
            .by_ref()
            .take(more as u64)
            .read_to_end(&mut self.buffer)
            .map_err(|source| Error::read(&self.path, source))?;
        self.exhausted = read < more;
        Ok(())
    }

    /// The record at `from`, or `None` if the buffer ends before it does.
    fn record_at(&self, (start, line): (usize, u64)) -> Result<Option<Record>> {
        let (text, mut at, mut lines) = (&self.buffer[..], start, 1);
        loop {
            let found = if self.delimiter.is_some() && self.fields_span_lines {
                memchr3(b'\n', b'\r', b'"', &text[at..])
            } else {
                memchr2(b'\n', b'\r', &text[at..])
            };
            let Some(end) = found.map(|found| at + found) else {
                let last = Record {
                    bytes: start..text.len(),
                    line,
                    after: (text.len(), line + lines),
                };
                return Ok(Some(last).filter(|_| self.exhausted && start < text.len()));
            };
            at = end + 1;
            match (text[end], self.delimiter) {
                (b'"', Some(delimiter)) => {
                    let before = text[start..end]
                        .iter()
                        .rfind(|&&byte| byte != b' ' || delimiter.is(byte));
                    let is_stray = self.exhausted || text.len() - end > MOST_QUOTED_BYTES;
                    match before
                        .is_none_or(|&byte| delimiter.is(byte))
                        .then(|| delimiter.quote(&text[end..]))
                    {
                        Some(Quote::ClosedAt(close)) if close > MOST_QUOTED_BYTES => {
                            return Err(self.error(
                                line,
                                "a quoted field is longer than 16 MiB",
                                "Check that its quotation mark is closed where it should be.",
                            ));
                        }
                        Some(Quote::ClosedAt(close)) => {
                            at = end + close + 1;
                            lines += line_ends(&text[end..at]);
                        }
                        // Writers of tab-separated text mostly do not quote, so there a lone mark
                        // is an ordinary character.
                        Some(Quote::Unclosed)
                            if is_stray && delimiter == Delimiter::Byte(b'\t') => {}
                        Some(Quote::Unclosed) if is_stray => {
                            return Err(self.error(
                                line,
                                if self.exhausted {
                                    "a quoted field is never closed"
                                } else {
                                    "a quoted field is not closed within 16 MiB"
                                },
                                "Close the quotation mark, or check that the file is complete.",
                            ));
                        }
                        Some(Quote::Unclosed) => return Ok(None),
                        Some(Quote::Literal) | None => {}
                    }
                }
                // The LF of a CRLF may be yet to come.
                (b'\r', _) if at == text.len() && !self.exhausted => return Ok(None),
                (ending, _) => {
                    let after = at + usize::from(ending == b'\r' && text.get(at) == Some(&b'\n'));
                    return Ok(Some(Record {
                        bytes: start..end,
                        line,
                        after: (after, line + lines),
                    }));
                }
            }
        }
    }

    /// Two stray quotation marks make one record of several rows, and give one row another's
    /// values.
    fn check_holds_one_row(&self, record: &Record) -> Result<()> {
        if record.after.1 == record.line + 1 {
            return Ok(());
        }
        let (text, delimiter) = (self.bytes(record), self.splitter());
        let width = delimiter.split(text).count();
        let lines = text.split(|byte| b"\n\r".contains(byte));
        if width == 1
            || lines
                .filter(|line| delimiter.split(line).count() == width)
                .count()
                < 2
        {
            return Ok(());
        }
        let problem = format!(
            "a quoted field runs to line {}, over what look like whole rows",
            record.after.1 - 1
        );
        Err(self.error(
            record.line,
            problem,
            "Remove the stray quotation marks; or, if this is one field, remove its line breaks.",
        ))
    }

    /// The next records that are not blank, up to `count` of them or `bytes` bytes, without
    /// consuming them.
    pub fn peek(&mut self, count: usize, bytes: usize) -> Result<Vec<Record>> {
        let (mut records, mut from) = (Vec::new(), self.next);
        while records.len() < count && (records.is_empty() || from.0 - self.next.0 < bytes) {
            match self.record_at(from)? {
                Some(record) => {
                    from = record.after;
                    self.check_holds_one_row(&record)?;
                    if !self.splitter().is_blank(self.bytes(&record)) {
                        records.push(record);
                    } else if records.is_empty() {
                        self.consume(&record);
                        from = self.next;
                    }
                }
                None if self.exhausted => break,
                None => {
                    let pending = self.buffer.len() - from.0;
                    if pending > MOST_LINE_BYTES {
                        return Err(self.error(
                            from.1,
                            "the line is longer than the limit of 1 GiB",
                            "Check that this is a text file with line ends.",
                        ));
                    }
                    // Doubling keeps the cost of a very long line linear.
                    // Each growth holds the buffer twice, so the last goes past the limit at once.
                    let is_last = 4 * pending > MOST_LINE_BYTES;
                    let more = if is_last {
                        MOST_LINE_BYTES + 1 - pending
                    } else {
                        pending
                    };
                    self.fill(more.max(64 << 10))?;
                }
            }
        }
        if let Some(last) = records.last() {
            let lacks_line_end = last.bytes.end == last.after.0;
            self.truncation.set_lacks_line_end(lacks_line_end);
        }
        Ok(records)
    }

    pub fn peek_lines(&mut self, count: usize) -> Result<Vec<String>> {
        Ok(self
            .peek(count, usize::MAX)?
            .iter()
            .map(|record| text_of(self.bytes(record)).into_owned())
            .collect())
    }

    /// Moves past `record`.
    pub fn consume(&mut self, record: &Record) {
        self.next = record.after;
    }

    /// The next record's line and fields.
    pub fn next_texts(&mut self) -> Result<Option<(u64, Vec<String>)>> {
        let Some(record) = self.peek(1, 0)?.pop() else {
            return Ok(None);
        };
        let texts = self.splitter().texts(self.bytes(&record));
        self.consume(&record);
        // Reading record by record must not keep the whole file.
        if self.next.0 > (1 << 20).max(self.buffer.len() / 2) {
            self.buffer.drain(..std::mem::take(&mut self.next.0));
        }
        Ok(Some((record.line, texts)))
    }

    /// About `bytes` bytes of records; `None` at the end.
    fn next_chunk(&mut self, bytes: usize) -> Result<Option<Chunk>> {
        let ready = self.buffer.len() - self.next.0;
        if ready < bytes && !self.exhausted {
            self.fill(bytes - ready)?;
        }
        // Stopping short of what is ready leaves the last, partial record for the next chunk.
        let records = self.peek(usize::MAX, bytes - bytes / 4)?;
        let Some(&Record {
            after: (end, line), ..
        }) = records.last()
        else {
            return Ok(None);
        };
        if self.buffer.len() - end > 2 * bytes {
            // Much was read ahead, and copying the chunk is cheaper than copying the rest.
            let start = std::mem::replace(&mut self.next, (end, line)).0;
            let shift = |record: Record| Record {
                bytes: record.bytes.start - start..record.bytes.end - start,
                ..record
            };
            return Ok(Some(Chunk {
                text: self.buffer[start..end].to_vec(),
                records: records.into_iter().map(shift).collect(),
                first: 0,
            }));
        }
        let mut rest = Vec::with_capacity(bytes.max(self.buffer.len() - end) + 1);
        rest.extend_from_slice(&self.buffer[end..]);
        self.next = (0, line);
        Ok(Some(Chunk {
            text: std::mem::replace(&mut self.buffer, rest),
            records,
            first: 0,
        }))
    }

    pub fn chunks(&mut self, bytes: usize) -> impl Iterator<Item = Result<Chunk>> {
        std::iter::from_fn(move || self.next_chunk(bytes).transpose())
    }

    /// Works through the remaining records on all threads, in chunks of about `bytes` bytes, and
    /// gives the results of `work` in the file's order.
    ///
    /// `admit` sees each record with its line, one at a time and in order, so it should be quick.
    /// `work` gets its thread's state, the admitted records, and what `admit` gave for each.
    pub fn for_each_chunk<T, S: Default, R: Send>(
        &mut self,
        bytes: usize,
        cancel: &Cancel,
        mut admit: impl FnMut(&[u8], u64) -> Option<T> + Send,
        work: impl Fn(&mut S, &Chunk, Vec<T>) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let read_ahead = self.read_ahead.clone();
        let mut first = 0;
        let chunks = self.chunks(bytes).map(|chunk| {
            let mut chunk = chunk?;
            let mut admitted = Vec::with_capacity(chunk.records.len());
            chunk.records.retain(|record| {
                let item = admit(&chunk.text[record.bytes.clone()], record.line);
                item.map(|item| admitted.push(item)).is_some()
            });
            chunk.first = first;
            first += admitted.len();
            Ok((chunk, admitted))
        });
        map_pieces(cancel, chunks, |state, (chunk, admitted)| {
            read_ahead.inflate_ahead(chunk.text.len());
            work(state, &chunk, admitted)
        })
    }
}

fn line_ends(text: &[u8]) -> u64 {
    let count = |wanted: u8| memchr::memchr_iter(wanted, text).count() as u64;
    count(b'\n').max(count(b'\r'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_quotation_mark_between_tabs_is_text_in_a_file_of_any_size() {
        let row = [&[b'x'; 1 << 20][..], b"\t1\n"].concat();
        let text = [b"\"5prime\t1\n".to_vec(), row.repeat(40)].concat();
        let mut lexer = Lexer::of_stream("-".into(), Box::new(std::io::Cursor::new(text)));
        lexer.delimiter = Some(Delimiter::Byte(b'\t'));
        assert_eq!(lexer.next_texts().unwrap().unwrap().1, ["\"5prime", "1"]);
    }

    #[test]
    fn threads_get_the_admitted_records_and_their_places() {
        let text: String = (1..=9000).map(|line| format!("{line}\n")).collect();
        let mut lexer = Lexer::of_stream("-".into(), Box::new(std::io::Cursor::new(text)));
        let admit = |_: &[u8], line: u64| line.is_multiple_of(3).then_some(line);
        let work = |(): &mut (), chunk: &Chunk, lines: Vec<u64>| {
            for ((place, record), line) in (chunk.first..).zip(&chunk.records).zip(&lines) {
                assert_eq!(chunk.bytes(record), line.to_string().as_bytes());
                assert_eq!(*line, 3 * (place as u64 + 1));
            }
            Ok(lines)
        };
        let lines = lexer.for_each_chunk(100, &Cancel::default(), admit, work);
        assert!(
            lines
                .unwrap()
                .concat()
                .into_iter()
                .eq((3..=9000).step_by(3))
        );
    }

    #[test]
    fn chunks_of_any_size_hold_the_same_records() {
        let text = "a,b\r\n\r\n\"x\ny\",1\r,,\n5\",\"q\"\"\"\nlast"
            .repeat(3000)
            .into_bytes();
        let records = |bytes: usize| {
            let mut lexer =
                Lexer::of_stream("-".into(), Box::new(std::io::Cursor::new(text.clone())));
            lexer.delimiter = Some(Delimiter::Byte(b','));
            let lines = |chunk: Chunk| {
                chunk
                    .records
                    .iter()
                    .map(|record| (record.line, chunk.bytes(record).to_vec()))
                    .collect::<Vec<_>>()
            };
            lexer
                .chunks(bytes)
                .flat_map(|chunk| lines(chunk.unwrap()))
                .collect::<Vec<_>>()
        };
        let whole = records(1 << 20);
        let expected = [
            (1, "a,b"),
            (3, "\"x\ny\",1"),
            (6, "5\",\"q\"\"\""),
            (7, "lasta,b"),
        ];
        assert_eq!(
            whole[..4],
            expected.map(|(line, text)| (line, text.as_bytes().to_vec()))
        );
        (1..40).for_each(|bytes| assert_eq!(records(bytes), whole));
    }
}
