//! Dynamic programming over the subsets of one phrase's pieces, one more piece a layer.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::preferences::Regrets;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::models::ngram::contexts::State;
use crate::search::forest::{Forest, ItemId, Join};
use crate::search::ngram::blocks::Ending;
use crate::sets::cuts::{Bits, WideBits};

/// One way through a piece. `to` numbers a state of its [`Transitions`].
struct Way {
    to: u32,
    item: ItemId,
    score: f64,
}

/// The ways through each piece from each state that can come before it. State 0 is the entry.
pub(super) struct Transitions {
    pieces: usize,
    states: IndexSet<State, FxBuildHasher>,
    /// By state and then piece; `None` where the state never precedes the piece.
    cells: Vec<Option<Range<usize>>>,
    ways: Vec<Way>,
    /// The best score of each piece.
    ceilings: Vec<f64>,
    held_bytes: usize,
}

impl Transitions {
    /// Follows every row of pieces that is no longer than the phrase and repeats none at once.
    pub(super) fn explore(
        pieces: usize,
        entry: State,
        budget: &mut Budget,
        mut cross: impl FnMut(usize, State, &mut Vec<Ending>, &mut Budget) -> Result<()>,
    ) -> Result<Self> {
        let mut table = Self {
            pieces,
            states: IndexSet::from_iter([entry]),
            cells: Vec::new(),
            ways: Vec::new(),
            ceilings: vec![f64::NEG_INFINITY; pieces],
            held_bytes: 0,
        };
        // A state, the piece that led to it, and the fewest pieces that come before.
        let mut queue = vec![(0, usize::MAX, 0)];
        // For each state, the first piece that led to it, and whether another has too.
        let mut arrivals = vec![(usize::MAX, true)];
        let (mut next, mut endings) = (0, Vec::new());
        while let Some(&(from, last, depth)) = queue.get(next).filter(|visit| visit.2 < pieces) {
            next += 1;
            let first_way = table.ways.len();
            table
                .cells
                .resize(table.cells.len().max((from + 1) * pieces), None);
            for piece in (0..pieces).filter(|&piece| piece != last) {
                if table.cells[from * pieces + piece].is_some() {
                    continue;
                }
                cross(piece, table.states[from], &mut endings, budget)?;
                let start = table.ways.len();
                for ending in endings.drain(..).filter(|ending| ending.score.is_finite()) {
                    let (to, is_new) = table.states.insert_full(ending.state);
                    if is_new {
                        arrivals.push((piece, false));
                    }
                    let (first, several) = &mut arrivals[to];
                    if is_new || (*first != piece && !std::mem::replace(several, true)) {
                        queue.push((to, piece, depth + 1));
                    }
                    table.ceilings[piece] = table.ceilings[piece].max(ending.score);
                    table.ways.push(Way {
                        to: to as u32,
                        item: ending.item,
                        score: ending.score,
                    });
                }
                table.cells[from * pieces + piece] = Some(start..table.ways.len());
            }
            let steps = pieces + table.ways.len() - first_way;
            budget.spend(2 * steps)?;
            budget.hold(40 * steps)?;
            table.held_bytes += 40 * steps;
        }
        Ok(table)
    }

    /// The states that the phrase may end in.
    pub(super) fn exits(&self) -> impl Iterator<Item = State> {
        let is_reentered = self.ways.iter().any(|way| way.to == 0);
        self.states.iter().copied().skip(usize::from(!is_reentered))
    }

    pub(super) fn held_bytes(&self) -> usize {
        self.held_bytes
    }

    fn ways(&self, from: u32, piece: usize) -> &[Way] {
        let cell = self.cells[from as usize * self.pieces + piece].clone();
        &self.ways[cell.expect("every order has been explored")]
    }
}

/// What a pass looks for.
pub(super) struct Goal {
    /// A partial order that cannot reach this score is dropped.
    pub(super) floor: f64,
    pub(super) width: usize,
    /// Whole orders that are not to be lost.
    pub(super) known: Vec<Ending>,
}

pub(super) struct Outcome {
    pub(super) endings: Vec<Ending>,
    /// The most that a dropped order could have scored.
    pub(super) dropped: f64,
    pub(super) was_cut: bool,
}

/// A subset of the pieces, and a state, by their numbers.
type Place = (u32, u32);

/// The orders that lead to one place.
struct Partial {
    place: Place,
    item: ItemId,
    score: f64,
}

pub(super) struct Layers {
    pub(super) forest: Forest,
    /// How many joins have been weighed.
    pub(super) steps: u64,
    offers: Vec<(Place, Join)>,
    partials: Vec<Partial>,
    unused: Vec<usize>,
}

impl Layers {
    pub(super) fn new(forest: Forest) -> Self {
        Self {
            forest,
            steps: 0,
            offers: Vec::new(),
            partials: Vec::new(),
            unused: Vec::new(),
        }
    }

    pub(super) fn pass(
        &mut self,
        regrets: &Regrets,
        transitions: &Transitions,
        goal: &Goal,
        budget: &mut Budget,
    ) -> Result<Outcome> {
        if transitions.pieces <= 64 {
            self.pass_over::<u64>(regrets, transitions, goal, budget)
        } else {
            self.pass_over::<WideBits>(regrets, transitions, goal, budget)
        }
    }

