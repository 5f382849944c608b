//! The weight that a set gives to one sentence: that of its best path, by the Viterbi algorithm.

use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::sets::automaton::{Automaton, StateId};
use crate::sets::cuts::{Bits, NodeId, Normalized, Shape, Symbol, Walker, Weights, WideBits};
use crate::sets::lattice::{DagAutomaton, Lattice};

/// Where to write what the best path picks up at each word and then at the end, if that is wanted.
pub(crate) type Steps<'a> = Option<&'a mut Vec<f64>>;

/// The weight of a sentence in a lattice, or -∞. An arc without a word counts with the word after
/// it, or with the end.
pub(crate) fn weight_in_lattice(
    lattice: &Lattice,
    words: &[WordId],
    steps: Steps,
    budget: &mut Budget,
) -> Result<f64> {
    let (mut automaton, mut edges) = (DagAutomaton::new(lattice.dag()), Vec::new());
    let next = |&state: &StateId, word, arcs: &mut Vec<_>, budget: &mut Budget| {
        let Some(word) = word else {
            arcs.extend(automaton.final_weight(state).map(|weight| (state, weight)));
            return Ok(());
        };
        automaton.edges(state, &mut edges, budget)?;
        let matching = edges.iter().filter(|edge| edge.word == word);
        arcs.extend(matching.map(|edge| (edge.to, edge.weight)));
        Ok(())
    };
    viterbi((StateId::START, 0), words, next, steps, budget)
}

/// The factors of a sentence that is known to be in the expression. A factor that every sentence
/// has counts with the first word.
pub(crate) fn weight_in_expr(
    expr: &Normalized,
    weights: &Weights,
    words: &[WordId],
    mut steps: Steps,
    budget: &mut Budget,
) -> Result<f64> {
    let weight = match expr.root.node.filter(|_| weights.has_factors()) {
        Some(root) => {
            let symbols = Vec::from_iter(words.iter().map(|word| Symbol(word.0)));
            let steps = steps.as_deref_mut();
            weight_in_shape((&expr.shape, root), weights, &symbols, steps, budget)?
        }
        // All paths weigh the same, and there may be very many.
        None => {
            if let Some(steps) = &mut steps {
                **steps = vec![0.0; words.len() + 1];
            }
            0.0
        }
    };
    if let Some(first) = steps.and_then(|steps| steps.first_mut()) {
        *first += expr.root.factor;
    }
    Ok(weight + expr.root.factor)
}

/// The factors with which the node `root` yields the symbols, or -∞ if it does not.
pub(crate) fn weight_in_shape(
    (shape, root): (&Shape, NodeId),
    weights: &Weights,
    symbols: &[Symbol],
    steps: Steps,
    budget: &mut Budget,
) -> Result<f64> {
    let (walker, mut moves) = (Walker::new(shape, weights, root), Vec::new());
    // The state is a cut, or `None` once the expression has ended.
    let next = |cut: &Option<WideBits>, symbol, arcs: &mut Vec<_>, budget: &mut Budget| {
        match (cut, symbol) {
            (Some(cut), Some(symbol)) => {
                walker.paid_moves(cut, &|offered| offered == symbol, &mut moves, budget)?;
                let moves = moves.drain(..);
                arcs.extend(moves.map(|it| ((!it.done).then_some(it.cut), it.weight)));
            }
            (Some(_), None) if symbols.is_empty() => arcs.push((None, weights.skip(root))),
            (None, None) => arcs.push((None, 0.0)),
            _ => {}
        }
        Ok(())
    };
    let start: WideBits = walker.start();
    let heap_bytes = start.heap_bytes();
    viterbi((Some(start), heap_bytes), symbols, next, steps, budget)
}

/// The best path to a state.
#[derive(Clone, Copy, Default)]
struct Backpointer {
    total: f64,
    last_step: f64,
    /// The index of the state before, in its layer.
    from: usize,
}

/// `next` appends the weighted arcs from a state over a word, or over the end. `heap_bytes` is
/// what a state takes beyond its own size.
fn viterbi<S: Eq + Hash, W: Copy>(
    (start, heap_bytes): (S, usize),
    words: &[W],
    mut next: impl FnMut(&S, Option<W>, &mut Vec<(S, f64)>, &mut Budget) -> Result<()>,
    steps: Steps,
    budget: &mut Budget,
) -> Result<f64> {
    let mut layer = IndexMap::<_, _, FxBuildHasher>::from_iter([(start, Backpointer::default())]);
    let (mut before, mut arcs) = (IndexMap::default(), Vec::new());
    let mut layers: Vec<Vec<Backpointer>> = Vec::new();
    for word in words.iter().copied().map(Some).chain([None]) {
        std::mem::swap(&mut layer, &mut before);
        for (from, (state, so_far)) in before.drain(..).enumerate() {
            next(&state, word, &mut arcs, budget)?;
            budget.spend(10 * arcs.len())?;
            budget.check_room(layer.len() * (200 + 2 * heap_bytes))?;
            for (to, last_step) in arcs.drain(..) {
                let total = so_far.total + last_step;
                if total > layer.get(&to).map_or(NEVER, |known| known.total) {
                    let best = Backpointer {
                        total,
                        last_step,
                        from,
                    };
                    layer.insert(to, best);
                }
            }
        }
        if steps.is_some() {
            budget.hold(layer.len() * size_of::<Backpointer>())?;
            layers.push(layer.values().copied().collect());
        }
    }
    let best = (0..layer.len()).max_by(|&a, &b| layer[a].total.total_cmp(&layer[b].total));
    if let (Some(steps), Some(mut at)) = (steps, best) {
        *steps = vec![0.0; layers.len()];
        for (step, layer) in steps.iter_mut().zip(&layers).rev() {
            (*step, at) = (layer[at].last_step, layer[at].from);
        }
    }
    Ok(best.map_or(NEVER, |best| layer[best].total))
}
