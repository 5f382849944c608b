//! One beam pass over the product of an expression's cuts and a model's states.
//!
//! Hypotheses are grouped in layers by the most words that can still follow, and ranked by their
//! upper bound: the score so far plus the model's completion bound. The expression needs no
//! completion bound of its own, since no move has a positive weight once the weights are pushed.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::trellis::Trellis;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::sets::cuts::{Bits, NodeId, Normalized, Symbol, Walker, Weights, WideBits};
use crate::sets::lattice::Link;

/// A model with numbered states, of which 0 is the start. Each word has a Lagrange multiplier,
/// which the expression's weights add in advance and the model's steps subtract again.
pub(super) trait BoundedModel {
    /// Returns false only if the word has no step from this state.
    fn may_read(&self, state: u32, word: WordId) -> bool;

    /// Visits each step over a word with its next state, its score less the word's multiplier, and
    /// a completion bound. That bounds what the rest of the sentence adds, less its multipliers,
    /// given that its longest completion has `longest_rest` words.
    fn for_each_step(
        &mut self,
        step: (u32, WordId),
        longest_rest: usize,
        visit: impl FnMut(u32, f64, f64),
    );

    fn end(&mut self, state: u32) -> f64;

    /// Charges the budget for the states that are new since the last call.
    fn pay(&mut self, _: &mut Budget) -> Result<()> {
        Ok(())
    }
}

/// A cut, and a state of the model.
type ProductState = (WideBits, u32);

/// A link into a product state, which waits for its layer to be pruned.
struct Hypothesis {
    target: ProductState,
    from: u32,
    word: WordId,
    weight: f64,
    /// No sentence that uses this link scores higher.
    upper_bound: f64,
}

/// Keeps up to `width` product states in each layer, and no hypothesis whose upper bound is at or
/// below `threshold`.
pub(super) fn pass(
    (expr, root): (&Normalized, NodeId),
    (weights, start_score): (&Weights, f64),
    mut model: impl BoundedModel,
    (width, threshold): (usize, f64),
    keeps_links: bool,
    budget: &mut Budget,
) -> Result<Trellis> {
    let walker = Walker::new(&expr.shape, weights, root);
    let mut trellis = Trellis::new(start_score, keeps_links, 1);
    trellis.add_ending(0, weights.skip(root) + model.end(0));
    let start: WideBits = walker.start();
    let hypothesis_bytes = 2 * size_of::<Hypothesis>() + start.heap_bytes();
    let mut nodes = IndexMap::<ProductState, u32, FxBuildHasher>::from_iter([((start, 0), 0)]);
    let mut layers: Vec<Vec<Hypothesis>> = Vec::new();
    layers.resize_with(expr.shape.facts(root).longest, Vec::new);
    let mut moves = Vec::new();
    while !layers.is_empty() {
        for ((cut, state), from) in nodes.drain(..) {
            let is_read = |word: Symbol| model.may_read(state, WordId(word.0));
            walker.paid_moves(&cut, &is_read, &mut moves, budget)?;
            for next in &moves {
                let word = WordId(next.symbol.0);
                let words_left = if next.done {
                    0
                } else {
                    walker.longest_rest(&next.cut)
                };
                budget.spend(12 + expr.shape.facts(root).bits / 4)?;
                let (known, mut steps) = (layers[words_left].len(), 0);
                model.for_each_step((state, word), words_left, |to, score, completion| {
                    let weight = next.weight + score;
                    let upper_bound = trellis.score(from) + weight + completion;
                    steps += 1;
                    if upper_bound > threshold {
                        layers[words_left].push(Hypothesis {
                            target: (next.cut.clone(), to),
                            from,
                            word,
                            weight,
                            upper_bound,
                        });
                    }
                });
                budget.spend(steps)?;
                budget.hold(hypothesis_bytes * (layers[words_left].len() - known))?;
                model.pay(budget)?;
            }
        }
        let mut hypotheses = layers.pop().unwrap_or_default();
        budget.spend(12 * hypotheses.len())?;
        budget.release(hypothesis_bytes * hypotheses.len());
        hypotheses.sort_by(|a, b| b.upper_bound.total_cmp(&a.upper_bound));
        for hypothesis in hypotheses {
            let to = match nodes.get(&hypothesis.target) {
                Some(&known) => known,
                None if nodes.len() < width => {
                    *nodes.entry(hypothesis.target).or_insert(trellis.len())
                }
                None => {
                    trellis.dropped_bound = trellis.dropped_bound.max(hypothesis.upper_bound);
                    if !trellis.keeps_links() {
                        break;
                    }
                    continue;
                }
            };
            trellis.add(Link {
                from: hypothesis.from,
                to,
                word: Some(hypothesis.word),
                weight: hypothesis.weight,
            });
        }
        trellis.pay(budget)?;
    }
    for ((_, state), node) in nodes {
        trellis.add_ending(node, model.end(state));
    }
    Ok(trellis)
}
