//! An answer and a loose bound for input that the searches may not get through.

use rustc_hash::FxHashSet;

use super::lookalikes::Merged;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::models::ngram::contexts::{Contexts, State};
use crate::models::ngram::{ModelWord, NgramModel};
use crate::sets::cuts::{Form, NodeId, Symbol, Walker, Weights, WideBits};

/// The beam is as wide as keeps it within this many moves, or else greedy.
const MOVES: usize = 200_000;
const WIDEST: usize = 16;

/// Stands in for the score of a word that is impossible.
const UNLIKELY: f64 = -1e6;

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
    let (unigrams, weights) = unigram_weights(expr, &mut contexts);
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

/// The last resort: each interleave's arguments one after another, and the likeliest alternatives.
pub(super) fn plain_sentence(
    expr: &Merged,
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
                    .expect("a choice has a best way")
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

/// Each word's unigram score, and the expression's weights with those as prices.
fn unigram_weights(expr: &Merged, contexts: &mut Contexts) -> (Vec<f64>, Weights) {
    let unigram = |word| contexts.step(State::BLANK, word).score.max(UNLIKELY);
    let unigrams: Vec<f64> = (0..expr.model_words.len()).map(unigram).collect();
    let mut weights = Weights::default();
    weights.push(&expr.shape, &unigrams);
    (unigrams, weights)
}

/// A word that is never possible gets a finite stand-in, which can only raise a bound.
pub(crate) fn word_ceiling(model: &NgramModel, word: ModelWord) -> f64 {
    model.ceiling(word).max(UNLIKELY)
}

/// The score of a sentence whose every word came in its best context.
pub(super) fn loose_bound(expr: &Merged, model: &NgramModel, weight: f64) -> f64 {
    let ceiling = |word| weight * word_ceiling(model, word);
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
