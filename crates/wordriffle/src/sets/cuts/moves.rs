//! The moves out of a cut.
//!
//! A node is fresh, under way or done. The move that consumes a node's last symbol says so, and
//! picks up the weight of whatever optional parts it leaves out. A node that is under way therefore
//! always owes another symbol, and no move needs to be empty.

use super::shape::{Facts, Lane};
use super::{Bits, Form, NodeId, Shape, Symbol, Weights};
use crate::base::stack::recurse;

/// One step over a symbol.
#[derive(Clone, Debug)]
pub(crate) struct Move<B> {
    pub(crate) symbol: Symbol,
    pub(crate) weight: f64,
    /// The sentence ends here; `cut` is then zero.
    pub(crate) done: bool,
    pub(crate) cut: B,
}

/// A node and where its field starts.
#[derive(Clone, Copy)]
struct Place {
    node: NodeId,
    offset: usize,
}

/// Reads the cuts of one node of a shape. The cut before the first symbol is zero.
#[derive(Clone, Copy)]
pub(crate) struct Walker<'a> {
    shape: &'a Shape,
    weights: &'a Weights,
    root: Place,
}

impl<'a> Walker<'a> {
    pub(crate) fn new(shape: &'a Shape, weights: &'a Weights, root: NodeId) -> Self {
        Self {
            shape,
            weights,
            root: Place {
                node: root,
                offset: 0,
            },
        }
    }

    pub(crate) fn start<B: Bits>(&self) -> B {
        B::zero(self.shape.facts(self.root.node).bits)
    }

    pub(super) fn depth(&self) -> usize {
        self.shape.facts(self.root.node).depth
    }

    /// Replaces `moves` with the moves out of `cut` over the symbols that are wanted. Returns how
    /// many arguments of interleaves it looked at without offering a symbol of theirs.
    #[inline]
    pub(crate) fn moves<B: Bits>(
        &self,
        cut: &B,
        wanted: &impl Fn(Symbol) -> bool,
        moves: &mut Vec<Move<B>>,
    ) -> usize {
        moves.clear();
        let mut expansion = Expansion {
            walker: self,
            wanted,
            moves,
            passed: 0,
        };
        expansion.node(self.root, cut);
        expansion.passed
    }

    /// Whether `cut` is inside a lock, so that no outside symbol could come next.
    pub(crate) fn is_locked(&self, cut: &impl Bits) -> bool {
        self.locked_at(self.root, cut)
    }

    /// The most symbols that can follow `cut`. Every move lowers it.
    pub(crate) fn longest_rest(&self, cut: &impl Bits) -> usize {
        let mut total = 0;
        self.visit_rest(self.root, cut, &mut |rest| {
            total += match rest {
                Rest::Fresh(node, copies) => self.shape.facts(node).longest * copies,
                Rest::PartsAfter(node, position) => self.shape.facts(node).longest_after[position],
            }
        });
        total
    }

    /// Visits the nodes that `cut` has yet to start or leave out.
    #[inline]
    pub(crate) fn for_each_fresh(&self, cut: &impl Bits, mut visit: impl FnMut(NodeId)) {
        self.for_each_counted_fresh(cut, |node, _| visit(node));
    }

    /// The same, each with its number of copies.
    #[inline]
    pub(crate) fn for_each_counted_fresh(
        &self,
        cut: &impl Bits,
        mut visit: impl FnMut(NodeId, usize),
    ) {
        self.visit_rest(self.root, cut, &mut |rest| match rest {
            Rest::Fresh(node, copies) => visit(node, copies),
            Rest::PartsAfter(node, position) => {
                self.shape
                    .form(node)
                    .children()
                    .skip(position + 1)
                    .for_each(|part| visit(part, 1));
            }
        });
    }

    fn visit_rest(&self, place: Place, cut: &impl Bits, visit: &mut impl FnMut(Rest)) {
        let (form, facts) = self.shape.get(place.node);
        if cut.is_clear(place.offset, facts.bits) {
            return visit(Rest::Fresh(place.node, 1));
        }
        let Form::Interleave(_) = form else {
            let (position, child) = current_child(form, facts, place, cut);
            if let Form::Sequence(_) = form {
                visit(Rest::PartsAfter(place.node, position));
            }
            return recurse(|| self.visit_rest(child, cut, visit));
        };
        for lane in &facts.lanes {
            let mut fresh = lane.unfinished(place.offset, cut);
            for copy in lane.under_way(place.offset, cut) {
                recurse(|| self.visit_rest(copy, cut, visit));
                fresh -= 1;
            }
            if fresh > 0 {
                visit(Rest::Fresh(lane.node, fresh as usize));
            }
        }
    }

    fn locked_at(&self, place: Place, cut: &impl Bits) -> bool {
        let (form, facts) = self.shape.get(place.node);
        if !facts.has_lock || cut.is_clear(place.offset, facts.bits) {
            return false;
        }
        facts.atomic
            || recurse(|| match form {
                Form::Interleave(_) => self.locked_lane(facts, place.offset, cut).is_some(),
                _ => self.locked_at(current_child(form, facts, place, cut).1, cut),
            })
    }

