//! Parses all the sentences of an expression at once, into a shared packed forest.
//!
//! The candidates are first determinised ([`dfa`](crate::sets::dfa)), so that no sentence counts
//! twice. [`earley`] parses them lazily, from left to right. Where many spans hold the same
//! strings, as in a bag, [`bottom_up`] takes over and parses each class of equal [`spans`] once;
//! [`strategy`] decides when. Both fill a [`chart`], whose result is the [`graph`] behind a
//! [`Forest`].
//!
//! [`accepted`] lists and counts the accepted sentences, and [`rejection`] explains why there are
//! none. Both use the [`recognizer`], which builds no forest.

mod accepted;
mod analysis;
mod bottom_up;
mod chart;
mod earley;
mod filter;
mod forest;
mod graph;
mod order;
mod recognizer;
mod rejection;
mod spans;
mod strategy;
mod tables;
#[cfg(test)]
mod tests;
mod trie;

use std::fmt;
use std::sync::Arc;

pub use accepted::AcceptedSentences;
pub use forest::{BestTrees, Forest, SampledTrees, TreeCount};
pub use rejection::Rejection;

use self::tables::Tables;
use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::models::grammar::Grammar;
use crate::models::grammar::features::{Keep, instantiate};
use crate::sets::candidates::Candidates;
use crate::sets::prepared::Prepared;

/// A grammar prepared for building forests. One value can serve many inputs and threads.
/// Cloning is cheap.
///
/// ```
/// use wordriffle::{Expr, Grammar, Parser};
///
/// let grammar: Grammar = "S -> S S [0.4] | 'a' [0.6]".parse()?;
/// let parser = Parser::new(&grammar);
/// assert_eq!(parser.parse("a a a a".parse::<Expr>()?)?.count()?.to_string(), "5");
///
/// let stranger: Expr = "a b".parse()?;
/// assert!(parser.parse(&stranger)?.is_empty());
/// assert_eq!(parser.rejection(&stranger).unwrap().missing_words(), ["b"]);
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone)]
pub struct Parser<'g> {
    grammar: &'g Grammar,
    /// A feature grammar has none until it is instantiated for an input.
    tables: Option<Arc<Tables>>,
    limits: Limits,
}

impl<'g> Parser<'g> {
    /// Takes time in proportion to the size of the grammar.
    pub fn new(grammar: &'g Grammar) -> Self {
        Self {
            grammar,
            tables: (!grammar.has_features()).then(|| tables(grammar)),
            limits: Limits::default(),
        }
    }

    /// Sets the limits. They hold anew for each input, and for each question put to its forest.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// All the trees of all the candidates. Fails only at a limit.
    pub fn parse(&self, candidates: impl Into<Candidates>) -> Result<Forest<'g>> {
        let input = Prepared::new(&candidates.into(), &self.limits)?;
        let vocabulary = input.vocabulary().clone();
        let mut budget = Budget::new(&self.limits);
        let grammar = instantiate(self.grammar, &input, Keep::Trees, &mut budget)?;
        let tables = self.tables_of(&grammar);
        let mut terminals = tables.trie.terminals(&grammar, &vocabulary);
        if terminals.contains(&None) && !input.has_sentence_of(|word| self.grammar.contains(word)) {
            terminals.fill(None);
        }
        let graph = strategy::fill(&tables, &mut *input.automaton(), &terminals, &mut budget)?;
        Forest::new(grammar, vocabulary, graph, budget)
    }

    /// The tables of this parser's grammar, or of one that was instantiated from it.
    fn tables_of(&self, grammar: &Grammar) -> Arc<Tables> {
        self.tables.clone().unwrap_or_else(|| tables(grammar))
    }

    /// Why the grammar accepts no candidate, or `None` if it is seen to accept one.
    ///
    /// This is meant for inputs that are known to fail. It takes some tens of milliseconds at
    /// most, and says what it has found by then.
    pub fn rejection(&self, candidates: impl Into<Candidates>) -> Option<Rejection> {
        Rejection::find(self, &candidates.into())
    }
}

fn tables(grammar: &Grammar) -> Arc<Tables> {
    Tables::new(grammar, grammar.productive_rules(|_| true)).into()
}

impl fmt::Debug for Parser<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parser")
            .field("grammar", self.grammar)
            .finish_non_exhaustive()
    }
}
