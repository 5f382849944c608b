//! Local search by segment exchange, the 3-opt move that reverses nothing: a walk is split in three
//! places, and its two middle segments are swapped.
//!
//! A beam tends to leave awkward words for the end, and this moves them to better places. The
//! neighbours of a good sentence also fill the k-best list early, which raises the pruning
//! threshold.

use super::network::{END, NetworkArc, START};
use super::problem::Problem;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::sets::cuts::{Form, Symbol, Weights};
use crate::sets::viterbi::weight_in_shape;

/// For each place in the walk, how many other places are tried as its new successor.
const MAX_SUCCESSORS: usize = 8;

/// A sentence as arcs from the start to the end.
pub(super) struct Walk {
    pub(super) arcs: Vec<NetworkArc>,
    pub(super) score: f64,
}

/// A move: three places in a walk, each just before the arc with that index, and the estimated
/// gain.
struct Exchange {
    places: [usize; 3],
    gain: f64,
}

pub(super) struct LocalSearch<'a> {
    problem: &'a Problem<'a>,
    weights: Weights,
    has_factors: bool,
    /// Whether every order of the slots is a sentence.
    is_plain_bag: bool,
}

impl<'a> LocalSearch<'a> {
    pub(super) fn new(problem: &'a Problem<'a>) -> Self {
        let (shape, root) = (
            &problem.outer.shape,
            problem.outer.shape.form(problem.outer.root),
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

    /// The walk that takes the slots of `pattern` in their order, if the outer expression allows
    /// that order and the walk beats `threshold`.
    pub(super) fn follow(
        &self,
        pattern: impl Iterator<Item = NetworkArc>,
        threshold: f64,
        budget: &mut Budget,
    ) -> Result<Option<Walk>> {
        let Problem { outer, network, .. } = self.problem;
        let mut arcs: Vec<NetworkArc> = Vec::with_capacity(pattern.size_hint().0);
        budget.spend(2 * arcs.capacity())?;
        for old in pattern {
            let Some(arc) = network.matching_arc(arcs.last().map_or(START, |last| last.to), &old)
            else {
                return Ok(None);
            };
            arcs.push(arc);
        }
        let mut score = network.base_score + arcs.iter().map(|arc| arc.score).sum::<f64>();
        if !self.is_plain_bag && (score > threshold || self.has_factors) {
            let slots: Vec<Symbol> = arcs
                .iter()
                .filter(|arc| arc.to != END)
                .map(|arc| Symbol(arc.slot))
                .collect();
            score += weight_in_shape(
                (&outer.shape, outer.root),
                &self.weights,
                &slots,
                None,
                budget,
            )?;
        }
        Ok((score > threshold).then_some(Walk { arcs, score }))
    }

    /// Applies improving exchanges, the best first, and uses each place at most once. Returns
    /// whether the score rose.
    pub(super) fn hill_climb(&self, walk: &mut Walk, budget: &mut Budget) -> Result<bool> {
        let (old, before) = (walk.arcs.clone(), walk.score);
        let mut order: Vec<usize> = (0..old.len()).collect();
        let mut used = vec![false; old.len()];
        for Exchange { places, .. } in self.exchanges(walk, self.problem.tolerance.0, 2, budget)? {
            if places.iter().any(|&place| used[place]) {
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
                places.iter().for_each(|&place| used[place] = true);
            }
        }
        Ok(walk.score > before)
    }

    /// Up to `most` walks that are one exchange away and score above `threshold`.
    pub(super) fn neighbours(
        &self,
        walk: &Walk,
        threshold: f64,
        most: usize,
        budget: &mut Budget,
    ) -> Result<Vec<Walk>> {
        let mut found = Vec::new();
        for Exchange { places, .. } in self
            .exchanges(walk, threshold - walk.score, MAX_SUCCESSORS, budget)?
            .into_iter()
            .take(most)
        {
            let arcs = exchange(&walk.arcs, places).expect("the places are in cyclic order");
            found.extend(self.follow(arcs.into_iter(), threshold, budget)?);
        }
        Ok(found)
    }

    /// The exchanges whose estimated gain exceeds `least`, the best first. At most `per_pair` of
    /// them come from each choice of the first two places.
    fn exchanges(
        &self,
        walk: &Walk,
        least: f64,
        per_pair: usize,
        budget: &mut Budget,
    ) -> Result<Vec<Exchange>> {
        let size = walk.arcs.len();
        budget.check_room(size * size * size_of::<f64>())?;
        let mut gains = Vec::with_capacity(size * size);
        for from in &walk.arcs {
            budget.spend(4 * size)?;
            gains.extend((0..size).map(|next| self.junction_gain(from.from, &walk.arcs[next..])));
        }
        let mut exchanges = Vec::new();
        for a in 0..size {
            // If three gains add up to more than `least`, one of them exceeds a third of it.
            let successors = (0..size)
                .filter(|&b| b != a)
                .map(|b| (gains[a * size + b], b));
            for (first, b) in best_few(
                successors.filter(|(gain, _)| *gain > least / 3.0),
                MAX_SUCCESSORS,
            ) {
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

    /// Estimates how much more `arcs` score if they start from `node`. It follows at most four
    /// arcs, and stops once the new walk rejoins the old one.
    fn junction_gain(&self, mut node: u32, arcs: &[NetworkArc]) -> f64 {
        let mut gain = 0.0;
        for (taken, old) in arcs.iter().enumerate().take(4) {
            if node == old.from {
                break;
            }
            match self.problem.network.matching_arc(node, old) {
                Some(arc) => (gain, node) = (gain + arc.score - old.score, arc.to),
                None if taken == 0 => return f64::NEG_INFINITY,
                None => break,
            }
        }
        gain
    }
}

/// The `count` entries with the highest scores, in no particular order.
fn best_few(scored: impl Iterator<Item = (f64, usize)>, count: usize) -> Vec<(f64, usize)> {
    let mut all: Vec<_> = scored.collect();
    if all.len() > count {
        all.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        all.truncate(count);
    }
    all
}

/// `items` with the two segments between three places swapped, if the places are in cyclic order.
fn exchange<T: Copy>(items: &[T], mut places: [usize; 3]) -> Option<Vec<T>> {
    let lowest = (0..3).min_by_key(|&index| places[index])?;
    places.rotate_left(lowest);
    let [a, b, c] = places;
    (b < c).then(|| [&items[..a], &items[b..c], &items[a..b], &items[c..]].concat())
}
