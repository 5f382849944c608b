//! Candidate sentences as a lazy automaton: weighted, acyclic and free of ε.

use std::borrow::Cow;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::sets::cuts::{Bits, Move, NodeId, Normalized, Symbol, Walker, Weights, WideBits};

/// A state of one automaton. States are numbered from zero as they are first reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct StateId(pub(crate) u32);

impl StateId {
    pub(crate) const START: Self = Self(0);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A step over one word, with its log10 weight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) word: WordId,
    pub(crate) weight: f64,
    pub(crate) to: StateId,
}

/// A set of candidate sentences. It may be nondeterministic, so that one sentence has several
/// paths; its weight is then that of the best. Every state lies on a path to a final one.
pub(crate) trait Automaton {
    /// Replaces `edges` with those that leave `state`. Nothing is cached.
    fn edges(&mut self, state: StateId, edges: &mut Vec<Edge>, budget: &mut Budget) -> Result<()>;

    /// Replaces `edges` with those that leave any of `states`, each with its state's weight added.
    fn edges_of_all(
        &mut self,
        states: &[(StateId, f64)],
        edges: &mut Vec<Edge>,
        budget: &mut Budget,
    ) -> Result<()> {
        let mut own = Vec::new();
        edges.clear();
        for &(state, so_far) in states {
            self.edges(state, &mut own, budget)?;
            budget.spend(10 + 12 * own.len())?;
            edges.extend(own.iter().map(|edge| Edge {
                weight: so_far + edge.weight,
                ..*edge
            }));
            budget.check_room(2 * size_of_val(&edges[..]))?;
        }
        Ok(())
    }

    /// The weight of ending the sentence at `state`, if it may end there.
    fn final_weight(&self, state: StateId) -> Option<f64>;

    /// An upper bound on the number of words that can follow `state`. Every edge lowers it.
    fn longest_rest(&self, state: StateId) -> usize;
}

/// A table of more cuts than this outgrows the processor's caches, so lookups are charged more.
const CACHED_CUTS: usize = 100_000;

/// The automaton over an expression's packed cuts.
pub(crate) struct CutAutomaton<'a> {
    expr: Cow<'a, Normalized>,
    root: Option<NodeId>,
    factor: f64,
    weights: Weights,
    /// The cut of each state, or `None` for the state in which the expression has ended.
    cuts: IndexSet<Option<WideBits>, FxBuildHasher>,
    moves: Vec<Move<WideBits>>,
}

impl<'a> CutAutomaton<'a> {
    pub(crate) fn new(expr: &'a Normalized) -> Self {
        Self::over(Cow::Borrowed(expr))
    }

    /// An automaton that owns its expression, for iterators that outlive the call that made them.
    pub(crate) fn owning(expr: Normalized) -> Self {
        Self::over(Cow::Owned(expr))
    }

    fn over(expr: Cow<'a, Normalized>) -> Self {
        let root = expr.root.node;
        let start = root.map(|root| WideBits::zero(expr.shape.facts(root).bits));
        Self {
            root,
            factor: expr.root.factor,
            weights: Weights::plain(&expr.shape),
            cuts: IndexSet::from_iter([start]),
            moves: Vec::new(),
            expr,
        }
    }
}

impl Automaton for CutAutomaton<'_> {
    fn edges(&mut self, state: StateId, edges: &mut Vec<Edge>, budget: &mut Budget) -> Result<()> {
        edges.clear();
        let (Some(root), Some(cut)) = (self.root, &self.cuts[state.index()]) else {
            return Ok(());
        };
        let cut_bytes = cut.heap_bytes();
        Walker::new(&self.expr.shape, &self.weights, root).paid_moves(
            cut,
            &|_| true,
            &mut self.moves,
            budget,
        )?;
        let lookup = if self.cuts.len() > CACHED_CUTS { 15 } else { 3 };
        budget.spend(lookup * self.moves.len())?;
        for Move {
            symbol: Symbol(word),
            weight,
            done,
            cut,
        } in self.moves.drain(..)
        {
            let (index, new) = self.cuts.insert_full((!done).then_some(cut));
            if new {
                // This also pays for `longest_rest`, which reads every field of the cut.
                budget.spend(3 * cut_bytes)?;
                budget.hold(2 * size_of::<WideBits>() + cut_bytes)?;
            }
            edges.push(Edge {
                word: WordId(word),
                weight,
                to: StateId(index as u32),
            });
        }
        Ok(())
    }

    fn final_weight(&self, state: StateId) -> Option<f64> {
        let ending = match (self.root, &self.cuts[state.index()]) {
            (_, None) => 0.0,
            (Some(root), _) if state == StateId::START => self.weights.skip(root),
            _ => f64::NEG_INFINITY,
        };
        (ending > f64::NEG_INFINITY).then_some(ending + self.factor)
    }

    fn longest_rest(&self, state: StateId) -> usize {
        match (self.root, &self.cuts[state.index()]) {
            (Some(root), Some(cut)) => {
                Walker::new(&self.expr.shape, &self.weights, root).longest_rest(cut)
            }
            _ => 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;
    use crate::base::limits::Limits;
    use crate::testing::{expressions, language, seeded};

    fn paths(expr: &Normalized) -> BTreeMap<Vec<String>, f64> {
        let mut automaton = CutAutomaton::new(expr);
        let mut budget = Budget::new(&Limits::default());
        let mut found = BTreeMap::new();
        let mut pending = vec![(StateId::START, vec![], 0.0)];
        let mut edges = Vec::new();
        while let Some((state, words, weight)) = pending.pop() {
            let ending = automaton.final_weight(state);
            if let Some(ending) = ending {
                let best = found
                    .entry(expr.vocabulary.spell(&words))
                    .or_insert(f64::NEG_INFINITY);
                *best = best.max(weight + ending);
            }
            automaton.edges(state, &mut edges, &mut budget).unwrap();
            assert!(
                ending.is_some() || !edges.is_empty(),
                "a dead end after {words:?}"
            );
            for edge in &edges {
                pending.push((
                    edge.to,
                    [&words[..], &[edge.word]].concat(),
                    weight + edge.weight,
                ));
            }
        }
        found
    }

    proptest! {
        #![proptest_config(seeded(1500))]

        #[test]
        fn packed_cuts_yield_definition_2(expr in expressions(&["a", "b", "c", "d"], 6)) {
            let found = paths(&Normalized::new(&expr, &Limits::default()).unwrap());
            let expected = language(&expr);
            prop_assert!(found.keys().eq(expected.keys()));
            prop_assert!(found.values().zip(expected.values()).all(|(a, b)| (a - b).abs() < 1e-9));
        }
    }
}
