//! The best sentences of an expression under an n-gram model.
//!
//! The model is restricted to the input's words ([`contexts`]). Contiguous parts with few cuts are
//! solved exactly ([`blocks`]), and the rest by a beam under a Lagrangian bound ([`wide`]).

pub(super) mod blocks;
mod cut_graph;
mod estimate;
pub(super) mod fallback;
mod lookalikes;
mod plan;
mod results;
#[cfg(test)]
pub(super) mod tests;
mod wide;

use self::blocks::Blocks;
use self::estimate::Division;
use self::fallback::{loose_bound, plain_sentence, quick_sentence};
use self::lookalikes::Merged;
use self::lookalikes::Spellings;
use self::plan::{BlockId, Plan, Strategy};
use self::results::{add_item, add_sentences};
use crate::base::answer::{Answer, Stats};
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::message::message;
use crate::base::settings;
use crate::models::ngram::NgramModel;
use crate::models::ngram::contexts::Contexts;
use crate::search::forest::{Forest, ItemId, Join};
use crate::search::k_best::{KBest, Tolerance};
use crate::sets::cuts::{Normalized, Weights};
use crate::sets::expr::Expr;
use crate::sets::viterbi::weight_in_expr;

/// Up to this many distinct words, minimal states are worth finding even for the exact search.
pub(super) const FEW_WORDS: usize = 128;

/// What may go into finding the best ways of unproven sentences, once the budget is gone.
const RESCORING_WORK: u64 = 10_000_000;

const BYTES_PER_NODE: usize = 600;

pub(crate) struct NgramSearch<'a> {
    model: &'a NgramModel,
    weight: f64,
    /// At least 1.
    k: usize,
    beam: Option<usize>,
    tolerance: Tolerance,
    /// Overrides how much work a block may take, so that tests reach both searches on small input.
    narrow_limit: Option<f64>,
    /// A search that looks like more work than this gets a quick answer first.
    heavy_work: f64,
}

impl<'a> NgramSearch<'a> {
    pub(crate) fn new(
        model: &'a NgramModel,
        weight: f64,
        k: usize,
        beam: Option<usize>,
        tolerance: Tolerance,
    ) -> Self {
        Self {
            model,
            weight,
            k,
            beam,
            tolerance,
            narrow_limit: None,
            heavy_work: 2e6,
        }
    }

    pub(crate) fn best(&self, expr: &Expr, limits: &Limits) -> Result<Answer> {
        let mut budget = Budget::new(limits);
        let expr = Normalized::new(expr, limits)?;
        let merged = Merged::new(&expr, self.model);
        let mut k_best = KBest::new(self.k, self.tolerance);
        let mut stats = Stats::default();
        let outcome = self.run(&merged, &mut k_best, &mut stats, &mut budget);
        stats.work = budget.spent();
        if outcome.is_err() && k_best.is_empty() {
            // A tenth more than the search took, so that a small limit stays one.
            let budget = &mut Budget::new(&limits.clone().work(stats.work / 10));
            let sentence = plain_sentence(&merged, self.contexts(&merged, false), budget);
            add_sentences(sentence.ok(), &merged.spellings, &mut k_best, budget).ok();
        }
        if !k_best.is_proven() {
            self.rescore(&expr, &merged, &mut k_best);
        }
        if k_best.upper_bound() == f64::INFINITY {
            k_best.tighten_upper_bound(loose_bound(&merged, self.model, self.weight));
        }
        let dry_beam = self.beam.filter(|_| k_best.is_empty());
        let stopped_by = outcome.err().or(dry_beam.map(beam_ran_dry));
        Ok(k_best.into_answer(|found| found.spell(&expr.vocabulary), stopped_by, stats))
    }

