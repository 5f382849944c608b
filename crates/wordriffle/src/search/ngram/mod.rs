//! Finds the best sentences of an expression under an n-gram model.
//!
//! The model becomes a deterministic automaton over the input's words ([`Contexts`]). A *cut*
//! records how far a prefix has got in each part of the expression, so the best sentence is a
//! longest path over pairs (cut, model state). An interleave has exponentially many cuts, so there
//! are two searches:
//!
//! - The *exhaustive* search is dynamic programming over all those pairs. It solves each *block*,
//!   which is a contiguous part of the expression with few cuts. Often the whole input is one
//!   block.
//! - The *bounded* search orders the words and blocks that remain. It relaxes the problem to a
//!   network flow, and closes the gap by branch and cut and by a beam search under a Lagrangian
//!   bound. [`bounded`] gives the formulation, and says why its bounds are valid.
//!
//! The files, in the order in which a search uses them:
//!
//! - [`word_classes`] groups the words that the model cannot tell apart.
//! - [`estimate`] decides which parts become blocks, and [`plan`] splits the expression there.
//! - [`cut_graph`] lists the cuts of a block, and [`blocks`] runs the dynamic program over them.
//! - [`bounded`] is the bounded search.
//! - [`results`] adds what was found to the k-best list.
//! - [`fallback`] supplies a sentence and a loose bound if the budget runs out early.

pub(super) mod blocks;
mod bounded;
mod cut_graph;
mod estimate;
pub(super) mod fallback;
mod plan;
mod results;
#[cfg(test)]
pub(super) mod tests;
mod word_classes;

use self::blocks::Blocks;
use self::estimate::Partition;
use self::fallback::{loose_bound, plain_sentence, quick_sentence};
use self::plan::{BlockId, Plan, Strategy};
use self::results::{add_item, add_sentences};
use self::word_classes::ClassExpr;
use self::word_classes::WordClasses;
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

/// Up to this many distinct words, tabulating the model pays even for the exhaustive search.
pub(super) const FEW_WORDS: usize = 128;

/// The work allowed for rescoring unproven sentences. It is separate from the search's budget,
/// which may be spent by then.
const RESCORING_WORK: u64 = 10_000_000;

/// The memory to allow for each slot of the outer expression before building the plan.
const BYTES_PER_SLOT: usize = 600;

