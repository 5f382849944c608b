//! What gives a sentence its score: n-gram models, acceptors, grammars, word-order models and form
//! models, with their own files and their training.

pub(crate) mod acceptor;
pub(crate) mod english;
pub(crate) mod forms;
pub(crate) mod grammar;
pub(crate) mod language_model;
mod linear;
pub(crate) mod ngram;
pub(crate) mod order;
pub(crate) mod realizer;
pub(crate) mod scorer;
mod stored;
pub(crate) mod token_model;
pub(crate) mod token_vocabulary;
pub(crate) mod treebank;
