//! A program as a deterministic automaton over characters, built as far as it is read.
//!
//! A state is a set of Earley items. An item names no position in the input, but a *frame*: the
//! set of items that go on when its node is complete. So a rule or list that many templates need at
//! one point is entered once. Equal frames are stored once, and prefixes with the same future then
//! mostly reach one state. The frames of recursive rules may hold themselves, and are never shared.
//!
//! Every sentence but the empty one ends in a space, and no space follows another. A wildcard's
//! letters are all read as [`FREE`], so the caller decides which letters fill one.

use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::program::{Node, NodeId, Program};
use super::words::{Position, Words};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::sets::automaton::StateId;

/// Stands for any letter of a wildcard. It sorts last, and Unicode keeps it out of text.
pub(crate) const FREE: char = char::MAX;

const ITEM_WORK: usize = 10;
/// Subsets are so many that looking one up misses the processor's cache.
const SUBSET_WORK: usize = 50;
const ENTRY_BYTES: usize = 80;

/// A place in a node. What `at` counts depends on the node, and 0 is its start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Item {
    node: NodeId,
    at: u32,
    frame: u32,
}

/// In place of a node: the item's frame is to be resumed.
const RETURN: NodeId = NodeId(u32::MAX);
/// In place of a node: the root with the index `at` is complete.
const ACCEPT: NodeId = NodeId(u32::MAX - 1);

impl Item {
    fn start(node: NodeId, frame: u32) -> Self {
        Self { node, at: 0, frame }
    }

    /// The item at `at`, or else the return from its node if that is `end`.
    fn moved(self, at: usize, end: usize) -> Self {
        match at == end {
            true => Self::start(RETURN, self.frame),
            false => Self {
                at: at as u32,
                ..self
            },
        }
    }
}

#[derive(Clone)]
struct Expansion {
    arcs: Range<usize>,
    accepted: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Automaton {
    /// By whether the last character was a space, and the items that it moved.
    states: IndexMap<(bool, Box<[Item]>), Option<Expansion>, FxBuildHasher>,
    arcs: Vec<(char, StateId)>,
    accepted: Vec<u32>,
    frames: Vec<Arc<[Item]>>,
    frame_ids: FxHashMap<Arc<[Item]>, u32>,
    /// The places in permutations, as the sorted indices of the items so far, and in expressions.
    /// Their `at` is one more than their index here.
    subsets: IndexSet<Box<[u32]>, FxBuildHasher>,
    positions: IndexSet<Position, FxBuildHasher>,
    bytes: usize,
}

/// The work on one state.
#[derive(Default)]
struct Closure {
    after_space: bool,
    /// The items to resume.
    pending: Vec<Item>,
    /// The nodes to enter, each with the item that goes on after it.
    calls: BinaryHeap<(NodeId, Item)>,
    moves: Vec<(char, Item)>,
}

impl Automaton {
    /// Every later call must be given the same program.
    pub(crate) fn new(program: &Program) -> Self {
        let mut automaton = Self::default();
        let start = (program.roots.iter().zip(0..)).map(|(root, at)| {
            let accept = Item {
                at,
                ..Item::start(ACCEPT, 0)
            };
            Item::start(root.spaced, automaton.frame(&[accept]))
        });
        let start = start.collect();
        automaton.states.insert((true, start), None);
        automaton
    }

    /// The memory that it has taken so far.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The arcs that leave a state, sorted by their characters.
    #[inline]
    pub(crate) fn arcs(
        &mut self,
        program: &Program,
        state: StateId,
        budget: &mut Budget,
    ) -> Result<&[(char, StateId)]> {
        let arcs = self.expansion(program, state, budget)?.arcs;
        Ok(&self.arcs[arcs])
    }

    pub(crate) fn step(
        &mut self,
        program: &Program,
        (state, letter): (StateId, char),
        budget: &mut Budget,
    ) -> Result<Option<StateId>> {
        let arcs = self.arcs(program, state, budget)?;
        let found = arcs.binary_search_by_key(&letter, |arc| arc.0);
        Ok(found.ok().map(|index| arcs[index].1))
    }

    /// The indices of the roots whose sentences may end at a state, in order.
    pub(crate) fn accepted(
        &mut self,
        program: &Program,
        state: StateId,
        budget: &mut Budget,
    ) -> Result<&[u32]> {
        let accepted = self.expansion(program, state, budget)?.accepted;
        Ok(&self.accepted[accepted])
    }

