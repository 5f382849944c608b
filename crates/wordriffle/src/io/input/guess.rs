//! Guesses the encoding of text that is not UTF-8.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::ReadOptions;
use crate::base::error::Warning;
use crate::base::message::{Message, message};
use crate::base::settings;

/// A word or two with accents fit many encodings. With fewer bytes outside ASCII than this, Latin
/// letters are taken for Western European ones.
const ENOUGH_ACCENTS: usize = 6;

/// The most likely legacy encoding of some text.
pub(super) fn legacy_encoding(text: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(text, false);
    detector.feed(b"\n", false);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let is_high = |byte: &&u8| !byte.is_ascii();
    let high = text.iter().filter(is_high).count();
    let in_runs = text.chunk_by(|a, b| a.is_ascii() == b.is_ascii());
    let in_runs = in_runs
        .filter(|run| run.len() > 1)
        .flatten()
        .filter(is_high)
        .count();
    // Other scripts fill whole words with such bytes, while accents mostly stand alone.
    let is_other_script = 2 * in_runs > high && !is_latin(guess);
    if is_other_script || high >= ENOUGH_ACCENTS {
        guess
    } else {
        WINDOWS_1252
    }
}

fn is_latin(encoding: &'static Encoding) -> bool {
    use encoding_rs::{ISO_8859_2, ISO_8859_4, ISO_8859_13, WINDOWS_1250, WINDOWS_1254};
    use encoding_rs::{WINDOWS_1257, WINDOWS_1258};
    let central = [WINDOWS_1250, ISO_8859_2, WINDOWS_1254, WINDOWS_1258];
    let northern = [WINDOWS_1257, ISO_8859_4, ISO_8859_13, WINDOWS_1252];
    central.contains(&encoding) || northern.contains(&encoding)
}

/// How many characters of UTF-8 beyond ASCII a text holds, and how many places where it breaks UTF-8.
pub(super) fn utf8_census(text: &[u8]) -> (usize, usize) {
    text.utf8_chunks().fold((0, 0), |(valid, broken), chunk| {
        let wide = chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        (
            valid + wide,
            broken + usize::from(!chunk.invalid().is_empty()),
        )
    })
}

/// The name of an encoding, as it is usually written.
pub(super) fn name_of(encoding: &'static Encoding) -> String {
    encoding.name().replace("windows", "Windows")
}

/// What to do about a wrong guess.
pub(super) fn name_the_encoding() -> Message {
    message!(
        "if that is wrong, name the encoding with {}",
        settings::ENCODING
    )
}

/// Decodes words that a file gives as bytes: by escapes such as `\351`, or in a binary model.
pub(crate) struct ByteEscapes {
    /// The encoding that was named, or else the guess once one was needed.
    encoding: Option<&'static Encoding>,
    is_named: bool,
    warning: Option<Warning>,
}

impl ByteEscapes {
    pub(crate) fn new(options: &ReadOptions) -> Self {
        let encoding = (options.encoding).filter(|&it| it.is_ascii_compatible() && it != UTF_8);
        Self {
            encoding,
            is_named: encoding.is_some(),
            warning: None,
        }
    }

    /// Makes the guess, if one is needed, from many words at once.
    pub(crate) fn guess_from(&mut self, words: impl IntoIterator<Item: AsRef<[u8]>>) {
        if self.encoding.is_some() {
            return;
        }
        let mut text = Vec::new();
        for word in words
            .into_iter()
            .filter(|word| str::from_utf8(word.as_ref()).is_err())
        {
            text.extend_from_slice(word.as_ref());
            text.push(b' ');
        }
        if !text.is_empty() {
            let guess = *self.encoding.insert(legacy_encoding(&text));
            let name = name_of(guess);
            self.warning = Some(Warning::new(message!(
                "the bytes of some words are not UTF-8, so they are read as {name}; {}",
                name_the_encoding()
            )));
        }
    }

    /// The text of the `bytes` that the word `written` stands for. If that has other characters
    /// than ASCII, they have been decoded with their line already.
    pub(crate) fn text(&mut self, written: &str, bytes: Vec<u8>) -> String {
        self.guess_from([&bytes]);
        let encoding = self.encoding.unwrap_or(UTF_8);
        // Text in an encoding of several bytes a character is often valid UTF-8 by chance.
        if written.is_ascii()
            && (self.is_named || !encoding.is_single_byte())
            && let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(&bytes)
        {
            return text.into_owned();
        }
        String::from_utf8(bytes).unwrap_or_else(|error| {
            let decoded = encoding.decode_without_bom_handling(error.as_bytes());
            decoded.0.into_owned()
        })
    }

    /// The warning for a guess, once.
    pub(crate) fn take_warning(&mut self) -> Option<Warning> {
        self.warning.take()
    }
}
