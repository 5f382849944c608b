//! The small graph that the relaxation parses.
//!
//! A *node* stands for all states of one place, whatever their n-gram context. It also remembers
//! which of the *tracked* events have happened in the open locks. Tracking an event makes it happen
//! once in each visit to its lock, which tightens the bound and costs more nodes.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::matrices::MOST_NODES;
use super::order::Events;
use super::word_graph::{Arc, START, WordGraph};
use crate::base::bits::bits;
use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;

/// An arc of the word graph between two nodes.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) from: usize,
    pub(super) to: usize,
    /// The index of the arc.
    pub(super) arc: usize,
    pub(super) terminal: u32,
}

pub(super) struct Projection<'a> {
    pub(super) graph: &'a WordGraph,
    tracked: Events,
    /// For each node, the states in which a sentence may end there.
    pub(super) ends: Vec<Vec<usize>>,
    /// Sorted by terminal, source and target.
    pub(super) links: Vec<Link>,
}

/// The weights of a projection under one setting of the multipliers.
pub(super) struct Weights {
    /// For each arc of the word graph.
    pub(super) arcs: Vec<f64>,
    /// For each node, the best weight of ending there, and the state that has it.
    pub(super) ends: Vec<(f64, usize)>,
    /// What a sentence scores at most beyond its arcs and its end.
    pub(super) offset: f64,
}

impl<'a> Projection<'a> {
    /// Returns `None` if there would be more than `most_nodes` nodes.
    pub(super) fn new(
        graph: &'a WordGraph,
        tracked: Events,
        most_nodes: usize,
        budget: &mut Budget,
    ) -> Result<Option<Self>> {
        let (order, states) = (&graph.order, &graph.states);
        let numbers = Vec::from_iter(0..states.len());
        let by_place = Groups::new(states.len(), &numbers, |&it| states[it].place as u32);
        // The tracked events that lie directly in some locks, or in none.
        let members = |open: Events| {
            let is_member = |event: &usize| order.events[*event].locks & !open == 0;
            bits(tracked)
                .filter(is_member)
                .fold(0, |all, it| all | 1 << it)
        };
        let after_arc = |seen: Events, arc: &Arc| {
            let open = states[arc.from].open | order.events[arc.slot].locks;
            let now = seen | arc.stretch.events;
            let missed = arc.stretch.before & order.required & !now & members(open);
            (arc.stretch.after & seen | missed == 0).then(|| now & members(states[arc.to].open))
        };
        let mut keys = IndexSet::<_, FxBuildHasher>::from_iter([(START, 0)]);
        let (mut ends, mut links) = (Vec::new(), Vec::new());
        while let Some(&(place, seen)) = keys.get_index(ends.len()) {
            for &state in &by_place[place] {
                budget.spend(graph.arcs[state].len() * (3 + tracked.count_ones() as usize / 4))?;
                let first = graph.arcs.all().partition_point(|arc| arc.from < state);
                for (index, arc) in (first..).zip(&graph.arcs[state]) {
                    links.extend(after_arc(seen, arc).map(|seen| Link {
                        from: ends.len(),
                        to: keys.insert_full((states[arc.to].place, seen)).0,
                        arc: index,
                        terminal: arc.terminal,
                    }));
                }
            }
            let may_end = |state: &&usize| {
                let state = &states[**state];
                state.end > NEVER && members(state.open) & order.required & !seen == 0
            };
            ends.push(Vec::from_iter(
                by_place[place].iter().filter(may_end).copied(),
            ));
            budget.check_room(2 * size_of_val(&links[..]))?;
            // Some of the nodes will turn out to be dead ends.
            if keys.len() > 2 * MOST_NODES {
                return Ok(None);
            }
        }
        let mut projection = Self {
            graph,
            tracked,
            ends,
            links,
        };
        projection.trim();
        budget.spend(4 * projection.links.len())?;
        (projection.links).sort_by_key(|link| (link.terminal, link.from, link.to));
        Ok((projection.nodes() <= most_nodes).then_some(projection))
    }

    /// Removes the nodes from which no walk ends, except the start.
    fn trim(&mut self) {
        let mut is_live = Vec::from_iter(self.ends.iter().map(|states| !states.is_empty()));
        let mut again = true;
        while std::mem::take(&mut again) {
            for link in self.links.iter().rev() {
                again |= is_live[link.to] && !std::mem::replace(&mut is_live[link.from], true);
            }
        }
        self.links.retain(|link| is_live[link.to]);
        is_live[START] = true;
        let number = |node: usize| is_live[..node].iter().filter(|&&it| it).count();
        let numbers = Vec::from_iter((0..is_live.len()).map(number));
        for link in &mut self.links {
            (link.from, link.to) = (numbers[link.from], numbers[link.to]);
        }
        let mut is_live = is_live.into_iter();
        self.ends.retain(|_| is_live.next() == Some(true));
    }

    pub(super) fn nodes(&self) -> usize {
        self.ends.len()
    }

    /// Tracks more events, for as long as `most_nodes` nodes suffice. It prefers those whose error
    /// is largest for the nodes that they add. Returns `None` if none fits.
    pub(super) fn refined(
        &self,
        errors: &[f64],
        most_nodes: usize,
        budget: &mut Budget,
    ) -> Result<Option<Self>> {
        let mut refined: Option<Self> = None;
        let mut candidates = self.graph.order.counted() & !self.tracked;
        while candidates != 0 {
            let (known, mut best) = (refined.as_ref().unwrap_or(self), None::<(f64, Self)>);
            for event in bits(candidates) {
                let tracked = known.tracked | 1 << event;
                let Some(next) = Self::new(self.graph, tracked, most_nodes, budget)? else {
                    candidates &= !tracked;
                    continue;
                };
                let added = next.nodes().saturating_sub(known.nodes());
                let worth = errors[event] / (0.1 + added as f64);
                if best.as_ref().is_none_or(|best| worth > best.0) {
                    best = Some((worth, next));
                }
            }
            if let Some((_, next)) = best {
                candidates &= !next.tracked;
                refined = Some(next);
            }
        }
        Ok(refined)
    }

    pub(super) fn weights(&self, multipliers: &[f64]) -> Weights {
        let graph = self.graph;
        let of_arc = |arc: &Arc| {
            let added = graph.counts(arc).map(|(it, sign)| sign * multipliers[it]);
            arc.weight + added.sum::<f64>()
        };
        let of_state = |&number: &usize| {
            let state = &graph.states[number];
            (
                state.end - state.multiplier.map_or(0.0, |it| multipliers[it]),
                number,
            )
        };
        let of_node = |states: &Vec<usize>| {
            let best = states
                .iter()
                .map(of_state)
                .max_by(|a, b| a.0.total_cmp(&b.0));
            best.unwrap_or((NEVER, START))
        };
        Weights {
            arcs: graph.arcs.all().iter().map(of_arc).collect(),
            ends: self.ends.iter().map(of_node).collect(),
            offset: graph.base - multipliers[..graph.order.events.len()].iter().sum::<f64>(),
        }
    }
}
