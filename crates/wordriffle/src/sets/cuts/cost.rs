//! Charges the budget for the walker's moves, so that a limit on work bounds the running time.

use std::cell::Cell;

use super::{Bits, Move, Symbol, Walker};
use crate::base::error::{Limit, Result};
use crate::base::limits::Budget;

/// The number of inspected arguments that the fixed charge for a call already covers.
const FREE_INSPECTIONS: usize = 100;

impl Walker<'_> {
    /// Calls [`moves`](Self::moves) and charges the budget. Each move has its own copy of the cut,
    /// so this fails before the moves outgrow the free memory.
    #[inline]
    pub(crate) fn paid_moves<B: Bits>(
        &self,
        cut: &B,
        wanted: &impl Fn(Symbol) -> bool,
        moves: &mut Vec<Move<B>>,
        budget: &mut Budget,
    ) -> Result<()> {
        let bytes = cut.heap_bytes();
        let most_moves = budget.free_memory() / (4 * (size_of::<Move<B>>() + bytes));
        let (offered, taken) = (Cell::new(0), Cell::new(0));
        let counting = |symbol| {
            offered.set(offered.get() + 1);
            let is_wanted = wanted(symbol);
            taken.set(taken.get() + usize::from(is_wanted));
            is_wanted && taken.get() <= most_moves
        };
        let inspected = self.moves(cut, &counting, moves);
        if taken.get() > most_moves {
            return Err(budget.limits().exceeded(Limit::Memory));
        }
        budget.spend(2 * inspected.saturating_sub(FREE_INSPECTIONS))?;
        // A call scans the cut and looks at each symbol that is offered. On each level of the shape
        // it tests a field of the cut and rewrites the moves from the level below.
        let per_level = 2 + moves.len() + bytes / 32;
        budget.spend(
            4 + 2 * (bytes + offered.get()) + self.depth() * per_level + moves.len() * bytes / 8,
        )
    }
}
