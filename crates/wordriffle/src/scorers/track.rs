//! What cursors run on. It never changes, so they share it and number no states.

use crate::cuts::{Bits, Move, Normalized, Symbol, Walker, Weights, WideBits};
use crate::limits::Budget;
use crate::scores::NEVER;
use crate::words::{Vocabulary, WordId};
use crate::{Candidates, Limits, Result};

/// A set of candidates as a weighted, nondeterministic automaton over cuts.
#[derive(Debug)]
pub(super) struct Track {
    expr: Normalized,
    weights: Weights,
}

/// The most that can still be gathered after each cut, in factors and in prices of words.
#[derive(Debug)]
pub(super) struct Outlook(Weights);

impl Track {
    pub(super) fn new(candidates: &Candidates, limits: &Limits) -> Result<Self> {
        let expr = Normalized::new(&candidates.to_expr(limits)?, limits)?;
        let weights = Weights::plain(&expr.shape);
        Ok(Self { expr, weights })
    }

    pub(super) fn vocabulary(&self) -> &Vocabulary {
        &self.expr.vocabulary
    }

    fn walker(&self) -> Option<Walker<'_>> {
        let root = self.expr.root.node?;
        Some(Walker::new(&self.expr.shape, &self.weights, root))
    }

    /// The first cut with its weight, unless no sentence has a word; and the weight of the empty
    /// sentence.
    pub(super) fn start(&self) -> (Option<(WideBits, f64)>, f64) {
        let root = self.expr.root;
        let skip = root.node.map_or(0.0, |node| self.weights.skip(node));
        let cut = self.walker().map(|walker| (walker.start(), root.factor));
        (cut, root.factor + skip)
    }

    /// Replaces `moves` with those out of `cut`, over one word or over all.
    pub(super) fn moves(
        &self,
        cut: &WideBits,
        only: Option<WordId>,
        moves: &mut Vec<Move<WideBits>>,
        budget: &mut Budget,
    ) -> Result<()> {
        let wanted = |symbol: Symbol| only.is_none_or(|word| word.0 == symbol.0);
        let walker = self.walker().expect("only words make cuts");
        walker.paid_moves(cut, &wanted, moves, budget)
    }

    /// The work of making one [`outlook`](Self::outlook).
    pub(super) fn size(&self) -> usize {
        self.expr.shape.nodes().len()
    }

    /// `prices` has a finite number for each word.
    pub(super) fn outlook(&self, prices: &[f64]) -> Outlook {
        let mut weights = Weights::default();
        weights.push(&self.expr.shape, prices);
        Outlook(weights)
    }

    /// What `outlook` promises after `cut`, and the work that it took to find out.
    ///
    /// For one cut this may count on leaving out parts where the cut owes a word. The cuts that a
    /// prefix reaches include one that does leave them out, so the best over them is exact.
    pub(super) fn rest(&self, cut: &WideBits, outlook: &Outlook) -> (f64, usize) {
        let Some(walker) = self.walker() else {
            return (NEVER, 0);
        };
        let (mut rest, mut work) = (0.0, 2 + cut.heap_bytes());
        walker.for_each_counted_fresh(cut, |node, copies| {
            rest += copies as f64 * outlook.0.potential(node);
            work += 1;
        });
        (rest, work)
    }
}
