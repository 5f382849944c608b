//! The price of asking the walker for moves, which budgets must know to bound the time.

use std::cell::Cell;

use crate::cuts::{Bits, Move, Shape, Symbol, Walker, WideBits};
use crate::limits::Budget;
use crate::{Limit, Result};

/// The units of work for one walk over a cut of one shape.
#[derive(Clone, Copy)]
pub(super) struct WalkCost {
    depth: usize,
}

impl WalkCost {
    pub(super) fn of(shape: &Shape) -> Self {
        let mut depths: Vec<usize> = Vec::new();
        for node in shape.nodes() {
            let below = shape
                .form(node)
                .children()
                .map(|child| depths[child.index()] + 1);
            depths.push(below.max().unwrap_or(0));
        }
        Self {
            depth: depths.into_iter().max().unwrap_or(0),
        }
    }

    /// Asks for moves and pays for them. Each has its own copy of the cut, so the walk stops making
    /// them before they outgrow the memory.
    pub(super) fn walk(
        self,
        walker: &Walker,
        cut: &WideBits,
        wanted: &impl Fn(Symbol) -> bool,
        moves: &mut Vec<Move<WideBits>>,
        budget: &mut Budget,
    ) -> Result<()> {
        let move_bytes = size_of::<Move<WideBits>>() + cut.heap_bytes();
        let most_moves = budget.free_memory() / (4 * move_bytes);
        let (offered, taken) = (Cell::new(0), Cell::new(0));
        let counting = |word| {
            offered.set(offered.get() + 1);
            let is_wanted = wanted(word);
            taken.set(taken.get() + usize::from(is_wanted));
            is_wanted && taken.get() <= most_moves
        };
        walker.moves(cut, &counting, moves);
        if taken.get() > most_moves {
            return Err(budget.limits().exceeded(Limit::Memory));
        }
        budget.spend(self.units(cut, offered.get(), moves.len()))
    }

    /// A walk scans the cut and looks at the words on offer. On each level it tests a field of the
    /// cut, and rewrites the moves from below.
    fn units(self, cut: &WideBits, offered: usize, moves: usize) -> usize {
        let bytes = cut.heap_bytes();
        4 + 2 * (bytes + offered) + self.depth * (2 + moves + bytes / 32) + moves * bytes / 8
    }
}
