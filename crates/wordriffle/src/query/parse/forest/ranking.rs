//! Lists the trees best first, by Algorithm 3 of Huang and Chiang (2005).
//!
//! This terminates even if the forest has cycles. A node's next derivation needs only the
//! successors of the parts of its last one, and those are smaller trees.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::fmt;

use rustc_hash::FxHashMap;

use super::packed::{Chooser, Packed};
use crate::base::answer::Candidate;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::query::parse::graph::{Edge, Graph, NodeId};
use crate::query::parse::order::Component;

/// Within a cycle, a smaller gain in log10 weight is rounding error. Accepting it could make the
/// best edges form a loop.
const ROUNDING: f64 = 1e-9;

/// The iterator of [`Forest::trees`](crate::Forest::trees).
pub struct BestTrees<'a> {
    forest: &'a Packed<'a>,
    /// Built when the first tree is asked for.
    state: Option<(Ranking<'a>, Budget)>,
    /// `None` after the last tree.
    rank: Option<usize>,
}

impl<'a> BestTrees<'a> {
    pub(super) fn new(forest: &'a Packed<'a>) -> Self {
        Self {
            forest,
            state: None,
            rank: (!forest.is_empty()).then_some(0),
        }
    }

    fn tree(&mut self, rank: usize) -> Result<Option<Candidate>> {
        let (ranking, budget) = match &mut self.state {
            Some(state) => state,
            state => {
                let mut budget = self.forest.budget(12)?;
                state.insert((Ranking::new(self.forest, &mut budget)?, budget))
            }
        };
        budget.renew_work();
        let exists = ranking.score(self.forest.root, rank, budget)?.is_some();
        (exists.then(|| self.forest.read_off(ranking, rank, budget))).transpose()
    }
}

impl Iterator for BestTrees<'_> {
    type Item = Result<Candidate>;

    fn next(&mut self) -> Option<Self::Item> {
        let rank = self.rank.take()?;
        let tree = self.tree(rank).transpose()?;
        self.rank = tree.is_ok().then_some(rank + 1);
        Some(tree)
    }
}

impl fmt::Debug for BestTrees<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BestTrees").finish_non_exhaustive()
    }
}

/// One of a node's edges, over the derivations of its parts that have these ranks.
#[derive(Clone, Copy)]
struct Derivation {
    score: f64,
    edge: u32,
    ranks: [usize; 2],
}

impl Ord for Derivation {
    /// Of equal scores the lower ranks come first, which keeps the trees of a cycle small.
    fn cmp(&self, other: &Self) -> Ordering {
        let place = |it: &Self| (it.ranks[0] + it.ranks[1], it.edge, it.ranks);
        (self.score.total_cmp(&other.score)).then_with(|| place(other).cmp(&place(self)))
    }
}

impl PartialOrd for Derivation {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Derivation {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Derivation {}

/// The derivations of a node that has been asked for more than its best.
struct Ranked {
    found: Vec<Derivation>,
    candidates: BinaryHeap<Derivation>,
    is_exhausted: bool,
}

struct Ranking<'a> {
    graph: &'a Graph,
    /// By node.
    best_scores: Vec<f64>,
    best_edges: Vec<u32>,
    ranked: FxHashMap<NodeId, Ranked>,
}

impl<'a> Ranking<'a> {
    fn new(forest: &'a Packed, budget: &mut Budget) -> Result<Self> {
        let nodes = forest.graph.nodes.len();
        let mut ranking = Self {
            graph: &forest.graph,
            best_scores: vec![f64::NEG_INFINITY; nodes],
            best_edges: vec![0; nodes],
            ranked: FxHashMap::default(),
        };
        ranking.best_scores[NodeId::UNIT.index()] = 0.0;
        for component in forest.order.components() {
            match component {
                Component::Single(node) => _ = ranking.improve(&[node], 0.0, budget)?,
                // This is the Bellman-Ford algorithm, since single rules may weigh more than 1.
                Component::Cycle(nodes) => while ranking.improve(nodes, ROUNDING, budget)? {},
            }
        }
        Ok(ranking)
    }

