//! Numbered lines of clean text.

mod decoding;
mod lookahead;
mod splitting;

use std::borrow::Cow;
use std::fmt;
use std::io::{Cursor, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8};

use super::binary::binary_file;
use super::charset::Charset;
use super::decode::{Transcoder, declared_encoding, evident_encoding};
use super::source::Stream;
use super::{ReadOptions, Source};
use crate::base::error::{Error, Result, Warning};
use crate::base::words::normalize;

const CHUNK: usize = 64 << 10;

/// One line of a text file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    number: usize,
    text: String,
    /// The text as written, if composing its accents changed it.
    verbatim: Option<Box<str>>,
}

impl Line {
    /// The line's number, counted from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// The text without its line end, with accents composed (Unicode NFC).
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text with its accents as written.
    pub(crate) fn verbatim(&self) -> &str {
        self.verbatim.as_deref().unwrap_or(&self.text)
    }

    /// Takes the [`text`](Self::text).
    pub fn into_text(self) -> String {
        self.text
    }
}

/// How much of a text some whole lines are, with their line ends.
#[derive(Clone, Copy, Default)]
pub(crate) struct Taken {
    pub(crate) bytes: usize,
    pub(crate) lines: usize,
}

/// The lines of a text file, however it was saved: gzipped or not; in UTF-8, UTF-16 or a legacy
/// encoding; with LF, CRLF or CR. Blank lines are included.
///
/// It holds one line at a time, and on a pipe yields each line as it arrives. An error that has a
/// [`line`](Error::line) concerns that line alone, and the later lines follow. Any other error is
/// the last item.
///
/// ```
/// use wordriffle::{Lines, ReadOptions};
///
/// let mut lines = Lines::new(&b"one\r\ncaf\xe9"[..], &ReadOptions::default())?;
/// let last = lines.nth(1).unwrap()?;
/// assert_eq!((last.number(), last.text()), (2, "café"));
/// # Ok::<(), wordriffle::Error>(())
/// ```
pub struct Lines {
    /// `None` once it has ended or failed.
    stream: Option<Stream>,
    path: Option<PathBuf>,
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// The last line ended in CR, so an LF that comes next belongs to it.
    after_cr: bool,
    /// The last line was refused before its end was seen.
    in_long_line: bool,
    number: usize,
    max_line: usize,
    max_text: u64,
    /// The line from which the caller keeps the text, and the bytes that may still follow.
    held_from: usize,
    room: u64,
    charset: Charset,
    /// Bytes that break UTF-8 are replaced, and their line is kept.
    lenient: bool,
    /// The current line, where it differs from its bytes in the buffer.
    rewritten: String,
    sample: Vec<u8>,
    /// A failure met while looking ahead, which the next read reports.
    failure: Option<Error>,
    warnings: Vec<Warning>,
}

impl Lines {
    /// Opens a file. A binary one is an error that says what it looks like.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Self::from_source(Source::open(path.as_ref(), options)?, options)
    }

    /// Reads from any source of bytes, such as [`std::io::stdin`]. Waits for the first line.
    pub fn new(reader: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self> {
        Self::from_source(Source::new(reader, options)?, options)
    }

    /// The lines of text that is already in memory.
    pub fn from_text(text: impl Into<String>) -> Self {
        let stream = Box::new(Cursor::new(text.into()));
        Self::from_stream(stream, Charset::Known(UTF_8), usize::MAX, None)
    }

    pub(crate) fn from_source(source: Source, options: &ReadOptions) -> Result<Self> {
        let head = source.head();
        let encoding = (Encoding::for_bom(head).map(|(marked, _)| marked))
            .or(options.encoding)
            .or_else(|| evident_encoding(head))
            .or_else(|| declared_encoding(head));
        let path = source.path().map(Path::to_owned);
        if let Some(error) = binary_file(head, encoding.is_none_or(Encoding::is_ascii_compatible)) {
            return Err(error.in_file_if_any(path.as_deref()));
        }
        let mut stream = source.into_stream();
        if let Some(other) = encoding.filter(|&encoding| encoding != UTF_8) {
            stream = Box::new(Transcoder::new(stream, other));
        }
        let charset = encoding.map_or(Charset::Open, Charset::Known);
        Ok(Self {
            max_text: options.max_text,
            ..Self::from_stream(stream, charset, options.max_line, path)
        })
    }

    fn from_stream(
        stream: Stream,
        charset: Charset,
        max_line: usize,
        path: Option<PathBuf>,
    ) -> Self {
        Self {
            stream: Some(stream),
            path,
            buffer: vec![0; CHUNK],
            unread: 0..0,
            after_cr: false,
            in_long_line: false,
            number: 0,
            max_line,
            max_text: u64::MAX,
            held_from: 1,
            room: u64::MAX,
            charset,
            lenient: false,
            rewritten: String::new(),
            sample: Vec::new(),
            failure: None,
            warnings: Vec::new(),
        }
    }

    /// The file that is being read, if it was opened by path.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// What was odd in the lines so far, such as an encoding that had to be guessed.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// From now on, replaces stray bytes in a UTF-8 file and warns once. Models of crawled text
    /// hold a few such words, which no input can match.
    pub(crate) fn replace_stray_bytes(&mut self) {
        self.lenient = true;
    }

    /// Tells that the caller keeps the lines that follow, and none before. Once they are more than
    /// [`ReadOptions::max_text`], the file breaks off with an error.
    #[doc(hidden)]
    pub fn start_holding(&mut self) {
        (self.held_from, self.room) = (self.number + 1, self.max_text);
    }

    /// Places an error in this file.
    pub(crate) fn in_file(&self, error: Error) -> Error {
        error.in_file_if_any(self.path())
    }

    /// Places an error on the line that was read last.
    pub(crate) fn on_line(&self, error: Error) -> Error {
        self.in_file(error).at_line(self.number)
    }

    /// The next line as UTF-8, with no copy in the usual case. Its accents are as written.
    #[inline]
    pub(crate) fn next_bytes(&mut self) -> Result<Option<&[u8]>> {
        let Some((mut line, holds_zero)) = self.split_off_line()? else {
            return Ok(None);
        };
        if holds_zero {
            return Err(self.undecodable("this line holds a zero byte, so it is not text"));
        }
        if self.buffer[line.clone()].is_ascii() {
            return Ok(Some(&self.buffer[line]));
        } else if self.charset == Charset::Open {
            line = self.settle_charset(line);
        }
        Ok(Some(match self.rewrite(line.clone())? {
            true => self.rewritten.as_bytes(),
            false => &self.buffer[line],
        }))
    }
}

impl Iterator for Lines {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Result<Line>> {
        let bytes = self.next_bytes().transpose()?;
        // The strict check is much quicker, and the bytes have passed it once.
        let text = |bytes| str::from_utf8(bytes).unwrap_or_default().to_owned();
        Some(bytes.map(text).map(|written| {
            let (text, verbatim) = match normalize(&written) {
                Cow::Owned(composed) if composed != written => (composed, Some(written.into())),
                _ => (written, None),
            };
            Line {
                number: self.number,
                text,
                verbatim,
            }
        }))
    }
}

impl fmt::Debug for Lines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lines")
            .field("path", &self.path)
            .field("number", &self.number)
            .finish_non_exhaustive()
    }
}
