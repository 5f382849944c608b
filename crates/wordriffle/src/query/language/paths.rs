//! Lists, counts and samples the sentences of a lattice.

use num_bigint::{BigInt, BigUint};

use super::plan::fallback_budget;
use super::random::Random;
use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::sets::automaton::{Automaton, Edge, StateId};
use crate::sets::lattice::{Dag, DagAutomaton, Lattice, Link};

/// A depth-first walk over prefixes, each with the set of its states.
pub(super) struct Listing {
    lattice: Lattice,
    automaton: DagAutomaton<Lattice>,
    /// The states of the prefix that is to be visited next.
    states: Vec<(StateId, f64)>,
    /// For each shorter prefix, the edges that are left, last word first.
    path: Vec<Vec<Edge>>,
    words: Vec<WordId>,
    budget: Budget,
}

impl Listing {
    pub(super) fn new(lattice: &Lattice, limits: &Limits) -> Self {
        Self {
            lattice: lattice.clone(),
            automaton: DagAutomaton::new(lattice.clone()),
            states: vec![(StateId::START, 0.0)],
            path: Vec::new(),
            words: Vec::new(),
            budget: Budget::new(limits),
        }
    }

    fn advance(&mut self) -> Result<Option<Vec<String>>> {
        loop {
            if !self.states.is_empty() {
                let mut edges = Vec::new();
                (self.automaton).edges_of_all(&self.states, &mut edges, &mut self.budget)?;
                self.budget.hold(edges.capacity() * size_of::<Edge>())?;
                edges.sort_unstable_by_key(|edge| std::cmp::Reverse(edge.word));
                self.path.push(edges);
                if (self.states.drain(..))
                    .any(|(state, _)| self.automaton.final_weight(state).is_some())
                {
                    return Ok(Some(self.lattice.vocabulary().spell(&self.words)));
                }
            }
            self.words.truncate(self.path.len().saturating_sub(1));
            let Some(edges) = self.path.last_mut() else {
                return Ok(None);
            };
            if let Some(word) = edges.last().map(|edge| edge.word) {
                let others = edges.partition_point(|edge| edge.word > word);
                self.states
                    .extend(edges.drain(others..).map(|edge| (edge.to, 0.0)));
                self.words.push(word);
            } else {
                self.budget.release(edges.capacity() * size_of::<Edge>());
                self.path.pop();
            }
        }
    }
}

impl Iterator for Listing {
    type Item = Result<Vec<String>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.budget.renew_work();
        let sentence = self.advance();
        if sentence.is_err() {
            self.states.clear();
            self.path.clear();
        }
        sentence.transpose()
    }
}

/// A graph with the number of paths from each state. It has one path for each sentence, unless a
/// limit put that out of reach.
#[derive(Debug)]
pub(super) struct PathCounts {
    dag: Dag,
    counts: Vec<BigUint>,
    pub(super) stopped_by: Option<Error>,
}

impl PathCounts {
    pub(super) fn new(lattice: &Lattice, limits: &Limits) -> Result<Self> {
        let tally = |dag: Dag, stopped_by, budget: &mut Budget| {
            Ok(Self {
                counts: dag.path_counts(budget)?,
                dag,
                stopped_by,
            })
        };
        let (plain, budget) = (lattice.dag().unweighted(), &mut Budget::new(limits));
        Dag::deterministic(&mut DagAutomaton::new(&plain), u64::MAX, budget)
            .and_then(|dag| tally(dag, None, budget))
            .or_else(|limit| {
                let budget = &mut fallback_budget(limits, &limit);
                tally(plain, Some(limit.clone()), budget).map_err(|_| limit)
            })
    }

    pub(super) fn total(&self) -> &BigUint {
        &self.counts[0]
    }

    /// Draws a path uniformly.
    pub(super) fn draw(&self, lattice: &Lattice, random: &mut Random) -> Vec<String> {
        let mut rank = random
            .below(&BigInt::from(self.total().clone()))
            .into_parts()
            .1;
        follow(&self.dag, lattice, |_, link| {
            let paths = &self.counts[link.to as usize];
            let is_taken = rank < *paths;
            if !is_taken {
                rank -= paths;
            }
            is_taken
        })
    }
}

/// For each state, the log10 of the total weight of all paths from it to an end.
#[derive(Debug)]
pub(super) struct BackwardWeights(Vec<f64>);

impl BackwardWeights {
    pub(super) fn new(dag: &Dag) -> Self {
        let mut backward = dag.endings().to_vec();
        for link in dag.links().iter().rev() {
            let (known, more) = (
                backward[link.from as usize],
                link.weight + backward[link.to as usize],
            );
            let (low, high) = (known.min(more), known.max(more));
            backward[link.from as usize] = high + libm::log10(1.0 + libm::exp10(low - high));
        }
        Self(backward)
    }

    /// Draws a path with a probability in proportion to its weight.
    pub(super) fn draw(&self, lattice: &Lattice, random: &mut Random) -> Vec<String> {
        let (dag, mut left) = (lattice.dag(), 0.0);
        follow(dag, lattice, |position, link| {
            let from = link.from as usize;
            if position == 0 {
                left = random.fraction();
            }
            left -= libm::exp10(link.weight + self.0[link.to as usize] - self.0[from]);
            // Rounding must not end a sentence where it cannot.
            left < 0.0 || dag.endings()[from] == NEVER && position + 1 == dag.leaving(from).len()
        })
    }
}

/// Follows links from the start until `takes` refuses every link of a state. `takes` gets each link
/// with its index among those of its state.
fn follow(
    dag: &Dag,
    lattice: &Lattice,
    mut takes: impl FnMut(usize, &Link) -> bool,
) -> Vec<String> {
    let (mut state, mut words) = (0, Vec::new());
    while let Some((_, link)) =
        (dag.leaving(state).iter().enumerate()).find(|(at, link)| takes(*at, link))
    {
        words.extend(link.word);
        state = link.to as usize;
    }
    lattice.vocabulary().spell(&words)
}
