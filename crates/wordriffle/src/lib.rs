//! Finds the best sentence of an IDL-expression under a grammar or an n-gram model.

mod answer;
pub use answer::{Answer, Candidate, Stats, Status};

mod automaton;

mod big_count;
pub use big_count::BigCount;

mod cuts;

mod english;

mod error;
pub use error::{Error, ErrorKind, Result, Warning};

mod expr;
pub use expr::Expr;

mod grammar;
pub use grammar::{AcceptedSentences, Grammar};

mod input;
pub use input::{Line, Lines, ReadOptions};

mod language;
pub use language::{Count, Distribution, Language, Mismatch, Samples, Sentences};

mod limits;
pub use limits::{Limit, Limits};

mod ngram;
pub use ngram::{NgramModel, NgramTrainer, SentenceScore};

mod ngram_search;

mod output;

mod paper;
pub use paper::Info;

mod search;
pub use search::{Engine, Search};

mod simplex;

mod stack;

mod syntax;
pub use syntax::{ExprReader, Statement};

#[cfg(test)]
mod testing;

mod tree;
pub use tree::Tree;

mod words;
