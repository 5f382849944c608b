//! Turns the lines that are not ASCII into UTF-8, and says so where that takes a guess.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::UTF_8;

use super::Lines;
use crate::base::error::{Error, ErrorKind, Result, Warning};
use crate::base::message::message;
use crate::base::settings;
use crate::io::input::charset::Charset;
use crate::io::input::guess::{name_of, name_the_encoding};

/// How much of a file is looked at to guess its encoding.
const EVIDENCE: usize = 32 << 10;

impl Lines {
    /// Decides on the encoding, at the first line that is not ASCII. Reading ahead for more
    /// evidence may move that line in the buffer, so its new place is returned.
    #[cold]
    pub(super) fn settle_charset(&mut self, line: Range<usize>) -> Range<usize> {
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
    pub(super) fn rewrite(&mut self, line: Range<usize>) -> Result<bool> {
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
    pub(super) fn undecodable(&self, cause: &str) -> Error {
        self.on_line(Error::new(ErrorKind::Format, cause).with_cure(message!(
            "save the file as UTF-8, or name its encoding with {}",
            settings::ENCODING
        )))
    }
}
