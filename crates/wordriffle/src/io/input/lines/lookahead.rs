//! Looks at the start of a text without consuming it, to tell its format.

use std::borrow::Cow;
use std::path::Path;

use super::Lines;
use crate::base::error::Error;
use crate::io::input::source::SAMPLE;
use crate::io::input::{TextKind, signs};

impl Lines {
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
    pub(super) fn is_file(&self) -> bool {
        self.path.as_deref().is_some_and(Path::is_file)
    }

    /// Reads once more from a stream that has not ended. A failure is kept for later.
    pub(super) fn read_ahead(&mut self) {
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
}