pub(crate) struct NgramSearch<'a> {
    model: &'a NgramModel,
    weight: f64,
    /// At least 1.
    k: usize,
    beam: Option<usize>,
    tolerance: Tolerance,
    /// Overrides how much work a block may take, so that tests can run either search on small
    /// input.
    block_work_limit: Option<f64>,
    /// If the estimated work exceeds this, a narrow beam first finds a sentence to fall back on.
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
            block_work_limit: None,
            heavy_work: 2e6,
        }
    }

    pub(crate) fn best(&self, expr: &Expr, limits: &Limits) -> Result<Answer> {
        let mut budget = Budget::new(limits);
        let expr = Normalized::new(expr, limits)?;
        let class_expr = ClassExpr::new(&expr, self.model);
        let mut k_best = KBest::new(self.k, self.tolerance);
        let mut stats = Stats::default();
        let outcome = self.run(&class_expr, &mut k_best, &mut stats, &mut budget);
        stats.work = budget.spent();
        if outcome.is_err() && k_best.is_empty() {
            // Allow only a tenth of the work already spent, so that a small limit is still
            // respected.
            let budget = &mut Budget::new(&limits.clone().work(stats.work / 10));
            let sentence = plain_sentence(&class_expr, self.contexts(&class_expr, false), budget);
            add_sentences(sentence.ok(), &class_expr.word_classes, &mut k_best, budget).ok();
        }
        if !k_best.is_proven() {
            self.rescore(&expr, &class_expr, &mut k_best);
        }
        if k_best.upper_bound() == f64::INFINITY {
            k_best.tighten_upper_bound(loose_bound(&class_expr, self.model, self.weight));
        }
        let failed_beam = self.beam.filter(|_| k_best.is_empty());
        let stopped_by = outcome.err().or(failed_beam.map(beam_found_nothing));
        Ok(k_best.into_answer(|found| found.spell(&expr.vocabulary), stopped_by, stats))
    }

    fn contexts(&self, expr: &ClassExpr, tabulated: bool) -> Contexts<'_> {
        Contexts::new(self.model, self.weight, expr.model_words.clone(), tabulated)
    }

    /// Plans and runs the search. `k_best` keeps what was found even if a limit is reached.
    fn run(
        &self,
        expr: &ClassExpr,
        k_best: &mut KBest,
        stats: &mut Stats,
        budget: &mut Budget,
    ) -> Result<()> {
        let Partition { wide, work, slots } = Partition::new(
            expr,
            self.block_work_limit
                .or(self.beam.map(block_limit_for_beam)),
        );
        stats.engine = if slots == 0 { "exhaustive" } else { "bounded" };
        if work > self.heavy_work
            && let Some(root) = expr.root.node
            && let Some(sentence) = quick_sentence(expr, root, self.contexts(expr, false), budget)?
        {
            add_sentences([sentence], &expr.word_classes, k_best, budget)?;
        }
        // The plan writes out the shared parts of the outer expression, so it can outgrow the
        // input.
        budget.check_room(slots.saturating_mul(BYTES_PER_SLOT))?;
        let (plan, words) = (Plan::new(expr, wide), expr.model_words.len());
        let slots = match &plan.strategy {
            Strategy::Exhaustive { .. } => 0,
            Strategy::Bounded(outer) => outer.slots.len(),
        };
        let contexts = self.contexts(expr, words <= FEW_WORDS + 4 * slots);
        let blocks = &mut Blocks::new(&plan.interiors, contexts, Forest::new(words, self.k > 1));
        let outcome = match &plan.strategy {
            &Strategy::Exhaustive {
                block,
                empty_factor,
            } => solve_single_block(
                block,
                empty_factor,
                &expr.word_classes,
                blocks,
                k_best,
                budget,
            ),
            Strategy::Bounded(outer) => {
                bounded::search(outer, &expr.word_classes, self.beam, blocks, k_best, budget)
            }
        };
        stats.items = blocks.steps;
        outcome
    }

    /// Gives each sentence the score of its best derivation, which an unfinished search may have
    /// missed.
    fn rescore(&self, expr: &Normalized, class_expr: &ClassExpr, k_best: &mut KBest) {
        let factors = Weights::plain(&expr.shape);
        if !factors.has_factors() {
            return;
        }
        let budget = &mut Budget::new(&Limits::default().work(RESCORING_WORK));
        let mut contexts = self.contexts(class_expr, false);
        k_best.rescore(|words| {
            let factors = weight_in_expr(expr, &factors, words, None, budget).ok()?;
            Some(factors + contexts.sentence_score(words.iter().map(|word| word.index())))
        });
    }
}

/// The work that a block may take under a fixed beam: about as much as one pass of that width.
fn block_limit_for_beam(width: usize) -> f64 {
    1e5 + 1e3 * width as f64
}

/// The error for a fixed beam that ends without any sentence.
pub(crate) fn beam_found_nothing(width: usize) -> Error {
    Error::new(
        ErrorKind::Limit(Limit::Work),
        format!("a beam of {width} found no possible sentence"),
    )
    .with_cure(message!("widen {}, or leave it out", settings::BEAM))
}

/// Solves an expression that is a single block. `block` comes with its factor, and is `None` if the
/// expression has no words. `empty_factor` is the factor of the empty sentence, or -∞.
fn solve_single_block(
    block: Option<(BlockId, f64)>,
    empty_factor: f64,
    word_classes: &WordClasses,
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
        let solution = blocks.enter(block, start.state, budget)?;
        for ending in blocks.endings(solution).to_vec() {
            let score =
                factor + solution.backoff + ending.score + blocks.contexts.end(ending.state);
            sentences.push(sentence(ending.item, score));
        }
    }
    if let Some(sentences) = blocks.forest.add_any(sentences) {
        k_best.tighten_upper_bound(blocks.forest.best_score(sentences));
        add_item((&blocks.forest, sentences), word_classes, k_best, budget)?;
    }
    k_best.tighten_upper_bound(f64::NEG_INFINITY);
    Ok(())
}
