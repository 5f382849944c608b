//! A finished chart as a [`Hypergraph`], from which the shared [`Ranking`] lists sentences.
//!
//! The ranking needs binary edges and no cycles, so chains of unary rules are collapsed here.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::{NEVER, gains};
use crate::search::forest::{Hypergraph, Join, Ranking};
use crate::sets::cuts::Symbol;

/// A hyperedge into an item: the last step of one of its derivations.
#[derive(Clone, Copy, Debug)]
pub(super) enum Edge<Item> {
    Word(u32),
    Unary(Item),
    Pair(Item, Item),
}

/// A finished chart. Only unary edges form cycles, and no cycle raises a score.
pub(super) trait ParseChart {
    type Item: Copy + Eq + Hash;

    fn score(&self, item: Self::Item) -> f64;

    /// The edges into an item, each with its own weight.
    fn edges(&self, item: Self::Item, budget: &mut Budget) -> Result<Vec<(Edge<Self::Item>, f64)>>;

    /// An upper bound on the number of the item's sentences. Once that many are listed, its other
    /// derivations need not be tried.
    fn most_sentences(&self, _: Self::Item) -> usize {
        usize::MAX
    }

    /// The sum of the scores of an edge's children.
    fn score_below(&self, edge: Edge<Self::Item>) -> f64 {
        match edge {
            Edge::Word(_) => 0.0,
            Edge::Unary(child) => self.score(child),
            Edge::Pair(left, right) => self.score(left) + self.score(right),
        }
    }
}

/// An item of a [`ChartHypergraph`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node<Item> {
    /// A word, or the empty string.
    Leaf(Option<Symbol>),
    Item(Item),
    /// The union of the goals.
    Top,
}

/// A chart and its goal items, each of which adds a weight.
pub(super) struct ChartHypergraph<'a, F: ParseChart> {
    pub(super) chart: &'a F,
    pub(super) goals: &'a [(F::Item, f64)],
    /// The scale of the grammar's weights.
    pub(super) scale: f64,
}

impl<F: ParseChart> ChartHypergraph<'_, F> {
    /// Visits up to `k` distinct sentences with their scores, best first, until `visit` returns
    /// false.
    pub(super) fn for_each_sentence(
        &self,
        k: usize,
        budget: &mut Budget,
        mut visit: impl FnMut(Vec<u32>, f64, &mut Budget) -> Result<bool>,
    ) -> Result<()> {
        let mut ranking = Ranking::new(self);
        for rank in (0..u32::MAX).take(k) {
            let Some(score) = ranking.score(Node::Top, rank, budget)? else {
                break;
            };
            let words = ranking.words(Node::Top, rank).into_iter();
            if !visit(words.map(|word| word.0).collect(), score, budget)? {
                break;
            }
        }
        Ok(())
    }

    /// The word and binary edges of every item that unary edges reach from `item`. Each has the
    /// weight of the best unary chain to it added.
    fn edges_past_unary(
        &self,
        item: F::Item,
        budget: &mut Budget,
    ) -> Result<Vec<(Edge<F::Item>, f64)>> {
        let mut reached = IndexMap::<_, _, FxBuildHasher>::default();
        reached.insert(item, (0.0, self.chart.edges(item, budget)?));
        let mut pending = VecDeque::from([0]);
        while let Some(index) = pending.pop_front() {
            for position in 0..reached[index].1.len() {
                let (Edge::Unary(child), weight) = reached[index].1[position] else {
                    continue;
                };
                let weight = weight + reached[index].0;
                budget.spend(3)?;
                if !reached.contains_key(&child) {
                    reached.insert(child, (NEVER, self.chart.edges(child, budget)?));
                }
                if gains(weight, reached[&child].0, self.scale) {
                    reached[&child].0 = weight;
                    pending.extend(reached.get_index_of(&child));
                }
            }
        }
        let edges: Vec<_> = (reached.into_values())
            .flat_map(|(chain, edges)| {
                edges
                    .into_iter()
                    .map(move |(edge, weight)| (edge, weight + chain))
            })
            .filter(|(edge, _)| !matches!(edge, Edge::Unary(_)))
            .collect();
        budget.spend(edges.len())?;
        budget.hold(56 * edges.len())?;
        Ok(edges)
    }
}

impl<F: ParseChart> Hypergraph for ChartHypergraph<'_, F> {
    type Item = Node<F::Item>;

    fn leaf(&self, node: Self::Item) -> Option<Option<Symbol>> {
        match node {
            Node::Leaf(word) => Some(word),
            _ => None,
        }
    }

    fn best_score(&self, node: Self::Item) -> f64 {
        match node {
            Node::Item(item) => self.chart.score(item),
            // The ranking measures losses from this, so any finite number serves for the top.
            Node::Leaf(_) | Node::Top => 0.0,
        }
    }

    fn joins(&self, node: Self::Item, budget: &mut Budget) -> Result<Cow<'_, [Join<Self::Item>]>> {
        let edges = match node {
            Node::Item(item) => self.edges_past_unary(item, budget)?,
            _ => Vec::from_iter(self.goals.iter().map(|it| (Edge::Unary(it.0), it.1))),
        };
        let join = |(edge, weight): (Edge<F::Item>, f64)| {
            let (left, right) = match edge {
                Edge::Word(word) => (Node::Leaf(Some(Symbol(word))), Node::Leaf(None)),
                Edge::Unary(child) => (Node::Item(child), Node::Leaf(None)),
                Edge::Pair(left, right) => (Node::Item(left), Node::Item(right)),
            };
            let score = weight + self.chart.score_below(edge);
            Join { left, right, score }
        };
        Ok(edges.into_iter().map(join).collect())
    }

    fn most_strings(&self, node: Self::Item) -> usize {
        match node {
            Node::Item(item) => self.chart.most_sentences(item),
            _ => usize::MAX,
        }
    }
}
