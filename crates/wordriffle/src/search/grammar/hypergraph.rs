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

/// The last step of a derivation.
#[derive(Clone, Copy, Debug)]
pub(super) enum Way<Item> {
    Word(u32),
    Unary(Item),
    Pair(Item, Item),
}

/// A finished chart. Only unary ways form cycles, and those gain nothing.
pub(super) trait Forest {
    type Item: Copy + Eq + Hash;

    fn score(&self, item: Self::Item) -> f64;

    /// The ways to make an item, each with its own weight.
    fn ways(&self, item: Self::Item, budget: &mut Budget) -> Result<Vec<(Way<Self::Item>, f64)>>;

    /// A number that the item's sentences do not exceed. It saves trying all its derivations.
    fn most_sentences(&self, _: Self::Item) -> usize {
        usize::MAX
    }

    fn score_below(&self, way: Way<Self::Item>) -> f64 {
        match way {
            Way::Word(_) => 0.0,
            Way::Unary(child) => self.score(child),
            Way::Pair(left, right) => self.score(left) + self.score(right),
        }
    }
}

/// An item of a [`Goals`] hypergraph.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node<Item> {
    /// A word, or the empty string.
    Leaf(Option<Symbol>),
    Item(Item),
    /// The union of the goals.
    Top,
}

/// A chart and its goal items, each of which adds a weight.
pub(super) struct Goals<'a, F: Forest> {
    pub(super) forest: &'a F,
    pub(super) goals: &'a [(F::Item, f64)],
    /// The scale of the grammar's weights.
    pub(super) scale: f64,
}

impl<F: Forest> Goals<'_, F> {
    /// Visits up to `k` distinct sentences with their scores, best first, while `visit` says true.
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

    /// The other ways of all that unary rules reach from `item`, by the best chain of those.
    fn ways_past_unary(
        &self,
        item: F::Item,
        budget: &mut Budget,
    ) -> Result<Vec<(Way<F::Item>, f64)>> {
        let mut reached = IndexMap::<_, _, FxBuildHasher>::default();
        reached.insert(item, (0.0, self.forest.ways(item, budget)?));
        let mut pending = VecDeque::from([0]);
        while let Some(index) = pending.pop_front() {
            for position in 0..reached[index].1.len() {
                let (Way::Unary(child), weight) = reached[index].1[position] else {
                    continue;
                };
                let weight = weight + reached[index].0;
                budget.spend(3)?;
                if !reached.contains_key(&child) {
                    reached.insert(child, (NEVER, self.forest.ways(child, budget)?));
                }
                if gains(weight, reached[&child].0, self.scale) {
                    reached[&child].0 = weight;
                    pending.extend(reached.get_index_of(&child));
                }
            }
        }
        let ways: Vec<_> = (reached.into_values())
            .flat_map(|(chain, ways)| {
                ways.into_iter()
                    .map(move |(way, weight)| (way, weight + chain))
            })
            .filter(|(way, _)| !matches!(way, Way::Unary(_)))
            .collect();
        budget.spend(ways.len())?;
        budget.hold(56 * ways.len())?;
        Ok(ways)
    }
}

impl<F: Forest> Hypergraph for Goals<'_, F> {
    type Item = Node<F::Item>;

    fn leaf(&self, node: Self::Item) -> Option<Option<Symbol>> {
        match node {
            Node::Leaf(word) => Some(word),
            _ => None,
        }
    }

    fn best_score(&self, node: Self::Item) -> f64 {
        match node {
            Node::Item(item) => self.forest.score(item),
            // The ranking measures losses from this, so any finite number serves for the top.
            Node::Leaf(_) | Node::Top => 0.0,
        }
    }

    fn joins(&self, node: Self::Item, budget: &mut Budget) -> Result<Cow<'_, [Join<Self::Item>]>> {
        let ways = match node {
            Node::Item(item) => self.ways_past_unary(item, budget)?,
            _ => Vec::from_iter(self.goals.iter().map(|it| (Way::Unary(it.0), it.1))),
        };
        let join = |(way, weight): (Way<F::Item>, f64)| {
            let (left, right) = match way {
                Way::Word(word) => (Node::Leaf(Some(Symbol(word))), Node::Leaf(None)),
                Way::Unary(child) => (Node::Item(child), Node::Leaf(None)),
                Way::Pair(left, right) => (Node::Item(left), Node::Item(right)),
            };
            let score = weight + self.forest.score_below(way);
            Join { left, right, score }
        };
        Ok(ways.into_iter().map(join).collect())
    }

    fn most_strings(&self, node: Self::Item) -> usize {
        match node {
            Node::Item(item) => self.forest.most_sentences(item),
            _ => usize::MAX,
        }
    }
}
