//! The distinct sentences of a chart, best first.
//!
//! This is the lazy k-best method of Huang and Chiang (2005), except that an item lists each
//! sentence once, however many derivations it has.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::hash::Hash;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{NEVER, gains, sortable};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;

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

pub(super) type Sentence = (Rc<[u32]>, f64);

/// The sentences of one item so far, and what may give the next.
struct List<Item> {
    found: IndexMap<Rc<[u32]>, f64, FxBuildHasher>,
    ways: Vec<(Way<Item>, f64)>,
    /// A score, a way and the ranks of its children.
    frontier: BinaryHeap<(i64, Reverse<u32>, [u32; 2])>,
    /// The entry taken last, whose successors are not yet in the frontier.
    taken: Option<(u32, [u32; 2])>,
    most: usize,
}

pub(super) struct Ranking<'a, F: Forest> {
    forest: &'a F,
    scale: f64,
    lists: FxHashMap<F::Item, Box<List<F::Item>>>,
    top: List<F::Item>,
}

impl<'a, F: Forest> Ranking<'a, F> {
    /// Ranks the sentences of the `goals`, each of which adds a weight. `scale` is that of the
    /// grammar's weights.
    pub(super) fn new(forest: &'a F, goals: &[(F::Item, f64)], scale: f64) -> Self {
        let ways = goals
            .iter()
            .map(|&(goal, weight)| (Way::Unary(goal), weight));
        Self {
            forest,
            scale,
            lists: FxHashMap::default(),
            top: List::new(forest, ways.collect()),
        }
    }

    pub(super) fn get(&mut self, rank: usize, budget: &mut Budget) -> Result<Option<Sentence>> {
        let mut top = std::mem::replace(&mut self.top, List::new(self.forest, Vec::new()));
        let sentence = self.extend(&mut top, rank, budget);
        self.top = top;
        sentence
    }

    fn nth(&mut self, item: F::Item, rank: u32, budget: &mut Budget) -> Result<Option<Sentence>> {
        if let Some(known) = self
            .lists
            .get(&item)
            .and_then(|list| list.get(rank as usize))
        {
            return Ok(Some(known));
        }
        let mut list = match self.lists.remove(&item) {
            Some(list) => list,
            None => Box::new(List {
                most: self.forest.most_sentences(item),
                ..List::new(self.forest, self.ways_past_unary(item, budget)?)
            }),
        };
        let sentence = recurse(|| self.extend(&mut list, rank as usize, budget));
        self.lists.insert(item, list);
        sentence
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
        budget.spend(30 + 2 * ways.len())?;
        budget.hold(300 + 80 * ways.len())?;
        Ok(ways)
    }

    fn extend(
        &mut self,
        list: &mut List<F::Item>,
        rank: usize,
        budget: &mut Budget,
    ) -> Result<Option<Sentence>> {
        while list.found.len() <= rank && list.found.len() < list.most {
            if let Some((index, [left, right])) = list.taken.take() {
                let (way, weight) = list.ways[index as usize];
                let onward = [
                    (right == 0).then_some([left + 1, right]),
                    matches!(way, Way::Pair(..)).then_some([left, right + 1]),
                ];
                for ranks in onward.into_iter().flatten() {
                    if let Some((_, score)) = self.sentence(way, ranks, budget)? {
                        list.frontier
                            .push((sortable(weight + score), Reverse(index), ranks));
                    }
                }
            }
            let Some((_, Reverse(index), ranks)) = list.frontier.pop() else {
                break;
            };
            let (way, weight) = list.ways[index as usize];
            list.taken = Some((index, ranks));
            if let Some((words, score)) = self.sentence(way, ranks, budget)?
                && !list.found.contains_key(&words)
            {
                budget.hold(120 + 4 * words.len())?;
                list.found.insert(words, weight + score);
            }
        }
        Ok(list.get(rank))
    }

    fn sentence(
        &mut self,
        way: Way<F::Item>,
        ranks: [u32; 2],
        budget: &mut Budget,
    ) -> Result<Option<Sentence>> {
        budget.spend(8)?;
        let sentence = match way {
            Way::Word(word) => (ranks[0] == 0).then(|| (Rc::from([word]), 0.0)),
            Way::Unary(child) => self.nth(child, ranks[0], budget)?,
            Way::Pair(left, right) => (self.nth(left, ranks[0], budget)?)
                .zip(self.nth(right, ranks[1], budget)?)
                .map(|(left, right)| {
                    (
                        left.0.iter().chain(&*right.0).copied().collect(),
                        left.1 + right.1,
                    )
                }),
        };
        budget.spend(sentence.as_ref().map_or(0, |(words, _)| words.len() / 8))?;
        Ok(sentence)
    }
}

impl<Item: Copy> List<Item> {
    fn new(forest: &impl Forest<Item = Item>, ways: Vec<(Way<Item>, f64)>) -> Self {
        let frontier = (0..).zip(&ways).map(|(index, &(way, weight))| {
            (
                sortable(weight + forest.score_below(way)),
                Reverse(index),
                [0, 0],
            )
        });
        Self {
            found: IndexMap::default(),
            frontier: frontier.collect(),
            ways,
            taken: None,
            most: usize::MAX,
        }
    }

    fn get(&self, rank: usize) -> Option<Sentence> {
        self.found
            .get_index(rank)
            .map(|(words, &score)| (words.clone(), score))
    }
}
