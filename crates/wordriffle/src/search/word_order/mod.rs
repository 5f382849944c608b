//! The best orders of a dependency tree under a word-order model, alone or with an n-gram model.
//!
//! A locked phrase is solved once for each state that it is entered in ([`phrases`]), by dynamic
//! programming over the subsets of its pieces ([`layers`]). Starting a piece costs a sum over those
//! not yet started, so it depends on the subset alone. A partial order is dropped if it cannot make
//! up its loss in any continuation ([`histories`]). If the layers outgrow a width all the same, the
//! search repeats with a greater one.

mod histories;
mod layers;
mod phrases;
mod preferences;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use self::histories::Histories;
use self::phrases::{Phrases, Reach};
use self::preferences::Preferences;
use crate::base::answer::{Answer, Arrangement, Candidate, Stats, TOLERANCE};
use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::models::ngram::NgramModel;
use crate::models::order::OrderModel;
use crate::search::forest::Ranking;
use crate::sets::dependency::DependencyTree;

const FIRST_WIDTH: usize = 512;
const WIDENING: usize = 8;

pub(crate) struct PrecedenceSearch<'a> {
    pub(crate) order: &'a OrderModel,
    pub(crate) order_weight: f64,
    pub(crate) lm: Option<&'a NgramModel>,
    pub(crate) lm_weight: f64,
    pub(crate) k: usize,
    pub(crate) beam: Option<usize>,
}

/// The best that the passes so far have found.
struct Standing {
    /// Orders of the nodes that spell distinct sentences, best first.
    orders: Vec<(Vec<usize>, f64)>,
    bound: f64,
    is_proven: bool,
    steps: u64,
}

impl PrecedenceSearch<'_> {
    pub(crate) fn best(&self, tree: &DependencyTree, limits: &Limits) -> Answer {
        let mut budget = Budget::new(limits);
        let mut stats = Stats {
            engine: "precedence",
            ..Stats::default()
        };
        let preferences = (self.order.pairs(tree, &mut budget))
            .and_then(|pairs| Preferences::new(tree, pairs, self.order_weight, &mut budget));
        let preferences = match preferences {
            Ok(preferences) => preferences,
            Err(limit) => return Answer::unproven(Vec::new(), None, Some(limit), stats),
        };
        let mut histories = Histories::new(tree, self.lm, self.lm_weight);
        let mut standing = Standing {
            orders: Vec::new(),
            bound: f64::INFINITY,
            is_proven: false,
            steps: 0,
        };
        let outcome = self.run(
            tree,
            &preferences,
            &mut histories,
            &mut standing,
            &mut budget,
        );
        (stats.work, stats.items) = (budget.spent(), standing.steps);
        if !standing.is_proven && standing.orders.is_empty() {
            let order = preferences.likely_order();
            let score = preferences.shares(&order).iter().sum::<f64>() + histories.score(&order);
            standing
                .orders
                .extend(score.is_finite().then_some((order, score)));
        }
        let candidate = |(nodes, score): (Vec<usize>, f64)| Candidate {
            words: nodes
                .iter()
                .map(|&node| tree.form(node).to_owned())
                .collect(),
            score,
            tree: None,
            arrangement: Some(Box::new(Arrangement {
                order_shares: preferences.shares(&nodes),
                nodes,
            })),
        };
        let results = standing.orders.into_iter().map(candidate).collect();
        if standing.is_proven {
            return Answer::proven(results, stats);
        }
        let bound = (standing.bound).min(preferences.ceiling() + histories.ceiling());
        Answer::unproven(results, Some(bound), outcome.err(), stats)
    }

    fn run(
        &self,
        tree: &DependencyTree,
        preferences: &Preferences,
        histories: &mut Histories,
        standing: &mut Standing,
        budget: &mut Budget,
    ) -> Result<()> {
        let spellings = spellings(tree);
        let mut reach = Reach {
            width: self.beam.unwrap_or(FIRST_WIDTH),
            margin: if self.k > 1 { 1.0 } else { 0.0 },
            keeps_rivals: self.k > 1,
        };
        loop {
            let (free, unrelated) = (budget.free_memory(), histories.held_bytes());
            let mut phrases = Phrases::new(tree, preferences, histories, reach);
            let sentences = phrases.solve_sentence(budget);
            standing.steps += phrases.steps();
            let (sentences, mut orders) = (sentences?, Vec::new());
            let mut ranking = Ranking::new(phrases.forest()).spelled(&spellings);
            while let Some(item) = sentences.filter(|_| orders.len() < self.k)
                && let Some(score) = ranking.score(item, orders.len() as u32, budget)?
            {
                budget.hold(40 * spellings.len())?;
                let nodes = ranking.words(item, orders.len() as u32).into_iter();
                orders.push((nodes.map(|node| node.0 as usize).collect(), score));
                if standing.orders.is_empty() {
                    standing.orders.clone_from(&orders);
                }
            }
            let best = orders.first().map(|order: &(Vec<usize>, f64)| order.1);
            let last = orders
                .get(self.k - 1)
                .map_or(f64::NEG_INFINITY, |order| order.1);
            // No sentence that the pass lost scores above this.
            let lost = match (best, phrases.greatest_gain()) {
                (_, f64::INFINITY) => f64::INFINITY,
                (Some(best), gain) => best + gain,
                (None, _) => f64::NEG_INFINITY,
            };
            standing.bound = standing.bound.min(lost.max(best.unwrap_or(lost)));
            standing.is_proven = lost <= last + TOLERANCE;
            if standing.is_proven || best >= standing.orders.first().map(|order| order.1) {
                standing.orders = orders;
            }
            if phrases.was_cut() {
                reach.width = reach.width.saturating_mul(WIDENING);
            }
            if standing.is_proven || (self.beam.is_some() && phrases.was_cut()) {
                return Ok(());
            }
            reach.margin = match best {
                Some(best) if last.is_finite() => (best - last).max(reach.margin),
                _ => 3.0 * reach.margin,
            };
            drop(phrases);
            budget.release(free - budget.free_memory() - (histories.held_bytes() - unrelated));
        }
    }
}

/// For each node, the first one with its form.
fn spellings(tree: &DependencyTree) -> Vec<u32> {
    let mut firsts = FxHashMap::default();
    let first = |node: usize| *firsts.entry(tree.form(node)).or_insert(node as u32);
    (0..tree.nodes().len()).map(first).collect()
}
