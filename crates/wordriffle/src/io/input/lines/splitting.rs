//! Finds the ends of lines in the bytes that have arrived, and holds them to the limits.

use std::ops::Range;

use super::{CHUNK, Lines, Taken};
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::message::message;
use crate::base::settings;
use crate::io::input::source::{SAMPLE, read_error, read_some, too_large};

/// Ctrl-Z, which `copy` on Windows leaves at the end of files that it joins.
const END_MARK: u8 = 0x1A;

impl Lines {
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

    /// The next line's place in the buffer, and whether it holds a zero byte.
    #[inline]
    pub(super) fn split_off_line(&mut self) -> Result<Option<(Range<usize>, bool)>> {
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
    pub(super) fn fill(&mut self) -> Result<bool> {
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
}
