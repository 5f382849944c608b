//! The max-plus step on blocks of scores, written so that the compiler makes vector code of it.

use crate::base::scores::higher;

/// The scores in one block.
pub(super) const LANES: usize = 8;

pub(super) type Block = [f64; LANES];

/// How many times more a step costs in a table whose long rows do not fit in the processor's cache.
pub(super) fn slowdown(symbols: usize, length: usize) -> usize {
    1 + (length / 200)
        .min(symbols.saturating_mul(length) / 100_000)
        .min(3)
}

#[inline(always)]
pub(super) fn block(scores: &[f64], start: usize) -> Block {
    *scores[start..]
        .first_chunk()
        .expect("rows are padded to whole blocks")
}

/// Raises each score of `best` to the sum of the other three.
#[inline(always)]
pub(super) fn raise(best: &mut Block, left: Block, right: Block, weight: f64) {
    let mut raised = *best;
    for lane in 0..LANES {
        raised[lane] = higher(raised[lane], left[lane] + right[lane] + weight);
    }
    *best = raised;
}
