//! A graph whose walks include all sentences of the expression, each with its exact n-gram score.
//!
//! A *state* is a place in the expression together with an n-gram context. The place tells which
//! locks are open and which slots may come next, or else the cut inside the current slot. It does
//! not tell which slots were taken, so a walk may repeat some and leave out others.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::order::{BOUNDARY, Events, Junction, Order};
use crate::base::bits::bits;
use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::models::ngram::contexts::State as Context;
use crate::search::grammar::boundary::ClassModel;
use crate::search::grammar::rules::Rules;

/// The state before the first word. It is also the number of its place and of its node.
pub(super) const START: usize = 0;

/// A state may have a multiplier, and tuning slows down with their number.
pub(super) const MOST_STATES: usize = 1 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Place {
    Between(Junction),
    Inside { slot: usize, cut: u32 },
}

/// The events of a stretch of a walk, and what they imply for the others.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stretch {
    pub(super) events: Events,
    /// The events that cannot come after the stretch, and those that cannot come before it. Both
    /// include its own.
    pub(super) before: Events,
    pub(super) after: Events,
}

impl Stretch {
    #[inline]
    pub(super) fn join(self, other: Self) -> Self {
        Self {
            events: self.events | other.events,
            before: self.before | other.before,
            after: self.after | other.after,
        }
    }

    /// Whether one of the `required` events has no place: not before, not within, and not after.
    #[inline]
    fn strands(self, required: Events) -> bool {
        self.before & self.after & !self.events & required != 0
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) slot: usize,
    pub(super) word: WordId,
    pub(super) terminal: u32,
    /// The factors and the n-gram score.
    pub(super) weight: f64,
    pub(super) stretch: Stretch,
}

#[derive(Clone, Copy)]
pub(super) struct State {
    /// The number of its place.
    pub(super) place: usize,
    /// The entries of the locks that are open.
    pub(super) open: Events,
    /// The slots that may come directly before the state, and those that may come directly after
    /// it. Inside a slot, both hold everything.
    previous: Events,
    next: Events,
    /// The weight of ending the sentence here.
    pub(super) end: f64,
    /// The index of its multiplier. The first state of each place has none.
    pub(super) multiplier: Option<usize>,
}

pub(in crate::search::grammar) struct WordGraph {
    pub(super) order: Order,
    pub(super) states: Vec<State>,
    /// By their sources.
    pub(super) arcs: Groups<Arc>,
    /// What every sentence scores beyond its arcs and its end.
    pub(super) base: f64,
    /// The number of multipliers. The events have the first ones.
    pub(super) multipliers: usize,
}

impl WordGraph {
    /// Returns `None` if there would be too many states.
    pub(super) fn new(
        order: Order,
        rules: &Rules,
        mut model: Option<ClassModel>,
        budget: &mut Budget,
    ) -> Result<Option<Self>> {
        let start = model.as_mut().map(|model| model.contexts.start());
        let first = Place::Between(Junction {
            open: 0,
            next: order.first,
        });
        let mut keys = IndexSet::<_, FxBuildHasher>::default();
        keys.insert((first, start.map_or(Context::BLANK, |step| step.state)));
        let mut arcs = Groups::default();
        while let Some(&(place, context)) = keys.get_index(arcs.len()) {
            let mut leaving = Vec::new();
            for step in moves(&order, place) {
                let (score, context) = match &mut model {
                    Some(model) => read(model, context, &order, &step, budget)?,
                    None => (0.0, context),
                };
                budget.spend(20)?;
                budget.hold(2 * size_of::<Arc>())?;
                if let Some(terminal) = rules.terminals[step.word.index()].filter(|_| score > NEVER)
                {
                    leaving.push(Arc {
                        from: arcs.len(),
                        to: keys.insert_full((step.to, context)).0,
                        slot: step.slot,
                        word: step.word,
                        terminal,
                        weight: step.weight + score,
                        stretch: step.stretch,
                    });
                }
            }
            arcs.push(&leaving);
            if keys.len() > MOST_STATES {
                return Ok(None);
            }
        }
        let mut places = IndexSet::<_, FxBuildHasher>::default();
        let (mut states, mut multipliers) = (Vec::new(), order.events.len());
        for (place, context) in keys {
            let (number, is_first) = places.insert_full(place);
            let (open, previous, next) = match place {
                Place::Between(junction) => (junction.open, 0, junction.next),
                Place::Inside { slot, .. } => (order.events[slot].locks, Events::MAX, Events::MAX),
            };
            states.push(State {
                place: number,
                open,
                previous,
                next,
                end: match &mut model {
                    _ if !may_end(place) => NEVER,
                    Some(model) => model.contexts.end(context),
                    None => 0.0,
                },
                multiplier: (!is_first).then_some(multipliers),
            });
            multipliers += usize::from(!is_first);
        }
        states[START].previous = BOUNDARY;
        for arc in arcs.all() {
            states[arc.to].previous |= 1 << arc.slot;
        }
        Ok(Some(Self {
            states,
            arcs,
            base: order.factor + start.map_or(0.0, |step| step.score),
            multipliers,
            order,
        }))
    }

