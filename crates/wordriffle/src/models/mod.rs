//! What gives a sentence its score: n-gram models, acceptors, grammars and word-order models, with
//! their own files and their training.

pub(crate) mod acceptor;
pub(crate) mod english;
pub(crate) mod grammar;
pub(crate) mod language_model;
pub(crate) mod ngram;
pub(crate) mod order;
pub(crate) mod scorer;
pub(crate) mod token_model;
pub(crate) mod token_vocabulary;
pub(crate) mod treebank;
