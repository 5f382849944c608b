//! Cheap sentences and a loose upper bound, for input on which the main search may run out of
//! budget.

use rustc_hash::FxHashSet;

use super::word_classes::ClassExpr;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::models::ngram::contexts::{Contexts, State};
use crate::models::ngram::{ModelWord, NgramModel};
use crate::sets::cuts::{Form, NodeId, Symbol, Walker, Weights, WideBits};

/// The beam is as wide as fits in about this many moves, between 1 and `MAX_WIDTH`.
const MAX_MOVES: usize = 200_000;
const MAX_WIDTH: usize = 16;

/// A finite substitute for the score -∞, so that word scores can be added and subtracted again.
const IMPOSSIBLE_WORD_SCORE: f64 = -1e6;

struct Hypothesis {
    cut: WideBits,
    state: State,
    score: f64,
    /// The position of its last word among the back-pointers, which link each word to the one
    /// before.
    last: Option<usize>,
}

/// Finds a reasonable non-empty sentence with a narrow beam. Hypotheses are ranked by their score
/// plus the unigram scores of the words that remain.
pub(super) fn quick_sentence(
    expr: &ClassExpr,
    root: NodeId,
    mut contexts: Contexts,
    budget: &mut Budget,
) -> Result<Option<(Vec<Symbol>, f64)>> {
    let (unigrams, weights) = unigram_weights(expr, &mut contexts);
    let walker = Walker::new(&expr.shape, &weights, root);
    let facts = expr.shape.facts(root);
    let width = (MAX_MOVES / facts.longest.saturating_mul(facts.bits + 1)).clamp(1, MAX_WIDTH);
    let start = contexts.start();
    let score = start.score + expr.root.factor + weights.potential(root);
    let mut beam = vec![Hypothesis {
        cut: walker.start(),
        state: start.state,
        score,
        last: None,
    }];
    let mut back_pointers: Vec<(Symbol, Option<usize>)> = Vec::new();
    let mut best = (f64::NEG_INFINITY, None);
    let mut moves = Vec::new();
    while !beam.is_empty() {
        let mut children = Vec::new();
        for parent in &beam {
            walker.paid_moves(&parent.cut, &|_| true, &mut moves, budget)?;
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
        beam = keep_best(children, width, &mut back_pointers);
    }
    Ok(best.1.map(|last| {
        let backward = std::iter::successors(Some(last), |(_, before)| {
            before.map(|before| back_pointers[before])
        });
        let mut words: Vec<Symbol> = backward.map(|(word, _)| word).collect();
        words.reverse();
        (words, best.0)
    }))
}

/// Keeps the best `width` children that differ in cut or state, and records their back-pointers.
fn keep_best(
    mut children: Vec<(Symbol, Hypothesis)>,
    width: usize,
    back_pointers: &mut Vec<(Symbol, Option<usize>)>,
) -> Vec<Hypothesis> {
    let mut seen = FxHashSet::default();
    let mut kept = Vec::new();
    while kept.len() < width
        && let Some(best) =
            (0..children.len()).max_by(|&a, &b| children[a].1.score.total_cmp(&children[b].1.score))
    {
        let (word, child) = children.swap_remove(best);
        if seen.insert((child.cut.clone(), child.state)) {
            back_pointers.push((word, child.last));
            kept.push(Hypothesis {
                last: Some(back_pointers.len() - 1),
                ..child
            });
        }
    }
    kept
}

/// Builds a sentence without search, as a last resort. It concatenates the arguments of each
/// interleave, and takes the alternative of each choice that is best by unigram scores and factors.
pub(super) fn plain_sentence(
    expr: &ClassExpr,
    mut contexts: Contexts,
    budget: &mut Budget,
) -> Result<(Vec<Symbol>, f64)> {
    let (_, weights) = unigram_weights(expr, &mut contexts);
    let (mut words, mut factors) = (Vec::new(), expr.root.factor);
    let mut pending = Vec::from_iter(expr.root.node);
    while let Some(node) = pending.pop() {
        budget.spend(20)?;
        match expr.shape.form(node) {
            Form::Symbol(word) => words.push(*word),
            Form::Choice(alternatives, empty) => {
                let best = weights.best_alternative(node, alternatives);
                factors += best
                    .map(|(_, factor)| factor)
                    .or(*empty)
                    .expect("a choice has a best alternative")
                    .0;
                pending.extend(best.map(|(alternative, _)| alternative));
            }
            form => {
                let first = pending.len();
                pending.extend(
                    form.counted_children()
                        .flat_map(|(child, copies)| std::iter::repeat_n(child, copies as usize)),
                );
                pending[first..].reverse();
            }
        }
    }
    let score = factors + contexts.sentence_score(words.iter().map(|word| word.index()));
    Ok((words, score))
}

/// Each word's unigram score, and the expression's weights with those scores added to its words.
fn unigram_weights(expr: &ClassExpr, contexts: &mut Contexts) -> (Vec<f64>, Weights) {
    let unigram = |word| {
        contexts
            .step(State::BLANK, word)
            .score
            .max(IMPOSSIBLE_WORD_SCORE)
    };
    let unigrams: Vec<f64> = (0..expr.model_words.len()).map(unigram).collect();
    let mut weights = Weights::default();
    weights.push(&expr.shape, &unigrams);
    (unigrams, weights)
}

/// The word's upper bound, made finite if the word is never possible. Raising a bound keeps it
/// valid.
pub(crate) fn finite_upper_bound(model: &NgramModel, word: ModelWord) -> f64 {
    model.upper_bound(word).max(IMPOSSIBLE_WORD_SCORE)
}

/// An upper bound on all sentences, which gives every word its score in its best context.
pub(super) fn loose_bound(expr: &ClassExpr, model: &NgramModel, weight: f64) -> f64 {
    let upper_bound = |word| weight * finite_upper_bound(model, word);
    let mut weights = Weights::default();
    weights.push(
        &expr.shape,
        &expr
            .model_words
            .iter()
            .map(|&word| upper_bound(word))
            .collect::<Vec<_>>(),
    );
    expr.root.factor
        + expr.root.node.map_or(0.0, |root| weights.potential(root))
        + upper_bound(model.sentence_end())
}
