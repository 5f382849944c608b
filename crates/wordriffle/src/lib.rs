//! Finds the best sentence of an IDL-expression under an n-gram model, a grammar or a neural model.
//!
//! An [`Expr`] describes a set of sentences. [`Search`] ranks them under an [`NgramModel`] or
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
//! | Inflect a tree's lemmas, and finish its text | [`Realizer`], [`FormModel`], [`Detokenizer`] |
//! | Find the best sentences, or explain a score | [`Search`] |
//! | Rank with a neural model, or constrain its tokens | [`TokenModel`], [`TokenCursor`] |
//! | Rank with a model of your own | [`BeamSearch`], [`Search::rerank`], [`Cursor`] |
//! | List, count, sample and match | [`Language`] |
//! | Recognise typed and spoken commands, with slots | [`Recognizer`] |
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

#[cfg(doctest)]
#[doc = include_str!("../../../docs/neural.md")]
struct NeuralPage;

mod base;
mod formats;
mod io;
mod models;
mod paper;
mod picture;
mod query;
mod recognition;
mod search;
mod sets;
#[cfg(test)]
mod testing;

pub use base::answer::{Answer, Candidate, Stats, Status};
pub use base::big_count::BigCount;
pub use base::cancellation::Cancellation;
pub use base::error::{Error, ErrorKind, Limit, Result, Warning};
pub use base::limits::Limits;
pub use base::text::Spacing;
pub use base::tree::Tree;
pub use formats::{
    Columns, Entry, Format, FormatOptions, Jsgf, Reader, SymbolTable, TemplateOptions,
};
pub use io::input::{Line, Lines, ReadOptions};
pub use io::output::abandon_writes;
pub use models::acceptor::Acceptor;
pub use models::forms::{Detokenizer, FormModel, FormTrainer};
pub use models::grammar::Grammar;
pub use models::language_model::LanguageModel;
pub use models::ngram::{NgramModel, NgramTrainer, SentenceScore};
pub use models::order::{OrderModel, OrderTrainer};
pub use models::realizer::{Realizer, RealizerTrainer};
pub use models::token_model::{TokenModel, TokenPrefix, TokenSession};
pub use models::token_vocabulary::TokenVocabulary;
pub use models::treebank::GrammarTrainer;
pub use paper::Info;
pub use picture::{Picture, PictureFormat};
pub use query::language::{Count, Distribution, Filler, Language, Mismatch, Samples, Sentences};
pub use query::parse::{
    AcceptedSentences, BestTrees, Forest, Parser, Rejection, SampledTrees, TreeCount,
};
pub use query::tokens::TokenCursor;
pub use recognition::{Alphabet, Emissions, Reading, Recognition, RecognitionOptions, Recognizer};
pub use search::explanation::{Explanation, Share};
pub use search::scorers::{BeamSearch, Prefix};
pub use search::{Engine, Search};
pub use sets::candidates::Candidates;
pub use sets::cursor::Cursor;
pub use sets::dependency::{DependencyTree, LemmaCheck, Unlocked};
pub use sets::expr::Expr;
pub use sets::lattice::Lattice;
pub use sets::template::Template;
