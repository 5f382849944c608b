//! The weight that an expression gives to one sentence.

use rustc_hash::FxHashMap;

use super::{Bits, NodeId, Shape, Symbol, Walker, Weights, WideBits};
use crate::base::error::Result;
use crate::base::limits::Budget;

/// The factors of the best way in which `root` yields the symbols, or minus infinity if none does.
pub(crate) fn best_way(
    shape: &Shape,
    weights: &Weights,
    root: NodeId,
    symbols: &[Symbol],
    budget: &mut Budget,
) -> Result<f64> {
    let walker = Walker::new(shape, weights, root);
    let mut cuts = FxHashMap::<WideBits, f64>::from_iter([(walker.start(), 0.0)]);
    let mut finished = weights.skip(root);
    let mut moves = Vec::new();
    for &symbol in symbols {
        finished = f64::NEG_INFINITY;
        for (cut, weight) in std::mem::take(&mut cuts) {
            walker.paid_moves(&cut, &|offered| offered == symbol, &mut moves, budget)?;
            budget.spend(10 * moves.len())?;
            budget.check_room(cuts.len() * (200 + 2 * cut.heap_bytes()))?;
            for step in moves.drain(..) {
                let best = if step.done {
                    &mut finished
                } else {
                    cuts.entry(step.cut).or_insert(f64::NEG_INFINITY)
                };
                *best = best.max(weight + step.weight);
            }
        }
    }
    Ok(finished)
}
