//! Words as numbers. Strings stay at the edges.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use super::error::Warning;

/// A word of one input: an index into its [`Vocabulary`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct WordId(pub(crate) u32);

impl WordId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The distinct words of one input, numbered in order of first appearance.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    spellings: Vec<Arc<str>>,
    ids: FxHashMap<Arc<str>, WordId>,
}

impl Vocabulary {
    pub(crate) fn intern(&mut self, word: &Arc<str>) -> WordId {
        *self.ids.entry(word.clone()).or_insert_with(|| {
            let id = u32::try_from(self.spellings.len()).expect("2^32 words do not fit in memory");
            self.spellings.push(word.clone());
            WordId(id)
        })
    }

    /// Like [`intern`](Self::intern), for a word that is not shared yet.
    pub(crate) fn add(&mut self, word: &str) -> WordId {
        self.get(word).unwrap_or_else(|| self.intern(&word.into()))
    }

    pub(crate) fn get(&self, word: &str) -> Option<WordId> {
        self.ids.get(word).copied()
    }

    pub(crate) fn spelling(&self, word: WordId) -> &str {
        &self.spellings[word.index()]
    }

    pub(crate) fn spell(&self, words: &[WordId]) -> Vec<String> {
        words
            .iter()
            .map(|&word| self.spelling(word).to_owned())
            .collect()
    }

    /// The spellings, in the order of their ids.
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        self.spellings.iter().map(|word| &**word)
    }
}

/// Composes accents (Unicode NFC), so that both ways to write a word are one word.
pub(crate) fn normalize(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc_quick(text.chars()) == IsNormalized::Yes {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.nfc().collect())
    }
}

/// One spelling for all the cases of a word. Going through capitals joins `ß` with `ss`.
pub(crate) fn fold_case(word: &str) -> String {
    if word.is_ascii() {
        word.to_ascii_lowercase()
    } else {
        normalize(&word.to_lowercase().to_uppercase().to_lowercase()).into_owned()
    }
}

/// White space, with the invisible kinds that come along when text is pasted.
pub(crate) fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}

/// The words of plain text.
pub(crate) fn split_words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}

/// The spellings under which a model keeps its tokens. Each is composed, unless another token has
/// that spelling. So a token is found by its own spelling, or failing that by the composed one.
/// `is_taken` tells of the model's tokens that are not among these.
pub(crate) fn kept_spellings<'a>(
    tokens: &[&'a str],
    is_taken: impl Fn(&str) -> bool,
) -> Vec<Cow<'a, str>> {
    let mut spellings = Vec::from_iter(tokens.iter().map(|token| normalize(token)));
    let changed = Vec::from_iter((0..tokens.len()).filter(|&at| spellings[at] != tokens[at]));
    if changed.is_empty() {
        return spellings;
    }
    let mut owners = FxHashMap::from_iter(tokens.iter().map(|&token| (Cow::from(token), token)));
    for at in changed {
        let owner = *owners.entry(spellings[at].clone()).or_insert(tokens[at]);
        if owner != tokens[at] || is_taken(&spellings[at]) {
            spellings[at] = tokens[at].into();
        }
    }
    spellings
}

/// The note for a model that keeps some of these spellings apart from their composed forms.
pub(crate) fn note_on_kept_spellings(spellings: &[Cow<'_, str>]) -> Option<Warning> {
    let first = spellings.iter().find(|&it| normalize(it) != *it)?;
    let (token, composed) = (first.escape_default(), normalize(first));
    Some(Warning::note(format!(
        "the model tells apart tokens that Unicode takes for the same, such as \"{token}\" and \
         \"{}\"; they stay apart in plain words and expressions, but count as the second in \
         lattices, trees and templates, and beside a grammar",
        composed.escape_default()
    )))
}

/// Like [`split_words`], but keeps whole a token that has a no-break space or the like in it.
pub(crate) fn split_tokens(text: &str, is_token: impl Fn(&str) -> bool) -> Vec<&str> {
    let mut tokens = Vec::new();
    for field in text.split_ascii_whitespace() {
        match field.contains(is_space) && !is_token(field) {
            true => tokens.extend(split_words(field)),
            false => tokens.push(field),
        }
    }
    tokens
}