    /// The argument of an interleave that is inside a lock, with its slot.
    fn locked_lane<'f>(
        &self,
        facts: &'f Facts,
        offset: usize,
        cut: &impl Bits,
    ) -> Option<(&'f Lane, usize)> {
        facts.lanes.iter().find_map(|lane| {
            let slot = lane
                .under_way(offset, cut)
                .position(|copy| self.locked_at(copy, cut))?;
            Some((lane, slot))
        })
    }
}

enum Rest {
    Fresh(NodeId, usize),
    PartsAfter(NodeId, usize),
}

/// The child that a sequence, choice or lock is at, with its position.
#[inline]
fn current_child(form: &Form, facts: &Facts, place: Place, cut: &impl Bits) -> (usize, Place) {
    let position = cut.get(place.offset, facts.selector_bits) as usize;
    let node = match form {
        Form::Sequence(parts) => parts[position],
        Form::Choice(alternatives, _) => alternatives[position].0,
        Form::Lock(inner) => *inner,
        Form::Symbol(_) | Form::Interleave(_) => unreachable!("no single current child"),
    };
    (
        position,
        Place {
            node,
            offset: place.offset + facts.selector_bits,
        },
    )
}

impl Lane {
    #[inline]
    fn finished(&self, base: usize, cut: &impl Bits) -> u64 {
        cut.get(base + self.offset, self.counter_bits)
    }

    #[inline]
    fn unfinished(&self, base: usize, cut: &impl Bits) -> u64 {
        self.copies - self.finished(base, cut)
    }

    #[inline]
    fn under_way(&self, base: usize, cut: &impl Bits) -> impl Iterator<Item = Place> {
        (0..self.slots)
            .map(move |slot| Place {
                node: self.node,
                offset: base + self.slot_offset(slot),
            })
            .take_while(|copy| !cut.is_clear(copy.offset, self.slot_bits))
    }

    /// Moves a slot that has changed to its place in the descending order.
    fn sort_slot(&self, base: usize, mut slot: usize, cut: &mut impl Bits) {
        let mut order = |first: usize| {
            let (a, b) = (
                base + self.slot_offset(first),
                base + self.slot_offset(first + 1),
            );
            let misplaced = cut.compare(a, b, self.slot_bits).is_lt();
            if misplaced {
                cut.swap(a, b, self.slot_bits);
            }
            misplaced
        };
        while slot > 0 && order(slot - 1) {
            slot -= 1;
        }
        while slot + 1 < self.slots && order(slot) {
            slot += 1;
        }
    }
}

/// Gathers moves. Each node appends those of its children, then rewrites them as its own.
struct Expansion<'a, B, F> {
    walker: &'a Walker<'a>,
    wanted: &'a F,
    moves: &'a mut Vec<Move<B>>,
    passed: usize,
}