    /// Tries every edge of `nodes` once, and says whether any gained more than `margin`.
    fn improve(&mut self, nodes: &[NodeId], margin: f64, budget: &mut Budget) -> Result<bool> {
        let mut improved = false;
        for node in nodes {
            let edges = self.graph.edges(*node);
            budget.spend(1 + edges.len())?;
            for (index, edge) in edges.iter().enumerate() {
                let score = self.graph.score(edge, &self.best_scores);
                if score > self.best_scores[node.index()] + margin {
                    self.best_scores[node.index()] = score;
                    self.best_edges[node.index()] = index as u32;
                    improved = true;
                }
            }
        }
        Ok(improved)
    }

    /// The score of the node's derivation of this rank, if it has so many. Those of lower rank
    /// must be known.
    fn score(&mut self, node: NodeId, rank: usize, budget: &mut Budget) -> Result<Option<f64>> {
        if rank == 0 {
            return Ok(Some(self.best_scores[node.index()]));
        }
        if node == NodeId::UNIT {
            return Ok(None);
        }
        let ranked = self.ranked(node, budget)?;
        if rank == ranked.found.len() && !ranked.is_exhausted {
            recurse(|| self.find_next(node, budget))?;
        }
        Ok(self.ranked[&node].found.get(rank).map(|it| it.score))
    }

    fn ranked(&mut self, node: NodeId, budget: &mut Budget) -> Result<&mut Ranked> {
        let edges = self.graph.edges(node);
        budget.spend(4)?;
        if !self.ranked.contains_key(&node) {
            budget.spend(20 + 3 * edges.len())?;
            budget.hold(512 + 2 * size_of::<Derivation>() * edges.len())?;
        }
        Ok(self.ranked.entry(node).or_insert_with(|| {
            let mut firsts: Vec<_> = (edges.iter().zip(0..))
                .map(|(edge, index)| Derivation {
                    score: self.graph.score(edge, &self.best_scores),
                    edge: index,
                    ranks: [0, 0],
                })
                .collect();
            Ranked {
                found: vec![firsts.swap_remove(self.best_edges[node.index()] as usize)],
                candidates: firsts.into(),
                is_exhausted: false,
            }
        }))
    }

    fn find_next(&mut self, node: NodeId, budget: &mut Budget) -> Result<()> {
        let last = *self.ranked[&node].found.last().expect("a best derivation");
        let edge = self.graph.edges(node)[last.edge as usize];
        let [left, right] = last.ranks;
        budget.hold(4 * size_of::<Derivation>())?;
        // The left rank rises only while the right one is 0, so each pair is reached once.
        let successors = [[left, right + 1], [left + 1, right]];
        for &ranks in &successors[..if right == 0 { 2 } else { 1 }] {
            if let Some(first) = self.score(edge.parts[0], ranks[0], budget)?
                && let Some(second) = self.score(edge.parts[1], ranks[1], budget)?
            {
                let score = self.graph.weight(&edge) + first + second;
                let successor = Derivation {
                    score,
                    ranks,
                    ..last
                };
                self.ranked(node, budget)?.candidates.push(successor);
            }
        }
        let ranked = self.ranked(node, budget)?;
        ranked.is_exhausted = ranked.candidates.is_empty();
        ranked.found.extend(ranked.candidates.pop());
        Ok(())
    }
}

impl Chooser for Ranking<'_> {
    type Hint = usize;

    fn choose(&mut self, node: NodeId, rank: usize, _: &mut Budget) -> Result<(Edge, [usize; 2])> {
        let (edge, ranks) = if rank == 0 {
            (self.best_edges[node.index()], [0, 0])
        } else {
            let derivation = self.ranked[&node].found[rank];
            (derivation.edge, derivation.ranks)
        };
        Ok((self.graph.edges(node)[edge as usize], ranks))
    }
}
