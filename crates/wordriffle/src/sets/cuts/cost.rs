//! The price of asking the walker for moves, which budgets must know to bound the time.

use std::cell::Cell;

use super::{Bits, Move, Symbol, Walker};
use crate::base::error::{Limit, Result};
use crate::base::limits::Budget;

/// The arguments passed over that the fixed price of a walk covers.
const PREPAID: usize = 100;

impl Walker<'_> {
    /// Asks for [`moves`](Self::moves) and pays for them. Each has its own copy of the cut, so the
    /// walk stops making them before they outgrow the memory.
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
        let passed = self.moves(cut, &counting, moves);
        if taken.get() > most_moves {
            return Err(budget.limits().exceeded(Limit::Memory));
        }
        budget.spend(2 * passed.saturating_sub(PREPAID))?;
        // A walk scans the cut and looks at the symbols on offer. On each level it tests a field of
        // the cut, and rewrites the moves from below.
        let per_level = 2 + moves.len() + bytes / 32;
        budget.spend(
            4 + 2 * (bytes + offered.get()) + self.depth() * per_level + moves.len() * bytes / 8,
        )
    }
}
