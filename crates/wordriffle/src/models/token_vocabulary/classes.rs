//! Sorts the tokens by what they do to a free word, so that a mask can take most of them at once.

use crate::base::groups::Groups;
use crate::base::text::{CLITICS, CLOSING_MARKS, OPENING_BRACKETS, is_word_character};

/// A *plain* text is whole characters of one word, with nothing that bears on spacing: no closing
/// mark, no bracket and no piece of a clitic. The first three fields are masks.
pub(crate) struct TokenClasses {
    /// A space and then a plain text.
    pub(crate) spaced: Vec<u32>,
    /// A plain text alone.
    pub(crate) bare: Vec<u32>,
    /// Any whole characters of one word.
    pub(crate) inner: Vec<u32>,
    /// The tokens that are neither spaced nor bare, and could be in a text of free words.
    pub(crate) others: Vec<u32>,
    /// Whether every byte that continues a character has a token.
    pub(crate) has_bytes: bool,
}

fn is_inner(text: &str) -> bool {
    !text.is_empty() && text.chars().all(is_word_character)
}

fn is_plain(text: &str) -> bool {
    let bears_on_spacing =
        |c| CLOSING_MARKS.contains(c) || OPENING_BRACKETS.contains(c) || "'’".contains(c);
    let is_in_clitic = || {
        CLITICS
            .iter()
            .any(|clitic| clitic.contains(&text.to_ascii_lowercase()))
    };
    is_inner(text) && !text.contains(bears_on_spacing) && !(text.len() < 3 && is_in_clitic())
}

impl TokenClasses {
    pub(super) fn new(tokens: &Groups<u8>) -> Self {
        let empty = vec![0; tokens.len().div_ceil(32)];
        let (mut spaced, mut bare, mut inner) = (empty.clone(), empty.clone(), empty);
        let (mut others, mut continuations) = (Vec::new(), 0u64);
        for token in (0..tokens.len()).filter(|&token| !tokens[token].is_empty()) {
            let (bytes, bit) = (&tokens[token], 1 << (token % 32));
            let text = str::from_utf8(bytes).unwrap_or_default();
            if is_inner(text) {
                inner[token / 32] |= bit;
            }
            if is_plain(text) {
                bare[token / 32] |= bit;
            } else if text.strip_prefix(' ').is_some_and(is_plain) {
                spaced[token / 32] |= bit;
            } else if !bytes.iter().any(u8::is_ascii_control) && !text.contains("  ") {
                others.push(token as u32);
            }
            if let [byte @ 0x80..0xc0] = bytes {
                continuations |= 1 << (byte - 0x80);
            }
        }
        Self {
            spaced,
            bare,
            inner,
            others,
            has_bytes: continuations == u64::MAX,
        }
    }
}
