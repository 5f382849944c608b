//! Reads a line in any of the spellings that SLF allows, and says what is wrong with a bad one.

use super::block::{Block, Header, LinkLine, NodeLine, Score, Scores};
use crate::base::error::{Error, Result};
use crate::formats::weighing::{malformed, number, octal_byte, whole_number};
use crate::sets::syntax::clip;

pub(super) fn header(text: &str, header: &mut Header) -> Result<()> {
    for field in Fields(text) {
        let (name, value) = field?;
        match name {
            "U" | "UTTERANCE" => header.name = Some(value.to_owned()),
            "S" | "SUBLAT" => return Err(sublattice()),
            "base" => match number(value)? {
                base @ 0.0..=f64::MAX => header.base = Some(base),
                _ => {
                    return Err(malformed(
                        format!("{value} is no base"),
                        "use a positive one",
                    ));
                }
            },
            "acscale" => header.scales[0] = Some(number(value)?),
            "lmscale" => header.scales[1] = Some(number(value)?),
            "prscale" => header.scales[2] = Some(number(value)?),
            "wdpenalty" => header.word_penalty = Some(number(value)?),
            "start" => header.start = Some(whole_number(value)?),
            "end" => header.end = Some(whole_number(value)?),
            "N" | "NODES" => header.node_count = Some(whole_number(value)?),
            "L" | "LINKS" => header.link_count = Some(whole_number(value)?),
            "dir" if !value.starts_with('f') => {
                return Err(malformed(
                    "the lattice runs backward",
                    "write it with dir=f",
                ));
            }
            _ => {}
        }
    }
    Ok(())
}

pub(super) fn node(text: &str, block: &mut Block) -> Result<NodeLine> {
    let mut node = NodeLine::default();
    for field in Fields(text) {
        match field? {
            ("I", value) => node.number = whole_number(value)?,
            ("W" | "WORD", value) => node.label = block.label(value.as_bytes()),
            ("L", _) => return Err(sublattice()),
            ("a" | "acoustic" | "r" | "p" | "ds", _) => block.seen.add(Score::OnNode),
            _ => {}
        }
    }
    Ok(node)
}

pub(super) fn link(text: &str, block: &mut Block) -> Result<LinkLine> {
    let (mut link, mut from, mut to) = (0, None, None);
    let (mut label, mut scores) = (Default::default(), Scores::NONE);
    for field in Fields(text) {
        let (name, value) = field?;
        match name {
            "J" => link = whole_number(value)?,
            "S" | "START" => from = Some(whole_number(value)?),
            "E" | "END" => to = Some(whole_number(value)?),
            "W" | "WORD" => label = block.label(value.as_bytes()),
            "a" | "acoustic" => scores.acoustic = number(value)?,
            "l" | "language" => scores.language = number(value)?,
            "n" | "ngram" => scores.ngram = number(value)?,
            "r" => scores.pronunciation = number(value)?,
            "p" if block.uses_posteriors => scores.posterior = number(value)?,
            "p" => scores.posterior = number(value).unwrap_or(0.0),
            "ds" | "x1" | "x2" | "x3" | "x4" | "x5" | "x6" | "x7" | "x8" | "x9" => {
                block.seen.add(Score::Extra);
            }
            _ => {}
        }
    }
    let (from, to) = (from.zip(to))
        .ok_or_else(|| malformed("the link lacks a node", "give it both S= and E="))?;
    Ok(LinkLine {
        number: link,
        from,
        to,
        label,
        scores,
    })
}

fn sublattice() -> Error {
    malformed(
        "sub-lattices are not read",
        "expand them first, as HTK's `HBuild -x` does",
    )
}

/// The `name=value` pairs of a line. A value loses its quotes, and keeps its escapes.
struct Fields<'a>(&'a str);

impl<'a> Iterator for Fields<'a> {
    type Item = Result<(&'a str, &'a str)>;

    fn next(&mut self) -> Option<Self::Item> {
        let text = std::mem::take(&mut self.0).trim_start();
        if text.is_empty() || text.starts_with('#') {
            return None;
        }
        let ends_name = |byte: u8| !byte.is_ascii_alphanumeric() && byte != b'_';
        let (name, rest) = text.split_at(text.bytes().position(ends_name).unwrap_or(0));
        let Some(rest) = rest.strip_prefix('=').filter(|_| !name.is_empty()) else {
            let cause = format!("{:?} is not a field of SLF", clip(text));
            return Some(Err(malformed(
                cause,
                "write name=value, and quote a value with spaces",
            )));
        };
        // Many tools write words such as 'em with no escape, so a quote needs its partner.
        let quoted = (rest.bytes().next().filter(|first| b"\"'".contains(first)))
            .and_then(|quote| find_unescaped(&rest[1..], |byte| byte == quote))
            .filter(|&end| (rest.as_bytes().get(end + 2)).is_none_or(u8::is_ascii_whitespace));
        let value;
        (value, self.0) = match quoted {
            Some(end) => (&rest[1..=end], &rest[end + 2..]),
            None => {
                let end = find_unescaped(rest, |byte| byte.is_ascii_whitespace());
                rest.split_at(end.unwrap_or(rest.len()))
            }
        };
        Some(Ok((name, value)))
    }
}

fn find_unescaped(text: &str, is_wanted: impl Fn(u8) -> bool) -> Option<usize> {
    let mut is_escaped = false;
    text.bytes().position(|byte| {
        let was_escaped = std::mem::take(&mut is_escaped);
        is_escaped = !was_escaped && byte == b'\\';
        !was_escaped && is_wanted(byte)
    })
}

/// A backslash takes the next character as it is, or three octal digits as a byte.
pub(super) fn unescape(value: &str) -> Vec<u8> {
    let (mut rest, mut bytes) = (value.as_bytes(), Vec::with_capacity(value.len()));
    while let [first, after @ ..] = rest {
        let (byte, length) = match (first, after.first()) {
            (b'\\', Some(&next)) => octal_byte(after).map_or((next, 2), |byte| (byte, 4)),
            _ => (*first, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    bytes
}
