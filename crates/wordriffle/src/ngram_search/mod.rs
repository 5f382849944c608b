//! The best sentences of an expression under an n-gram model.
//!
//! The model is restricted to the input's words ([`contexts`]). Contiguous parts with few cuts are
//! solved exactly ([`blocks`]), and the rest by a beam under a Lagrangian bound ([`wide`]).

mod blocks;
pub(crate) mod contexts;
mod cut_graph;
mod estimate;
mod forest;
mod leaders;
mod lookalikes;
mod plan;
mod ranking;
#[cfg(test)]
mod tests;
mod wide;

use self::blocks::Blocks;
use self::contexts::Contexts;
use self::forest::{Forest, ItemId, Join};
use self::leaders::Leaders;
use self::lookalikes::Merged;
use self::plan::{BlockId, Plan, Strategy};
use crate::cuts::Normalized;
use crate::limits::Budget;
use crate::{Answer, Candidate, Expr, Limits, NgramModel, Result, Stats};

/// Up to this many distinct words, minimal states are worth finding even for the exact search.
const FEW_WORDS: usize = 128;

pub(crate) struct NgramSearch<'a> {
    pub(crate) model: &'a NgramModel,
    pub(crate) weight: f64,
    /// At least 1.
    pub(crate) k: usize,
    pub(crate) beam: Option<usize>,
    /// Overrides how much work a block may take, so that tests reach both searches on small input.
    pub(crate) narrow_limit: Option<f64>,
}

impl NgramSearch<'_> {
    pub(crate) fn best(&self, expr: &Expr, limits: &Limits) -> Result<Answer> {
        let mut budget = Budget::new(limits);
        let expr = Normalized::new(expr, limits)?;
        let merged = Merged::new(&expr, self.model);
        let plan = Plan::new(&merged, self.narrow_limit);
        let Merged {
            model_words,
            spellings,
            ..
        } = merged;
        let words = model_words.len();
        let tabulated = words <= FEW_WORDS
            || matches!(&plan.strategy, Strategy::Wide(outline) if words <= FEW_WORDS + 4 * outline.slots.len());
        let contexts = Contexts::new(self.model, self.weight, model_words, tabulated);
        let mut blocks = Blocks::new(&plan.interiors, contexts, Forest::new(words, self.k > 1));
        let mut leaders = Leaders::new(self.k, &spellings);
        let (engine, outcome) = match &plan.strategy {
            &Strategy::Narrow {
                block,
                empty_factor,
            } => (
                "exhaustive",
                solve_whole(block, empty_factor, &mut blocks, &mut leaders, &mut budget),
            ),
            Strategy::Wide(outline) => (
                "bounded",
                wide::search(outline, self.beam, &mut blocks, &mut leaders, &mut budget),
            ),
        };
        let (proven, bound) = (leaders.is_proven(), leaders.bound());
        let stats = Stats {
            engine,
            work: budget.spent(),
            items: blocks.steps,
            ..Stats::default()
        };
        let results = (leaders.into_sentences().into_iter())
            .map(|(words, score)| Candidate {
                words: expr.vocabulary.spell(&words),
                score,
                tree: None,
            })
            .collect();
        Ok(if proven {
            Answer::proven(results, stats)
        } else {
            Answer::unproven(
                results,
                bound.is_finite().then_some(bound),
                outcome.err(),
                stats,
            )
        })
    }
}

/// Solves an expression that is one block, given with its factor, or else empty.
fn solve_whole(
    block: Option<(BlockId, f64)>,
    empty_factor: f64,
    blocks: &mut Blocks,
    leaders: &mut Leaders,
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
        leaders.lower_bound(blocks.forest.best_score(sentences));
        leaders.admit(&blocks.forest, sentences, budget)?;
    }
    leaders.lower_bound(f64::NEG_INFINITY);
    Ok(())
}

fn knob(name: &'static str, default: f64) -> f64 {
    static KNOBS: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?)))
            .collect()
    });
    KNOBS
        .iter()
        .find(|(k, _)| k == name)
        .map_or(default, |(_, v)| *v)
}
