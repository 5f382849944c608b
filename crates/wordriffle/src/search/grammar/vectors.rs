//! The max-plus step on blocks of scores, written so that the compiler vectorises it.

use crate::base::scores::higher;

/// The number of scores in a block, one for each SIMD lane.
pub(super) const LANES: usize = 8;

pub(super) type Block = [f64; LANES];

/// The factor by which work is charged more when a table's rows are too long for the processor's
/// cache.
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

/// Sets each lane of `best` to the maximum of itself and `left + right + weight`.
#[inline(always)]
pub(super) fn max_plus(best: &mut Block, left: Block, right: Block, weight: f64) {
    let mut raised = *best;
    for lane in 0..LANES {
        raised[lane] = higher(raised[lane], left[lane] + right[lane] + weight);
    }
    *best = raised;
}
