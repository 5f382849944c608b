//! One pass of a beam over an expression's cuts and an acceptor, under the [`Guide`]'s bound.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::guide::Guide;
use super::trellis::Trellis;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::sets::cuts::{Bits, NodeId, Normalized, Symbol, Walker, WideBits};
use crate::sets::lattice::Link;

/// A cut, and a state of the acceptor.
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
    guide: &Guide,
    (width, floor): (usize, f64),
    keeps_links: bool,
    budget: &mut Budget,
) -> Result<Trellis> {
    let walker = Walker::new(&expr.shape, &guide.weights, root);
    let mut trellis = Trellis::new(guide.start_score(), keeps_links, 1);
    trellis.add_ending(0, guide.weights.skip(root) + guide.end(0));
    let start: WideBits = walker.start();
    let arrival_bytes = 2 * size_of::<Arrival>() + start.heap_bytes();
    let mut places = IndexMap::<Place, u32, FxBuildHasher>::from_iter([((start, 0), 0)]);
    let mut layers: Vec<Vec<Arrival>> = Vec::new();
    layers.resize_with(expr.shape.facts(root).longest, Vec::new);
    let mut moves = Vec::new();
    while !layers.is_empty() {
        for ((cut, state), from) in places.drain(..) {
            let is_read = |word: Symbol| !guide.steps(state, WordId(word.0)).is_empty();
            walker.paid_moves(&cut, &is_read, &mut moves, budget)?;
            for next in &moves {
                let word = WordId(next.symbol.0);
                let rest = if next.done {
                    0
                } else {
                    walker.longest_rest(&next.cut)
                };
                budget.spend(12 + expr.shape.facts(root).bits / 4)?;
                for step in guide.steps(state, word) {
                    let weight = next.weight + step.score - guide.prices[word.index()];
                    let promise = trellis.score(from) + weight + guide.outlook(rest, step.to);
                    budget.spend(1)?;
                    if promise > floor {
                        budget.hold(arrival_bytes)?;
                        layers[rest].push(Arrival {
                            place: (next.cut.clone(), step.to),
                            from,
                            word,
                            weight,
                            promise,
                        });
                    }
                }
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
        trellis.add_ending(node, guide.end(state));
    }
    Ok(trellis)
}
