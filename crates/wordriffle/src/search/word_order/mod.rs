//! Finds the best orders of a dependency tree under a word-order model, alone or with an n-gram
//! model.
//!
//! **Formulation.** A *phrase* is a locked subtree, and its *pieces* are the words and smaller
//! phrases that it puts in order. The word-order model scores pairs of pieces, so each phrase is a
//! linear ordering problem, coupled to the others only through the n-gram state. Placing a piece
//! next settles its pairs with all the pieces not yet placed, so that score depends on the subset
//! alone. Dynamic programming over (subset, n-gram state) is therefore exact. If the model also
//! scores which piece directly follows which, the state includes the last piece. A word with several
//! forms has an edge for each, and a constraint is a pair whose wrong order scores -∞.
//!
//! **Pruning.** A partial order is dropped if no continuation of the sentence can make up its
//! deficit, or if its layer exceeds a width. Each phrase records how much a dropped order could
//! gain over a kept one, and these gaps give an upper bound on all dropped sentences. Until that
//! bound proves the k-best list, the search repeats with a greater width or margin.
//!
//! - [`pair_scores`] arranges the word-order model's scores by phrase.
//! - [`ngram_scores`] wraps the n-gram model, and bounds the effect of a state on what follows.
//! - [`layers`] is the dynamic program for one phrase.
//! - [`phrases`] solves each phrase once for each entry state, and tracks the gaps.

mod layers;
mod ngram_scores;
mod pair_scores;
mod phrases;
mod scorer;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use self::ngram_scores::NgramScores;
use self::pair_scores::PairScores;
use self::phrases::{Phrases, Pruning};
pub(super) use self::scorer::OrderScorer;
use crate::base::answer::{Answer, Arrangement, Candidate, Stats};
use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::base::words::WordId;
use crate::models::ngram::NgramModel;
use crate::models::order::OrderModel;
use crate::search::forest::Ranking;
use crate::search::k_best::{KBest, Scored, Tolerance};
use crate::search::ngram::beam_found_nothing;
use crate::sets::dependency::DependencyTree;

/// The width of the first pass, unless a beam is given.
const FIRST_WIDTH: usize = 512;
/// The factor by which the width grows after a pass that exceeded it.
const WIDENING: usize = 8;

pub(crate) struct WordOrderSearch<'a> {
    pub(crate) order: &'a OrderModel,
    pub(crate) order_weight: f64,
    pub(crate) lm: Option<&'a NgramModel>,
    pub(crate) lm_weight: f64,
    pub(crate) k: usize,
    pub(crate) beam: Option<usize>,
    pub(crate) tolerance: Tolerance,
}

/// A k-best list whose details are the numbers of the tree's forms, in order.
type Orders = KBest<Vec<usize>>;

