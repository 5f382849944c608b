//! Orders the pieces of one phrase by dynamic programming over (subset of pieces, model state).
//!
//! Layer `n` holds the hypotheses that have placed `n` pieces. The completion bound of a subset is
//! the sum of the best scores of the other pieces, which is valid because losses are never
//! positive.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::pair_scores::PairLosses;
use crate::base::error::{Limit, Result};
use crate::base::limits::Budget;
use crate::models::ngram::contexts::State;
use crate::search::forest::{Forest, ItemId, Join};
use crate::search::ngram::blocks::Ending;
use crate::sets::cuts::{Bits, WideBits};

/// The strings of one piece that lead from one state to another. `to` is the index of a state in
/// its [`Transitions`].
struct PieceEdge {
    to: u32,
    item: ItemId,
    score: f64,
}

/// The edges through each piece from each state that can precede it. State 0 is the entry state.
pub(super) struct Transitions {
    pieces: usize,
    states: IndexSet<State, FxBuildHasher>,
    /// The range in `edges` for each state and piece, or `None` if the state never precedes the
    /// piece.
    cells: Vec<Option<Range<usize>>>,
    edges: Vec<PieceEdge>,
    /// The best score of each piece from any state.
    upper_bounds: Vec<f64>,
    held_bytes: usize,
}

impl Transitions {
    /// Finds the states breadth first. It follows every sequence of at most `pieces` pieces in
    /// which none directly follows itself, and those include all real orders. `traverse` appends
    /// the endings of a piece from a state.
    pub(super) fn explore(
        pieces: usize,
        entry: State,
        budget: &mut Budget,
        mut traverse: impl FnMut(usize, State, &mut Vec<Ending>, &mut Budget) -> Result<()>,
    ) -> Result<Self> {
        let mut table = Self {
            pieces,
            states: IndexSet::from_iter([entry]),
            cells: Vec::new(),
            edges: Vec::new(),
            upper_bounds: vec![f64::NEG_INFINITY; pieces],
            held_bytes: 0,
        };
        // A state, the piece that led to it, and the fewest pieces that come before.
        let mut queue = vec![(0, usize::MAX, 0)];
        // For each state, the first piece that led to it, and whether another has too.
        let mut reached_by = vec![(usize::MAX, true)];
        let (mut next, mut endings) = (0, Vec::new());
        while let Some(&(from, last, depth)) = queue.get(next).filter(|visit| visit.2 < pieces) {
            next += 1;
            let first_edge = table.edges.len();
            table
                .cells
                .resize(table.cells.len().max((from + 1) * pieces), None);
            for piece in (0..pieces).filter(|&piece| piece != last) {
                if table.cells[from * pieces + piece].is_some() {
                    continue;
                }
                traverse(piece, table.states[from], &mut endings, budget)?;
                let start = table.edges.len();
                for ending in endings.drain(..).filter(|ending| ending.score.is_finite()) {
                    let (to, is_new) = table.states.insert_full(ending.state);
                    if is_new {
                        reached_by.push((piece, false));
                    }
                    let (first, several) = &mut reached_by[to];
                    if is_new || (*first != piece && !std::mem::replace(several, true)) {
                        queue.push((to, piece, depth + 1));
                    }
                    table.upper_bounds[piece] = table.upper_bounds[piece].max(ending.score);
                    table.edges.push(PieceEdge {
                        to: to as u32,
                        item: ending.item,
                        score: ending.score,
                    });
                }
                table.cells[from * pieces + piece] = Some(start..table.edges.len());
            }
            let steps = pieces + table.edges.len() - first_edge;
            budget.spend(2 * steps)?;
            budget.hold(40 * steps)?;
            table.held_bytes += 40 * steps;
        }
        Ok(table)
    }

    /// The states that the phrase may end in.
    pub(super) fn exits(&self) -> impl Iterator<Item = State> {
        let is_reentered = self.edges.iter().any(|edge| edge.to == 0);
        self.states.iter().copied().skip(usize::from(!is_reentered))
    }

    pub(super) fn held_bytes(&self) -> usize {
        self.held_bytes
    }

    fn edges(&self, from: u32, piece: usize) -> &[PieceEdge] {
        let cell = self.cells[from as usize * self.pieces + piece].clone();
        &self.edges[cell.expect("every order has been explored")]
    }
}

