//! Computes the moves out of a cut.
//!
//! A node is *fresh* before it has consumed a symbol, then *under way*, and finally *done*. The
//! move that consumes a node's last symbol marks it as done, and collects the weight of any
//! optional parts that it leaves out. A node that is under way must therefore always consume
//! another symbol, and no move needs to be empty.

use super::shape::{ArgumentField, Facts};
use super::{Bits, Form, NodeId, Shape, Symbol, Weights};
use crate::base::stack::recurse;

/// One step over a symbol.
#[derive(Clone, Debug)]
pub(crate) struct Move<B> {
    pub(crate) symbol: Symbol,
    pub(crate) weight: f64,
    /// Whether the sentence ends here. If so, `cut` is zero.
    pub(crate) done: bool,
    pub(crate) cut: B,
}

/// A node and where its field starts.
#[derive(Clone, Copy)]
struct Place {
    node: NodeId,
    offset: usize,
}

/// Interprets the cuts of one node of a shape. The cut before the first symbol is zero.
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

    /// Replaces `moves` with the moves out of `cut` over the wanted symbols. Returns how many
    /// interleave arguments it inspected beyond those that offered a symbol, so that this work can
    /// be charged.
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
            inspected: 0,
        };
        expansion.node(self.root, cut);
        expansion.inspected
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

    /// Like [`for_each_fresh`](Self::for_each_fresh), with each node's number of copies.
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
        for field in &facts.argument_fields {
            let mut fresh = field.unfinished(place.offset, cut);
            for copy in field.under_way(place.offset, cut) {
                recurse(|| self.visit_rest(copy, cut, visit));
                fresh -= 1;
            }
            if fresh > 0 {
                visit(Rest::Fresh(field.node, fresh as usize));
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
                Form::Interleave(_) => self.locked_argument(facts, place.offset, cut).is_some(),
                _ => self.locked_at(current_child(form, facts, place, cut).1, cut),
            })
    }

    /// The argument of an interleave that is inside a lock, with its slot.
    fn locked_argument<'f>(
        &self,
        facts: &'f Facts,
        offset: usize,
        cut: &impl Bits,
    ) -> Option<(&'f ArgumentField, usize)> {
        facts.argument_fields.iter().find_map(|field| {
            let slot = field
                .under_way(offset, cut)
                .position(|copy| self.locked_at(copy, cut))?;
            Some((field, slot))
        })
    }
}

/// A part of the expression that lies after a cut: copies of a fresh node, or the parts of a
/// sequence after a position.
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

impl ArgumentField {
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

    /// Moves a changed slot to its place in descending order. Sorted slots give equal cuts equal
    /// bits.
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

/// Collects the moves out of one cut. Each node appends the moves of its children, and then
/// rewrites them as its own.
struct Expansion<'a, B, F> {
    walker: &'a Walker<'a>,
    wanted: &'a F,
    moves: &'a mut Vec<Move<B>>,
    inspected: usize,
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

    /// Adds a copy of a move that also ends the node, by leaving out the rest at the given weight.
    fn also_end(&mut self, index: usize, place: Place, facts: &Facts, weight: f64) {
        let mut ending_move = self.moves[index].clone();
        ending_move.cut.clear(place.offset, facts.bits);
        ending_move.weight += weight;
        ending_move.done = true;
        self.moves.push(ending_move);
    }

    fn interleave(&mut self, place: Place, facts: &Facts, cut: &B) {
        let base = place.offset;
        let first = self.moves.len();
        let locked = facts
            .has_lock
            .then(|| self.walker.locked_argument(facts, base, cut))
            .flatten();
        // The number of copies that must still finish before the interleave can end.
        let mut required = 0;
        for field in &facts.argument_fields {
            // Inside a lock no other argument moves, and it only matters whether more than one copy
            // must still finish.
            if locked.is_some() && required > 1 {
                break;
            }
            self.inspected += usize::from(facts.has_lock);
            let unfinished = field.unfinished(base, cut);
            if unfinished == 0 {
                continue;
            }
            if let Some(symbol) = field.symbol {
                required += unfinished;
                if locked.is_none() && (self.wanted)(symbol) {
                    let mut cut = cut.clone();
                    cut.set(
                        base + field.offset,
                        field.counter_bits,
                        field.copies - unfinished + 1,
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
            let under_way = field.under_way(base, cut).count();
            self.inspected += under_way;
            let optional = self.walker.weights.skip(field.node) > f64::NEG_INFINITY;
            required += if optional {
                under_way as u64
            } else {
                unfinished
            };
            if locked.is_none() {
                let movable = under_way + usize::from(unfinished > under_way as u64);
                for slot in 0..movable {
                    let at = |slot| base + field.slot_offset(slot);
                    if slot == 0 || cut.compare(at(slot - 1), at(slot), field.slot_bits).is_ne() {
                        self.argument(field, base, slot, cut);
                    }
                }
            }
        }
        if let Some((field, slot)) = locked {
            self.argument(field, base, slot, cut);
        }
        for index in first..self.moves.len() {
            let finished_a_copy = std::mem::take(&mut self.moves[index].done);
            if finished_a_copy && required <= 1 {
                self.end_if_possible(index, place, facts);
            }
        }
    }

    /// Appends the moves of the copy in one slot of an argument. They stay `done` if they finish
    /// that copy.
    fn argument(&mut self, field: &ArgumentField, base: usize, slot: usize, cut: &B) {
        let first = self.moves.len();
        self.child(
            Place {
                node: field.node,
                offset: base + field.slot_offset(slot),
            },
            cut,
        );
        for step in &mut self.moves[first..] {
            if step.done {
                step.cut.set(
                    base + field.offset,
                    field.counter_bits,
                    field.finished(base, cut) + 1,
                );
            }
            if field.slots > 1 {
                field.sort_slot(base, slot, &mut step.cut);
            }
        }
    }

    /// Lets a move end its interleave if all that remains can be left out.
    fn end_if_possible(&mut self, index: usize, place: Place, facts: &Facts) {
        let cut = &self.moves[index].cut;
        let mut ending = 0.0;
        let mut exhausted = true;
        for field in &facts.argument_fields {
            self.inspected += 1;
            let unfinished = field.unfinished(place.offset, cut);
            if unfinished > 0 {
                exhausted = false;
                ending += unfinished as f64 * self.walker.weights.skip(field.node);
                if ending == f64::NEG_INFINITY
                    || field.under_way(place.offset, cut).next().is_some()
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