    #[inline]
    fn expansion(
        &mut self,
        program: &Program,
        state: StateId,
        budget: &mut Budget,
    ) -> Result<Expansion> {
        match &self.states[state.index()] {
            Some(known) => Ok(known.clone()),
            None => self.expand(program, state, budget),
        }
    }

    fn expand(
        &mut self,
        program: &Program,
        state: StateId,
        budget: &mut Budget,
    ) -> Result<Expansion> {
        let (after_space, kernel) = &self.states.keys()[state.index()];
        let mut closure = Closure {
            after_space: *after_space,
            pending: kernel.to_vec(),
            ..Closure::default()
        };
        let bytes = self.bytes;
        let mut accepted = self.complete(program, &mut closure, budget)?;
        self.predict(program, &mut closure, budget)?;
        accepted.sort_unstable();
        closure.moves.sort_unstable();
        closure.moves.dedup();
        let (first_arc, first_accepted) = (self.arcs.len(), self.accepted.len());
        for moves in closure.moves.chunk_by(|a, b| a.0 == b.0) {
            let (letter, kernel) = (moves[0].0, moves.iter().map(|pair| pair.1).collect());
            let entry = self.states.entry((letter == ' ', kernel));
            self.arcs.push((letter, StateId(entry.index() as u32)));
            self.bytes += size_of::<(char, StateId)>();
            entry.or_insert_with(|| {
                self.bytes += 2 * ENTRY_BYTES + moves.len() * size_of::<Item>();
                None
            });
        }
        self.accepted.append(&mut accepted);
        let expansion = Expansion {
            arcs: first_arc..self.arcs.len(),
            accepted: first_accepted..self.accepted.len(),
        };
        self.states[state.index()] = Some(expansion.clone());
        budget.spend(ITEM_WORK * (4 + closure.moves.len()))?;
        budget.hold(self.bytes - bytes)?;
        Ok(expansion)
    }

    /// Resumes the pending items, and the frames of those that are complete. Returns the roots
    /// that are.
    fn complete(
        &mut self,
        program: &Program,
        closure: &mut Closure,
        budget: &mut Budget,
    ) -> Result<Vec<u32>> {
        let (mut seen, mut accepted) = (FxHashSet::default(), Vec::new());
        while let Some(item) = closure.pending.pop() {
            budget.spend(ITEM_WORK)?;
            // An item inside a text only moves, so it does no harm twice.
            let is_text = item.node < ACCEPT && matches!(program[item.node], Node::Text(_));
            match item.node {
                _ if !is_text && !seen.insert(item) => {}
                RETURN => (closure.pending).extend_from_slice(&self.frames[item.frame as usize]),
                ACCEPT => accepted.push(item.at),
                _ => {
                    if self.resume(program, item, closure, budget)? {
                        closure.pending.push(Item::start(RETURN, item.frame));
                    }
                }
            }
        }
        Ok(accepted)
    }

    /// Enters the nodes that are called, outermost first, so that each has all its callers by then.
    /// Whoever calls a nullable node also goes on without it, so nothing completes here.
    fn predict(
        &mut self,
        program: &Program,
        closure: &mut Closure,
        budget: &mut Budget,
    ) -> Result<()> {
        let mut rules = FxHashMap::<usize, (u32, Vec<Item>)>::default();
        let mut callers = Vec::new();
        while let Some((node, caller)) = closure.calls.pop() {
            budget.spend(ITEM_WORK)?;
            if callers.last() != Some(&caller) {
                callers.push(caller);
            }
            if closure.calls.peek().is_some_and(|next| next.0 == node) {
                continue;
            }
            if let Node::Rule(rule) = program[node] {
                let (_, known) = rules.entry(rule).or_insert_with(|| {
                    let frame = self.frames.len() as u32;
                    self.frames.push(Arc::default());
                    (closure.calls).push((program.rules[rule], Item::start(RETURN, frame)));
                    (frame, Vec::new())
                });
                known.append(&mut callers);
                continue;
            }
            let frame = self.frame(&callers);
            callers.clear();
            self.resume(program, Item::start(node, frame), closure, budget)?;
        }
        for (frame, callers) in rules.into_values() {
            self.bytes += ENTRY_BYTES + size_of_val(&callers[..]);
            self.frames[frame as usize] = callers.into();
        }
        Ok(())
    }

