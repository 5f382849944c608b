//! Decides which items of one size a pass keeps.

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::sortable;

/// The beam below the aim is narrower than the width by this factor.
const NARROWING: usize = 32;

/// No beam is narrower than this, unless its width is.
const NARROWEST: usize = 400;

/// All bounds here leave out the guide's offset.
#[derive(Clone, Copy)]
pub(super) struct Beam {
    /// The most items that are kept.
    width: usize,
    /// The upper bound that the pass is to prove. Items with lower bounds serve only to find
    /// sentences, so fewer of them are kept.
    aim: f64,
    /// The bound that a new item must exceed. No dropped item has a higher one.
    pub(super) cutoff: f64,
    /// How many items the last selection kept.
    kept: usize,
}

impl Beam {
    pub(super) fn new(width: usize, aim: f64, cutoff: f64) -> Self {
        Self {
            width,
            aim,
            cutoff,
            kept: 0,
        }
    }

    /// The items that are kept however low their bounds are.
    pub(super) fn narrow_width(&self) -> usize {
        self.width.min(self.width / NARROWING + NARROWEST)
    }

    /// Whether enough items have arrived to make another selection worthwhile.
    #[inline]
    pub(super) fn is_crowded(&self, items: usize) -> bool {
        items / 2 >= self.kept.max(self.narrow_width())
    }

    /// Tells for each bound whether its item is kept, and raises the cutoff above the others.
    pub(super) fn select(&mut self, bounds: Vec<f64>, budget: &mut Budget) -> Result<Vec<bool>> {
        budget.spend(3 * bounds.len())?;
        let above_aim = bounds.iter().filter(|&&bound| bound > self.aim).count();
        self.kept = above_aim.clamp(self.narrow_width(), self.width);
        let mut is_kept = vec![true; bounds.len()];
        if bounds.len() > self.kept {
            // Ties are broken by a hash of the index, which favours no rule and no word.
            let rank = |(&bound, index): (&f64, u32)| {
                (!sortable(bound), index.wrapping_mul(0x9e37_79b9), index)
            };
            let mut ranks = Vec::from_iter(bounds.iter().zip(0..).map(rank));
            ranks.select_nth_unstable(self.kept);
            self.cutoff = self.cutoff.max(bounds[ranks[self.kept].2 as usize]);
            ranks[self.kept..]
                .iter()
                .for_each(|rank| is_kept[rank.2 as usize] = false);
        }
        Ok(is_kept)
    }
}
