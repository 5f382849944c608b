//! Finds every way in which one template matches an utterance.
//!
//! A node takes a state to all the states after it. Equal states are merged on the way, so only
//! those that differ in their place or their slots multiply. [`leaves`](super::leaves) has the
//! nodes that read characters.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::Utterance;
use super::prefilter::Possible;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::base::words::split_words;
use crate::recognition::reading::{Origin, Reading};
use crate::sets::template::intent::Context;
use crate::sets::template::pattern::Mark;
use crate::sets::template::program::{Node, NodeId, Program};

/// The memory of one piece or filling, and of the states that come with it.
const TRAIL_BYTES: usize = 120;

#[derive(Clone, Copy)]
pub(super) enum Rules<'a> {
    /// Those of hassil's matcher, which is lenient about spaces and hyphens.
    Typed(&'a Possible),
    /// The utterance is a path of the automaton, so it must match letter for letter.
    Found,
}

/// What decides how a match can go on, and its slots.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub(super) at: usize,
    /// If so, spaces at the start of the next text and at this place do not count.
    pub(super) starts_word: bool,
    /// Whether a hyphen has stood for a space, after which all of them do.
    pub(super) is_broken: bool,
    /// The slot of a wildcard that starts here, and ends where the next leaf matches.
    pub(super) wildcard: Option<NodeId>,
    /// One more than the index of the latest filling, or 0.
    pub(super) fillings: u32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct State {
    pub(super) place: Place,
    /// One more than the index of the latest piece, or 0.
    pub(super) pieces: u32,
    pub(super) literal_letters: u32,
    pub(super) weight: f64,
}

pub(super) type States = SmallVec<[State; 4]>;

/// A stretch of the utterance that fills a slot.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Filling {
    pub(super) slot: NodeId,
    pub(super) with: Filler,
    pub(super) span: (usize, usize),
    pub(super) is_broken: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Filler {
    Value(NodeId),
    /// A range, and the number times ten.
    Number(NodeId, i64),
    Wildcard,
    Tag,
}

impl Filler {
    pub(super) fn node(self) -> Option<NodeId> {
        match self {
            Self::Value(node) | Self::Number(node, _) => Some(node),
            Self::Wildcard | Self::Tag => None,
        }
    }
}

/// A stretch of the utterance, with the template's spelling if it has one.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pub(super) span: (usize, usize),
    pub(super) written: Option<&'a str>,
}

/// What is known of a recursive rule at one place.
#[derive(Default)]
struct Memo {
    /// They begin without slots or pieces.
    ends: States,
    /// The latest pass in which it was entered, and whether that is still under way.
    pass: usize,
    is_active: bool,
}

