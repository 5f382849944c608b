//! Lists the cuts of a block's interior in topological order, with the moves into each.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::sets::cuts::{Bits, NodeId, Shape, Symbol, Walker, Weights, WideBits};

/// A move into a cut.
#[derive(Clone, Copy, Default)]
pub(super) struct IncomingMove {
    pub(super) from: u32,
    pub(super) symbol: Symbol,
    pub(super) weight: f64,
}

/// Cut 0 is the start, the last cut is the end, and every move leads to a later cut.
pub(super) struct CutGraph {
    incoming: Vec<IncomingMove>,
    /// Where the moves into each cut start in `incoming`, and then where the last ones end.
    offsets: Vec<usize>,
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
        self.offsets.len() - 1
    }

    pub(super) fn incoming(&self, cut: usize) -> &[IncomingMove] {
        &self.incoming[self.offsets[cut]..self.offsets[cut + 1]]
    }
}

/// The moves out of each cut as `(target, symbol, weight)`, with cuts in order of discovery.
struct OutgoingMoves {
    moves: Vec<(u32, Symbol, f64)>,
    offsets: Vec<usize>,
}

/// Finds all cuts breadth first. The key `None` stands for the final cut.
fn explore<B: Bits>(walker: Walker, budget: &mut Budget) -> Result<OutgoingMoves> {
    let mut cuts = IndexSet::<Option<B>, FxBuildHasher>::from_iter([Some(walker.start())]);
    let cut_bytes = size_of::<B>() + walker.start::<B>().heap_bytes();
    let mut outgoing = OutgoingMoves {
        moves: Vec::new(),
        offsets: vec![0],
    };
    let mut moves = Vec::new();
    while let Some(cut) = cuts.get_index(outgoing.offsets.len() - 1) {
        if let Some(cut) = cut {
            walker.paid_moves(cut, &|_| true, &mut moves, budget)?;
        }
        budget.hold(64 + cut_bytes + 3 * moves.len() * size_of::<IncomingMove>())?;
        outgoing.moves.extend(moves.drain(..).map(|step| {
            (
                cuts.insert_full((!step.done).then_some(step.cut)).0 as u32,
                step.symbol,
                step.weight,
            )
        }));
        outgoing.offsets.push(outgoing.moves.len());
    }
    Ok(outgoing)
}

impl OutgoingMoves {
    /// Sorts the cuts topologically, and groups the moves by their target.
    fn sort(self) -> CutGraph {
        let cuts = self.offsets.len() - 1;
        let leaving =
            |cut: u32| &self.moves[self.offsets[cut as usize]..self.offsets[cut as usize + 1]];
        let mut in_degree = vec![0; cuts];
        self.moves
            .iter()
            .for_each(|&(to, ..)| in_degree[to as usize] += 1);
        let mut waiting = in_degree.clone();
        let mut order = vec![0];
        let mut offsets = vec![0, 0];
        let mut next_free = vec![0; cuts];
        for position in 0..cuts {
            for &(to, ..) in leaving(order[position]) {
                waiting[to as usize] -= 1;
                if waiting[to as usize] == 0 {
                    next_free[to as usize] = offsets[order.len()];
                    offsets.push(offsets[order.len()] + in_degree[to as usize]);
                    order.push(to);
                }
            }
        }
        let mut incoming = vec![IncomingMove::default(); self.moves.len()];
        for (from, &cut) in (0..).zip(&order) {
            for &(to, symbol, weight) in leaving(cut) {
                incoming[next_free[to as usize]] = IncomingMove {
                    from,
                    symbol,
                    weight,
                };
                next_free[to as usize] += 1;
            }
        }
        CutGraph { incoming, offsets }
    }
}
