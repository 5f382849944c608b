//! An answer and a loose bound for input that the searches may not get through.

use rustc_hash::FxHashSet;

use super::contexts::{Contexts, State};
use super::lookalikes::Merged;
use crate::cuts::{Bits, NodeId, Symbol, Walker, Weights, WideBits};
use crate::limits::Budget;
use crate::{NgramModel, Result};

/// The beam is as wide as keeps it within this many moves, or else greedy.
const MOVES: usize = 200_000;
const WIDEST: usize = 16;

struct Hypothesis {
    cut: WideBits,
    state: State,
    score: f64,
    /// Its last word in the trail, which links each word to the one before.
    last: Option<usize>,
}

/// A fair sentence that is not empty, by a narrow beam that charges the words left their unigrams.
pub(super) fn quick_sentence(
    expr: &Merged,
    root: NodeId,
    mut contexts: Contexts,
    budget: &mut Budget,
) -> Result<Option<(Vec<Symbol>, f64)>> {
    let unigram = |word| {
        Some(contexts.step(State::BLANK, word).score)
            .filter(|score| score.is_finite())
            .unwrap_or(0.0)
    };
    let unigrams: Vec<f64> = (0..expr.model_words.len()).map(unigram).collect();
    let mut weights = Weights::default();
    weights.push(&expr.shape, &unigrams);
    let walker = Walker::new(&expr.shape, &weights, root);
    let facts = expr.shape.facts(root);
    let width = (MOVES / facts.longest.saturating_mul(facts.bits + 1)).clamp(1, WIDEST);
    let start = contexts.start();
    let score = start.score + expr.root.factor + weights.potential(root);
    let mut beam = vec![Hypothesis {
        cut: walker.start(),
        state: start.state,
        score,
        last: None,
    }];
    let mut trail: Vec<(Symbol, Option<usize>)> = Vec::new();
    let mut best = (f64::NEG_INFINITY, None);
    let mut moves = Vec::new();
    while !beam.is_empty() {
        let mut children = Vec::new();
        for parent in &beam {
            walker.moves(&parent.cut, &|_| true, &mut moves);
            budget.spend(10 + moves.len() * (4 + parent.cut.heap_bytes() / 64))?;
            for step in moves.drain(..) {
                let next = contexts.step(parent.state, step.symbol.index());
                let score = parent.score + step.weight + next.score - unigrams[step.symbol.index()];
                if !step.done && score.is_finite() {
                    children.push((
                        step.symbol,
                        Hypothesis {
                            cut: step.cut,
                            state: next.state,
                            score,
                            last: parent.last,
                        },
                    ));
                } else if step.done && score + contexts.end(next.state) > best.0 {
                    best = (
                        score + contexts.end(next.state),
                        Some((step.symbol, parent.last)),
                    );
                }
            }
            contexts.forget_steps();
            budget.spend(contexts.take_work())?;
        }
        beam = keep_best(children, width, &mut trail);
    }
    Ok(best.1.map(|last| {
        let backward =
            std::iter::successors(Some(last), |(_, before)| before.map(|before| trail[before]));
        let mut words: Vec<Symbol> = backward.map(|(word, _)| word).collect();
        words.reverse();
        (words, best.0)
    }))
}

/// The best few distinct children, each with its word added to the trail.
fn keep_best(
    mut children: Vec<(Symbol, Hypothesis)>,
    width: usize,
    trail: &mut Vec<(Symbol, Option<usize>)>,
) -> Vec<Hypothesis> {
    let mut seen = FxHashSet::default();
    let mut kept = Vec::new();
    while kept.len() < width
        && let Some(best) =
            (0..children.len()).max_by(|&a, &b| children[a].1.score.total_cmp(&children[b].1.score))
    {
        let (word, child) = children.swap_remove(best);
        if seen.insert((child.cut.clone(), child.state)) {
            trail.push((word, child.last));
            kept.push(Hypothesis {
                last: Some(trail.len() - 1),
                ..child
            });
        }
    }
    kept
}

/// The score of a sentence whose every word came in its best context.
pub(super) fn loose_bound(expr: &Merged, model: &NgramModel, weight: f64) -> f64 {
    // A word that is never possible gets a finite stand-in, which can only raise the bound.
    let ceiling = |word| weight * model.ceiling(word).max(-1e6);
    let mut weights = Weights::default();
    weights.push(
        &expr.shape,
        &expr
            .model_words
            .iter()
            .map(|&word| ceiling(word))
            .collect::<Vec<_>>(),
    );
    expr.root.factor
        + expr.root.node.map_or(0.0, |root| weights.potential(root))
        + ceiling(model.sentence_end())
}
