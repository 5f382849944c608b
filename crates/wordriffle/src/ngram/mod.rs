//! Back-off n-gram models: their tables, their files and their training.
//!
//! A model is a [`lexicon`] and a [`trie`], both flat arrays, so that a compiled file is used in
//! place. Every reader fills them through [`build`].

mod arpa;
mod build;
mod case;
mod lexicon;
mod model;
mod open;
mod score;
#[cfg(test)]
pub(crate) mod testing;
mod trie;

pub(crate) use lexicon::ModelWord;
pub use model::NgramModel;
pub use score::SentenceScore;
pub(crate) use trie::Gram;
