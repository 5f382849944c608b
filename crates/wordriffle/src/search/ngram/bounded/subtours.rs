//! Subtour constraints, and the separation routine that finds the violated ones.
//!
//! A flow can contain a cycle that the start never reaches, or take the parts of a sequence out of
//! order. Then some required path of the layout carries less than one unit of flow, and a minimum
//! cut gives a set of arcs of which every sentence takes at least one. These are the subtour
//! elimination and precedence constraints of the travelling salesman problem. They are not called
//! cuts here, because a cut is a position in an expression.

use std::ops::Range;

use super::max_flow::{FlowGraph, Side};
use super::network::{END, NetworkArc, START};
use super::problem::Problem;

/// A required path that carries this much flow is too slightly violated to be worth a constraint.
const ENOUGH_FLOW: f64 = 0.97;

/// Requires a sentence to *cross*: to take an arc from the source side to the sink side.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct SubtourConstraint {
    /// The side of each node.
    pub(super) sides: Vec<Side>,
    /// While this slot is still to come, a crossing is still to come.
    pub(super) source: Option<usize>,
    /// A walk on the source side must still cross while any of these slots is still to come. They
    /// may include the boundary.
    pub(super) targets: Vec<usize>,
    /// Whether a sentence crosses exactly once, as it does to enter a lock, and not at least once.
    pub(super) is_lock: bool,
}

impl SubtourConstraint {
    /// The constraint that a sentence enters the given slots of a lock exactly once.
    pub(super) fn around_lock(problem: &Problem, lock: &Range<usize>) -> Self {
        let side = |&slot: &u32| {
            if lock.contains(&(slot as usize)) {
                Side::Sink
            } else {
                Side::Source
            }
        };
        let sides = problem.network.last_slots.iter().map(side).collect();
        Self {
            sides,
            source: None,
            targets: lock.clone().collect(),
            is_lock: true,
        }
    }

    #[inline]
    pub(super) fn is_crossed_by(&self, arc: &NetworkArc) -> bool {
        self.sides[arc.from as usize] == Side::Source && self.sides[arc.to as usize] == Side::Sink
    }
}

/// The constraints that a flow violates, the most violated first, and the work of finding them.
///
/// The arcs for which `is_pooled` holds are taken to meet in one hub. The constraints then remain
/// violated however the ends of those arcs are paired.
pub(super) fn find_violated(
    problem: &Problem,
    flow: &[(NetworkArc, f64)],
    is_pooled: impl Fn(&NetworkArc) -> bool,
) -> (Vec<SubtourConstraint>, usize) {
    let last_slots = &problem.network.last_slots;
    let hub = last_slots.len() as u32;
    let edges = flow.iter().flat_map(|(arc, amount)| {
        let middle = if is_pooled(arc) { hub } else { arc.to };
        let onward = (middle == hub).then_some((hub, arc.to, *amount));
        [(arc.from, middle, *amount)].into_iter().chain(onward)
    });
    let mut graph = FlowGraph::new(last_slots.len() + 1, edges);
    let mut found: Vec<(f64, SubtourConstraint)> = Vec::new();
    let boundary = problem.layout.slots;
    for path in &problem.layout.required_paths {
        // A plain path only asks that the start reaches a slot, so one constraint can cover
        // several.
        let plain = path.avoids.iter().all(Range::is_empty) && path.from == boundary;
        if plain
            && found.iter().any(|(_, constraint)| {
                constraint.source.is_none()
                    && constraint.targets.contains(&path.to)
                    && !constraint.sides.contains(&Side::Excluded)
            })
        {
            continue;
        }
        let fixed_side = |node: u32| match (node, *last_slots.get(node as usize)? as usize) {
            (START, _) => Some(if path.from == boundary {
                Side::Source
            } else {
                Side::Excluded
            }),
            (END, _) => (path.to == boundary).then_some(Side::Sink),
            (_, slot) if slot == path.from => Some(Side::Source),
            (_, slot) if slot == path.to => Some(Side::Sink),
            (_, slot) => path
                .avoids
                .iter()
                .any(|range| range.contains(&slot))
                .then_some(Side::Excluded),
        };
        let Some((amount, sink_side)) = graph.minimum_cut(fixed_side, ENOUGH_FLOW) else {
            continue;
        };
        // A node without flow joins the side of its slot's other nodes, so that the next flow
        // cannot evade the constraint through it.
        let mut slot_sides = vec![None; boundary + 1];
        for (arc, _) in flow.iter().filter(|(arc, _)| arc.to != END) {
            *slot_sides[arc.slot as usize].get_or_insert(true) &= sink_side.contains(&arc.to);
        }
        let side = |(node, &slot): (u32, &u32)| {
            let is_sink_side = slot_sides[slot as usize] == Some(true) || sink_side.contains(&node);
            fixed_side(node).unwrap_or(if is_sink_side {
                Side::Sink
            } else {
                Side::Source
            })
        };
        let sides = (0..).zip(last_slots).map(side).collect();
        let constraint = SubtourConstraint {
            sides,
            source: (path.from != boundary).then_some(path.from),
            targets: vec![path.to],
            is_lock: false,
        };
        let sink_slots =
            (0..boundary).filter(|&slot| slot == path.to || slot_sides[slot] == Some(true));
        found.push((
            amount,
            if plain {
                SubtourConstraint {
                    targets: sink_slots.collect(),
                    ..constraint
                }
            } else {
                constraint
            },
        ));
    }
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    let work = graph.work() + found.len() * last_slots.len();
    (
        found
            .into_iter()
            .map(|(_, constraint)| constraint)
            .collect(),
        work,
    )
}
