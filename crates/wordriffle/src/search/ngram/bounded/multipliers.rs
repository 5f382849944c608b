//! Lagrange multipliers, and two cheap heuristics that set them without a linear program.
//!
//! The Lagrangian relaxation lets the walk and the outer expression choose their slots
//! independently. An arc gains the multiplier of its slot, and the expression loses that multiplier
//! for each occurrence of the slot. Likewise, an arc gains the multiplier of each subtour
//! constraint that it crosses, and that multiplier is subtracted once.
//!
//! For a real sentence the slots' terms cancel, and the constraints' terms are not negative. The
//! best walk plus the best choice of slots is therefore an upper bound for any multipliers.

use std::sync::Arc;

use super::network::{END, NetworkArc, START};
use super::problem::Problem;
use super::subtours::SubtourConstraint;
use crate::base::error::Result;
use crate::base::limits::Budget;

/// Rounds of scaling at each temperature.
const SCALING_ROUNDS: usize = 32;

pub(super) struct Multipliers {
    /// The multiplier of each slot, and then zero for the boundary.
    pub(super) slots: Vec<f64>,
    /// The constraints with their multipliers. Only the equation of a lock can have a negative one.
    pub(super) constraints: Vec<(Arc<SubtourConstraint>, f64)>,
    /// A potential for each node, under which no arc has a positive [reduced
    /// cost](Self::reduced_cost). It is empty if the multipliers come from a program.
    pub(super) potentials: Vec<f64>,
}

impl Multipliers {
    /// The arc's score with its slot's multiplier and the change in potential added.
    #[inline]
    fn reduced_cost(&self, arc: &NetworkArc) -> f64 {
        arc.score + self.slots[arc.slot as usize] + self.potentials[arc.to as usize]
            - self.potentials[arc.from as usize]
    }

    /// Multipliers under which the best arc of each slot has a reduced cost of zero.
    pub(super) fn greedy(problem: &Problem) -> Self {
        let potentials = vec![0.0; problem.network.nodes()];
        let mut multipliers = Self {
            slots: vec![0.0; problem.layout.slots + 1],
            constraints: Vec::new(),
            potentials,
        };
        multipliers.make_feasible(problem);
        multipliers
    }

    /// Shifts the slots' multipliers and the potential of the end, so that the highest reduced cost
    /// of each slot is zero. That makes the solution dual feasible.
    fn make_feasible(&mut self, problem: &Problem) {
        let mut best = vec![f64::NEG_INFINITY; self.slots.len()];
        for arc in &problem.network.arcs {
            best[arc.slot as usize] = best[arc.slot as usize].max(self.reduced_cost(arc));
        }
        let (boundary, slots) = best.split_last().expect("the boundary has an entry");
        for (multiplier, best) in self
            .slots
            .iter_mut()
            .zip(slots)
            .filter(|(_, best)| best.is_finite())
        {
            *multiplier -= best;
        }
        if boundary.is_finite() {
            self.potentials[END as usize] -= boundary;
        }
    }

    /// Approximately optimal multipliers for a network of any size, by Sinkhorn scaling.
    ///
    /// Each arc carries the flow `exp(reduced cost / temperature)`. Alternate rounds scale the
    /// slots toward their number of copies, and the nodes toward flow conservation. The logarithms
    /// of the scales then update the multipliers, and the temperature is lowered.
    pub(super) fn sinkhorn(problem: &Problem, budget: &mut Budget) -> Result<Self> {
        let (layout, arcs) = (&problem.layout, &problem.network.arcs);
        let mut multipliers = Self::greedy(problem);
        let mut flows = Vec::new();
        for temperature in [0.5, 0.25, 0.12, 0.06, 0.03] {
            budget.spend(arcs.len())?;
            // Arcs with negligible flow are left out, and the cap keeps the others finite in `f32`.
            let carrying = arcs
                .iter()
                .map(|arc| (arc, multipliers.reduced_cost(arc) / temperature))
                .filter(|(_, exponent)| *exponent > -16.0);
            flows.clear();
            flows.extend(carrying.map(|(arc, exponent)| {
                (
                    [arc.from, arc.to, arc.slot],
                    libm::exp(exponent.min(20.0)) as f32,
                )
            }));
            let mut scales = vec![1.0; multipliers.potentials.len()];
            let mut slot_scales = vec![1.0; layout.slots + 1];
            for round in 0..SCALING_ROUNDS {
                budget.spend(flows.len() / 3 + scales.len())?;
                let mut node_flows = vec![[1e-6, 1e-6]; scales.len()];
                let mut uses = vec![1e-6; slot_scales.len()];
                let inverse_scales: Vec<f64> =
                    scales.iter().map(|scale: &f64| scale.recip()).collect();
                for &([from, to, slot], flow) in &flows {
                    let flow = f64::from(flow)
                        * scales[to as usize]
                        * inverse_scales[from as usize]
                        * slot_scales[slot as usize];
                    node_flows[from as usize][1] += flow;
                    node_flows[to as usize][0] += flow;
                    uses[slot as usize] += flow;
                }
                if round % 2 == 0 {
                    for (slot, scale) in slot_scales[..layout.slots].iter_mut().enumerate() {
                        let change = layout.copies[slot] as f64 / uses[slot];
                        *scale *= if layout.required[slot] {
                            change.min(50.0)
                        } else {
                            change.min(1.0)
                        };
                    }
                } else {
                    (node_flows[START as usize][0], node_flows[END as usize][1]) = (1.0, 1.0);
                    for (scale, [entering, leaving]) in scales.iter_mut().zip(node_flows) {
                        *scale *= (leaving / entering).sqrt().clamp(0.02, 50.0);
                    }
                }
            }
            for (multipliers, scales) in [
                (&mut multipliers.potentials, scales),
                (&mut multipliers.slots, slot_scales),
            ] {
                multipliers
                    .iter_mut()
                    .zip(scales)
                    .for_each(|(multiplier, scale)| *multiplier += temperature * libm::log(scale));
            }
        }
        multipliers.make_feasible(problem);
        Ok(multipliers)
    }
}
