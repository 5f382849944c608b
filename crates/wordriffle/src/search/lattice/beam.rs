//! One pass of a beam over an expression's cuts and a model's states, under a completion bound.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::trellis::Trellis;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::sets::cuts::{Bits, NodeId, Normalized, Symbol, Walker, Weights, WideBits};
use crate::sets::lattice::Link;

/// A model with numbered states, the first being 0. Each word has a price, which the expression's
/// weights count in advance and the model's steps pay back.
pub(super) trait BoundedModel {
    /// Says false only if the word has no step from this state.
    fn may_read(&self, state: u32, word: WordId) -> bool;

    /// Visits each step over a word with its next state, its score less the word's price, and an
    /// upper bound on what at most `longest_rest` more words and the end add, less their prices.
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
type Place = (WideBits, u32);

struct Arrival {
    place: Place,
    from: u32,
    word: WordId,
    weight: f64,
    /// No sentence that comes this way scores higher.
    promise: f64,
}

/// Keeps `width` places for each longest rest, and none that cannot beat `floor`.
pub(super) fn pass(
    (expr, root): (&Normalized, NodeId),
    (weights, start_score): (&Weights, f64),
    mut model: impl BoundedModel,
    (width, floor): (usize, f64),
    keeps_links: bool,
    budget: &mut Budget,
) -> Result<Trellis> {
    let walker = Walker::new(&expr.shape, weights, root);
    let mut trellis = Trellis::new(start_score, keeps_links, 1);
    trellis.add_ending(0, weights.skip(root) + model.end(0));
    let start: WideBits = walker.start();
    let arrival_bytes = 2 * size_of::<Arrival>() + start.heap_bytes();
    let mut places = IndexMap::<Place, u32, FxBuildHasher>::from_iter([((start, 0), 0)]);
    let mut layers: Vec<Vec<Arrival>> = Vec::new();
    layers.resize_with(expr.shape.facts(root).longest, Vec::new);
    let mut moves = Vec::new();
    while !layers.is_empty() {
        for ((cut, state), from) in places.drain(..) {
            let is_read = |word: Symbol| model.may_read(state, WordId(word.0));
            walker.paid_moves(&cut, &is_read, &mut moves, budget)?;
            for next in &moves {
                let word = WordId(next.symbol.0);
                let rest = if next.done {
                    0
                } else {
                    walker.longest_rest(&next.cut)
                };
                budget.spend(12 + expr.shape.facts(root).bits / 4)?;
                let (known, mut steps) = (layers[rest].len(), 0);
                model.for_each_step((state, word), rest, |to, score, completion| {
                    let weight = next.weight + score;
                    let promise = trellis.score(from) + weight + completion;
                    steps += 1;
                    if promise > floor {
                        layers[rest].push(Arrival {
                            place: (next.cut.clone(), to),
                            from,
                            word,
                            weight,
                            promise,
                        });
                    }
                });
                budget.spend(steps)?;
                budget.hold(arrival_bytes * (layers[rest].len() - known))?;
                model.pay(budget)?;
            }
        }
        let mut arrivals = layers.pop().unwrap_or_default();
        budget.spend(12 * arrivals.len())?;
        budget.release(arrival_bytes * arrivals.len());
        arrivals.sort_by(|a, b| b.promise.total_cmp(&a.promise));
        for arrival in arrivals {
            let to = match places.get(&arrival.place) {
                Some(&known) => known,
                None if places.len() < width => {
                    *places.entry(arrival.place).or_insert(trellis.len())
                }
                None => {
                    trellis.dropped = trellis.dropped.max(arrival.promise);
                    if !trellis.keeps_links() {
                        break;
                    }
                    continue;
                }
            };
            trellis.add(Link {
                from: arrival.from,
                to,
                word: Some(arrival.word),
                weight: arrival.weight,
            });
        }
        trellis.pay(budget)?;
    }
    for ((_, state), node) in places {
        trellis.add_ending(node, model.end(state));
    }
    Ok(trellis)
}
