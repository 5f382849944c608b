//! Back-off n-gram models: their tables, their files and their training.
//!
//! A model is a [`lexicon`] and a [`trie`], both flat arrays, so that a compiled file is used in
//! place. Every reader fills them through [`build`].

mod arpa;
pub(crate) mod automaton;
mod build;
mod case;
mod compiled;
pub(crate) mod contexts;
mod english;
mod lexicon;
mod model;
mod open;
mod score;
mod scorer;
mod sphinx;
mod split;
pub(crate) mod stems;
#[cfg(test)]
pub(crate) mod testing;
mod train;
mod trie;
mod upper_bounds;
mod word_scores;

pub(crate) use lexicon::ModelWord;
pub use model::NgramModel;
pub use score::SentenceScore;
pub(crate) use scorer::NgramScorer;
pub use train::NgramTrainer;
pub(crate) use trie::Gram;
pub(crate) use word_scores::WordScore;
