//! Finds a word whatever its case.

use rustc_hash::FxHashMap;

use super::lexicon::{Lexicon, ModelWord};
use super::trie::{Gram, Trie};
use crate::base::words::fold_case;

/// For each folded spelling its most probable word, where that is not spelled so itself.
#[derive(Clone)]
pub(super) struct CaseIndex(FxHashMap<String, ModelWord>);

impl CaseIndex {
    pub(super) fn new(lexicon: &Lexicon<'_>, trie: &Trie<'_>) -> Self {
        let probability = |word: ModelWord| trie.probability(Gram(word.0));
        let may_change = |byte: &u8| byte.is_ascii_uppercase() || !byte.is_ascii();
        let mut index = Self(FxHashMap::default());
        for word in lexicon.words() {
            let spelling = lexicon.spelling(word);
            if spelling.iter().any(may_change) {
                let folded = fold_case(&String::from_utf8_lossy(spelling));
                let rival = index.find_folded(lexicon, &folded);
                if rival.is_none_or(|rival| probability(word) > probability(rival)) {
                    index.0.insert(folded, word);
                }
            }
        }
        index
    }

    pub(super) fn find(&self, lexicon: &Lexicon<'_>, word: &str) -> Option<ModelWord> {
        self.find_folded(lexicon, &fold_case(word))
    }

    fn find_folded(&self, lexicon: &Lexicon<'_>, folded: &str) -> Option<ModelWord> {
        (self.0.get(folded).copied()).or_else(|| lexicon.find(folded.as_bytes()))
    }
}
