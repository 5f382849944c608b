//! Finds the best sentence of an IDL-expression under a grammar or an n-gram model.
//!
//! An [`Expr`] describes a finite set of sentences. [`Search`] ranks them under an [`NgramModel`] or
//! a [`Grammar`], and its [`Answer`] says whether the result is proven. [`Language`] lists, counts,
//! samples and matches them. [`Limits`] bounds every job that could explode.
//!
//! ```
//! use wordriffle::{Expr, Search, Status};
//!
//! let answer = Search::new().best("{sleeps cat the}".parse::<Expr>()?)?;
//! assert_eq!(answer.status(), Status::Optimal);
//! assert_eq!(answer.results()[0].sentence(), "the cat sleeps");
//! # Ok::<(), wordriffle::Error>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | Describe the [`Candidates`] | [`Expr`], [`Lattice`], [`DependencyTree`] |
//! | Read a file of them, or of voice templates | [`Reader`] |
//! | Open a model | [`NgramModel`], [`Acceptor`], [`Grammar`], [`OrderModel`] |
//! | Train one | [`NgramTrainer`], [`GrammarTrainer`], [`OrderTrainer`] |
//! | Find the best sentences, or explain a score | [`Search`] |
//! | Rank with a model of your own | [`BeamSearch`], [`Search::rerank`], [`Cursor`] |
//! | List, count, sample and match | [`Language`] |
//! | Count, rank and sample parse trees | [`Parser`] |
//! | Draw or export | [`Picture`], [`Candidates::to_minimal_lattice`], [`Candidates::to_jsgf`] |
//! | Bound or stop a job | [`Limits`], [`ReadOptions`], [`Cancellation`] |
//!
//! What is documented here keeps working in later releases. Hidden items serve the command and the
//! Python module, and may change.

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/scorers.md")]
struct ScorersPage;

mod acceptor;
pub use acceptor::Acceptor;

mod answer;
pub use answer::{Answer, Candidate, Stats, Status};

mod automaton;

mod big_count;
pub use big_count::BigCount;

mod cancellation;
pub use cancellation::Cancellation;

mod candidates;
pub use candidates::Candidates;

mod cuts;

mod dependency;
pub use dependency::{DependencyTree, Unlocked};

mod dfa;

mod english;

mod error;
pub use error::{Error, ErrorKind, Limit, Result, Warning};

mod explanation;
pub use explanation::{Explanation, Share};

mod export;

mod expr;
pub use expr::Expr;

mod formats;
pub use formats::{Columns, SymbolTable};
pub use formats::{Entry, Format, FormatOptions, Jsgf, Reader, TemplateOptions};

mod grammar;
pub use grammar::Grammar;

mod grammar_search;

mod groups;

mod input;
pub use input::{Line, Lines, ReadOptions};

mod language;
pub use language::{Count, Distribution, Language, Mismatch, Samples, Sentences};

mod language_model;
pub use language_model::LanguageModel;

mod lattice;
pub use lattice::Lattice;

mod lattice_search;

mod limits;
pub use limits::Limits;

mod ngram;
pub use ngram::{NgramModel, NgramTrainer, SentenceScore};

mod ngram_search;

mod order;
pub use order::{OrderModel, OrderTrainer};

mod output;
pub use output::abandon_writes;

mod paper;
pub use paper::Info;

mod parse;
pub use parse::{AcceptedSentences, BestTrees, Forest, Parser, Rejection, SampledTrees, TreeCount};

mod picture;
pub use picture::{Picture, PictureFormat};

mod prepared;

mod scorers;
pub use scorers::{BeamSearch, Cursor, Prefix};

mod scores;

mod search;
pub use search::{Engine, Search};

mod simplex;

mod stack;

mod syntax;

#[cfg(test)]
mod testing;

mod tree;
pub use tree::Tree;

mod treebank;
pub use treebank::GrammarTrainer;

mod words;
