//! Reads the usual lines of nodes and links in one pass over the file's bytes, with no copies.
//!
//! A usual line has only fields with one-letter names, and no quotes or comment. Any other line,
//! and any that is malformed, is left to [`fields`](super::fields), which gives the same results.

use super::block::{Block, Label, LinkLine, NodeLine, Scores};
use crate::io::input::Taken;

/// Digits and spaces are looked for in so many bytes at once, so that the loops are unrolled and
/// check no bounds. Two shorter runs of digits fit the 53 bits of a float.
const DIGITS_AHEAD: usize = 8;
const SPACES_AHEAD: usize = 8;

const POWERS_OF_TEN: [f64; DIGITS_AHEAD] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];

/// Adds the usual lines at the start of `text` to the block.
pub(super) fn lines(text: &[u8], first_line: usize, block: &mut Block) -> Taken {
    let (mut rest, mut line) = (text, first_line);
    loop {
        let outcome = match rest {
            [b'J', b'=', fields @ ..] => {
                link(Cursor(fields), block).map(|(link, after)| (block.add_link(link, line), after))
            }
            [b'I', b'=', fields @ ..] => {
                node(Cursor(fields), block).map(|(node, after)| (block.add_node(node), after))
            }
            _ => None,
        };
        let Some((outcome, after)) = outcome else {
            return Taken {
                bytes: text.len() - rest.len(),
                lines: line - first_line,
            };
        };
        block.record(outcome, line);
        (rest, line) = (after, line + 1);
    }
}

/// A node, and the text after its line.
#[inline(always)]
fn node<'a>(mut cursor: Cursor<'a>, block: &mut Block) -> Option<(NodeLine, &'a [u8])> {
    let (number, mut label) = (cursor.whole_number()?, Label::default());
    loop {
        match cursor.next_name()? {
            b'\n' => return Some((NodeLine { number, label }, cursor.0)),
            b'W' => label = cursor.label(block)?,
            b't' | b'v' | b'd' | b's' => cursor.skip_value(),
            _ => return None,
        }
    }
}

/// A link, and the text after its line.
#[inline(always)]
fn link<'a>(mut cursor: Cursor<'a>, block: &mut Block) -> Option<(LinkLine, &'a [u8])> {
    let mut link = LinkLine {
        number: cursor.whole_number()?,
        from: cursor.node_number(b'S')?,
        to: cursor.node_number(b'E')?,
        label: Label::default(),
        scores: Scores::NONE,
    };
    loop {
        match cursor.next_name()? {
            b'\n' => return Some((link, cursor.0)),
            b'a' => link.scores.acoustic = cursor.number()?,
            b'l' => link.scores.language = cursor.number()?,
            b'r' => link.scores.pronunciation = cursor.number()?,
            b'n' => link.scores.ngram = cursor.number()?,
            b'p' => link.scores.posterior = cursor.number()?,
            b'W' => link.label = cursor.label(block)?,
            b'v' | b'd' | b's' | b'i' => cursor.skip_value(),
            _ => return None,
        }
    }
}

/// The bytes that are still to be read. A method that reads a value stops where it cannot go on,
/// and [`next_name`](Self::next_name) then refuses the line unless a space or its end is there.
struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    /// Passes the spaces after a value, and then `x=` or the line's end, for which it gives `\n`.
    #[inline(always)]
    fn next_name(&mut self) -> Option<u8> {
        if let [b' ' | b'\t', rest @ ..] = self.0 {
            self.0 = rest;
            self.skip_spaces()?;
            if let [name @ b'A'..=b'z', b'=', rest @ ..] = self.0 {
                self.0 = rest;
                return Some(*name);
            }
        }
        let ([b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..]) = self.0 else {
            return None;
        };
        self.0 = rest;
        Some(b'\n')
    }

    #[inline(always)]
    fn skip_spaces(&mut self) -> Option<()> {
        loop {
            let ahead: &[u8; SPACES_AHEAD] = self.0.first_chunk()?;
            let spaces = ahead.iter().position(|&byte| byte != b' ');
            self.0 = &self.0[spaces.unwrap_or(SPACES_AHEAD)..];
            match self.0 {
                _ if spaces.is_none() => {}
                [b'\t', rest @ ..] => self.0 = rest,
                _ => return Some(()),
            }
        }
    }

    #[inline(always)]
    fn node_number(&mut self, name: u8) -> Option<u64> {
        self.next_name().filter(|&found| found == name)?;
        self.whole_number()
    }

    /// Appends a short run of digits to `value`, and returns it with their count.
    #[inline(always)]
    fn digits(&mut self, mut value: u64) -> Option<(u64, usize)> {
        let ahead: &[u8; DIGITS_AHEAD] = self.0.first_chunk()?;
        for (count, &byte) in ahead.iter().enumerate() {
            let digit = u64::from(byte).wrapping_sub(b'0'.into());
            if digit > 9 {
                self.0 = &self.0[count..];
                return Some((value, count));
            }
            value = 10 * value + digit;
        }
        None
    }

    #[inline(always)]
    fn whole_number(&mut self) -> Option<u64> {
        let (value, digits) = self.digits(0)?;
        (digits > 0).then_some(value)
    }

    #[inline(always)]
    fn number(&mut self) -> Option<f64> {
        let whole = self.0;
        if let Some(value) = self.short_decimal() {
            return Some(value);
        }
        let (value, length) = any_number(whole)?;
        self.0 = &whole[length..];
        Some(value)
    }

    /// This divides one exact float by another, so it is rounded correctly.
    #[inline(always)]
    fn short_decimal(&mut self) -> Option<f64> {
        let unsigned = self.0.strip_prefix(b"-");
        self.0 = unsigned.unwrap_or(self.0);
        let whole = self.whole_number()?;
        self.0 = self.0.strip_prefix(b".")?;
        let (value, decimals) = self.digits(whole)?;
        let size = value as i64 as f64 / POWERS_OF_TEN[decimals];
        (!matches!(self.0, [b'e' | b'E', ..])).then_some(if unsigned.is_some() {
            -size
        } else {
            size
        })
    }

    #[inline(always)]
    fn skip_value(&mut self) {
        // These are the printable characters from `(` on, but for the backslash.
        while let [b'('..=b'[' | b']'..=b'~', rest @ ..] = self.0 {
            self.0 = rest;
        }
    }

    #[inline(always)]
    fn label(&mut self, block: &mut Block) -> Option<Label> {
        let word;
        (word, self.0) = self
            .0
            .split_at(self.0.iter().position(|&byte| byte <= b' ')?);
        match word {
            [] | [b'"' | b'\'', ..] | [.., b'\\'] => None,
            _ if word.is_ascii() => Some(block.label(word)),
            _ => known_label(word, block),
        }
    }
}

#[inline(never)]
fn any_number(text: &[u8]) -> Option<(f64, usize)> {
    let parsed = fast_float2::parse_partial::<f64, _>(text).ok();
    parsed.filter(|(value, _)| !value.is_nan())
}

/// Other characters than ASCII may need decoding, so such a word is taken only once it has come
/// through that unchanged. White space at the end of a line would be no part of it.
#[inline(never)]
fn known_label(word: &[u8], block: &Block) -> Option<Label> {
    let is_trimmed = !str::from_utf8(word).ok()?.ends_with(char::is_whitespace);
    block.known_label(word).filter(|_| is_trimmed)
}
