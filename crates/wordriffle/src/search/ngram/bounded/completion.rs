//! The completion bounds that the beam prunes with, for a given set of arcs and multipliers.
//!
//! A *completion bound* is an upper bound on what the rest of a sentence can add to the score. The
//! *level* of a cut is the most slots that can still follow it. The bound for a node at a level is
//! the score of the best walk to the end with that many slots (or fewer, if sentences differ in
//! length), however often it repeats each. Backward dynamic programming over (level, node) finds
//! it.

use super::multipliers::Multipliers;
use super::network::{END, NetworkArc, START};
use super::penalties::Penalties;
use super::problem::Problem;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::search::forest::ItemId;
use crate::sets::cuts::Weights;

/// If a table over all levels would take more steps than this, and the multipliers have potentials,
/// the potentials serve as the bounds instead.
const LARGEST_TABLE: usize = 50_000_000;

/// An arc of the network with the multipliers applied.
#[derive(Clone, Copy)]
pub(super) struct BeamArc {
    pub(super) to: u32,
    pub(super) slot: u32,
    /// The arc's score plus the multiplier of its slot.
    pub(super) score: f64,
    /// `score` plus the multipliers of the subtour constraints that the arc crosses.
    pub(super) relaxed_score: f64,
}

pub(super) struct CompletionBounds {
    /// Arc 0 is a dummy that leads to the start. The others are sorted by source node, and none
    /// leads to the end.
    pub(super) arcs: Vec<BeamArc>,
    /// The forest item of each arc.
    pub(super) items: Vec<ItemId>,
    /// Where the arcs out of each node start, and then where the last ones end.
    first_arcs: Vec<usize>,
    /// The score of ending the sentence at each node.
    pub(super) ends: Vec<f64>,
    /// The outer expression's factors minus the slots' multipliers, pushed toward the start so that
    /// no move has a positive weight.
    pub(super) weights: Weights,
    pub(super) penalties: Penalties,
    /// The bounds, as a row of nodes for each level from 0 on. The last row serves all higher
    /// levels.
    table: Vec<f64>,
    /// The score that a hypothesis starts with.
    pub(super) start_score: f64,
    /// No sentence over these arcs scores higher.
    pub(super) upper_bound: f64,
}

impl CompletionBounds {
    /// `network_arcs` must be in the network's order.
    pub(super) fn new(
        problem: &Problem,
        network_arcs: &[NetworkArc],
        multipliers: &Multipliers,
        budget: &mut Budget,
    ) -> Result<Self> {
        Self::with_table_limit(LARGEST_TABLE, problem, network_arcs, multipliers, budget)
    }

    /// Like [`new`](Self::new), with a given limit on the steps that the table may take.
    pub(super) fn with_table_limit(
        largest_table: usize,
        problem: &Problem,
        network_arcs: &[NetworkArc],
        multipliers: &Multipliers,
        budget: &mut Budget,
    ) -> Result<Self> {
        let (nodes, levels) = (problem.network.nodes(), problem.root().longest);
        let mut weights = Weights::default();
        weights.push(
            &problem.outer.shape,
            &multipliers
                .slots
                .iter()
                .map(|multiplier| -multiplier)
                .collect::<Vec<_>>(),
        );
        let penalties = Penalties::new(problem, multipliers);
        let mut arcs = vec![BeamArc {
            to: START,
            slot: 0,
            score: 0.0,
            relaxed_score: 0.0,
        }];
        let mut items = vec![ItemId::EMPTY];
        let mut first_arcs = vec![1; nodes + 1];
        let mut ends = vec![f64::NEG_INFINITY; nodes];
        let mut table = ends.clone();
        for arc in network_arcs {
            let score = arc.score + multipliers.slots[arc.slot as usize];
            let relaxed_score = score + penalties.crossed_multipliers(arc);
            if arc.to == END {
                (ends[arc.from as usize], table[arc.from as usize]) = (score, relaxed_score);
            } else {
                arcs.push(BeamArc {
                    to: arc.to,
                    slot: arc.slot,
                    score,
                    relaxed_score,
                });
                items.push(arc.item);
                first_arcs[arc.from as usize + 1] = arcs.len();
            }
        }
        (0..nodes)
            .for_each(|node| first_arcs[node + 1] = first_arcs[node + 1].max(first_arcs[node]));
        let start_score = problem.network.base_score + weights.potential(problem.outer.root);
        let mut completion = Self {
            arcs,
            items,
            first_arcs,
            ends,
            weights,
            penalties,
            table,
            start_score,
            upper_bound: 0.0,
        };
        let steps = network_arcs.len() + nodes;
        budget.spend(steps * (1 + multipliers.constraints.len() / 32))?;
        if multipliers.potentials.is_empty() || levels.saturating_mul(steps) <= largest_table {
            budget.check_room(levels.saturating_mul(nodes * size_of::<f64>()))?;
            budget.spend(levels * steps / 12)?;
            completion.fill_levels(levels, problem.has_fixed_length());
        } else {
            completion.fill_from_potentials(&multipliers.potentials);
        }
        completion.upper_bound = start_score + completion.at_level(levels)[START as usize]
            - completion.penalties.total();
        Ok(completion)
    }

    /// The index of the first arc out of a node, and all its arcs in order of slot.
    #[inline]
    pub(super) fn arcs_from(&self, node: usize) -> (usize, &[BeamArc]) {
        (
            self.first_arcs[node],
            &self.arcs[self.first_arcs[node]..self.first_arcs[node + 1]],
        )
    }

    /// The completion bound of each node at a level. It includes all multipliers, and the caller
    /// subtracts the [`Penalties`].
    #[inline]
    pub(super) fn at_level(&self, level: usize) -> &[f64] {
        let nodes = self.ends.len();
        &self.table[(level * nodes).min(self.table.len() - nodes)..][..nodes]
    }

    /// The maximum, over the arcs out of `node`, of the arc's relaxed score plus `after` at its
    /// target.
    #[inline]
    fn best_onward(&self, node: usize, after: &[f64]) -> f64 {
        let values = self
            .arcs_from(node)
            .1
            .iter()
            .map(|arc| arc.relaxed_score + after[arc.to as usize]);
        values.fold(
            f64::NEG_INFINITY,
            |best, value| if value > best { value } else { best },
        )
    }

    /// Fills the table upward from level 0, which holds the scores of ending the sentence.
    fn fill_levels(&mut self, levels: usize, fixed_length: bool) {
        let nodes = self.ends.len();
        let mut table = std::mem::take(&mut self.table);
        table.resize((levels + 1) * nodes, f64::NEG_INFINITY);
        for level in 0..levels {
            let (after, row) = table[level * nodes..][..2 * nodes].split_at_mut(nodes);
            for (node, entry) in row.iter_mut().enumerate() {
                let onward = self.best_onward(node, after);
                *entry = if fixed_length {
                    onward
                } else {
                    onward.max(after[node])
                };
            }
        }
        self.table = table;
    }

    /// Fills one row for all levels above 0. It starts from the potentials, which are valid bounds,
    /// and tightens them with three sweeps of Bellman updates.
    fn fill_from_potentials(&mut self, potentials: &[f64]) {
        let mut row: Vec<f64> = potentials
            .iter()
            .map(|potential| potential - potentials[END as usize])
            .collect();
        for node in std::iter::repeat_n((0..row.len()).rev(), 3).flatten() {
            row[node] = self.best_onward(node, &row).max(self.ends[node]);
        }
        self.table.extend(row);
    }
}