    fn contexts(&self, expr: &Merged, tabulated: bool) -> Contexts<'_> {
        Contexts::new(self.model, self.weight, expr.model_words.clone(), tabulated)
    }

    fn run(
        &self,
        expr: &Merged,
        k_best: &mut KBest,
        stats: &mut Stats,
        budget: &mut Budget,
    ) -> Result<()> {
        let Division { wide, work, slots } =
            Division::new(expr, self.narrow_limit.or(self.beam.map(quick_limit)));
        stats.engine = if slots == 0 { "exhaustive" } else { "bounded" };
        if work > self.heavy_work
            && let Some(root) = expr.root.node
            && let Some(sentence) = quick_sentence(expr, root, self.contexts(expr, false), budget)?
        {
            add_sentences([sentence], &expr.spellings, k_best, budget)?;
        }
        // Shared parts of the outline are written out.
        budget.check_room(slots.saturating_mul(BYTES_PER_NODE))?;
        let (plan, words) = (Plan::new(expr, wide), expr.model_words.len());
        let slots = match &plan.strategy {
            Strategy::Narrow { .. } => 0,
            Strategy::Wide(outline) => outline.slots.len(),
        };
        let contexts = self.contexts(expr, words <= FEW_WORDS + 4 * slots);
        let blocks = &mut Blocks::new(&plan.interiors, contexts, Forest::new(words, self.k > 1));
        let outcome = match &plan.strategy {
            &Strategy::Narrow {
                block,
                empty_factor,
            } => solve_whole(block, empty_factor, &expr.spellings, blocks, k_best, budget),
            Strategy::Wide(outline) => {
                wide::search(outline, &expr.spellings, self.beam, blocks, k_best, budget)
            }
        };
        stats.items = blocks.steps;
        outcome
    }

    /// Gives each sentence the score of its best path, which a search cut short may have missed.
    fn rescore(&self, expr: &Normalized, merged: &Merged, k_best: &mut KBest) {
        let factors = Weights::plain(&expr.shape);
        if !factors.has_factors() {
            return;
        }
        let budget = &mut Budget::new(&Limits::default().work(RESCORING_WORK));
        let mut contexts = self.contexts(merged, false);
        k_best.rescore(|words| {
            let factors = weight_in_expr(expr, &factors, words, None, budget).ok()?;
            Some(factors + contexts.sentence_score(words.iter().map(|word| word.index())))
        });
    }
}

/// Under a beam, a block may take about as much work as a pass of that width.
fn quick_limit(width: usize) -> f64 {
    1e5 + 1e3 * width as f64
}

pub(crate) fn beam_ran_dry(width: usize) -> Error {
    Error::new(
        ErrorKind::Limit(Limit::Work),
        format!("a beam of {width} found no possible sentence"),
    )
    .with_cure(message!("widen {}, or leave it out", settings::BEAM))
}

/// Solves an expression that is one block, given with its factor, or else empty.
fn solve_whole(
    block: Option<(BlockId, f64)>,
    empty_factor: f64,
    spellings: &Spellings,
    blocks: &mut Blocks,
    k_best: &mut KBest,
    budget: &mut Budget,
) -> Result<()> {
    let start = blocks.contexts.start();
    let sentence = |left, score| Join {
        left,
        right: ItemId::EMPTY,
        score: start.score + score,
    };
    let mut sentences = vec![sentence(
        ItemId::EMPTY,
        empty_factor + blocks.contexts.end(start.state),
    )];
    if let Some((block, factor)) = block {
        let passage = blocks.enter(block, start.state, budget)?;
        for ending in blocks.endings(passage).to_vec() {
            let score = factor + passage.toll + ending.score + blocks.contexts.end(ending.state);
            sentences.push(sentence(ending.item, score));
        }
    }
    if let Some(sentences) = blocks.forest.add_any(sentences) {
        k_best.tighten_upper_bound(blocks.forest.best_score(sentences));
        add_item((&blocks.forest, sentences), spellings, k_best, budget)?;
    }
    k_best.tighten_upper_bound(f64::NEG_INFINITY);
    Ok(())
}
