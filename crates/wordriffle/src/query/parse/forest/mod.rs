//! The public queries on a shared packed forest.

mod count;
mod export;
mod inside;
mod packed;
mod ranking;
mod sample;

use std::borrow::Cow;
use std::fmt;

pub use count::TreeCount;
pub use ranking::BestTrees;
pub use sample::SampledTrees;

use self::packed::Packed;
use super::graph::Graph;
use super::order::Order;
use crate::base::answer::Candidate;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::Vocabulary;
use crate::models::grammar::Grammar;

/// Every tree of every sentence of an expression, each once, with the parts that they share stored
/// once. A [`Parser`](crate::Parser) makes it.
///
/// A tree's score is the log10 of its rules' weights and of the factors on its sentence's best path
/// through the expression. Unless they say otherwise, the methods fail only at a limit.
///
/// ```
/// use wordriffle::{Expr, Grammar, Parser};
///
/// let grammar: Grammar = "S -> 'a' S [0.5] | S 'b' [0.3] | 'c' [0.2]".parse()?;
/// let forest = Parser::new(&grammar).parse("[a] c [b]".parse::<Expr>()?)?;
/// assert_eq!(forest.count()?.to_string(), "5");
/// assert_eq!(forest.best()?.unwrap().sentence(), "c");
/// let second = forest.trees().nth(1).unwrap()?;
/// assert_eq!(second.tree().unwrap().to_string(), "(S a (S c))");
/// assert!((forest.total_score()? - 0.42_f64.log10()).abs() < 1e-9);
/// for tree in forest.samples(7)?.take(3) {
///     println!("{}", tree?.sentence());
/// }
/// # Ok::<(), wordriffle::Error>(())
/// ```
pub struct Forest<'g>(Packed<'g>);

impl<'g> Forest<'g> {
    pub(super) fn new(
        grammar: Cow<'g, Grammar>,
        vocabulary: Vocabulary,
        graph: Graph,
        mut budget: Budget,
    ) -> Result<Self> {
        // The parser's own tables are gone by now.
        budget.release(usize::MAX);
        budget.hold(graph.bytes())?;
        let root = graph.root();
        Ok(Self(Packed {
            order: Order::new(&graph, &mut budget)?,
            limits: budget.limits().clone(),
            grammar,
            vocabulary,
            graph,
            root,
        }))
    }

    /// Whether no sentence parses. [`Parser::rejection`](crate::Parser::rejection) says why.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How many trees there are.
    pub fn count(&self) -> Result<TreeCount> {
        count::count(&self.0)
    }

    /// The tree with the highest score, and its sentence.
    pub fn best(&self) -> Result<Option<Candidate>> {
        self.trees().next().transpose()
    }

    /// All the trees from the best on, found as they are asked for; there may be no last one. For
    /// the best distinct sentences, see [`Search`](crate::Search).
    ///
    /// The work budget holds for each tree afresh. Past a limit, the iterator gives one error and
    /// ends.
    pub fn trees(&self) -> BestTrees<'_> {
        BestTrees::new(&self.0)
    }

    /// The log10 of the sum of the weights of all trees: the inside weight. It is minus infinity
    /// for an empty forest, and plus infinity if cycles make the sum diverge.
    pub fn total_score(&self) -> Result<f64> {
        let sums = inside::sums(&self.0, &mut self.0.budget(8)?)?;
        Ok(sums.map_or(f64::INFINITY, |sums| sums[self.0.root.index()]))
    }

    /// Endless independent draws, in which each tree is as likely as its share of the total weight.
    /// An empty forest gives none. Fails if the total diverges.
    pub fn samples(&self, seed: u64) -> Result<SampledTrees<'_>> {
        SampledTrees::new(&self.0, seed)
    }

    /// The forest as one line of JSON, in the format that the manual's page on parsing describes.
    pub fn to_json(&self) -> Result<String> {
        export::json(&self.0)
    }

    /// A grammar whose trees and scores are exactly those of this forest. Fails if the forest is
    /// empty, or if a rule's weight would be out of the range of floats.
    pub fn to_grammar(&self) -> Result<Grammar> {
        export::grammar(&self.0)
    }
}

impl fmt::Debug for Forest<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forest")
            .field("nodes", &self.0.graph.nodes.len())
            .field("edges", &self.0.graph.edge_count())
            .finish_non_exhaustive()
    }
}
