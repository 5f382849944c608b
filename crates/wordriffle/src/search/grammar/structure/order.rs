//! The expression as a partial order on *events*.
//!
//! A *slot* is a word, or a small part that nothing can interrupt, such as a choice of words or a
//! lock of two. The events are the start of each slot, and the entry into and the exit from each
//! larger lock. In a sentence, each event happens at most once.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::bits::bits;
use crate::base::groups::Groups;
use crate::base::scores::NEVER;
use crate::base::stack::recurse;
use crate::base::words::WordId;
use crate::sets::cuts::{Form, NodeId, Normalized, Shape, Walker, Weights};

/// A set of events, one bit each. The exit from a lock is the bit after its entry.
pub(super) type Events = u64;

/// Stands for the start or the end of the sentence, among the neighbours of a slot.
pub(super) const BOUNDARY: Events = 1 << (Events::BITS - 1);

/// The most cuts of a lock that is one slot. The first value admits a bag of two words. The second
/// admits three, and is tried if the first gives too many events.
const LOCK_CUTS: [usize; 2] = [3, 7];

/// The most cuts of a choice that is one slot.
const CHOICE_CUTS: usize = 32;

/// A move inside a slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) word: WordId,
    pub(super) weight: f64,
    /// The index of the slot's next cut. The first cut has the index 0, which here ends the slot.
    pub(super) to: u32,
}

/// A place between two slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Junction {
    /// The entries of the locks that are open.
    pub(super) open: Events,
    /// The slots that may come next. It may hold too many.
    pub(super) next: Events,
}

#[derive(Default)]
pub(super) struct Event {
    /// The events that cannot come after this one, and those that cannot come before it.
    pub(super) before: Events,
    pub(super) after: Events,
    /// The entries of the locks around it. The innermost has the highest bit.
    pub(super) locks: Events,
    /// The steps out of each cut of a slot.
    pub(super) steps: Groups<Step>,
    /// The junctions that may follow the slot, one for each set of locks that stay open.
    pub(super) junctions: Vec<Junction>,
}

impl Event {
    /// The highest total of the steps through a slot, or 0 if there is none. `score` gets a step's
    /// weight and the index of its word.
    pub(super) fn best_total(&self, score: impl Fn(f64, usize) -> f64) -> f64 {
        let mut rests = vec![NEVER; self.steps.len()];
        for _ in 0..rests.len() {
            for cut in (0..rests.len()).rev() {
                for step in &self.steps[cut] {
                    let rest = if step.to == 0 {
                        0.0
                    } else {
                        rests[step.to as usize]
                    };
                    rests[cut] = rests[cut].max(rest + score(step.weight, step.word.index()));
                }
            }
        }
        (rests.first().copied().filter(|it| it.is_finite())).unwrap_or(0.0)
    }
}

#[derive(Default)]
pub(super) struct Order {
    pub(super) events: Vec<Event>,
    pub(super) slots: Events,
    pub(super) entries: Events,
    /// The events of every sentence.
    pub(super) required: Events,
    /// The slots that may come first.
    pub(super) first: Events,
    /// The factors that a sentence has beyond those of its steps.
    pub(super) factor: f64,
    /// The most words in a sentence.
    pub(super) longest: usize,
}

/// What a part of an expression shows to its neighbours.
#[derive(Clone, Copy, Default)]
struct Ends {
    events: Events,
    /// The slots that can come first in the part, and those that can come last.
    first: Events,
    last: Events,
    /// The slots that an interleaved slot can directly precede, and those that it can follow.
    open_before: Events,
    open_after: Events,
}

impl Ends {
    fn absorb(&mut self, other: Self) {
        self.events |= other.events;
        self.first |= other.first;
        self.last |= other.last;
        self.open_before |= other.open_before;
        self.open_after |= other.open_after;
    }
}

impl Order {
    /// If `keeps_last_slot` is set, a junction tells which slot came last, as an n-gram model needs.
    /// Otherwise it tells which locks have just been left, and far fewer junctions differ.
    ///
    /// Returns `None` if there are too many events, or if a choice does not fit in a slot.
    pub(super) fn new(expr: &Normalized, root: NodeId, keeps_last_slot: bool) -> Option<Self> {
        LOCK_CUTS.into_iter().find_map(|lock_cuts| {
            let mut builder = Builder {
                shape: &expr.shape,
                weights: Weights::plain(&expr.shape),
                keeps_last_slot,
                lock_cuts,
                order: Self::default(),
            };
            let ends = builder.visit(root, 0, false)?;
            builder.connect(ends.last, BOUNDARY, 0);
            Some(Self {
                first: ends.first,
                factor: builder.order.factor + expr.root.factor,
                longest: expr.shape.facts(root).longest,
                ..builder.order
            })
        })
    }

    /// The events that have a Lagrange multiplier.
    pub(super) fn counted(&self) -> Events {
        self.slots | self.entries
    }

    /// Those of them that a sentence may lack.
    pub(super) fn optional(&self) -> Events {
        self.counted() & !self.required
    }
}

struct Builder<'a> {
    shape: &'a Shape,
    weights: Weights,
    keeps_last_slot: bool,
    lock_cuts: usize,
    order: Order,
}

