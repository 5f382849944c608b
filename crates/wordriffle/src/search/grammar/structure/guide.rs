//! The upper bounds that the exact chart prunes with.

use super::inside::Inside;
use super::item::Item;
use super::outside::Outside;
use super::projection::Weights;
use super::scope::Scope;

/// The relaxation adds in 32-bit floats. This bounds its error for each word of a sentence, in
/// units of the last place of its largest scores.
const ROUNDINGS_PER_WORD: f64 = 64.0;

/// The final scores of the relaxation under one setting of the multipliers.
pub(super) struct Guide {
    pub(super) scope: Scope,
    pub(super) outside: Outside,
    pub(super) multipliers: Vec<f64>,
    /// Their offset includes a margin for rounding.
    pub(super) weights: Weights,
    /// No sentence scores higher.
    pub(super) upper_bound: f64,
}

impl Guide {
    /// The scores must be final. A sentence has at most `longest` words.
    pub(super) fn new(
        scope: Scope,
        (inside, outside): (&Inside, Outside),
        (multipliers, mut weights): (Vec<f64>, Weights),
        longest: usize,
    ) -> Self {
        let magnitude = inside.versions.magnitude() + outside.symbols.magnitude();
        weights.offset += f64::from(magnitude * f32::EPSILON) * ROUNDINGS_PER_WORD * longest as f64;
        Self {
            upper_bound: inside.best(&scope, &weights).0 + weights.offset,
            scope,
            outside,
            multipliers,
            weights,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.outside.symbols.bytes() + self.outside.products.bytes()
    }

    /// The best score of a relaxed walk through an exact item, without the offset.
    #[inline(always)]
    pub(super) fn bound(&self, item: &Item) -> f64 {
        item.inside.score + self.outside.of(item.key)
    }
}