/// What a pass looks for.
pub(super) struct Goal {
    /// A hypothesis whose upper bound is below this is dropped.
    pub(super) threshold: f64,
    /// The most hypotheses that a layer keeps.
    pub(super) width: usize,
    /// Complete orders from an earlier pass, which this pass must keep.
    pub(super) known: Vec<Ending>,
}

pub(super) struct Outcome {
    pub(super) endings: Vec<Ending>,
    /// The highest upper bound of a dropped hypothesis.
    pub(super) pruned_bound: f64,
    /// Whether any hypothesis was dropped for the width.
    pub(super) hit_width: bool,
}

/// The indices of a subset of the pieces and of a state. If successors are scored, the low bits of
/// the second number hold the last piece until the final layer, and the state is shifted above them.
type Key = (u32, u32);

/// All the partial orders with one key, and the best of their scores.
struct Hypothesis {
    key: Key,
    item: ItemId,
    score: f64,
}

/// The forest that the passes add to, and the buffers that they reuse.
pub(super) struct Layers {
    pub(super) forest: Forest,
    /// How many joins have been scored, for the statistics.
    pub(super) steps: u64,
    /// The joins into the next layer.
    incoming: Vec<(Key, Join)>,
    hypotheses: Vec<Hypothesis>,
    unused: Vec<usize>,
}

impl Layers {
    pub(super) fn new(forest: Forest) -> Self {
        Self {
            forest,
            steps: 0,
            incoming: Vec::new(),
            hypotheses: Vec::new(),
            unused: Vec::new(),
        }
    }

    /// Runs one pass over all layers, and returns the complete orders by their final state.
    pub(super) fn pass(
        &mut self,
        losses: &PairLosses,
        transitions: &Transitions,
        goal: &Goal,
        budget: &mut Budget,
    ) -> Result<Outcome> {
        match (transitions.pieces <= 64, losses.has_successors()) {
            (true, false) => self.pass_over::<u64, false>(losses, transitions, goal, budget),
            (true, true) => self.pass_over::<u64, true>(losses, transitions, goal, budget),
            (false, false) => self.pass_over::<WideBits, false>(losses, transitions, goal, budget),
            (false, true) => self.pass_over::<WideBits, true>(losses, transitions, goal, budget),
        }
    }

    fn pass_over<B: Bits, const SUCCESSORS: bool>(
        &mut self,
        losses: &PairLosses,
        transitions: &Transitions,
        goal: &Goal,
        budget: &mut Budget,
    ) -> Result<Outcome> {
        let (pieces, upper_bounds) = (transitions.pieces, &transitions.upper_bounds);
        let mut outcome = Outcome {
            endings: Vec::new(),
            pruned_bound: f64::NEG_INFINITY,
            hit_width: false,
        };
        if upper_bounds.contains(&f64::NEG_INFINITY) {
            return Ok(outcome);
        }
        let shift = if SUCCESSORS { pieces.ilog2() + 1 } else { 0 };
        if (transitions.states.len() as u64) << shift > u64::from(u32::MAX) {
            return Err(budget.limits().exceeded(Limit::Memory));
        }
        let last_mask = (1 << shift) - 1;
        // Each subset of the current layer, with its completion bound.
        let mut subsets = IndexMap::<B, f64, FxBuildHasher>::default();
        let mut larger = subsets.clone();
        subsets.insert(B::zero(pieces), upper_bounds.iter().sum());
        self.hypotheses.clear();
        // The edge of the phrase counts as the piece before the first.
        self.hypotheses.push(Hypothesis {
            key: (0, pieces as u32 & last_mask),
            item: ItemId::EMPTY,
            score: 0.0,
        });
        for layer in 1..=pieces {
            let is_final = layer == pieces;
            self.incoming.clear();
            for group in self.hypotheses.chunk_by(|a, b| a.key.0 == b.key.0) {
                let (used, &completion_bound) = (subsets.get_index(group[0].key.0 as usize))
                    .expect("a partial order has a subset");
                self.unused.clear();
                self.unused
                    .extend((0..pieces).filter(|&piece| used.is_clear(piece, 1)));
                let leading = group.iter().map(|hypothesis| hypothesis.score);
                let leading = leading.fold(f64::NEG_INFINITY, f64::max);
                let mut work = 4 + self.unused.len().pow(2) / 8;
                for &piece in &self.unused {
                    let before = losses.before(piece);
                    let loss: f64 = self.unused.iter().map(|&other| before[other]).sum();
                    if loss == f64::NEG_INFINITY {
                        continue;
                    }
                    if leading + loss + completion_bound < goal.threshold {
                        outcome.pruned_bound =
                            outcome.pruned_bound.max(leading + loss + completion_bound);
                        continue;
                    }
                    let (completion_bound, mut subset) =
                        (completion_bound - upper_bounds[piece], None);
                    for hypothesis in group {
                        let mut loss = loss;
                        if SUCCESSORS {
                            loss +=
                                losses.successor((hypothesis.key.1 & last_mask) as usize, piece);
                            loss += if is_final {
                                losses.successor(piece, pieces)
                            } else {
                                0.0
                            };
                        }
                        let edges = transitions.edges(hypothesis.key.1 >> shift, piece);
                        work += edges.len();
                        for edge in edges {
                            let score = hypothesis.score + loss + edge.score;
                            if score + completion_bound < goal.threshold {
                                outcome.pruned_bound =
                                    outcome.pruned_bound.max(score + completion_bound);
                                continue;
                            }
                            let subset = *subset.get_or_insert_with(|| {
                                let mut used = used.clone();
                                used.set(piece, 1, 1);
                                larger.insert_full(used, completion_bound).0 as u32
                            });
                            let (left, right) = (hypothesis.item, edge.item);
                            let state = match is_final {
                                true => edge.to,
                                false => edge.to << shift | piece as u32 & last_mask,
                            };
                            self.incoming
                                .push(((subset, state), Join { left, right, score }));
                            work += 8;
                        }
                    }
                }
                budget.spend(work)?;
                budget.check_room(100 * self.incoming.len() + (100 + pieces / 4) * larger.len())?;
            }
            if is_final {
                self.add_known(&goal.known, transitions);
            }
            self.sort_incoming();
            if !is_final && self.incoming.len() > goal.width {
                self.prune_to_width(goal.width, |subset| larger[subset as usize], &mut outcome);
            }
            self.recombine();
            self.forest.pay(budget)?;
            std::mem::swap(&mut subsets, &mut larger);
            larger.clear();
        }
        outcome
            .endings
            .extend(self.hypotheses.iter().map(|hypothesis| Ending {
                state: transitions.states[hypothesis.key.1 as usize],
                item: hypothesis.item,
                score: hypothesis.score,
            }));
        Ok(outcome)
    }

