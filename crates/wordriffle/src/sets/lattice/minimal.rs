//! Builds the minimal deterministic lattice with the same sentences and weights (Mohri 1997).
//!
//! Weights are pushed toward the start. Equivalent states, those with the same weighted
//! completions, then have the same arcs, and one pass from the end merges them (Revuz 1992).

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Dag, Link};
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::Budget;
use crate::base::message::message;
use crate::base::scores::NEVER;
use crate::base::settings;
use crate::sets::automaton::{Automaton, Edge, StateId};
use crate::sets::dfa::Dfa;

/// Weights are compared in steps of this size, since smaller differences are rounding error.
const QUANTUM: f64 = 1e-9;

impl Dag {
    /// Writes an automaton out as it is.
    pub(crate) fn of_automaton(automaton: &mut dyn Automaton, budget: &mut Budget) -> Result<Self> {
        Self::explored(u64::MAX, budget, |state, edges, budget| {
            automaton.edges(state, edges, budget)?;
            Ok(automaton.final_weight(state))
        })
    }

    /// Writes an automaton out with one path for each sentence. Fails past `most_links`.
    pub(crate) fn deterministic(
        automaton: &mut dyn Automaton,
        most_links: u64,
        budget: &mut Budget,
    ) -> Result<Self> {
        let mut dfa = Dfa::new(automaton);
        Self::explored(most_links, budget, |state, edges, budget| {
            dfa.edges(state, budget)?.clone_into(edges);
            Ok(dfa.final_weight(state))
        })
    }

    /// `visit` gives the edges and the final weight of a state. States are numbered as they are
    /// first reached.
    fn explored(
        most_links: u64,
        budget: &mut Budget,
        mut visit: impl FnMut(StateId, &mut Vec<Edge>, &mut Budget) -> Result<Option<f64>>,
    ) -> Result<Self> {
        let (mut links, mut endings, mut edges) = (Vec::new(), Vec::new(), Vec::new());
        let mut last = StateId::START;
        while endings.len() <= last.index() {
            let state = StateId(endings.len() as u32);
            endings.push(visit(state, &mut edges, budget)?.unwrap_or(NEVER));
            budget.hold(edges.len() * Self::LINK_BYTES)?;
            for edge in &edges {
                last = last.max(edge.to);
                links.push(Link {
                    from: state.0,
                    to: edge.to.0,
                    word: Some(edge.word),
                    weight: edge.weight,
                });
            }
            if links.len() as u64 > most_links {
                let cause = format!("the deterministic lattice has over {most_links} arcs");
                return Err(Error::new(ErrorKind::Limit(Limit::Size), cause)
                    .with_cure(message!("raise {}", settings::MAX_SIZE)));
            }
        }
        Ok(Self::of_candidates(&links, &endings))
    }

    /// For a graph that is known to have a complete path and no cycle.
    fn of_candidates(links: &[Link], endings: &[f64]) -> Self {
        let sorted = Self::sorted(links, endings).ok().flatten();
        sorted.expect("candidates are acyclic and have a sentence")
    }

    /// Merges the equivalent states of a [`deterministic`](Self::deterministic) graph.
    pub(crate) fn minimized(&self, budget: &mut Budget) -> Result<Self> {
        let mut potentials = self.best_rests(|link| link.weight);
        // The start keeps the weight of the best path.
        potentials[0] = 0.0;
        let mut quantizer = Quantizer::default();
        let mut signatures = IndexSet::<(u64, Vec<_>), FxBuildHasher>::default();
        let mut classes = vec![0; self.states()];
        let (mut links, mut endings) = (Vec::new(), Vec::new());
        for state in (0..self.states()).rev() {
            let pushed =
                |link: &Link| link.weight + potentials[link.to as usize] - potentials[state];
            let (leaving, ending) = (
                self.leaving(state),
                self.endings()[state] - potentials[state],
            );
            budget.spend(10 + 6 * leaving.len())?;
            let arcs = (leaving.iter())
                .map(|link| {
                    (
                        link.word,
                        quantizer.of(pushed(link)),
                        classes[link.to as usize],
                    )
                })
                .collect();
            let (class, is_new) = signatures.insert_full((quantizer.of(ending), arcs));
            classes[state] = class as u32;
            if is_new {
                budget.hold(80 + leaving.len() * Self::LINK_BYTES)?;
                endings.push(ending);
                links.extend(leaving.iter().map(|link| Link {
                    from: class as u32,
                    to: classes[link.to as usize],
                    weight: pushed(link),
                    ..*link
                }));
            }
        }
        // The start has the longest completion, so it is equivalent to no other state and its class
        // was made last.
        endings.reverse();
        for link in &mut links {
            (link.from, link.to) = (classes[0] - link.from, classes[0] - link.to);
        }
        Ok(Self::of_candidates(&links, &endings))
    }
}

/// Gives nearly equal weights the same key, even if they round to neighbouring steps.
#[derive(Default)]
struct Quantizer(FxHashSet<u64>);

impl Quantizer {
    fn of(&mut self, weight: f64) -> u64 {
        let rounded = (weight / QUANTUM).round();
        let [own, below, above] = [0.0, -1.0, 1.0].map(|step: f64| (rounded + step).to_bits());
        let known = [own, below, above]
            .into_iter()
            .find(|key| self.0.contains(key));
        known.unwrap_or_else(|| {
            self.0.insert(own);
            own
        })
    }
}
