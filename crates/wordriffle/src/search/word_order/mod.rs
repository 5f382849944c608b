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
use crate::base::answer::{Answer, Arrangement, Candidate, Stats};
use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::base::words::WordId;
use crate::models::ngram::NgramModel;
use crate::models::order::OrderModel;
use crate::search::forest::Ranking;
use crate::search::k_best::{KBest, Scored, Tolerance};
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
    pub(crate) tolerance: Tolerance,
}

/// A k-best list whose details are the nodes of the tree, in order.
type Orders = KBest<Vec<usize>>;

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
        let mut k_best = Orders::new(self.k, self.tolerance);
        let outcome = self.run(
            tree,
            &preferences,
            &mut histories,
            &mut k_best,
            &mut stats,
            &mut budget,
        );
        stats.work = budget.spent();
        if !k_best.is_proven() && k_best.is_empty() {
            let order = preferences.likely_order();
            let score = preferences.shares(&order).iter().sum::<f64>() + histories.score(&order);
            k_best.insert(scored(order, score, &spellings(tree)));
        }
        if !k_best.is_proven() {
            k_best.tighten_upper_bound(preferences.ceiling() + histories.ceiling());
        }
        let spell = |found: Scored<Vec<usize>>| {
            let nodes = found.detail;
            let words = nodes.iter().map(|&node| tree.form(node).to_owned());
            let mut candidate = Candidate::new(words.collect(), found.score);
            candidate.arrangement = Some(Box::new(Arrangement {
                order_shares: preferences.shares(&nodes),
                nodes,
            }));
            candidate
        };
        k_best.into_answer(spell, outcome.err(), stats)
    }

    fn run(
        &self,
        tree: &DependencyTree,
        preferences: &Preferences,
        histories: &mut Histories,
        k_best: &mut Orders,
        stats: &mut Stats,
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
            stats.items += phrases.steps();
            let mut orders = Vec::new();
            let outcome = sentences.and_then(|sentences| {
                let mut ranking = Ranking::new(phrases.forest()).spelled(&spellings);
                while let Some(item) = sentences.filter(|_| orders.len() < self.k)
                    && let Some(score) = ranking.score(item, orders.len() as u32, budget)?
                {
                    budget.hold(40 * spellings.len())?;
                    let nodes = ranking.words(item, orders.len() as u32).into_iter();
                    orders.push(scored(
                        nodes.map(|node| node.0 as usize).collect(),
                        score,
                        &spellings,
                    ));
                }
                Ok(())
            });
            let best = orders.first().map(|order| order.score);
            let last = (orders.get(self.k - 1)).map_or(f64::NEG_INFINITY, |order| order.score);
            k_best.extend(orders);
            outcome?;
            // No sentence that the pass lost scores above this.
            let lost = match (best, phrases.greatest_gain()) {
                (_, f64::INFINITY) => f64::INFINITY,
                (Some(best), gain) => best + gain,
                (None, _) => f64::NEG_INFINITY,
            };
            k_best.tighten_upper_bound(lost);
            if phrases.was_cut() {
                reach.width = reach.width.saturating_mul(WIDENING);
            }
            if k_best.is_proven() || (self.beam.is_some() && phrases.was_cut()) {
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

/// An order of the nodes as a sentence, so that orders which spell the same words count once.
fn scored(nodes: Vec<usize>, score: f64, spellings: &[u32]) -> Scored<Vec<usize>> {
    Scored {
        words: nodes.iter().map(|&node| WordId(spellings[node])).collect(),
        score,
        detail: nodes,
    }
}

/// For each node, the first one with its form.
fn spellings(tree: &DependencyTree) -> Vec<u32> {
    let mut firsts = FxHashMap::default();
    let first = |node: usize| *firsts.entry(tree.form(node)).or_insert(node as u32);
    (0..tree.nodes().len()).map(first).collect()
}