    fn add_known(&mut self, known: &[Ending], transitions: &Transitions) {
        self.incoming.extend(known.iter().map(|ending| {
            let state = transitions.states.get_index_of(&ending.state);
            let join = Join {
                left: ending.item,
                right: ItemId::EMPTY,
                score: ending.score,
            };
            ((0, state.expect("a pass found it") as u32), join)
        }));
    }

    /// Groups the incoming joins by key, with the best of each group first.
    fn sort_incoming(&mut self) {
        self.steps += self.incoming.len() as u64;
        (self.incoming).sort_by(|a, b| a.0.cmp(&b.0).then(b.1.score.total_cmp(&a.1.score)));
    }

    /// Keeps the joins into the `width` keys with the highest upper bounds.
    fn prune_to_width(
        &mut self,
        width: usize,
        completion_bound: impl Fn(u32) -> f64,
        outcome: &mut Outcome,
    ) {
        let groups = self.incoming.chunk_by(|a, b| a.0 == b.0);
        let mut ranked: Vec<(f64, Key)> = (groups.map(|incoming| {
            (
                incoming[0].1.score + completion_bound(incoming[0].0.0),
                incoming[0].0,
            )
        }))
        .collect();
        if ranked.len() <= width {
            return;
        }
        let by_upper_bound =
            |a: &(f64, Key), b: &(f64, Key)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        let (kept, first_lost, _) = ranked.select_nth_unstable_by(width, by_upper_bound);
        (outcome.pruned_bound, outcome.hit_width) = (outcome.pruned_bound.max(first_lost.0), true);
        kept.sort_unstable_by_key(|&(_, key)| key);
        let mut kept = kept.iter().map(|&(_, key)| key).peekable();
        self.incoming.retain(|(key, _)| {
            kept.next_if(|kept| kept < key);
            kept.peek() == Some(key)
        });
    }

    /// Merges the joins into each key into one hypothesis of the next layer.
    fn recombine(&mut self) {
        self.hypotheses.clear();
        for incoming in self.incoming.chunk_by(|a, b| a.0 == b.0) {
            let (key, best) = incoming[0];
            self.hypotheses.push(Hypothesis {
                key,
                item: (self.forest).add(best, incoming[1..].iter().map(|(_, join)| *join)),
                score: best.score,
            });
        }
    }
}
