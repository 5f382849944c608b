//! Fences: sets of hops that every sentence must take one of.
//!
//! A flow through the network can circle in a loop that the start never reaches, or take the parts
//! of a sequence out of order. Then some journey of the layout has less than one unit of flow, and
//! a minimum cut shows where. These are the subtour and precedence constraints of the travelling
//! salesman problem. (They are not called cuts here, since that is the paper's word for another thing.)

use std::ops::Range;

use super::max_flow::{FlowGraph, Side};
use super::network::{END, Hop, START};
use super::problem::Problem;

/// A journey with more flow than this is not worth a fence.
const ENOUGH_FLOW: f64 = 0.97;

/// The hops from the near side to the far side.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Fence {
    /// The side of each station.
    pub(super) sides: Vec<Side>,
    /// While this slot is still to come, so is a crossing.
    pub(super) source: Option<usize>,
    /// From the near side, a crossing is still to come while any of these slots is, or the border.
    pub(super) targets: Vec<usize>,
    /// It is crossed exactly once, and not just at least once.
    pub(super) is_lock: bool,
}

impl Fence {
    pub(super) fn around_lock(problem: &Problem, lock: &Range<usize>) -> Self {
        let side = |&slot: &u32| {
            if lock.contains(&(slot as usize)) {
                Side::Far
            } else {
                Side::Near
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
    pub(super) fn is_crossed_by(&self, hop: &Hop) -> bool {
        self.sides[hop.from as usize] == Side::Near && self.sides[hop.to as usize] == Side::Far
    }
}

/// The fences that a flow crosses too little, the least crossed first, and the work that it took.
pub(super) fn find_fences(problem: &Problem, flow: &[(Hop, f64)]) -> (Vec<Fence>, usize) {
    let last_slots = &problem.network.last_slots;
    let mut graph = FlowGraph::new(
        last_slots.len(),
        flow.iter().map(|(hop, amount)| (hop.from, hop.to, *amount)),
    );
    let mut found: Vec<(f64, Fence)> = Vec::new();
    let border = problem.layout.slots;
    for journey in &problem.layout.journeys {
        let plain = journey.avoids.iter().all(Range::is_empty) && journey.from == border;
        if plain
            && found.iter().any(|(_, fence)| {
                fence.source.is_none()
                    && fence.targets.contains(&journey.to)
                    && !fence.sides.contains(&Side::Off)
            })
        {
            continue;
        }
        let role = |station: u32| match (station, last_slots[station as usize] as usize) {
            (START, _) => Some(if journey.from == border {
                Side::Near
            } else {
                Side::Off
            }),
            (END, _) => (journey.to == border).then_some(Side::Far),
            (_, slot) if slot == journey.from => Some(Side::Near),
            (_, slot) if slot == journey.to => Some(Side::Far),
            (_, slot) => journey
                .avoids
                .iter()
                .any(|range| range.contains(&slot))
                .then_some(Side::Off),
        };
        let Some((amount, far)) = graph.minimum_cut(role, ENOUGH_FLOW) else {
            continue;
        };
        // A station without flow goes with its slot, so that the next flow cannot slip through it.
        let mut slot_sides = vec![None; border + 1];
        for (hop, _) in flow.iter().filter(|(hop, _)| hop.to != END) {
            *slot_sides[hop.slot as usize].get_or_insert(true) &= far.contains(&hop.to);
        }
        let side = |(station, &slot): (u32, &u32)| {
            let is_far = slot_sides[slot as usize] == Some(true) || far.contains(&station);
            role(station).unwrap_or(if is_far { Side::Far } else { Side::Near })
        };
        let sides = (0..).zip(last_slots).map(side).collect();
        let fence = Fence {
            sides,
            source: (journey.from != border).then_some(journey.from),
            targets: vec![journey.to],
            is_lock: false,
        };
        let whole_slots =
            (0..border).filter(|&slot| slot == journey.to || slot_sides[slot] == Some(true));
        found.push((
            amount,
            if plain {
                Fence {
                    targets: whole_slots.collect(),
                    ..fence
                }
            } else {
                fence
            },
        ));
    }
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    let work = graph.work() + found.len() * last_slots.len();
    (found.into_iter().map(|(_, fence)| fence).collect(), work)
}
