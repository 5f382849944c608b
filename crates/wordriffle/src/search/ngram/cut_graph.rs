//! All the cuts of a block's interior, in an order that dynamic programming can follow.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::sets::cuts::{Bits, NodeId, Shape, Symbol, Walker, Weights, WideBits};

/// A move into a cut.
#[derive(Clone, Copy, Default)]
pub(super) struct Arrival {
    pub(super) from: u32,
    pub(super) symbol: Symbol,
    pub(super) weight: f64,
}

/// Cut 0 is the start, the last cut is the end, and every move leads to a later cut.
pub(super) struct CutGraph {
    arrivals: Vec<Arrival>,
    bounds: Vec<usize>,
}

impl CutGraph {
    pub(super) fn new(
        shape: &Shape,
        weights: &Weights,
        root: NodeId,
        budget: &mut Budget,
    ) -> Result<Self> {
        let walker = Walker::new(shape, weights, root);
        let moves = if shape.facts(root).bits <= 64 {
            explore::<u64>(walker, budget)?
        } else {
            explore::<WideBits>(walker, budget)?
        };
        Ok(moves.sort())
    }

    pub(super) fn cuts(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(super) fn arrivals(&self, cut: usize) -> &[Arrival] {
        &self.arrivals[self.bounds[cut]..self.bounds[cut + 1]]
    }
}

/// The moves out of each cut as `(target, symbol, weight)`, with cuts in order of discovery.
struct Departures {
    moves: Vec<(u32, Symbol, f64)>,
    bounds: Vec<usize>,
}

fn explore<B: Bits>(walker: Walker, budget: &mut Budget) -> Result<Departures> {
    let mut cuts = IndexSet::<Option<B>, FxBuildHasher>::from_iter([Some(walker.start())]);
    let cut_bytes = size_of::<B>() + walker.start::<B>().heap_bytes();
    let mut departures = Departures {
        moves: Vec::new(),
        bounds: vec![0],
    };
    let mut moves = Vec::new();
    while let Some(cut) = cuts.get_index(departures.bounds.len() - 1) {
        if let Some(cut) = cut {
            walker.paid_moves(cut, &|_| true, &mut moves, budget)?;
        }
        budget.hold(64 + cut_bytes + 3 * moves.len() * size_of::<Arrival>())?;
        departures.moves.extend(moves.drain(..).map(|step| {
            (
                cuts.insert_full((!step.done).then_some(step.cut)).0 as u32,
                step.symbol,
                step.weight,
            )
        }));
        departures.bounds.push(departures.moves.len());
    }
    Ok(departures)
}

impl Departures {
    /// Sorts the cuts topologically, and files each move under its target.
    fn sort(self) -> CutGraph {
        let cuts = self.bounds.len() - 1;
        let leaving =
            |cut: u32| &self.moves[self.bounds[cut as usize]..self.bounds[cut as usize + 1]];
        let mut in_degree = vec![0; cuts];
        self.moves
            .iter()
            .for_each(|&(to, ..)| in_degree[to as usize] += 1);
        let mut waiting = in_degree.clone();
        let mut order = vec![0];
        let mut bounds = vec![0, 0];
        let mut next_free = vec![0; cuts];
        for position in 0..cuts {
            for &(to, ..) in leaving(order[position]) {
                waiting[to as usize] -= 1;
                if waiting[to as usize] == 0 {
                    next_free[to as usize] = bounds[order.len()];
                    bounds.push(bounds[order.len()] + in_degree[to as usize]);
                    order.push(to);
                }
            }
        }
        let mut arrivals = vec![Arrival::default(); self.moves.len()];
        for (from, &cut) in (0..).zip(&order) {
            for &(to, symbol, weight) in leaving(cut) {
                arrivals[next_free[to as usize]] = Arrival {
                    from,
                    symbol,
                    weight,
                };
                next_free[to as usize] += 1;
            }
        }
        CutGraph { arrivals, bounds }
    }
}
