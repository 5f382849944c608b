//! Precedence cycle constraints (Balas, Fischetti and Pulleyblank 1995), and their separation.
//!
//! Take two or more disjoint *groups* of slots in a ring, where each group has a slot that must
//! precede one of the next group. If every group were an unbroken stretch of the sentence, each
//! would come before itself. So at least one is broken. `{(a b) (c d)}`, for example, cannot have
//! both `b c` and `d a` side by side, nor both `a d` and `c b`.

use std::collections::BTreeMap;

use super::network::{END, NetworkArc, START};
use super::precedence::Precedence;
use super::problem::Problem;

/// The search for rings deepens through these numbers of slots, until it has found enough.
const DEPTHS: [usize; 5] = [4, 6, 8, 11, 16];
const ENOUGH: usize = 10;

/// The most steps of the search from one slot.
const MOST_STEPS: usize = 2_000;

/// A constraint that is violated by less is not worth its row.
const LEAST_VIOLATION: f64 = 0.05;

/// Limits the arcs that stay within a group.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct CycleConstraint {
    /// For each slot and the boundary, the lowest slot of its group, if it is in one.
    groups: Vec<Option<u32>>,
    pub(super) most_arcs: usize,
}

impl CycleConstraint {
    pub(super) fn counts(&self, arc: &NetworkArc, problem: &Problem) -> bool {
        let last_slot = problem.network.last_slots[arc.from as usize];
        let group = self.groups[arc.slot as usize];
        group.is_some() && group == self.groups[last_slot as usize]
    }
}

/// A depth-first search for rings, along bonds within a group and along precedences between groups.
struct Search<'a> {
    precedence: &'a Precedence,
    /// For each slot, its neighbours and the flow on the bonds between the two, in both directions.
    neighbours: Vec<BTreeMap<usize, f64>>,
    /// The slots so far, each with the index of its group.
    path: Vec<(usize, usize)>,
    /// The constraints with their merits.
    found: BTreeMap<CycleConstraint, f64>,
    depth: usize,
    steps: usize,
}

impl Search<'_> {
    /// `violation` is 1 less the flow that the bonds of the path lack.
    fn visit(&mut self, slot: usize, group: usize, violation: f64) {
        if violation < LEAST_VIOLATION
            || self.path.len() == self.depth
            || self.steps > MOST_STEPS
            || self.path.iter().any(|it| it.0 == slot)
        {
            return;
        }
        // A group of one slot adds nothing, as precedence is transitive.
        let may_close = self.path.last().is_some_and(|last| last.1 == group);
        self.path.push((slot, group));
        self.steps += 1;
        let (first, later) = (self.path[0].0, &self.precedence.later[slot]);
        if may_close && group > 0 && later.contains(&first) {
            let merit = violation / (self.path.len() as f64).sqrt();
            self.found.insert(self.constraint(group + 1), merit);
        } else {
            let neighbours = std::mem::take(&mut self.neighbours[slot]);
            for (&next, flow) in &neighbours {
                self.visit(next, group, violation - (1.0 - flow).max(0.0));
            }
            self.neighbours[slot] = neighbours;
            // A ring is found from the lowest of the slots that start its groups.
            for &next in later.iter().filter(|&&next| may_close && next > first) {
                self.visit(next, group + 1, violation);
            }
        }
        self.path.pop();
    }

    fn constraint(&self, group_count: usize) -> CycleConstraint {
        let mut groups = vec![None; self.neighbours.len() + 1];
        for group in self.path.chunk_by(|a, b| a.1 == b.1) {
            let lowest = group.iter().map(|it| it.0 as u32).min();
            group.iter().for_each(|it| groups[it.0] = lowest);
        }
        CycleConstraint {
            groups,
            most_arcs: self.path.len() - group_count - 1,
        }
    }
}

/// The best few constraints that the bonds of a flow violate, and the work of finding them.
pub(super) fn find_violated(
    problem: &Problem,
    precedence: &Precedence,
    flow: &[(NetworkArc, f64)],
) -> (Vec<CycleConstraint>, usize) {
    let layout = &problem.layout;
    let occurs_once = |slot: &usize| layout.required[*slot] && layout.copies[*slot] == 1;
    let mut neighbours = vec![BTreeMap::new(); layout.slots];
    for (arc, amount) in flow
        .iter()
        .filter(|(arc, _)| arc.from != START && arc.to != END)
    {
        let [last, next] =
            [problem.network.last_slots[arc.from as usize], arc.slot].map(|it| it as usize);
        if [last, next].iter().all(occurs_once) && precedence.is_bond(arc) {
            *neighbours[last].entry(next).or_default() += amount;
            *neighbours[next].entry(last).or_default() += amount;
        }
    }
    let mut search = Search {
        precedence,
        neighbours,
        path: Vec::new(),
        found: BTreeMap::new(),
        depth: 0,
        steps: 0,
    };
    let mut work = 4 * flow.len();
    for depth in DEPTHS {
        for first in 0..layout.slots {
            (search.depth, search.steps) = (depth, 0);
            search.visit(first, 0, 1.0);
            work += 4 * search.steps;
        }
        if search.found.len() >= ENOUGH {
            break;
        }
    }
    work += search.found.len() * layout.slots;
    let mut found = Vec::from_iter(search.found);
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    (
        found.into_iter().take(ENOUGH).map(|it| it.0).collect(),
        work,
    )
}
