//! Local search: a walk is cut in three places, and its two middle pieces change places.
//!
//! A beam tends to strand awkward words at the end, which this puts right. The neighbours of a good
//! sentence also fill a list of the k best early, so that the searches can prune from the start.

use super::network::{END, Hop, START};
use super::problem::Problem;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::sets::cuts::{Form, Symbol, Weights};
use crate::sets::viterbi::weight_in_shape;

/// How many other places are tried as the sequel of each place.
const SEQUELS: usize = 8;

/// A sentence as hops from the start to the end.
pub(super) struct Walk {
    pub(super) hops: Vec<Hop>,
    pub(super) score: f64,
}

/// Three places in a walk, each just before the hop of that position, and the likely gain.
struct Exchange {
    places: [usize; 3],
    gain: f64,
}

pub(super) struct Polisher<'a> {
    problem: &'a Problem<'a>,
    weights: Weights,
    has_factors: bool,
    /// Whether every order of the slots is a sentence.
    is_plain_bag: bool,
}

impl<'a> Polisher<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let (shape, root) = (
            &problem.outline.shape,
            problem.outline.shape.form(problem.outline.root),
        );
        let is_slot = |node| matches!(shape.form(node), Form::Symbol(_));
        let is_plain_bag = matches!(root, Form::Interleave(_)) && root.children().all(is_slot);
        let weights = Weights::plain(shape);
        Self {
            problem,
            has_factors: weights.has_factors(),
            weights,
            is_plain_bag,
        }
    }

    /// The walk over the slots of `like` in their order, if the outline allows it and it beats `floor`.
    pub(super) fn follow(
        &self,
        like: impl Iterator<Item = Hop>,
        floor: f64,
        budget: &mut Budget,
    ) -> Result<Option<Walk>> {
        let Problem {
            outline, network, ..
        } = self.problem;
        let mut hops: Vec<Hop> = Vec::with_capacity(like.size_hint().0);
        budget.spend(2 * hops.capacity())?;
        for old in like {
            let Some(hop) = network.hop_like(hops.last().map_or(START, |last| last.to), &old)
            else {
                return Ok(None);
            };
            hops.push(hop);
        }
        let mut score = network.base_score + hops.iter().map(|hop| hop.score).sum::<f64>();
        if !self.is_plain_bag && (score > floor || self.has_factors) {
            let slots: Vec<Symbol> = hops
                .iter()
                .filter(|hop| hop.to != END)
                .map(|hop| Symbol(hop.slot))
                .collect();
            score += weight_in_shape(
                (&outline.shape, outline.root),
                &self.weights,
                &slots,
                None,
                budget,
            )?;
        }
        Ok((score > floor).then_some(Walk { hops, score }))
    }

    /// Makes exchanges for as long as they raise the score. Says whether there were any.
    pub(super) fn climb(&self, walk: &mut Walk, budget: &mut Budget) -> Result<bool> {
        let (old, before) = (walk.hops.clone(), walk.score);
        let mut order: Vec<usize> = (0..old.len()).collect();
        let mut spent = vec![false; old.len()];
        for Exchange { places, .. } in self.exchanges(walk, self.problem.tolerance.0, 2, budget)? {
            if places.iter().any(|&place| spent[place]) {
                continue;
            }
            let moved = places.map(|place| {
                order
                    .iter()
                    .position(|&at| at == place)
                    .expect("all places are there")
            });
            let Some(exchanged) = exchange(&order, moved) else {
                continue;
            };
            if let Some(better) = self.follow(
                exchanged.iter().map(|&at| old[at]),
                walk.score + self.problem.tolerance.0,
                budget,
            )? {
                (*walk, order) = (better, exchanged);
                places.iter().for_each(|&place| spent[place] = true);
            }
        }
        Ok(walk.score > before)
    }

    /// Up to `most` walks that are one exchange away and score above `floor`.
    pub(super) fn neighbours(
        &self,
        walk: &Walk,
        floor: f64,
        most: usize,
        budget: &mut Budget,
    ) -> Result<Vec<Walk>> {
        let mut found = Vec::new();
        for Exchange { places, .. } in self
            .exchanges(walk, floor - walk.score, SEQUELS, budget)?
            .into_iter()
            .take(most)
        {
            let hops = exchange(&walk.hops, places).expect("the places are in cyclic order");
            found.extend(self.follow(hops.into_iter(), floor, budget)?);
        }
        Ok(found)
    }

    /// Exchanges that seem to gain more than `least`, the best first, and few for each first pair.
    fn exchanges(
        &self,
        walk: &Walk,
        least: f64,
        per_pair: usize,
        budget: &mut Budget,
    ) -> Result<Vec<Exchange>> {
        let size = walk.hops.len();
        budget.check_room(size * size * size_of::<f64>())?;
        let mut gains = Vec::with_capacity(size * size);
        for from in &walk.hops {
            budget.spend(4 * size)?;
            gains.extend((0..size).map(|next| self.junction_gain(from.from, &walk.hops[next..])));
        }
        let mut exchanges = Vec::new();
        for a in 0..size {
            // Of three gains that add up to `least`, one is at least a third of it.
            let sequels = (0..size)
                .filter(|&b| b != a)
                .map(|b| (gains[a * size + b], b));
            for (first, b) in best_few(sequels.filter(|(gain, _)| *gain > least / 3.0), SEQUELS) {
                budget.spend(size / 4)?;
                let thirds = (b + 1..if a > b { a } else { a + size })
                    .map(|c| if c < size { c } else { c - size });
                let totals = thirds.map(|c| (first + gains[b * size + c] + gains[c * size + a], c));
                for (gain, c) in best_few(totals.filter(|(gain, _)| *gain > least), per_pair) {
                    let mut places = [a, b, c];
                    places.sort_unstable();
                    exchanges.push(Exchange { places, gain });
                }
            }
        }
        exchanges.sort_by_key(|exchange| exchange.places);
        exchanges.dedup_by_key(|exchange| exchange.places);
        exchanges.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        Ok(exchanges)
    }

    /// How much more `hops` score when they start from another station.
    fn junction_gain(&self, mut station: u32, hops: &[Hop]) -> f64 {
        let mut gain = 0.0;
        for (taken, old) in hops.iter().enumerate().take(4) {
            if station == old.from {
                break;
            }
            match self.problem.network.hop_like(station, old) {
                Some(hop) => (gain, station) = (gain + hop.score - old.score, hop.to),
                None if taken == 0 => return f64::NEG_INFINITY,
                None => break,
            }
        }
        gain
    }
}

fn best_few(scored: impl Iterator<Item = (f64, usize)>, count: usize) -> Vec<(f64, usize)> {
    let mut all: Vec<_> = scored.collect();
    if all.len() > count {
        all.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        all.truncate(count);
    }
    all
}

/// `items` with the pieces between three places swapped, if those are in cyclic order.
fn exchange<T: Copy>(items: &[T], mut places: [usize; 3]) -> Option<Vec<T>> {
    let lowest = (0..3).min_by_key(|&index| places[index])?;
    places.rotate_left(lowest);
    let [a, b, c] = places;
    (b < c).then(|| [&items[..a], &items[b..c], &items[a..b], &items[c..]].concat())
}
