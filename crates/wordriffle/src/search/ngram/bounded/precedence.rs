//! What branch and cut needs to know of interleaved sequences.
//!
//! Most arcs merely back off, and score the same whichever node they join to whichever slot. A flow
//! evades a constraint on such arcs at no cost, by pairing their ends differently. So the search
//! looks first at the other arcs, the *bonds*.

use super::layout::Layout;
use super::network::{Network, NetworkArc};
use crate::search::ngram::plan::OuterExpr;

/// A bond has at least this share of the mean advantage.
const LEAST_SHARE: f64 = 0.06;

pub(super) struct Precedence {
    /// For each slot, the slots that must come after it.
    pub(super) later: Vec<Vec<usize>>,
    /// For each slot and the boundary, the first slot with the same word or block.
    pub(super) twins: Vec<u32>,
    /// An arc that backs off scores the part of its source plus that of its slot.
    source_parts: Vec<f64>,
    slot_parts: Vec<f64>,
    /// The mean advantage among the arcs that have any.
    pub(super) mean_advantage: f64,
}

impl Precedence {
    /// The work for each arc of the network.
    pub(super) const WORK_PER_ARC: usize = 10;

    pub(super) fn new(outer: &OuterExpr, layout: &Layout, network: &Network) -> Self {
        let mut later = vec![Vec::new(); layout.slots];
        let mut pairs = Vec::from_iter(layout.ordered_pairs());
        pairs.sort_unstable();
        for (first, second) in pairs.into_iter().rev() {
            let onward = later[second].clone();
            later[first].extend([second].into_iter().chain(onward));
            later[first].sort_unstable();
            later[first].dedup();
        }
        let twin = |slot: usize| {
            let is_same = |other| Some(other) == outer.slots.get(slot);
            outer.slots.iter().position(is_same).unwrap_or(slot) as u32
        };
        let (mut source_parts, mut slot_parts) = (vec![0.0; network.nodes()], Vec::new());
        for _ in 0..3 {
            let rest = |arc: &NetworkArc| (arc.slot, arc.score - source_parts[arc.from as usize]);
            slot_parts = lower_quartiles(layout.slots + 1, network.arcs.iter().map(rest));
            let rest = |arc: &NetworkArc| (arc.from, arc.score - slot_parts[arc.slot as usize]);
            source_parts = lower_quartiles(network.nodes(), network.arcs.iter().map(rest));
        }
        let mut precedence = Self {
            later,
            twins: (0..=layout.slots).map(twin).collect(),
            source_parts,
            slot_parts,
            mean_advantage: 0.0,
        };
        let advantages = network.arcs.iter().map(|arc| precedence.advantage(arc));
        let (sum, count) = (advantages.filter(|&it| it > 1e-5))
            .fold((0.0, 1.0), |(sum, count), it| (sum + it, count + 1.0));
        precedence.mean_advantage = sum / count;
        precedence
    }

    /// About how much more an arc scores than it would by backing off.
    pub(super) fn advantage(&self, arc: &NetworkArc) -> f64 {
        arc.score - self.source_parts[arc.from as usize] - self.slot_parts[arc.slot as usize]
    }

    pub(super) fn is_bond(&self, arc: &NetworkArc) -> bool {
        self.advantage(arc) > LEAST_SHARE * self.mean_advantage
    }
}

/// The lower quartile of the values under each key, or 0 if there are none.
fn lower_quartiles(keys: usize, values: impl Iterator<Item = (u32, f64)>) -> Vec<f64> {
    let mut lists = vec![Vec::new(); keys];
    values.for_each(|(key, value)| lists[key as usize].push(value));
    let quartile = |mut list: Vec<f64>| match list.len() {
        0 => 0.0,
        size => *list.select_nth_unstable_by(size / 4, f64::total_cmp).1,
    };
    lists.into_iter().map(quartile).collect()
}
