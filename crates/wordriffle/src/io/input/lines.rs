//! Numbered lines of clean text.

use std::borrow::Cow;
use std::fmt;
use std::io::{Cursor, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8};

use super::charset::Charset;
use super::decode::{Transcoder, declared_encoding, evident_encoding};
use super::guess::{name_of, name_the_encoding};
use super::kind::{TextKind, binary_file};
use super::source::{SAMPLE, Stream, read_error, read_some, too_large};
use super::{ReadOptions, Source, signs};
use crate::base::error::{Error, ErrorKind, Limit, Result, Warning};
use crate::base::message::message;
use crate::base::settings;
use crate::base::words::normalize;

const CHUNK: usize = 64 << 10;

/// How much of a file is looked at to guess its encoding.
const EVIDENCE: usize = 32 << 10;

/// Ctrl-Z, which `copy` on Windows leaves at the end of files that it joins.
const END_MARK: u8 = 0x1A;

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

    /// The start of the text, without consuming it. On a pipe this waits for the first line that
    /// is neither blank nor a comment.
    pub(crate) fn peek_start(&mut self) -> Cow<'_, str> {
        self.peek(signs::has_content);
        self.start()
    }

    /// The format that [`peek_start`](Self::peek_start) shows beyond doubt.
    pub(crate) fn evident_kind(&mut self) -> Option<TextKind> {
        TextKind::evident(&self.peek_start())
    }

    /// Like [`evident_kind`](Self::evident_kind), but waits past lines that promise more to come.
    pub(crate) fn recognize(&mut self) -> Option<TextKind> {
        self.peek(|lines| !signs::promises_more(lines) || TextKind::evident(lines).is_some());
        TextKind::evident(&self.start())
    }

    /// Reads ahead without consuming: some kilobytes of a file, and of a pipe only until the whole
    /// lines so far are enough.
    fn peek(&mut self, are_enough: fn(&str) -> bool) {
        let is_file = self.is_file();
        let is_enough = |start: &str| are_enough(&start[..start.rfind(['\n', '\r']).unwrap_or(0)]);
        while self.stream.is_some()
            && self.sample.len() < SAMPLE
            && (is_file || !is_enough(&self.start()))
        {
            self.read_ahead();
        }
    }

    /// Whether reading ahead never waits for another program.
    fn is_file(&self) -> bool {
        self.path.as_deref().is_some_and(Path::is_file)
    }

    /// Reads once more from a stream that has not ended. A failure is kept for later.
    fn read_ahead(&mut self) {
        let held = self.unread.len();
        if let Err(error) = self.fill() {
            // The whole lines that came before the failure are still read.
            let held = &self.buffer[..held];
            self.unread = 0..memchr::memrchr2(b'\n', b'\r', held).map_or(0, |end| end + 1);
            self.failure = Some(error);
        }
    }

    /// The start of the text, as far as it has arrived.
    fn start(&self) -> Cow<'_, str> {
        let marked = self.sample.strip_prefix("\u{feff}".as_bytes());
        String::from_utf8_lossy(marked.unwrap_or(&self.sample))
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

    /// The format that the text read so far looks like. It is a guess: ask after a failure.
    pub(crate) fn kind(&self) -> Option<TextKind> {
        TextKind::guess(&self.start())
    }

    /// For a reader of the format `own` that has failed: a better error if the file looks like
    /// another format. `wanted` names what the reader reads, as in "a grammar".
    pub(crate) fn wrong_kind(&self, own: TextKind, wanted: &str) -> Option<Error> {
        let kind = self.kind().filter(|&kind| kind != own)?;
        Some(self.in_file(kind.in_place_of(wanted)))
    }

    /// Offers a reader the bytes that have arrived, with the number of their first line, so that
    /// it can take whole lines without a copy. It must leave any that are not plain: those with a
    /// zero byte, those that need decoding, and those that end in neither LF nor CRLF.
    #[inline]
    pub(crate) fn offer(&mut self, take: impl FnOnce(&[u8], usize) -> Taken) -> usize {
        if self.after_cr && self.buffer[self.unread.clone()].starts_with(b"\n") {
            (self.after_cr, self.unread.start) = (false, self.unread.start + 1);
        }
        if self.after_cr || self.in_long_line {
            return 0;
        }
        let room = usize::try_from(self.room).unwrap_or(usize::MAX);
        let length = self.unread.len().min(self.max_line).min(room);
        let taken = take(&self.buffer[self.unread.start..][..length], self.number + 1);
        self.unread.start += taken.bytes;
        self.room -= taken.bytes as u64;
        self.number += taken.lines;
        taken.lines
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

    /// The next line's place in the buffer, and whether it holds a zero byte.
    #[inline]
    fn split_off_line(&mut self) -> Result<Option<(Range<usize>, bool)>> {
        let (mut length, mut holds_zero) = (0, false);
        loop {
            if self.after_cr && !self.unread.is_empty() {
                if self.buffer[self.unread.clone()] == *b"\r" && self.fill()? {
                    continue;
                }
                self.after_cr = false;
                self.unread.start += match self.buffer[self.unread.clone()] {
                    [b'\n', ..] => 1,
                    // CRLF that was written once more in text mode.
                    [b'\r', b'\n', ..] => 2,
                    _ => 0,
                };
            }
            let start = self.unread.start;
            let unsearched = &self.buffer[start + length..self.unread.end];
            let found = memchr::memchr3(b'\n', b'\r', 0, unsearched);
            length += found.unwrap_or(unsearched.len());
            let terminator = found.map(|_| self.buffer[start + length]);
            if self.in_long_line {
                self.unread.start += length + usize::from(found.is_some());
                self.in_long_line = matches!(terminator, None | Some(0));
                self.after_cr = terminator == Some(b'\r');
                length = 0;
                if found.is_none() && !self.fill()? {
                    return Ok(None);
                }
            } else if length > self.max_line {
                return Err(self.refuse_long_line());
            } else if terminator == Some(0) {
                (length, holds_zero) = (length + 1, true);
            } else if found.is_some() || !self.fill()? {
                if found.is_none() && self.buffer[self.unread.clone()].ends_with(&[END_MARK]) {
                    (length, self.unread.end) = (length - 1, self.unread.end - 1);
                }
                if found.is_none() && length == 0 {
                    return Ok(None);
                }
                let line = self.unread.start..self.unread.start + length;
                self.unread.start = line.end + usize::from(found.is_some());
                self.after_cr = terminator == Some(b'\r');
                self.number += 1;
                let room = self.room.checked_sub(length as u64 + 1);
                self.room = room.ok_or_else(|| self.refuse_long_text())?;
                return Ok(Some((line, holds_zero)));
            }
        }
    }

    #[cold]
    fn refuse_long_line(&mut self) -> Error {
        self.in_long_line = true;
        self.number += 1;
        let cause = format!("this line is longer than {} bytes", self.max_line);
        self.on_line(
            Error::new(ErrorKind::Limit(Limit::Size), cause)
                .with_cure(message!("raise {}", settings::MAX_LINE)),
        )
    }

    #[cold]
    fn refuse_long_text(&mut self) -> Error {
        (self.stream, self.unread) = (None, 0..0);
        let subject = format!("the text from line {} on is one piece of", self.held_from);
        self.in_file(too_large(&subject, self.max_text, settings::MAX_TEXT))
    }

    /// Reads more after the unread bytes. False at the end of the stream.
    #[cold]
    fn fill(&mut self) -> Result<bool> {
        let Some(stream) = &mut self.stream else {
            return self.failure.take().map_or(Ok(false), Err);
        };
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
        }
        if self.unread.end == self.buffer.len() {
            self.buffer.resize(self.unread.end + CHUNK, 0);
        }
        let free = &mut self.buffer[self.unread.end..];
        match read_some(stream, free) {
            Ok(0) => {
                self.stream = None;
                Ok(false)
            }
            Ok(count) => {
                let sampled = count.min(SAMPLE - self.sample.len());
                self.sample.extend_from_slice(&free[..sampled]);
                self.unread.end += count;
                Ok(true)
            }
            Err(error) => {
                (self.stream, self.unread) = (None, 0..0);
                Err(self.in_file(read_error(error)))
            }
        }
    }

    /// Decides on the encoding, at the first line that is not ASCII. Reading ahead for more
    /// evidence may move that line in the buffer, so its new place is returned.
    #[cold]
    fn settle_charset(&mut self, line: Range<usize>) -> Range<usize> {
        let passed = self.unread.start - line.start;
        self.unread.start = line.start;
        while self.stream.is_some() && self.unread.len() < EVIDENCE && self.is_file() {
            self.read_ahead();
        }
        let line = self.unread.start..self.unread.start + line.len();
        self.charset = Charset::of(
            &self.buffer[line.clone()],
            &self.buffer[self.unread.clone()],
        );
        self.unread.start += passed;
        if let Charset::Guessed(guess) = self.charset {
            let cause = format!("not UTF-8, so read as {}", name_of(guess));
            self.warnings.push(self.doubt(&cause));
        }
        line
    }

    /// Decodes a line that is not ASCII. True if that changed it.
    fn rewrite(&mut self, line: Range<usize>) -> Result<bool> {
        let bytes = &self.buffer[line];
        let text = match self.charset.decode(bytes) {
            // Files that were joined keep their byte-order marks at the starts of lines.
            Ok(Cow::Borrowed(text)) => match text.trim_start_matches('\u{feff}') {
                same if same.len() == text.len() => return Ok(false),
                shorter => shorter.to_owned(),
            },
            Ok(Cow::Owned(text)) => text,
            Err(encoding) if self.lenient && encoding == UTF_8 => {
                if self.warnings.is_empty() {
                    let cause = "bytes that are not UTF-8, here and later, are replaced";
                    self.warnings.push(self.doubt(cause));
                }
                String::from_utf8_lossy(bytes).into_owned()
            }
            Err(encoding) => {
                return Err(self.undecodable(&format!("this line is not {}", encoding.name())));
            }
        };
        self.rewritten = text;
        Ok(true)
    }

    fn doubt(&self, cause: &str) -> Warning {
        let doubt = Error::new(ErrorKind::Format, cause).with_cure(name_the_encoding());
        self.on_line(doubt).into_warning()
    }

    #[cold]
    fn undecodable(&self, cause: &str) -> Error {
        self.on_line(Error::new(ErrorKind::Format, cause).with_cure(message!(
            "save the file as UTF-8, or name its encoding with {}",
            settings::ENCODING
        )))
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
