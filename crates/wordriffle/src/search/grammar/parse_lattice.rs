//! The input of the CKY parser: an automaton written out, with its states in topological order.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::NEVER;
use super::boundary::ClassModel;
use super::rules::Rules;
use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::models::ngram::contexts::State;
use crate::sets::automaton::{Automaton, StateId};

#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) word: WordId,
    pub(super) weight: f64,
}

/// Every sentence is a path from state 0 to the last state. The empty sentence is left out.
pub(super) struct ParseLattice {
    pub(super) states: usize,
    /// The arcs, grouped by their width `to - from`.
    pub(super) arcs: Groups<Arc>,
    leaving: Groups<Arc>,
}

impl ParseLattice {
    pub(super) fn of_sentence(words: &[WordId]) -> Self {
        let arcs: Vec<_> = (0..)
            .zip(words)
            .map(|(from, &word)| Arc {
                from,
                to: from + 1,
                word,
                weight: 0.0,
            })
            .collect();
        Self::of_arcs(words.len() + 1, &arcs)
    }

    fn of_arcs(states: usize, arcs: &[Arc]) -> Self {
        Self {
            states,
            arcs: Groups::new(states, arcs, |arc| arc.to - arc.from),
            leaving: Groups::new(states, arcs, |arc| arc.from),
        }
    }

    /// The number of paths between two states, saturating at `usize::MAX`.
    pub(super) fn paths(&self, from: u32, to: u32) -> usize {
        let mut paths = vec![0usize; (to - from) as usize + 1];
        paths[0] = 1;
        for arc in (from..to)
            .flat_map(|state| &self.leaving[state])
            .filter(|arc| arc.to <= to)
        {
            let (before, after) = ((arc.from - from) as usize, (arc.to - from) as usize);
            paths[after] = paths[after].saturating_add(paths[before]);
        }
        paths[(to - from) as usize]
    }

    /// Writes out the paths whose words the rules know, composed with the n-gram model if there is
    /// one. Returns `None` if that takes more than `most_states` states.
    pub(super) fn new(
        automaton: &mut impl Automaton,
        rules: &Rules,
        mut model: Option<&mut ClassModel>,
        most_states: usize,
        budget: &mut Budget,
    ) -> Result<Option<Self>> {
        const END: u32 = u32::MAX;
        let start = model.as_mut().map(|model| model.contexts.start());
        let first = (
            StateId::START,
            start.map_or(State::BLANK, |step| step.state),
        );
        let mut states = IndexSet::<_, FxBuildHasher>::from_iter([first]);
        let (mut arcs, mut edges) = (Vec::new(), Vec::new());
        let mut from = 0;
        while let Some(&(state, context)) = states.get_index(from as usize) {
            automaton.edges(state, &mut edges, budget)?;
            budget.hold(edges.len() * 6 * size_of::<Arc>())?;
            for edge in edges
                .iter()
                .filter(|edge| rules.terminals[edge.word.index()].is_some())
            {
                let (mut weight, mut context, mut ending) = (edge.weight, context, 0.0);
                if let Some(model) = &mut model {
                    let step = model.contexts.step(context, model.class(edge.word));
                    weight +=
                        step.score + start.filter(|_| from == 0).map_or(0.0, |step| step.score);
                    (context, ending) = (step.state, model.contexts.end(step.state));
                    model.contexts.pay(budget)?;
                }
                let (to, word) = (states.insert_full((edge.to, context)).0 as u32, edge.word);
                arcs.push(Arc {
                    from,
                    to,
                    word,
                    weight,
                });
                ending += automaton.final_weight(edge.to).unwrap_or(NEVER);
                arcs.push(Arc {
                    from,
                    to: END,
                    word,
                    weight: weight + ending,
                });
            }
            if states.len() > most_states {
                return Ok(None);
            }
            from += 1;
        }
        arcs.retain(|arc| arc.weight > NEVER);
        arcs.iter_mut().for_each(|arc| arc.to = arc.to.min(from));
        Ok(Some(Self::sorted(from, arcs)))
    }

    /// Drops the states that lie on no path from the start to `end`, and sorts the rest
    /// topologically.
    fn sorted(end: u32, mut arcs: Vec<Arc>) -> Self {
        let states = end as usize + 1;
        let leaving = Groups::new(states, &arcs, |arc| arc.from);
        let mut in_degree = vec![0; states];
        arcs.iter().for_each(|arc| in_degree[arc.to as usize] += 1);
        let mut order: Vec<u32> = (0..=end)
            .filter(|&state| in_degree[state as usize] == 0)
            .collect();
        let mut is_reached = vec![false; states];
        is_reached[0] = true;
        let mut next = 0;
        while let Some(&state) = order.get(next) {
            for arc in &leaving[state] {
                is_reached[arc.to as usize] |= is_reached[state as usize];
                in_degree[arc.to as usize] -= 1;
                order.extend((in_degree[arc.to as usize] == 0).then_some(arc.to));
            }
            next += 1;
        }
        // For each state that is kept, the number of kept states after it.
        let mut after = vec![None; states];
        let mut useful = 0;
        for &state in order
            .iter()
            .rev()
            .filter(|&&state| is_reached[state as usize])
        {
            if state == end
                || leaving[state]
                    .iter()
                    .any(|arc| after[arc.to as usize].is_some())
            {
                after[state as usize] = Some(useful);
                useful += 1;
            }
        }
        arcs.retain_mut(|arc| {
            let ends = after[arc.from as usize].zip(after[arc.to as usize]);
            ends.map(|(from, to)| (arc.from, arc.to) = (useful - 1 - from, useful - 1 - to))
                .is_some()
        });
        Self::of_arcs(useful.max(1) as usize, &arcs)
    }
}
