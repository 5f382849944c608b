//! Decodes the lines that are not ASCII, and settles a file's encoding at the first of them.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::guess::{legacy_encoding, utf8_census};

/// What is known of the encoding of the bytes that are split into lines.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Charset {
    /// Only ASCII so far.
    Open,
    /// The file is in this encoding and arrives here as UTF-8.
    Known(&'static Encoding),
    /// The file arrives as it is, and is taken to be in this encoding.
    Guessed(&'static Encoding),
}

impl Charset {
    /// Decides by the first line that is not ASCII. `ahead` starts with it, and holds whatever else
    /// has arrived.
    pub(super) fn of(line: &[u8], ahead: &[u8]) -> Self {
        let (valid, broken) = utf8_census(line);
        let (valid_ahead, broken_ahead) = utf8_census(ahead);
        let is_mostly_broken = broken_ahead > 2 * valid_ahead;
        if valid == 0 && broken > 0 {
            // A few stray lines in UTF-8 say nothing of their encoding.
            return Self::Guessed(match broken_ahead < valid_ahead {
                true => WINDOWS_1252,
                false => legacy_encoding(ahead),
            });
        }
        // Chinese, Japanese and Korean encodings make some valid UTF-8 by chance.
        let guess = is_mostly_broken.then(|| legacy_encoding(ahead));
        match guess.filter(|guess| !guess.is_single_byte() || broken > 2 * valid) {
            Some(guess) => Self::Guessed(guess),
            None => Self::Known(UTF_8),
        }
    }

    /// The text of a line, or else the encoding that it breaks. Files are sometimes joined, so a
    /// line in UTF-8 is read as that among lines in a guessed encoding.
    pub(super) fn decode(self, line: &[u8]) -> Result<Cow<'_, str>, &'static Encoding> {
        let as_utf8 = || str::from_utf8(line).ok().map(Cow::Borrowed);
        match self {
            Self::Open => as_utf8().ok_or(UTF_8),
            Self::Known(encoding) => as_utf8().ok_or(encoding),
            Self::Guessed(guess) => {
                let as_guessed = || guess.decode_without_bom_handling_and_without_replacement(line);
                match guess.is_single_byte() {
                    true => as_utf8().or_else(as_guessed),
                    false => as_guessed().or_else(as_utf8),
                }
                .ok_or(guess)
            }
        }
    }
}
