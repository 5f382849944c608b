//! Arithmetic on log10 scores, which are never NaN.

/// The score of what cannot happen.
pub(crate) const NEVER: f64 = f64::NEG_INFINITY;

/// Whether `new` beats `old` by more than rounding, so that no cycle of rules gains for ever.
/// `scale` is that of the grammar's weights.
#[inline]
pub(crate) fn gains(new: f64, old: f64, scale: f64) -> bool {
    new - old > 4e-12 * scale + 4e-15 * new.abs()
}

/// The maximum of two scores in one instruction.
#[inline(always)]
pub(crate) fn higher(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// An integer that orders as the score does.
#[inline]
pub(crate) fn sortable(score: f64) -> i64 {
    let bits = score.to_bits() as i64;
    bits ^ ((bits >> 63) & i64::MAX)
}

/// A model's score with its weight applied. A model without weight has no say, even where it forbids.
#[inline]
pub(crate) fn weighted(score: f64, weight: f64) -> f64 {
    if weight == 0.0 { 0.0 } else { weight * score }
}
