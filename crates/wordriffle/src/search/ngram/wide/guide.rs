//! A set of hops under given prices, with a bound on every completion: what the beam runs on.
//!
//! The *rank* of a cut is the most slots that can follow it. The bound comes from the best walk to
//! the end with that many slots, however often it takes each, found backward over (rank, station).

use super::debts::Debts;
use super::network::{END, Hop, START};
use super::prices::Prices;
use super::problem::Problem;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::search::forest::ItemId;
use crate::sets::cuts::Weights;

/// With potentials to fall back on, no more steps than this go into a table over all ranks.
const LARGEST_TABLE: usize = 50_000_000;

/// A hop as the beam reads it.
#[derive(Clone, Copy)]
pub(super) struct Way {
    pub(super) to: u32,
    pub(super) slot: u32,
    /// The score with the slot's bonus, and with those of the fences too.
    pub(super) gain: f64,
    pub(super) priced: f64,
}

pub(super) struct Guide {
    /// Way 0 leads to the start. The others come in order of station, and none leads to the end.
    pub(super) ways: Vec<Way>,
    pub(super) items: Vec<ItemId>,
    first_ways: Vec<usize>,
    /// The score of ending the sentence at each station.
    pub(super) ends: Vec<f64>,
    /// The outline's factors less the slots' bonuses, pushed to the start.
    pub(super) weights: Weights,
    pub(super) debts: Debts,
    /// A row of stations for each rank from 0 on; the last row serves all higher ranks.
    rests: Vec<f64>,
    /// The score that a hypothesis starts with.
    pub(super) start_score: f64,
    /// No sentence over these hops scores higher.
    pub(super) bound: f64,
}

impl Guide {
    /// `hops` are in the network's order.
    pub(super) fn new(
        problem: &Problem,
        hops: &[Hop],
        prices: &Prices,
        budget: &mut Budget,
    ) -> Result<Self> {
        Self::within(LARGEST_TABLE, problem, hops, prices, budget)
    }

    pub(super) fn within(
        largest_table: usize,
        problem: &Problem,
        hops: &[Hop],
        prices: &Prices,
        budget: &mut Budget,
    ) -> Result<Self> {
        let (stations, ranks) = (problem.network.stations(), problem.root().longest);
        let mut weights = Weights::default();
        weights.push(
            &problem.outline.shape,
            &prices
                .bonuses
                .iter()
                .map(|bonus| -bonus)
                .collect::<Vec<_>>(),
        );
        let debts = Debts::new(problem, prices);
        let mut ways = vec![Way {
            to: START,
            slot: 0,
            gain: 0.0,
            priced: 0.0,
        }];
        let mut items = vec![ItemId::EMPTY];
        let mut first_ways = vec![1; stations + 1];
        let mut ends = vec![f64::NEG_INFINITY; stations];
        let mut rests = ends.clone();
        for hop in hops {
            let gain = hop.score + prices.bonuses[hop.slot as usize];
            let priced = gain + debts.bonus_of(hop);
            if hop.to == END {
                (ends[hop.from as usize], rests[hop.from as usize]) = (gain, priced);
            } else {
                ways.push(Way {
                    to: hop.to,
                    slot: hop.slot,
                    gain,
                    priced,
                });
                items.push(hop.item);
                first_ways[hop.from as usize + 1] = ways.len();
            }
        }
        (0..stations).for_each(|station| {
            first_ways[station + 1] = first_ways[station + 1].max(first_ways[station])
        });
        let start_score = problem.network.base_score + weights.potential(problem.outline.root);
        let mut guide = Self {
            ways,
            items,
            first_ways,
            ends,
            weights,
            debts,
            rests,
            start_score,
            bound: 0.0,
        };
        let steps = hops.len() + stations;
        budget.spend(steps * (1 + prices.fences.len() / 32))?;
        if prices.potentials.is_empty() || ranks.saturating_mul(steps) <= largest_table {
            budget.check_room(ranks.saturating_mul(stations * size_of::<f64>()))?;
            budget.spend(ranks * steps / 12)?;
            guide.fill_ranks(ranks, problem.has_fixed_length());
        } else {
            guide.fill_from_potentials(&prices.potentials);
        }
        guide.bound = start_score + guide.rests(ranks)[START as usize] - guide.debts.total();
        Ok(guide)
    }

    /// The number of the first way out of a station, and those ways in order of slot.
    #[inline]
    pub(super) fn ways_from(&self, station: usize) -> (usize, &[Way]) {
        (
            self.first_ways[station],
            &self.ways[self.first_ways[station]..self.first_ways[station + 1]],
        )
    }

    /// The most that the rest of a sentence gathers from each station, with all bonuses.
    #[inline]
    pub(super) fn rests(&self, rank: usize) -> &[f64] {
        let stations = self.ends.len();
        &self.rests[(rank * stations).min(self.rests.len() - stations)..][..stations]
    }

    /// The best of a way out of `station` and what follows it.
    #[inline]
    fn best_onward(&self, station: usize, after: &[f64]) -> f64 {
        let values = self
            .ways_from(station)
            .1
            .iter()
            .map(|way| way.priced + after[way.to as usize]);
        values.fold(
            f64::NEG_INFINITY,
            |best, value| if value > best { value } else { best },
        )
    }

    fn fill_ranks(&mut self, ranks: usize, fixed_length: bool) {
        let stations = self.ends.len();
        let mut rests = std::mem::take(&mut self.rests);
        rests.resize((ranks + 1) * stations, f64::NEG_INFINITY);
        for rank in 0..ranks {
            let (after, row) = rests[rank * stations..][..2 * stations].split_at_mut(stations);
            for (station, rest) in row.iter_mut().enumerate() {
                let onward = self.best_onward(station, after);
                *rest = if fixed_length {
                    onward
                } else {
                    onward.max(after[station])
                };
            }
        }
        self.rests = rests;
    }

    /// One row for all ranks above 0: the potentials, tightened by looking a few hops ahead.
    fn fill_from_potentials(&mut self, potentials: &[f64]) {
        let mut row: Vec<f64> = potentials
            .iter()
            .map(|potential| potential - potentials[END as usize])
            .collect();
        for station in std::iter::repeat_n((0..row.len()).rev(), 3).flatten() {
            row[station] = self.best_onward(station, &row).max(self.ends[station]);
        }
        self.rests.extend(row);
    }
}
