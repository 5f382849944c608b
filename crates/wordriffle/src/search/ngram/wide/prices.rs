//! Lagrangian multipliers, and two cheap ways to guess them.
//!
//! A hop earns its slot's *bonus*, and the outline is charged it back each time that it holds the
//! slot. Crossing a fence earns the fence's bonus, which is charged back once. Neither lowers the
//! score of a real sentence, so the best walk plus the outline's best is a bound for any bonuses.

use std::sync::Arc;

use super::fences::Fence;
use super::network::{END, Hop, START};
use super::problem::Problem;
use crate::base::error::Result;
use crate::base::limits::Budget;

/// Rounds of scaling at each temperature.
const SCALING_ROUNDS: usize = 32;

pub(super) struct Prices {
    /// For each slot and then the border, whose bonus is zero.
    pub(super) bonuses: Vec<f64>,
    /// A bonus is negative only on a lock.
    pub(super) fences: Vec<(Arc<Fence>, f64)>,
    /// If not empty, a value for each station that no hop with its bonus beats; see [`Self::regret`].
    pub(super) potentials: Vec<f64>,
}

impl Prices {
    /// How much a hop loses against the potentials. It is never above zero once they are settled.
    #[inline]
    fn regret(&self, hop: &Hop) -> f64 {
        hop.score + self.bonuses[hop.slot as usize] + self.potentials[hop.to as usize]
            - self.potentials[hop.from as usize]
    }

    /// Prices under which each slot has a hop without regret.
    pub(super) fn guess(problem: &Problem) -> Self {
        let potentials = vec![0.0; problem.network.stations()];
        let mut prices = Self {
            bonuses: vec![0.0; problem.layout.slots + 1],
            fences: Vec::new(),
            potentials,
        };
        prices.settle(problem);
        prices
    }

    /// Sets the bonuses, and the potential of the end, as high as no regret being positive allows.
    fn settle(&mut self, problem: &Problem) {
        let mut best = vec![f64::NEG_INFINITY; self.bonuses.len()];
        for hop in &problem.network.hops {
            best[hop.slot as usize] = best[hop.slot as usize].max(self.regret(hop));
        }
        let (border, slots) = best.split_last().expect("the border is there");
        for (bonus, best) in self
            .bonuses
            .iter_mut()
            .zip(slots)
            .filter(|(_, best)| best.is_finite())
        {
            *bonus -= best;
        }
        if border.is_finite() {
            self.potentials[END as usize] -= border;
        }
    }

    /// Good prices for a network of any size, by Sinkhorn scaling.
    ///
    /// Each hop carries a flow that falls exponentially with its regret. Stations and slots are
    /// scaled in turn toward balance and toward their number of copies, as the temperature drops.
    pub(super) fn scale(problem: &Problem, budget: &mut Budget) -> Result<Self> {
        let (layout, hops) = (&problem.layout, &problem.network.hops);
        let mut prices = Self::guess(problem);
        let mut flows = Vec::new();
        for temperature in [0.5, 0.25, 0.12, 0.06, 0.03] {
            budget.spend(hops.len())?;
            let carrying = hops
                .iter()
                .map(|hop| (hop, prices.regret(hop) / temperature))
                .filter(|(_, exponent)| *exponent > -16.0);
            flows.clear();
            flows.extend(carrying.map(|(hop, exponent)| {
                (
                    [hop.from, hop.to, hop.slot],
                    libm::exp(exponent.min(20.0)) as f32,
                )
            }));
            let mut gains = vec![1.0; prices.potentials.len()];
            let mut slot_gains = vec![1.0; layout.slots + 1];
            for round in 0..SCALING_ROUNDS {
                budget.spend(flows.len() / 3 + gains.len())?;
                let mut traffic = vec![[1e-6, 1e-6]; gains.len()];
                let mut uses = vec![1e-6; slot_gains.len()];
                let losses: Vec<f64> = gains.iter().map(|gain: &f64| gain.recip()).collect();
                for &([from, to, slot], flow) in &flows {
                    let flow = f64::from(flow)
                        * gains[to as usize]
                        * losses[from as usize]
                        * slot_gains[slot as usize];
                    traffic[from as usize][1] += flow;
                    traffic[to as usize][0] += flow;
                    uses[slot as usize] += flow;
                }
                if round % 2 == 0 {
                    for (slot, gain) in slot_gains[..layout.slots].iter_mut().enumerate() {
                        let change = layout.copies[slot] as f64 / uses[slot];
                        *gain *= if layout.required[slot] {
                            change.min(50.0)
                        } else {
                            change.min(1.0)
                        };
                    }
                } else {
                    (traffic[START as usize][0], traffic[END as usize][1]) = (1.0, 1.0);
                    for (gain, [entering, leaving]) in gains.iter_mut().zip(traffic) {
                        *gain *= (leaving / entering).sqrt().clamp(0.02, 50.0);
                    }
                }
            }
            for (prices, gains) in [
                (&mut prices.potentials, gains),
                (&mut prices.bonuses, slot_gains),
            ] {
                prices
                    .iter_mut()
                    .zip(gains)
                    .for_each(|(price, gain)| *price += temperature * libm::log(gain));
            }
        }
        prices.settle(problem);
        Ok(prices)
    }
}
