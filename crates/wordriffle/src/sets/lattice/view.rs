//! A lattice as an ε-free automaton. Arcs without a word are followed when a state's edges are
//! asked for.

use std::borrow::Borrow;
use std::collections::BTreeMap;

use super::{Dag, Lattice};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::sets::automaton::{Automaton, Edge, StateId};

pub(crate) struct DagAutomaton<D> {
    dag: D,
    /// By state: the best weight of ending with no further word.
    endings: Vec<f64>,
    lengths: Vec<(usize, usize)>,
}

impl Borrow<Dag> for Lattice {
    fn borrow(&self) -> &Dag {
        self.dag()
    }
}

impl<D: Borrow<Dag>> DagAutomaton<D> {
    pub(crate) fn new(dag: D) -> Self {
        let graph = dag.borrow();
        Self {
            endings: graph.best_rests(|link| link.word.map_or(link.weight, |_| NEVER)),
            lengths: graph.rest_lengths(),
            dag,
        }
    }

    /// [`Automaton::edges_of_all`], for callers that share the automaton.
    pub(crate) fn edges_after(
        &self,
        states: &[(StateId, f64)],
        edges: &mut Vec<Edge>,
        budget: &mut Budget,
    ) -> Result<()> {
        edges.clear();
        let mut pending = BTreeMap::from_iter(states.iter().copied());
        while let Some((state, so_far)) = pending.pop_first() {
            let links = self.dag.borrow().leaving(state.index());
            budget.spend(8 + 8 * links.len())?;
            for link in links {
                let (to, weight) = (StateId(link.to), so_far + link.weight);
                if let Some(word) = link.word {
                    edges.push(Edge { word, weight, to });
                } else {
                    let best = pending.entry(to).or_insert(weight);
                    *best = best.max(weight);
                }
            }
        }
        budget.check_room(2 * size_of_val(&edges[..]))
    }
}

impl<D: Borrow<Dag>> Automaton for DagAutomaton<D> {
    fn edges(&mut self, state: StateId, edges: &mut Vec<Edge>, budget: &mut Budget) -> Result<()> {
        self.edges_of_all(&[(state, 0.0)], edges, budget)
    }

    fn edges_of_all(
        &mut self,
        states: &[(StateId, f64)],
        edges: &mut Vec<Edge>,
        budget: &mut Budget,
    ) -> Result<()> {
        self.edges_after(states, edges, budget)
    }

    fn final_weight(&self, state: StateId) -> Option<f64> {
        Some(self.endings[state.index()]).filter(|&weight| weight > NEVER)
    }

    fn longest_rest(&self, state: StateId) -> usize {
        self.lengths[state.index()].1
    }
}
