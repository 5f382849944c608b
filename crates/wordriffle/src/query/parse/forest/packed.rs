//! A finished forest, and how a tree is read off it.

use std::borrow::Cow;

use crate::base::answer::Candidate;
use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::base::stack::recurse;
use crate::base::tree::Tree;
use crate::base::words::Vocabulary;
use crate::models::grammar::Grammar;
use crate::query::parse::graph::{Edge, Graph, Label, NodeId};
use crate::query::parse::order::Order;

pub(super) struct Packed<'g> {
    pub(super) grammar: Cow<'g, Grammar>,
    pub(super) vocabulary: Vocabulary,
    pub(super) graph: Graph,
    pub(super) root: NodeId,
    pub(super) order: Order,
    pub(super) limits: Limits,
}

/// Picks one derivation, from the top down.
pub(super) trait Chooser {
    /// What a choice passes on to each of its parts.
    type Hint: Copy;

    fn choose(
        &mut self,
        node: NodeId,
        hint: Self::Hint,
        budget: &mut Budget,
    ) -> Result<(Edge, [Self::Hint; 2])>;
}

impl Packed<'_> {
    pub(super) fn is_empty(&self) -> bool {
        self.graph.edges(self.root).is_empty()
    }

    /// A budget for one query, which needs `bytes_per_node` for each node.
    pub(super) fn budget(&self, bytes_per_node: usize) -> Result<Budget> {
        let mut budget = Budget::new(&self.limits);
        budget.hold(self.graph.bytes() + (4 + bytes_per_node) * self.graph.nodes.len())?;
        Ok(budget)
    }

    pub(super) fn read_off<C: Chooser>(
        &self,
        chooser: &mut C,
        hint: C::Hint,
        budget: &mut Budget,
    ) -> Result<Candidate> {
        let mut reader = TreeReader {
            forest: self,
            chooser,
            budget,
            words: Vec::new(),
            bytes: 0,
        };
        let mut trees = Vec::new();
        let score = reader.node(self.root, hint, &mut trees)?;
        Ok(Candidate {
            arrangement: None,
            reading: None,
            words: reader.words,
            score,
            tree: trees.pop(),
        })
    }
}

struct TreeReader<'a, C> {
    forest: &'a Packed<'a>,
    chooser: &'a mut C,
    budget: &'a mut Budget,
    words: Vec<String>,
    /// The bytes of the tree and the stack so far. Empty rules can make a tree far larger than its
    /// forest.
    bytes: usize,
}

impl<C: Chooser> TreeReader<'_, C> {
    /// Appends the node's trees to `siblings`, and returns their score.
    fn node(&mut self, node: NodeId, hint: C::Hint, siblings: &mut Vec<Tree>) -> Result<f64> {
        let forest = self.forest;
        self.bytes += 512;
        self.budget.check_room(self.bytes)?;
        self.budget.spend(12)?;
        let (edge, hints) = self.chooser.choose(node, hint, self.budget)?;
        let label = forest.graph.nodes[node.index()].label;
        let shown = match label {
            Label::Constituent(lhs) => forest.grammar.label(lhs).map(|_| lhs),
            _ => None,
        };
        let mut score = forest.graph.weight(&edge);
        let mut children = Vec::new();
        let into = if shown.is_some() {
            &mut children
        } else {
            &mut *siblings
        };
        for (part, hint) in edge.parts.into_iter().zip(hints) {
            if part != NodeId::UNIT {
                score += recurse(|| self.node(part, hint, into))?;
            }
        }
        if let Some(lhs) = shown {
            forest.grammar.push_tree(lhs, children, siblings);
        } else if let Label::Word(word) = label {
            let word = forest.vocabulary.spelling(word);
            self.bytes += 2 * word.len();
            self.words.push(word.to_owned());
            siblings.push(Tree::word(word));
        }
        Ok(score)
    }
}