    fn pass_over<B: Bits>(
        &mut self,
        regrets: &Regrets,
        transitions: &Transitions,
        goal: &Goal,
        budget: &mut Budget,
    ) -> Result<Outcome> {
        let (pieces, ceilings) = (transitions.pieces, &transitions.ceilings);
        let mut outcome = Outcome {
            endings: Vec::new(),
            dropped: f64::NEG_INFINITY,
            was_cut: false,
        };
        if ceilings.contains(&f64::NEG_INFINITY) {
            return Ok(outcome);
        }
        // Each subset of a layer, with the most that the other pieces can add.
        let mut subsets = IndexMap::<B, f64, FxBuildHasher>::default();
        let mut larger = subsets.clone();
        subsets.insert(B::zero(pieces), ceilings.iter().sum());
        self.partials.clear();
        self.partials.push(Partial {
            place: (0, 0),
            item: ItemId::EMPTY,
            score: 0.0,
        });
        for layer in 1..=pieces {
            self.offers.clear();
            for group in self.partials.chunk_by(|a, b| a.place.0 == b.place.0) {
                let (used, &rest) = (subsets.get_index(group[0].place.0 as usize))
                    .expect("a partial order has a subset");
                self.unused.clear();
                self.unused
                    .extend((0..pieces).filter(|&piece| used.is_clear(piece, 1)));
                let leading = group.iter().map(|partial| partial.score);
                let leading = leading.fold(f64::NEG_INFINITY, f64::max);
                let mut work = 4 + self.unused.len().pow(2) / 8;
                for &piece in &self.unused {
                    let before = regrets.before(piece);
                    let regret: f64 = self.unused.iter().map(|&other| before[other]).sum();
                    if leading + regret + rest < goal.floor {
                        outcome.dropped = outcome.dropped.max(leading + regret + rest);
                        continue;
                    }
                    let (rest, mut subset) = (rest - ceilings[piece], None);
                    for partial in group {
                        let ways = transitions.ways(partial.place.1, piece);
                        work += ways.len();
                        for way in ways {
                            let score = partial.score + regret + way.score;
                            if score + rest < goal.floor {
                                outcome.dropped = outcome.dropped.max(score + rest);
                                continue;
                            }
                            let subset = *subset.get_or_insert_with(|| {
                                let mut used = used.clone();
                                used.set(piece, 1, 1);
                                larger.insert_full(used, rest).0 as u32
                            });
                            let (left, right) = (partial.item, way.item);
                            self.offers
                                .push(((subset, way.to), Join { left, right, score }));
                            work += 8;
                        }
                    }
                }
                budget.spend(work)?;
                budget.check_room(100 * self.offers.len() + (100 + pieces / 4) * larger.len())?;
            }
            if layer == pieces {
                self.offer_known(&goal.known, transitions);
            }
            self.sort_offers();
            if layer < pieces && self.offers.len() > goal.width {
                self.narrow(goal.width, |subset| larger[subset as usize], &mut outcome);
            }
            self.merge_offers();
            self.forest.pay(budget)?;
            std::mem::swap(&mut subsets, &mut larger);
            larger.clear();
        }
        outcome
            .endings
            .extend(self.partials.iter().map(|partial| Ending {
                state: transitions.states[partial.place.1 as usize],
                item: partial.item,
                score: partial.score,
            }));
        Ok(outcome)
    }

    fn offer_known(&mut self, known: &[Ending], transitions: &Transitions) {
        self.offers.extend(known.iter().map(|ending| {
            let state = transitions.states.get_index_of(&ending.state);
            let join = Join {
                left: ending.item,
                right: ItemId::EMPTY,
                score: ending.score,
            };
            ((0, state.expect("a pass found it") as u32), join)
        }));
    }

    /// Puts the offers for one place together, the best first.
    fn sort_offers(&mut self) {
        self.steps += self.offers.len() as u64;
        (self.offers).sort_by(|a, b| a.0.cmp(&b.0).then(b.1.score.total_cmp(&a.1.score)));
    }

    /// Keeps the offers for the `width` places that promise most.
    fn narrow(&mut self, width: usize, rest: impl Fn(u32) -> f64, outcome: &mut Outcome) {
        let places = self.offers.chunk_by(|a, b| a.0 == b.0);
        let mut ranked: Vec<(f64, Place)> =
            (places.map(|offers| (offers[0].1.score + rest(offers[0].0.0), offers[0].0))).collect();
        if ranked.len() <= width {
            return;
        }
        let by_promise =
            |a: &(f64, Place), b: &(f64, Place)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        let (kept, first_lost, _) = ranked.select_nth_unstable_by(width, by_promise);
        (outcome.dropped, outcome.was_cut) = (outcome.dropped.max(first_lost.0), true);
        kept.sort_unstable_by_key(|&(_, place)| place);
        let mut kept = kept.iter().map(|&(_, place)| place).peekable();
        self.offers.retain(|(place, _)| {
            kept.next_if(|kept| kept < place);
            kept.peek() == Some(place)
        });
    }

    fn merge_offers(&mut self) {
        self.partials.clear();
        for offers in self.offers.chunk_by(|a, b| a.0 == b.0) {
            let (place, best) = offers[0];
            self.partials.push(Partial {
                place,
                item: (self.forest).add(best, offers[1..].iter().map(|offer| offer.1)),
                score: best.score,
            });
        }
    }
}
