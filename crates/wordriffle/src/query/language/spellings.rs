//! A vocabulary as numbered tokens, for matching plain text.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::base::words::{Vocabulary, WordId, split_words};

#[derive(Debug)]
pub(super) struct Spellings {
    ignore_case: bool,
    ids: FxHashMap<String, usize>,
    /// The tokens of each word. One that holds spaces has several.
    words: Vec<Vec<usize>>,
}

/// How far the tokens of a sentence that is not in the set get, and what could have come there.
#[derive(Default)]
pub(super) struct Stop {
    pub(super) position: usize,
    pub(super) expected: BTreeSet<WordId>,
    pub(super) may_end: bool,
    pub(super) may_be_free: bool,
}

fn keys(text: &str, ignore_case: bool) -> impl Iterator<Item = String> {
    split_words(text).map(if ignore_case {
        str::to_lowercase
    } else {
        str::to_owned
    })
}

impl Spellings {
    pub(super) fn new(vocabulary: &Vocabulary, ignore_case: bool) -> Self {
        let mut ids = FxHashMap::default();
        let mut id = |key| {
            let next = ids.len();
            *ids.entry(key).or_insert(next)
        };
        let tokens = |word| keys(word, ignore_case).map(&mut id).collect();
        Self {
            words: vocabulary.iter().map(tokens).collect(),
            ignore_case,
            ids,
        }
    }

    /// The tokens of a sentence. All tokens that occur in no word share one number.
    pub(super) fn tokens(&self, sentence: &str) -> Vec<usize> {
        let id = |key| self.ids.get(&key).copied().unwrap_or(usize::MAX);
        keys(sentence, self.ignore_case).map(id).collect()
    }

    /// How many of `tokens` a word takes up, if they start with it.
    pub(super) fn covers(&self, word: WordId, tokens: &[usize]) -> Option<usize> {
        let spelling = &self.words[word.index()];
        tokens.starts_with(spelling).then_some(spelling.len())
    }
}
