//! Word-order models: which of two members of a family comes first.
//!
//! A *family* is a head word and its dependents. The model is a logistic regression over
//! conjunctions of their [`features`], so a pair's two orders have chances that sum to 1.

mod features;
mod file;
#[cfg(test)]
mod tests;
mod train;

use std::f64::consts::LN_10;
use std::fmt;

use rustc_hash::FxHashMap;
pub use train::OrderTrainer;

use self::features::Description;
use crate::base::error::{Result, Warning};
use crate::base::limits::Budget;
use crate::sets::dependency::DependencyTree;

/// What it costs to score a pair.
const WORK_PER_PAIR: usize = 400;

/// Preferences on the order of a head and its dependents, learnt by an [`OrderTrainer`]. Give it to
/// [`Search::word_order`](crate::Search::word_order).
#[derive(Clone)]
pub struct OrderModel {
    weights: FxHashMap<u64, f32>,
    warnings: Vec<Warning>,
}

/// Two nodes of one family.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    pub(crate) head: usize,
    pub(crate) nodes: [usize; 2],
    /// For each, the log10 of the chance that it comes first.
    pub(crate) scores: [f64; 2],
}

impl OrderModel {
    /// What was odd in the files that it was just trained on.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Scores every pair of every family.
    pub(crate) fn pairs(&self, tree: &DependencyTree, budget: &mut Budget) -> Result<Vec<Pair>> {
        let description = Description::new(tree);
        let count = description.count_pairs();
        budget.spend(count.saturating_mul(WORK_PER_PAIR) / 2)?;
        budget.hold(count.saturating_mul(size_of::<Pair>()))?;
        let (mut pairs, mut features) = (Vec::with_capacity(count), Vec::new());
        for family in description.families() {
            for (a, b) in family.pairs() {
                budget.spend(WORK_PER_PAIR / 2)?;
                family.features(a, b, &mut features);
                let known = features.iter().filter_map(|feature| {
                    Some(f64::from(feature.sign * self.weights.get(&feature.key)?))
                });
                let odds: f64 = known.sum();
                pairs.push(Pair {
                    head: family.node(0),
                    nodes: [family.node(a), family.node(b)],
                    scores: [log10_chance(odds), log10_chance(-odds)],
                });
            }
        }
        Ok(pairs)
    }
}

/// The log10 of the logistic function.
fn log10_chance(log_odds: f64) -> f64 {
    (log_odds.min(0.0) - libm::log1p(libm::exp(-log_odds.abs()))) / LN_10
}

impl fmt::Debug for OrderModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OrderModel")
            .field("features", &self.weights.len())
            .finish()
    }
}