    /// Whether a stretch between two states may be part of a sentence.
    #[inline]
    pub(super) fn admits(&self, from: usize, stretch: Stretch, to: usize) -> bool {
        !stretch.strands(self.order.required)
            && self.states[from].previous & !stretch.after != 0
            && self.states[to].next & !stretch.before != 0
    }

    /// The multipliers that an arc gains or loses, each with its sign.
    pub(super) fn counts(&self, arc: &Arc) -> impl Iterator<Item = (usize, f64)> {
        let events = bits(arc.stretch.events & self.order.counted()).map(|event| (event, 1.0));
        let of_state = |state: usize, sign| self.states[state].multiplier.map(|it| (it, sign));
        events
            .chain(of_state(arc.to, 1.0))
            .chain(of_state(arc.from, -1.0))
    }
}

/// A way to read a word at a place.
struct Move {
    slot: usize,
    word: WordId,
    weight: f64,
    to: Place,
    stretch: Stretch,
}

/// The slots that may be read at a place, and the index of their cut there.
fn open_slots(place: Place) -> (Events, u32) {
    match place {
        Place::Between(junction) => (junction.next & !BOUNDARY, 0),
        Place::Inside { slot, cut } => (1 << slot, cut),
    }
}

fn may_end(place: Place) -> bool {
    matches!(place, Place::Between(junction) if junction.next & BOUNDARY != 0)
}

fn moves(order: &Order, place: Place) -> Vec<Move> {
    let (mut moves, (slots, cut)) = (Vec::new(), open_slots(place));
    for slot in bits(slots) {
        let event = &order.events[slot];
        let on_start = match place {
            Place::Between(Junction { open, .. }) => {
                let (entries, exits) = (event.locks & !open, (open & !event.locks) << 1);
                1 << slot | entries | exits
            }
            Place::Inside { .. } => 0,
        };
        for step in &event.steps[cut] {
            let mut add = |to: Place, events: Events| {
                let mut stretch = Stretch {
                    events,
                    before: events | 1 << slot,
                    after: events,
                };
                for event in bits(events | 1 << slot).map(|event| &order.events[event]) {
                    stretch.before |= event.before;
                    stretch.after |= event.after;
                }
                moves.extend((!stretch.strands(order.required)).then_some(Move {
                    slot,
                    word: step.word,
                    weight: step.weight,
                    to,
                    stretch,
                }));
            };
            if step.to != 0 {
                add(Place::Inside { slot, cut: step.to }, on_start);
                continue;
            }
            for &junction in &event.junctions {
                let exits = (event.locks & !junction.open) << 1;
                add(Place::Between(junction), on_start | exits);
            }
        }
    }
    moves
}

/// The n-gram score of a move, and the part of the next context that the words after it depend on.
fn read(
    model: &mut ClassModel,
    context: Context,
    order: &Order,
    step: &Move,
    budget: &mut Budget,
) -> Result<(f64, Context)> {
    let (slots, cut) = open_slots(step.to);
    let next_words: Vec<u32> = bits(slots)
        .flat_map(|slot| &order.events[slot].steps[cut])
        .map(|step| model.class(step.word) as u32)
        .chain(may_end(step.to).then(|| model.contexts.end_word()))
        .collect();
    let longer = model.contexts.step(context, model.class(step.word));
    let shorter = model.contexts.shorten(longer.state, &next_words);
    budget.spend(next_words.len())?;
    model.contexts.pay(budget)?;
    Ok((longer.score + shorter.score, shorter.state))
}
