//! What the beam passes of the sparse chart and of the structure search have in common.

use smallvec::SmallVec;

use super::hypergraph::{ChartHypergraph, Edge, ParseChart};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::gains;

/// The memory that a further edge takes, with room for its list to grow.
const EDGE_BYTES: usize = 2 * size_of::<(Edge<u32>, f64)>();

/// The inside score of an item, and the edges into it, each with its own weight.
pub(super) struct InsideScore {
    pub(super) score: f64,
    edges: SmallVec<[(Edge<u32>, f64); 1]>,
}

impl InsideScore {
    #[inline(always)]
    pub(super) fn new(score: f64, edge: Edge<u32>, weight: f64) -> Self {
        let edges = SmallVec::from_buf([(edge, weight)]);
        Self { score, edges }
    }

    /// Takes in another derivation of the same item, and says whether that raised the score. Only
    /// the best edge is kept, unless all are needed to list more than the best sentence.
    #[inline]
    pub(super) fn merge(
        &mut self,
        new: &Self,
        keeps_all_edges: bool,
        scale: f64,
        budget: &mut Budget,
    ) -> Result<bool> {
        let is_better = gains(new.score, self.score, scale);
        if keeps_all_edges {
            budget.hold(EDGE_BYTES)?;
            self.edges.push(new.edges[0]);
        } else if is_better {
            self.edges[0] = new.edges[0];
        }
        if is_better {
            self.score = new.score;
        }
        Ok(is_better)
    }

    /// The memory that [`merge`](Self::merge) has charged.
    pub(super) fn merged_bytes(&self) -> usize {
        (self.edges.len() - 1) * EDGE_BYTES
    }
}

pub(super) trait ChartItem {
    fn inside(&self) -> &InsideScore;
}

/// What a pass found.
pub(super) struct BeamChart<Item> {
    pub(super) items: Vec<Item>,
    /// The items that are complete sentences, each with the weight of finishing it.
    pub(super) goals: Vec<(u32, f64)>,
    /// An upper bound on the derivations that the beam dropped.
    pub(super) dropped_bound: f64,
}

impl<Item: ChartItem> BeamChart<Item> {
    /// `scale` is that of the grammar's weights.
    pub(super) fn hypergraph(&self, scale: f64) -> ChartHypergraph<'_, Self> {
        ChartHypergraph {
            chart: self,
            goals: &self.goals,
            scale,
        }
    }
}

impl<Item: ChartItem> ParseChart for BeamChart<Item> {
    type Item = u32;

    fn score(&self, item: u32) -> f64 {
        self.items[item as usize].inside().score
    }

    fn edges(&self, item: u32, _: &mut Budget) -> Result<Vec<(Edge<u32>, f64)>> {
        Ok(self.items[item as usize].inside().edges.to_vec())
    }
}