    fn frame(&mut self, callers: &[Item]) -> u32 {
        match callers {
            [only] if only.node == RETURN => return only.frame,
            _ => {}
        }
        if let Some(&frame) = self.frame_ids.get(callers) {
            return frame;
        }
        let (frame, callers) = (self.frames.len() as u32, Arc::<[Item]>::from(callers));
        self.bytes += ENTRY_BYTES + size_of_val(&callers[..]);
        self.frames.push(callers.clone());
        self.frame_ids.insert(callers, frame);
        frame
    }

    /// Notes what an item can read or call next. Returns whether its node can end here.
    fn resume(
        &mut self,
        program: &Program,
        item: Item,
        closure: &mut Closure,
        budget: &mut Budget,
    ) -> Result<bool> {
        let (at, after_space) = (item.at as usize, closure.after_space);
        let is_nullable = |node| program.is_nullable(node, after_space);
        Ok(match &program[item.node] {
            Node::Text(text) => {
                let letters = &text.letters;
                let next = (at..letters.len()).find(|&at| !after_space || letters[at] != ' ');
                let step = |at: usize| (letters[at], item.moved(at + 1, letters.len()));
                closure.moves.extend(next.map(step));
                next.is_none()
            }
            Node::Sequence(parts) => (at..parts.len()).all(|at| {
                (closure.calls).push((parts[at], item.moved(at + 1, parts.len())));
                is_nullable(parts[at])
            }),
            Node::Permutation(items) => {
                let used = at.checked_sub(1).map(|index| self.subsets[index].clone());
                let (used, mut may_end) = (used.unwrap_or_default(), true);
                budget.spend(items.len() * (SUBSET_WORK + used.len()))?;
                let subset_bytes = 2 * ENTRY_BYTES + size_of_val(&used[..]);
                budget.check_room(closure.calls.len() * subset_bytes)?;
                for (&node, index) in items.iter().zip(0..) {
                    if let Err(place) = used.binary_search(&index) {
                        let more = [&used[..place], &[index], &used[place..]].concat();
                        let next = match more.len() == items.len() {
                            true => Item::start(RETURN, item.frame),
                            false => Item {
                                at: self.subset(more),
                                ..item
                            },
                        };
                        closure.calls.push((node, next));
                        may_end &= is_nullable(node);
                    }
                }
                may_end
            }
            Node::Repeat(inner) => {
                closure.calls.push((*inner, item));
                true
            }
            // It is at 1 after a letter, and at 0 where a word must begin.
            Node::Wildcard => {
                closure.moves.push((FREE, Item { at: 1, ..item }));
                (closure.moves).extend((at == 1).then_some((' ', Item { at: 0, ..item })));
                at == 1
            }
            Node::FreeWord(_) => {
                closure.moves.push((FREE, Item { at: 1, ..item }));
                (closure.moves).extend((at == 1).then_some((' ', item.moved(2, 2))));
                false
            }
            Node::Words(words) => self.resume_words(program, words, item, closure, budget)?,
            other => {
                let done = Item::start(RETURN, item.frame);
                (closure.calls).extend(other.children().iter().map(|&child| (child, done)));
                false
            }
        })
    }

    fn subset(&mut self, used: Vec<u32>) -> u32 {
        let bytes = ENTRY_BYTES + size_of_val(&used[..]);
        let (index, is_new) = self.subsets.insert_full(used.into());
        self.bytes += usize::from(is_new) * bytes;
        index as u32 + 1
    }

    fn resume_words(
        &mut self,
        program: &Program,
        words: &Words,
        item: Item,
        closure: &mut Closure,
        budget: &mut Budget,
    ) -> Result<bool> {
        let (from, ending) = match item.at.checked_sub(1) {
            Some(index) => (Some((self.positions[index as usize].clone(), 0.0)), NEVER),
            None => words.start(),
        };
        let steps = from.map(|(position, _)| words.steps(&position, budget));
        for step in steps.transpose()?.unwrap_or_default() {
            let next = step.to.map_or(Item::start(RETURN, item.frame), |position| {
                let bytes = ENTRY_BYTES + position.bytes();
                let (index, is_new) = self.positions.insert_full(position);
                self.bytes += usize::from(is_new) * bytes;
                Item {
                    at: index as u32 + 1,
                    ..item
                }
            });
            closure.calls.push((step.word, next));
            (closure.pending).extend(program.is_nullable(step.word, true).then_some(next));
        }
        budget.check_room(4 * closure.calls.len() * ENTRY_BYTES)?;
        Ok(ending > NEVER)
    }
}