impl Builder<'_> {
    /// Adds the events of a node that lies inside the `open` locks. `is_interleaved` tells whether
    /// words from outside the node could come between its own.
    fn visit(&mut self, node: NodeId, open: Events, is_interleaved: bool) -> Option<Ends> {
        if let Some(steps) = self.steps_of(node) {
            return self.add_slot(steps, self.weights.skip(node), open);
        }
        recurse(|| match self.shape.form(node) {
            Form::Symbol(_) | Form::Choice(..) => None,
            Form::Sequence(parts) => self.visit_sequence(parts, open, is_interleaved),
            Form::Interleave(arguments) => self.visit_interleave(arguments, open),
            Form::Lock(inner) if is_interleaved => self.visit_lock(*inner, open),
            Form::Lock(inner) => self.visit(*inner, open, false),
        })
    }

    fn add(&mut self, event: Event) -> Option<Events> {
        let bit = 1 << self.order.events.len();
        self.order.events.push(event);
        (bit != BOUNDARY).then_some(bit)
    }

    /// `skip` is the weight of leaving the slot out. Every sentence gets it, and the slot's first
    /// step takes it back.
    fn add_slot(&mut self, mut steps: Groups<Step>, skip: f64, locks: Events) -> Option<Ends> {
        if skip > NEVER {
            self.order.factor += skip;
            let first_steps = steps[0usize].len();
            for step in &mut steps.all_mut()[..first_steps] {
                step.weight -= skip;
            }
        }
        let slot = self.add(Event {
            steps,
            locks,
            ..Event::default()
        })?;
        self.order.slots |= slot;
        self.order.required |= if skip > NEVER { 0 } else { slot };
        Some(Ends {
            events: slot,
            first: slot,
            last: slot,
            open_before: slot,
            open_after: slot,
        })
    }

    fn visit_lock(&mut self, inner: NodeId, open: Events) -> Option<Ends> {
        let event = || Event {
            locks: open,
            ..Event::default()
        };
        let (entry, exit) = (self.add(event())?, self.add(event())?);
        let ends = self.visit(inner, open | entry, false)?;
        self.precede(entry, ends.events | exit);
        self.precede(ends.events, exit);
        self.order.entries |= entry;
        if self.shape.facts(inner).shortest > 0 {
            self.order.required |= entry | exit;
        }
        Some(Ends {
            events: ends.events | entry | exit,
            open_before: ends.first,
            open_after: ends.last,
            ..ends
        })
    }

    fn visit_sequence(
        &mut self,
        parts: &[NodeId],
        open: Events,
        is_interleaved: bool,
    ) -> Option<Ends> {
        let (mut ends, mut may_be_first) = (Ends::default(), true);
        for &part in parts {
            let mut next = self.visit(part, open, is_interleaved)?;
            self.precede(ends.events, next.events);
            self.connect(ends.last, next.first, open);
            if !may_be_first {
                next.first = 0;
            }
            if self.shape.facts(part).shortest > 0 {
                (ends.last, may_be_first) = (0, false);
            }
            ends.absorb(next);
        }
        Some(ends)
    }

    fn visit_interleave(&mut self, arguments: &[(NodeId, u32)], open: Events) -> Option<Ends> {
        let mut ends = Ends::default();
        for &(argument, copies) in arguments {
            let mut earlier_copies = 0;
            for _ in 0..copies {
                let next = self.visit(argument, open, true)?;
                self.connect(ends.open_after, next.open_before, open);
                self.connect(next.open_after, ends.open_before, open);
                if self.shape.facts(argument).atomic {
                    // Equal copies need only be tried in one order.
                    self.precede(earlier_copies, next.events);
                    earlier_copies |= next.events;
                    // If each argument may also follow itself, all lead to the same junction.
                    if !self.keeps_last_slot {
                        self.connect(next.last, next.first, open);
                    }
                }
                ends.absorb(next);
            }
        }
        Some(ends)
    }

    fn precede(&mut self, earlier: Events, later: Events) {
        bits(earlier).for_each(|event| self.order.events[event].after |= later);
        bits(later).for_each(|event| self.order.events[event].before |= earlier);
    }

    /// Lets the slots `next` directly follow the slots `last`, while the locks `open` stay open.
    fn connect(&mut self, last: Events, next: Events, open: Events) {
        for slot in bits(last) {
            let open = if self.keeps_last_slot {
                self.order.events[slot].locks
            } else {
                open
            };
            let junctions = &mut self.order.events[slot].junctions;
            match junctions.iter_mut().find(|it| it.open == open) {
                Some(junction) => junction.next |= next,
                None => junctions.push(Junction { open, next }),
            }
        }
    }

    /// The steps of a node, if it can be a slot.
    fn steps_of(&self, node: NodeId) -> Option<Groups<Step>> {
        let facts = self.shape.facts(node);
        if !facts.atomic || facts.bits > u64::BITS as usize {
            return None;
        }
        let is_choice = matches!(self.shape.form(node), Form::Choice(..));
        let most_cuts = if is_choice {
            CHOICE_CUTS
        } else {
            self.lock_cuts
        };
        let walker = Walker::new(self.shape, &self.weights, node);
        let mut cuts = IndexSet::<u64, FxBuildHasher>::from_iter([walker.start::<u64>()]);
        let (mut steps, mut moves) = (Groups::default(), Vec::new());
        while let Some(&cut) = cuts.get_index(steps.len()) {
            walker.moves(&cut, &|_| true, &mut moves);
            let from_cut = moves.iter().map(|it| Step {
                word: WordId(it.symbol.0),
                weight: it.weight,
                to: cuts.insert_full(it.cut).0 as u32,
            });
            steps.push(&Vec::from_iter(from_cut));
            if cuts.len() > most_cuts {
                return None;
            }
        }
        Some(steps)
    }
}
