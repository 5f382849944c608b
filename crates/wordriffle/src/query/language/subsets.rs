//! The subset construction over cuts, done lazily: an automaton with one path for each sentence.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::subsumption::Subsumption;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::sets::cuts::{Bits, Form, Move, NodeId, Part, Shape, Symbol, Walker, Weights, WideBits};

/// A copy of some nodes of a shape without their factors, over which new nodes can be built
/// cheaply.
#[derive(Default)]
pub(super) struct Subshape {
    pub(super) shape: Shape,
    copies: FxHashMap<NodeId, Part>,
}

impl Subshape {
    pub(super) fn copy(&mut self, from: &Shape, node: NodeId) -> Part {
        if let Some(&part) = self.copies.get(&node) {
            return part;
        }
        let form = from.form(node);
        let parts: Vec<Part> = form
            .children()
            .map(|child| recurse(|| self.copy(from, child)))
            .collect();
        let part = match form {
            Form::Symbol(symbol) => self.shape.symbol(*symbol),
            Form::Sequence(_) => self.shape.sequence(parts),
            Form::Choice(_, empty) => self
                .shape
                .choice(parts.into_iter().chain(empty.map(|_| Part::EMPTY))),
            Form::Interleave(counted) => self
                .shape
                .interleave(parts.into_iter().zip(counted.iter().map(|pair| pair.1))),
            Form::Lock(_) => self.shape.lock(parts[0]),
        };
        self.copies.insert(node, part);
        part
    }
}

/// The number of a subset of cuts, in the order of discovery.
pub(super) type State = u32;

pub(super) const START: State = 0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub(super) word: Symbol,
    pub(super) to: State,
    /// Where the word leads if an outside word comes before it. None if locks forbid that.
    pub(super) after_gap: Option<State>,
}

/// The automaton for the sentences of one or more roots, other than the empty sentence.
pub(super) struct Subsets {
    shape: Shape,
    weights: Weights,
    roots: Vec<NodeId>,
    /// Whether [`Edge::after_gap`] is worked out.
    gaps: bool,
    /// Each cut with the index of its root. `None` is the end of that root.
    cuts: IndexSet<(usize, Option<WideBits>), FxBuildHasher>,
    /// For each expanded cut, its range in `moves` and whether it is inside a lock.
    expanded: Vec<Option<(Range<usize>, bool)>>,
    moves: Vec<(Symbol, u32)>,
    states: IndexSet<Box<[u32]>, FxBuildHasher>,
    subsumption: Subsumption,
}

impl Subsets {
    pub(super) fn new(
        subshape: Subshape,
        roots: &[Part],
        gaps: bool,
        budget: &mut Budget,
    ) -> Result<Self> {
        let shape = subshape.shape;
        budget.spend(50 * shape.nodes().len())?;
        let roots: Vec<NodeId> = roots.iter().filter_map(|root| root.node).collect();
        let starts = roots
            .iter()
            .map(|&root| Some(WideBits::zero(shape.facts(root).bits)));
        Ok(Self {
            weights: Weights::plain(&shape),
            gaps,
            cuts: starts.enumerate().collect(),
            expanded: Vec::new(),
            moves: Vec::new(),
            states: IndexSet::from_iter([(0..roots.len() as u32).collect()]),
            subsumption: Subsumption::new(&shape, &roots),
            roots,
            shape,
        })
    }

    /// The members of a state: the index of the root, and whether it has ended.
    pub(super) fn members(&self, state: State) -> impl Iterator<Item = (usize, bool)> {
        self.states[state as usize].iter().map(|&cut| {
            let (root, cut) = &self.cuts[cut as usize];
            (*root, cut.is_none())
        })
    }

    pub(super) fn is_final(&self, state: State) -> bool {
        self.members(state).any(|(_, ended)| ended)
    }

    /// The edges out of a state, sorted by word. They are not cached.
    pub(super) fn edges(&mut self, state: State, budget: &mut Budget) -> Result<Vec<Edge>> {
        let mut steps = Vec::new();
        let mut held = 0;
        for position in 0..self.states[state as usize].len() {
            let (moves, locked) = self.expand(self.states[state as usize][position], budget)?;
            budget.spend(2 + 4 * moves.len())?;
            budget.hold(24 * moves.len())?;
            held += 24 * moves.len();
            steps.extend(
                self.moves[moves]
                    .iter()
                    .map(|&(word, to)| (word, to, locked)),
            );
        }
        // Of equal steps, one from an unlocked cut sorts first and stays.
        steps.sort_unstable();
        steps.dedup_by_key(|&mut (word, to, _)| (word, to));
        let mut edges = Vec::new();
        for steps in steps.chunk_by(|a, b| a.0 == b.0) {
            let to = self.state(steps.iter().map(|step| step.1).collect(), budget)?;
            let unlocked = || steps.iter().filter(|step| !step.2).map(|step| step.1);
            let after_gap = match unlocked().count() {
                count if count == 0 || !self.gaps => None,
                count if count == steps.len() => Some(to),
                _ => Some(self.state(unlocked().collect(), budget)?),
            };
            edges.push(Edge {
                word: steps[0].0,
                to,
                after_gap,
            });
        }
        budget.release(held);
        budget.hold(48 + edges.len() * size_of::<Edge>())?;
        edges.shrink_to_fit();
        Ok(edges)
    }

    fn state(&mut self, mut cuts: Vec<u32>, budget: &mut Budget) -> Result<State> {
        self.subsumption.prune(&mut cuts);
        let cuts = cuts.into_boxed_slice();
        let bytes = 80 + size_of_val(&*cuts);
        budget.spend(20)?;
        let (state, new) = self.states.insert_full(cuts);
        budget.hold(if new { bytes } else { 0 })?;
        Ok(state as State)
    }

    fn expand(&mut self, id: u32, budget: &mut Budget) -> Result<(Range<usize>, bool)> {
        self.expanded.resize(self.cuts.len(), None);
        if let Some(known) = &self.expanded[id as usize] {
            return Ok(known.clone());
        }
        let (root, Some(cut)) = &self.cuts[id as usize] else {
            return Ok((0..0, false));
        };
        let (root, cut_bytes) = (*root, cut.heap_bytes());
        let walker = Walker::new(&self.shape, &self.weights, self.roots[root]);
        let mut moves = Vec::new();
        walker.paid_moves(cut, &|_| true, &mut moves, budget)?;
        let locked = self.gaps && walker.is_locked(cut);
        budget.spend(20 + 20 * moves.len())?;
        let first = self.moves.len();
        for Move {
            symbol, done, cut, ..
        } in moves
        {
            let (to, new) = self.cuts.insert_full((root, (!done).then_some(cut)));
            if new && let Some(cut) = &self.cuts[to].1 {
                self.subsumption
                    .note(to as u32, || walker.longest_rest(cut));
            }
            budget.hold(16 + if new { 200 + cut_bytes } else { 0 })?;
            self.moves.push((symbol, to as u32));
        }
        self.expanded[id as usize] = Some((first..self.moves.len(), locked));
        Ok((first..self.moves.len(), locked))
    }
}