impl<B: Bits, F: Fn(Symbol) -> bool> Expansion<'_, B, F> {
    #[inline]
    fn child(&mut self, place: Place, cut: &B) {
        match self.walker.shape.form(place.node) {
            Form::Symbol(symbol) => self.symbol(*symbol, cut),
            _ => recurse(|| self.node(place, cut)),
        }
    }

    #[inline]
    fn symbol(&mut self, symbol: Symbol, cut: &B) {
        if (self.wanted)(symbol) {
            self.moves.push(Move {
                symbol,
                weight: 0.0,
                done: true,
                cut: cut.clone(),
            });
        }
    }

    fn node(&mut self, place: Place, cut: &B) {
        let (form, facts) = self.walker.shape.get(place.node);
        match form {
            Form::Symbol(symbol) => self.symbol(*symbol, cut),
            Form::Sequence(parts) => self.sequence(place, facts, parts, cut),
            Form::Choice(alternatives, _) => {
                let fresh = cut.is_clear(place.offset, facts.bits);
                let current = cut.get(place.offset, facts.selector_bits) as usize;
                let open = if fresh {
                    0..alternatives.len()
                } else {
                    current..current + 1
                };
                for position in open {
                    let first = self.moves.len();
                    let offset = place.offset + facts.selector_bits;
                    self.child(
                        Place {
                            node: alternatives[position].0,
                            offset,
                        },
                        cut,
                    );
                    for step in &mut self.moves[first..] {
                        if fresh {
                            step.weight += self.walker.weights.of_child(place.node, position);
                        }
                        let selected = if step.done { 0 } else { position as u64 };
                        step.cut.set(place.offset, facts.selector_bits, selected);
                    }
                }
            }
            Form::Interleave(_) => self.interleave(place, facts, cut),
            Form::Lock(inner) => self.child(
                Place {
                    node: *inner,
                    ..place
                },
                cut,
            ),
        }
    }

    fn sequence(&mut self, place: Place, facts: &Facts, parts: &[NodeId], cut: &B) {
        let weights = self.walker.weights;
        let offset = place.offset + facts.selector_bits;
        let current = cut.get(place.offset, facts.selector_bits) as usize;
        let under_way = !cut.is_clear(offset, self.walker.shape.facts(parts[current]).bits);
        let mut skipped = 0.0;
        for (position, &node) in parts.iter().enumerate().skip(current) {
            let first = self.moves.len();
            self.child(Place { node, offset }, cut);
            let ending = weights.of_child(place.node, position);
            for index in first..self.moves.len() {
                let step = &mut self.moves[index];
                step.weight += skipped;
                let next = position + usize::from(step.done);
                step.done = next == parts.len();
                step.cut.set(
                    place.offset,
                    facts.selector_bits,
                    if step.done { 0 } else { next as u64 },
                );
                if next > position && !step.done && ending > f64::NEG_INFINITY {
                    self.also_end(index, place, facts, ending);
                }
            }
            skipped += weights.skip(node);
            if under_way || skipped == f64::NEG_INFINITY {
                break;
            }
        }
    }

    /// Adds a twin of a move that ends the node, leaving out the rest at the given weight.
    fn also_end(&mut self, index: usize, place: Place, facts: &Facts, weight: f64) {
        let mut twin = self.moves[index].clone();
        twin.cut.clear(place.offset, facts.bits);
        twin.weight += weight;
        twin.done = true;
        self.moves.push(twin);
    }

    fn interleave(&mut self, place: Place, facts: &Facts, cut: &B) {
        let base = place.offset;
        let first = self.moves.len();
        let locked = facts
            .has_lock
            .then(|| self.walker.locked_lane(facts, base, cut))
            .flatten();
        let mut owed = 0;
        for lane in &facts.lanes {
            // Under a lock no other lane moves, and all that matters is whether one more is owed.
            if locked.is_some() && owed > 1 {
                break;
            }
            self.passed += usize::from(facts.has_lock);
            let unfinished = lane.unfinished(base, cut);
            if unfinished == 0 {
                continue;
            }
            if let Some(symbol) = lane.symbol {
                owed += unfinished;
                if locked.is_none() && (self.wanted)(symbol) {
                    let mut cut = cut.clone();
                    cut.set(
                        base + lane.offset,
                        lane.counter_bits,
                        lane.copies - unfinished + 1,
                    );
                    self.moves.push(Move {
                        symbol,
                        weight: 0.0,
                        done: true,
                        cut,
                    });
                }
                continue;
            }
            let under_way = lane.under_way(base, cut).count();
            self.passed += under_way;
            let optional = self.walker.weights.skip(lane.node) > f64::NEG_INFINITY;
            owed += if optional {
                under_way as u64
            } else {
                unfinished
            };
            if locked.is_none() {
                let movable = under_way + usize::from(unfinished > under_way as u64);
                for slot in 0..movable {
                    let at = |slot| base + lane.slot_offset(slot);
                    if slot == 0 || cut.compare(at(slot - 1), at(slot), lane.slot_bits).is_ne() {
                        self.lane(lane, base, slot, cut);
                    }
                }
            }
        }
        if let Some((lane, slot)) = locked {
            self.lane(lane, base, slot, cut);
        }
        for index in first..self.moves.len() {
            let finished_a_copy = std::mem::take(&mut self.moves[index].done);
            if finished_a_copy && owed <= 1 {
                self.end_if_possible(index, place, facts);
            }
        }
    }

    /// The moves of the copy in one slot of a lane. They stay `done` if they finish that copy.
    fn lane(&mut self, lane: &Lane, base: usize, slot: usize, cut: &B) {
        let first = self.moves.len();
        self.child(
            Place {
                node: lane.node,
                offset: base + lane.slot_offset(slot),
            },
            cut,
        );
        for step in &mut self.moves[first..] {
            if step.done {
                step.cut.set(
                    base + lane.offset,
                    lane.counter_bits,
                    lane.finished(base, cut) + 1,
                );
            }
            if lane.slots > 1 {
                lane.sort_slot(base, slot, &mut step.cut);
            }
        }
    }

    /// Lets a move end its interleave if all that remains can be left out.
    fn end_if_possible(&mut self, index: usize, place: Place, facts: &Facts) {
        let cut = &self.moves[index].cut;
        let mut ending = 0.0;
        let mut exhausted = true;
        for lane in &facts.lanes {
            self.passed += 1;
            let unfinished = lane.unfinished(place.offset, cut);
            if unfinished > 0 {
                exhausted = false;
                ending += unfinished as f64 * self.walker.weights.skip(lane.node);
                if ending == f64::NEG_INFINITY || lane.under_way(place.offset, cut).next().is_some()
                {
                    return;
                }
            }
        }
        if exhausted {
            self.moves[index].cut.clear(place.offset, facts.bits);
            self.moves[index].done = true;
        } else {
            self.also_end(index, place, facts, ending);
        }
    }
}