pub(super) struct Matcher<'a> {
    pub(super) program: &'a Program,
    pub(super) utterance: &'a Utterance,
    pub(super) rules: Rules<'a>,
    /// Each with the one before it. Equal chains are stored once.
    fillings: IndexSet<(u32, Filling), FxBuildHasher>,
    pieces: Vec<(u32, Piece<'a>)>,
    /// The innermost slot around the current node.
    slot: NodeId,
    memos: FxHashMap<(usize, Place), Memo>,
    pass: usize,
    /// Whether a rule has used itself at one place in this pass, and whether any has new ends.
    is_left_recursive: bool,
    has_grown: bool,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(program: &'a Program, utterance: &'a Utterance, rules: Rules<'a>) -> Self {
        Self {
            program,
            utterance,
            rules,
            fillings: IndexSet::default(),
            pieces: Vec::new(),
            slot: NodeId(0),
            memos: FxHashMap::default(),
            pass: 0,
            is_left_recursive: false,
            has_grown: false,
        }
    }

    /// Adds the readings of the utterance under one template.
    pub(super) fn read(
        mut self,
        (body, origin): (NodeId, &Arc<Origin>),
        context: &Context,
        readings: &mut Vec<Reading>,
        budget: &mut Budget,
    ) -> Result<()> {
        if !origin.intent.conditions.admit(context) {
            return Ok(());
        }
        let mut start = State::default();
        start.place.starts_word = true;
        let mut ends = States::new();
        // Each pass finds one more level of left recursion.
        while self.pass == 0 || self.is_left_recursive && self.has_grown {
            (self.pass, self.is_left_recursive, self.has_grown) = (self.pass + 1, false, false);
            ends.clear();
            self.run(body, start, &mut ends, budget)?;
        }
        merge(&mut ends);
        for state in ends {
            if let Some(state) = self.finish(state) {
                budget.spend(50 + 5 * self.utterance.written.len())?;
                budget.hold(500 + 8 * self.utterance.written.len())?;
                let most = budget.limits().max_words;
                let fits =
                    |it: &Reading| most.is_none_or(|n| split_words(&it.sentence).count() <= n);
                readings.extend(self.reading(state, origin, context).filter(fits));
            }
        }
        Ok(())
    }

    /// Adds the states after a node to `ends`.
    #[inline]
    pub(super) fn run(
        &mut self,
        node: NodeId,
        state: State,
        ends: &mut States,
        budget: &mut Budget,
    ) -> Result<()> {
        if matches!(self.rules, Rules::Typed(possible) if !possible.has(node)) {
            return Ok(());
        }
        budget.spend(4)?;
        match &self.program[node] {
            Node::Text(text) => self.text(text, state, ends, budget),
            _ => recurse(|| self.compound(node, state, ends, budget)),
        }
    }

    fn compound(
        &mut self,
        node: NodeId,
        mut state: State,
        ends: &mut States,
        budget: &mut Budget,
    ) -> Result<()> {
        let trail = self.fillings.len() + self.pieces.len();
        budget.check_room((trail + ends.len()).saturating_mul(TRAIL_BYTES))?;
        match &self.program[node] {
            Node::Sequence(parts) => {
                let mut live = States::from_elem(state, 1);
                for &part in parts {
                    live = self.run_all(part, &live, budget)?;
                    if live.is_empty() {
                        break;
                    }
                }
                ends.extend_from_slice(&live);
            }
            Node::Choice(alternatives) => {
                budget.spend(alternatives.len() / 8)?;
                for &alternative in alternatives {
                    self.run(alternative, state, ends, budget)?;
                }
            }
            Node::Permutation(items) => self.permutation(items, state, ends, budget)?,
            Node::Repeat(inner) => self.repeat(*inner, state, ends, budget)?,
            Node::Rule(rule) => self.recursive_rule(*rule, state, ends, budget)?,
            Node::Marked(Mark::Weight(weight, _), inner) => {
                state.weight += weight;
                self.run(*inner, state, ends, budget)?;
            }
            Node::Marked(Mark::Slot(_), inner) if !self.is_at_end(state) => {
                self.slot = node;
                self.run(*inner, state, ends, budget)?;
            }
            Node::Marked(Mark::Value(_), inner) => {
                self.value((node, *inner), state, ends, budget)?
            }
            Node::Marked(Mark::Tag(..), inner) => {
                for mut end in self.run_all(*inner, &[state], budget)? {
                    self.fill(&mut end, node, Filler::Tag, state.place.at);
                    ends.push(end);
                }
            }
            Node::Range(..) => self.range((self.slot, node), state, ends, budget)?,
            Node::Wildcard => self.wildcard(self.slot, state, ends),
            Node::Words(words) => self.words(words, state, ends, budget)?,
            Node::FreeWord(_) => self.free_word(node, state, ends),
            Node::Text(_) | Node::Marked(..) => {}
        }
        Ok(())
    }

    fn run_all(&mut self, node: NodeId, states: &[State], budget: &mut Budget) -> Result<States> {
        let mut ends = States::new();
        for &state in states {
            self.run(node, state, &mut ends, budget)?;
        }
        merge(&mut ends);
        Ok(ends)
    }

    fn permutation(
        &mut self,
        items: &[NodeId],
        state: State,
        ends: &mut States,
        budget: &mut Budget,
    ) -> Result<()> {
        // The states, by the items that they have used, as bits.
        type Layer = IndexMap<SmallVec<[u64; 1]>, States, FxBuildHasher>;
        let none = SmallVec::from_elem(0, items.len().div_ceil(64));
        let mut layer = Layer::from_iter([(none, States::from_elem(state, 1))]);
        for _ in items {
            for (used, mut states) in std::mem::take(&mut layer) {
                merge(&mut states);
                budget.check_room(layer.len().saturating_mul(2 * size_of::<States>()))?;
                for (index, &item) in items.iter().enumerate() {
                    let (word, bit) = (index / 64, 1 << (index % 64));
                    if used[word] & bit == 0
                        && let after = self.run_all(item, &states, budget)?
                        && !after.is_empty()
                    {
                        budget.spend(20)?;
                        let mut used = used.clone();
                        used[word] |= bit;
                        layer.entry(used).or_default().extend_from_slice(&after);
                    }
                }
            }
        }
        ends.extend(layer.into_values().flatten());
        Ok(())
    }

    /// Goes through the places in order, so that each has all its states before it is left.
    fn repeat(
        &mut self,
        inner: NodeId,
        state: State,
        ends: &mut States,
        budget: &mut Budget,
    ) -> Result<()> {
        let first = (state.place.at, States::from_elem(state, 1));
        let mut pending = std::collections::BTreeMap::from([first]);
        while let Some((at, mut states)) = pending.pop_first() {
            merge(&mut states);
            for end in self.run_all(inner, &states, budget)? {
                if end.place.at > at {
                    pending.entry(end.place.at).or_default().push(end);
                }
            }
            ends.extend_from_slice(&states);
        }
        Ok(())
    }

    /// A rule is run once a pass at each place. Where it meets itself, it takes the last pass's ends.
    fn recursive_rule(
        &mut self,
        rule: usize,
        state: State,
        ends: &mut States,
        budget: &mut Budget,
    ) -> Result<()> {
        let place = Place {
            fillings: 0,
            ..state.place
        };
        let memo = self.memos.entry((rule, place)).or_default();
        self.is_left_recursive |= memo.is_active;
        if memo.pass < self.pass {
            (memo.pass, memo.is_active) = (self.pass, true);
            let start = State {
                place,
                ..State::default()
            };
            let found = self.run_all(self.program.rules[rule], &[start], budget)?;
            let memo = self.memos.entry((rule, place)).or_default();
            let before = memo.ends.clone();
            memo.ends.extend_from_slice(&found);
            merge(&mut memo.ends);
            let weights = |states: &States| Vec::from_iter(states.iter().map(|it| it.weight));
            self.has_grown |= weights(&memo.ends) != weights(&before);
            memo.is_active = false;
        }
        for end in self.memos[&(rule, place)].ends.clone() {
            let (fillings, pieces) = (self.fillings_of(end), self.pieces_of(end));
            budget.spend(20 + 3 * (fillings.len() + pieces.len()))?;
            let mut joined = State {
                place: Place {
                    fillings: state.place.fillings,
                    ..end.place
                },
                pieces: state.pieces,
                literal_letters: state.literal_letters + end.literal_letters,
                weight: state.weight + end.weight,
            };
            fillings
                .into_iter()
                .for_each(|it| self.add_filling(&mut joined, it));
            pieces
                .into_iter()
                .for_each(|it| self.add_piece(&mut joined, it));
            ends.push(joined);
        }
        Ok(())
    }

    /// A value's letters are not the template's own, and a wildcard before it must end at it.
    fn value(
        &mut self,
        (node, inner): (NodeId, NodeId),
        state: State,
        ends: &mut States,
        budget: &mut Budget,
    ) -> Result<()> {
        let slot = self.slot;
        for mut end in self.run_all(inner, &[state], budget)? {
            if end.place.wildcard.is_none() {
                let before = self.fillings_of(state).len();
                let wildcard = state.place.wildcard.map(|_| self.fillings_of(end)[before]);
                let start = wildcard.map_or(state.place.at, |filling| filling.span.1);
                self.fill(&mut end, slot, Filler::Value(node), start);
                end.place.starts_word = state.place.starts_word;
                end.literal_letters = state.literal_letters;
                ends.push(end);
            }
        }
        self.slot = slot;
        Ok(())
    }

    /// Fills a slot with what lies between `start` and the state.
    pub(super) fn fill(&mut self, state: &mut State, slot: NodeId, with: Filler, start: usize) {
        let filling = Filling {
            slot,
            with,
            span: (start, state.place.at),
            is_broken: state.place.is_broken,
        };
        self.add_filling(state, filling);
    }

    fn add_filling(&mut self, state: &mut State, filling: Filling) {
        let before = state.place.fillings;
        // A rule that derives itself could tag the same words without end.
        if before == 0 || self.fillings[before as usize - 1].1 != filling {
            state.place.fillings = self.fillings.insert_full((before, filling)).0 as u32 + 1;
        }
    }

    pub(super) fn add_piece(&mut self, state: &mut State, piece: Piece<'a>) {
        self.pieces.push((state.pieces, piece));
        state.pieces = self.pieces.len() as u32;
    }

    pub(super) fn fillings_of(&self, state: State) -> SmallVec<[Filling; 4]> {
        chain(state.place.fillings, |index| self.fillings[index])
    }

    pub(super) fn pieces_of(&self, state: State) -> SmallVec<[Piece<'a>; 16]> {
        chain(state.pieces, |index| self.pieces[index])
    }
}

/// The values of a list that is linked backward from `last`, first to last.
fn chain<A: smallvec::Array>(mut last: u32, link: impl Fn(usize) -> (u32, A::Item)) -> SmallVec<A> {
    let mut values = SmallVec::new();
    while last > 0 {
        let (before, value) = link(last as usize - 1);
        values.push(value);
        last = before;
    }
    values.reverse();
    values
}

impl State {
    pub(super) fn is_better(&self, other: &Self) -> bool {
        (self.weight, self.literal_letters) > (other.weight, other.literal_letters)
    }
}

/// Keeps the best state of each place, in the order in which the places first come.
fn merge(states: &mut States) {
    if states.len() < 2 {
        return;
    }
    let (mut kept, mut indices) = (0, FxHashMap::default());
    for index in 0..states.len() {
        let state = states[index];
        let first = match states.len() {
            ..16 => (0..kept)
                .find(|&it| states[it].place == state.place)
                .unwrap_or(kept),
            _ => *indices.entry(state.place).or_insert(kept),
        };
        if first == kept || state.is_better(&states[first]) {
            states[first] = state;
        }
        kept += usize::from(first == kept);
    }
    states.truncate(kept);
}
