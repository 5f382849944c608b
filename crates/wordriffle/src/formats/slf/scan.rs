//! Reads the usual lines of nodes and links in one pass over the file's bytes, with no copies.
//!
//! A usual line has only fields with one-letter names, and no quotes or comment. Any other line,
//! and any that is malformed, is left to [`fields`](super::fields), which gives the same results.

use super::block::{Block, Label, LinkLine, NodeLine, Scores};
use crate::io::input::Taken;

/// So many decimal digits fit the 53 bits of a float.
const EXACT_DIGITS: usize = 15;

const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
];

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
        let before = self.0.len();
        while let [b' ' | b'\t', rest @ ..] = self.0 {
            self.0 = rest;
        }
        let name;
        (name, self.0) = match self.0 {
            [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] => (b'\n', rest),
            [name, b'=', rest @ ..] if self.0.len() < before => (*name, rest),
            _ => return None,
        };
        Some(name)
    }

    #[inline(always)]
    fn node_number(&mut self, name: u8) -> Option<u64> {
        self.next_name().filter(|&found| found == name)?;
        self.whole_number()
    }

    /// Appends the next digits to `value`, and returns it with their count.
    #[inline(always)]
    fn digits(&mut self, mut value: u64) -> (u64, usize) {
        let before = self.0.len();
        while let [digit @ b'0'..=b'9', rest @ ..] = self.0 {
            value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            self.0 = rest;
        }
        (value, before - self.0.len())
    }

    #[inline(always)]
    fn whole_number(&mut self) -> Option<u64> {
        let (value, digits) = self.digits(0);
        (1..=EXACT_DIGITS).contains(&digits).then_some(value)
    }

    /// A short decimal is one exact float divided by another, so it is rounded correctly.
    #[inline(always)]
    fn number(&mut self) -> Option<f64> {
        let whole = self.0;
        let is_negative = whole.first() == Some(&b'-');
        self.0 = &whole[usize::from(is_negative)..];
        let ((mut value, digits), mut decimals) = (self.digits(0), 0);
        if let [b'.', rest @ ..] = self.0 {
            self.0 = rest;
            (value, decimals) = self.digits(value);
        }
        if (1..=EXACT_DIGITS).contains(&(digits + decimals)) && !matches!(self.0, [b'e' | b'E', ..])
        {
            let magnitude = value as i64 as f64 / POWERS_OF_TEN[decimals];
            return Some(if is_negative { -magnitude } else { magnitude });
        }
        let (value, length) = long_number(whole)?;
        self.0 = &whole[length..];
        Some(value)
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
fn long_number(text: &[u8]) -> Option<(f64, usize)> {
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