impl WordOrderSearch<'_> {
    pub(crate) fn best(&self, tree: &DependencyTree, limits: &Limits) -> Answer {
        let mut budget = Budget::new(limits);
        let mut stats = Stats {
            engine: "precedence",
            ..Stats::default()
        };
        let pair_scores = match PairScores::new(self.order, self.order_weight, tree, &mut budget) {
            Ok(pair_scores) => pair_scores,
            Err(limit) => {
                stats.work = budget.spent();
                return Answer::unproven(Vec::new(), None, Some(limit), stats);
            }
        };
        let mut ngram_scores = NgramScores::new(tree, self.lm, self.lm_weight);
        let mut k_best = Orders::new(self.k, self.tolerance);
        let outcome = self.run(
            tree,
            &pair_scores,
            &mut ngram_scores,
            &mut k_best,
            &mut stats,
            &mut budget,
        );
        stats.work = budget.spent();
        if !k_best.is_proven() && k_best.is_empty() {
            let order = pair_scores.likely_order();
            let forms = Vec::from_iter(order.iter().map(|&node| tree.first_form(node)));
            let factors = forms.iter().map(|&form| tree.word_form(form).score());
            let score =
                factors.chain(pair_scores.shares(&order)).sum::<f64>() + ngram_scores.score(&forms);
            k_best.insert(scored(forms, score, &spellings(tree)));
        }
        if !k_best.is_proven() {
            k_best.tighten_upper_bound(pair_scores.upper_bound() + ngram_scores.upper_bound());
        }
        let spell = |found: Scored<Vec<usize>>| {
            let forms = found.detail.iter().map(|&form| tree.word_form(form));
            let nodes = Vec::from_iter(forms.clone().map(|form| form.node));
            let words = forms.map(|form| form.spelling.to_owned());
            let mut candidate = Candidate::new(words.collect(), found.score);
            candidate.arrangement = Some(Box::new(Arrangement {
                order_shares: pair_scores.shares(&nodes),
                nodes,
            }));
            candidate
        };
        let empty_beam = self
            .beam
            .filter(|_| k_best.is_empty())
            .map(beam_found_nothing);
        k_best.into_answer(spell, outcome.err().or(empty_beam), stats)
    }

    /// Runs passes until the list is proven, a limit is reached, or a fixed beam is exceeded.
    fn run(
        &self,
        tree: &DependencyTree,
        pair_scores: &PairScores,
        ngram_scores: &mut NgramScores,
        k_best: &mut Orders,
        stats: &mut Stats,
        budget: &mut Budget,
    ) -> Result<()> {
        let spellings = spellings(tree);
        let mut pruning = Pruning {
            width: self.beam.unwrap_or(FIRST_WIDTH),
            margin: if self.k > 1 { 1.0 } else { 0.0 },
            keeps_alternatives: self.k > 1,
        };
        loop {
            let (free, unrelated) = (budget.free_memory(), ngram_scores.held_bytes());
            let mut phrases = Phrases::new(tree, pair_scores, ngram_scores, pruning);
            let sentences = phrases.solve_sentence(budget);
            stats.items += phrases.steps();
            let mut orders = Vec::new();
            let outcome = sentences.and_then(|sentences| {
                let mut ranking = Ranking::new(phrases.forest()).spelled(&spellings);
                while let Some(item) = sentences.filter(|_| orders.len() < self.k)
                    && let Some(score) = ranking.score(item, orders.len() as u32, budget)?
                {
                    budget.hold(40 * spellings.len())?;
                    let forms = ranking.words(item, orders.len() as u32).into_iter();
                    orders.push(scored(
                        forms.map(|form| form.0 as usize).collect(),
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
            // No sentence that the pass dropped scores above this.
            let pruned_bound = match (best, phrases.total_gap()) {
                (_, f64::INFINITY) => f64::INFINITY,
                (Some(best), gap) => best + gap,
                (None, _) => f64::NEG_INFINITY,
            };
            k_best.tighten_upper_bound(pruned_bound);
            if phrases.hit_width() {
                pruning.width = pruning.width.saturating_mul(WIDENING);
            }
            if k_best.is_proven() || (self.beam.is_some() && phrases.hit_width()) {
                return Ok(());
            }
            // The next pass must keep everything down to the k-th score, or reach further if there
            // is none.
            pruning.margin = match best {
                Some(best) if last.is_finite() => (best - last).max(pruning.margin),
                _ => 3.0 * pruning.margin,
            };
            drop(phrases);
            budget.release(free - budget.free_memory() - (ngram_scores.held_bytes() - unrelated));
        }
    }
}

/// Makes a sentence of forms. Orders that spell the same words then count as one.
fn scored(forms: Vec<usize>, score: f64, spellings: &[u32]) -> Scored<Vec<usize>> {
    Scored {
        words: forms.iter().map(|&form| WordId(spellings[form])).collect(),
        score,
        detail: forms,
    }
}

/// For each form, the first form with the same spelling.
fn spellings(tree: &DependencyTree) -> Vec<u32> {
    let mut firsts = FxHashMap::default();
    let forms = tree.all_forms().zip(0..);
    (forms.map(|(form, number)| *firsts.entry(form.spelling).or_insert(number))).collect()
}
