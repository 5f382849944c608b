//! What the best way of a sentence through an automaton picks up at each word, and then at the end.

use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::{Vocabulary, WordId};
use crate::sets::automaton::{Automaton, StateId};
use crate::sets::cuts::{Bits, Normalized, Symbol, Walker, Weights, WideBits};
use crate::sets::lattice::{DagAutomaton, Lattice};
use crate::sets::prepared::Prepared;

/// A weight for each word and one for the end, unless the sentence is seen to have no way.
pub(super) type Steps = Option<Vec<f64>>;

pub(super) fn through(input: &Prepared, words: &[&str], budget: &mut Budget) -> Result<Steps> {
    match input {
        Prepared::Expr(_, expr) => through_expr(expr, words, budget),
        Prepared::Lattice(lattice) => through_lattice(lattice, words, budget),
    }
}

/// An arc without a word counts with the word after it, or with the end.
fn through_lattice(lattice: &Lattice, words: &[&str], budget: &mut Budget) -> Result<Steps> {
    let (mut automaton, mut edges) = (DagAutomaton::new(lattice.dag()), Vec::new());
    let next = |&state: &StateId, word: Option<WordId>, budget: &mut Budget| {
        let Some(word) = word else {
            return Ok(Vec::from_iter(
                automaton.final_weight(state).map(|it| (state, it)),
            ));
        };
        automaton.edges(state, &mut edges, budget)?;
        let fitting = edges.iter().filter(|edge| edge.word == word);
        Ok(fitting.map(|edge| (edge.to, edge.weight)).collect())
    };
    best_way(StateId::START, lattice.vocabulary(), words, next, budget)
}

fn through_expr(expr: &Normalized, words: &[&str], budget: &mut Budget) -> Result<Steps> {
    let Some(root) = expr.root.node else {
        return Ok(words.is_empty().then(|| vec![expr.root.factor]));
    };
    let weights = Weights::plain(&expr.shape);
    if !weights.has_factors() {
        // All ways weigh the same, and there may be very many.
        let mut steps = vec![0.0; words.len() + 1];
        steps[0] = expr.root.factor;
        let is_known = |word: &&str| expr.vocabulary.get(word).is_some();
        return Ok(words.iter().all(is_known).then_some(steps));
    }
    let (walker, mut moves) = (Walker::new(&expr.shape, &weights, root), Vec::new());
    // No cut is left once the expression has ended.
    let next = |cut: &Option<WideBits>, word: Option<WordId>, budget: &mut Budget| match (cut, word)
    {
        (Some(cut), Some(word)) => {
            walker.paid_moves(cut, &|symbol| symbol == Symbol(word.0), &mut moves, budget)?;
            budget.hold(moves.len() * cut.heap_bytes())?;
            let steps = moves.drain(..);
            Ok(steps
                .map(|it| ((!it.done).then_some(it.cut), it.weight))
                .collect())
        }
        (Some(_), None) if words.is_empty() => Ok(vec![(None, weights.skip(root))]),
        (None, None) => Ok(vec![(None, 0.0)]),
        _ => Ok(Vec::new()),
    };
    let mut steps = best_way(Some(walker.start()), &expr.vocabulary, words, next, budget)?;
    steps
        .iter_mut()
        .for_each(|steps| steps[0] += expr.root.factor);
    Ok(steps)
}

/// How the best way has come to a state.
#[derive(Clone, Copy, Default)]
struct Arrival {
    total: f64,
    last_step: f64,
    /// The place of the state before, in its layer.
    from: usize,
}

/// Viterbi's method. `next` gives the weighted steps from a state over a word, or over the end.
fn best_way<S: Eq + Hash>(
    start: S,
    vocabulary: &Vocabulary,
    words: &[&str],
    mut next: impl FnMut(&S, Option<WordId>, &mut Budget) -> Result<Vec<(S, f64)>>,
    budget: &mut Budget,
) -> Result<Steps> {
    let Some(words): Option<Vec<_>> = words.iter().map(|word| vocabulary.get(word)).collect()
    else {
        return Ok(None);
    };
    let mut layer = IndexMap::<S, Arrival, FxBuildHasher>::from_iter([(start, Arrival::default())]);
    let mut layers: Vec<Vec<Arrival>> = Vec::new();
    for word in words.into_iter().map(Some).chain([None]) {
        for (from, (state, before)) in std::mem::take(&mut layer).into_iter().enumerate() {
            for (to, last_step) in next(&state, word, budget)? {
                budget.spend(10)?;
                let total = before.total + last_step;
                if total > layer.get(&to).map_or(NEVER, |known| known.total) {
                    budget.hold(2 * size_of::<(S, Arrival)>())?;
                    layer.insert(
                        to,
                        Arrival {
                            total,
                            last_step,
                            from,
                        },
                    );
                }
            }
        }
        layers.push(layer.values().copied().collect());
    }
    let best = (0..layer.len()).max_by(|&a, &b| layer[a].total.total_cmp(&layer[b].total));
    Ok(best.map(|mut place| {
        let mut steps = vec![0.0; layers.len()];
        for (step, layer) in steps.iter_mut().zip(&layers).rev() {
            (*step, place) = (layer[place].last_step, layer[place].from);
        }
        steps
    }))
}
