//! The price of asking the walker for moves, which budgets must know to bound the time.

use crate::cuts::{Bits, Shape, WideBits};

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

    /// A walk scans the cut and looks at the words on offer. On each level it tests a field of the
    /// cut, and rewrites the moves from below.
    pub(super) fn units(self, cut: &WideBits, offered: usize, moves: usize) -> usize {
        let bytes = cut.heap_bytes();
        4 + 2 * (bytes + offered) + self.depth * (2 + moves + bytes / 32) + moves * bytes / 8
    }
}
