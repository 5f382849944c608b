//! Either kind of language model, for callers that take whatever a file holds.

use crate::base::error::Warning;
use crate::models::acceptor::Acceptor;
use crate::models::ngram::{NgramModel, SentenceScore};

/// Whichever kind of language model a file holds.
#[derive(Debug)]
#[non_exhaustive]
pub enum LanguageModel {
    /// See [`NgramModel::open`].
    Ngram(NgramModel),
    /// A weighted acceptor in AT&T text.
    Acceptor(Acceptor),
}

impl LanguageModel {
    /// See [`NgramModel::score`] and [`Acceptor::score`].
    pub fn score(&self, sentence: &str) -> SentenceScore {
        match self {
            Self::Ngram(model) => model.score(sentence),
            Self::Acceptor(acceptor) => acceptor.score(sentence),
        }
    }

    /// Whether `word` is scored as a word of its own.
    pub fn contains(&self, word: &str) -> bool {
        match self {
            Self::Ngram(model) => model.contains(word),
            Self::Acceptor(acceptor) => acceptor.contains(word),
        }
    }

    /// Whether the model would [contain](Self::contains) `word` if it ignored case.
    pub fn contains_ignoring_case(&self, word: &str) -> bool {
        match self {
            Self::Ngram(model) => model.contains_ignoring_case(word),
            Self::Acceptor(acceptor) => acceptor.contains_ignoring_case(word),
        }
    }

    /// Whether a word that the model lacks gets a score. If not, its sentences are rejected.
    #[doc(hidden)]
    pub fn scores_unknown_words(&self) -> bool {
        match self {
            Self::Ngram(_) => true,
            Self::Acceptor(acceptor) => acceptor.has_unknown_word(),
        }
    }

    /// What was odd in the model's file.
    pub fn warnings(&self) -> &[Warning] {
        match self {
            Self::Ngram(model) => model.warnings(),
            Self::Acceptor(acceptor) => acceptor.warnings(),
        }
    }
}
