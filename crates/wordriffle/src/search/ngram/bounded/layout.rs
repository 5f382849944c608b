//! Static facts about the slots of the outer expression: which can be adjacent, how often each
//! occurs, and which must come in order.

use std::ops::Range;

use crate::base::stack::recurse;
use crate::search::ngram::plan::OuterExpr;
use crate::sets::cuts::{Form, NodeId, Shape};

pub(super) struct Layout {
    /// The number of slots. As an index it is the *boundary*, a pseudo-slot that stands for both
    /// the start and the end of the sentence.
    pub(super) slots: usize,
    /// A square matrix over the slots and the boundary, which `may_follow` reads.
    neighbours: Vec<bool>,
    /// The most times that each slot occurs in a sentence.
    pub(super) copies: Vec<usize>,
    /// For each slot, whether it occurs exactly that many times in every sentence.
    pub(super) required: Vec<bool>,
    /// The slots of each lock that occurs exactly once in every sentence.
    pub(super) locks: Vec<Range<usize>>,
    pub(super) required_paths: Vec<RequiredPath>,
    /// The most children of any expression node. The cost of examining a cut grows with it.
    pub(super) max_children: usize,
}

/// A path from one slot to another that is part of every sentence. Either end may be the boundary.
pub(super) struct RequiredPath {
    pub(super) from: usize,
    pub(super) to: usize,
    /// The slots that are never on the path: the earlier and the later parts of its sequence.
    pub(super) avoids: [Range<usize>; 2],
}

/// The slots at which an expression node can meet its neighbours.
#[derive(Default)]
struct EndSlots {
    /// The slots that can come first in the node, and those that can come last.
    first: Vec<usize>,
    last: Vec<usize>,
    /// The slots that an interleaved outside slot can directly precede, and those that it can
    /// directly follow. In a lock these are only the first and last slots.
    open_before: Vec<usize>,
    open_after: Vec<usize>,
}

impl EndSlots {
    fn absorb(&mut self, other: &Self) {
        self.first.extend(&other.first);
        self.last.extend(&other.last);
        self.open_before.extend(&other.open_before);
        self.open_after.extend(&other.open_after);
    }
}

/// What an expression node inherits from its ancestors.
#[derive(Clone, Copy)]
struct Placement {
    copies: usize,
    required: bool,
    interleaved: bool,
}

impl Layout {
    pub(super) fn new(outer: &OuterExpr) -> Self {
        let slots = outer.slots.len();
        let mut layout = Self {
            slots,
            neighbours: vec![false; (slots + 1) * (slots + 1)],
            copies: Vec::with_capacity(slots),
            required: Vec::with_capacity(slots),
            locks: Vec::new(),
            required_paths: Vec::new(),
            max_children: outer
                .shape
                .nodes()
                .map(|node| outer.shape.form(node).children().count())
                .max()
                .unwrap_or(0),
        };
        let top = Placement {
            copies: 1,
            required: true,
            interleaved: false,
        };
        let ends = layout.visit(&outer.shape, outer.root, top);
        layout.connect(&[slots], &ends.first);
        layout.connect(&ends.last, &[slots]);
        if outer.shape.facts(outer.root).shortest == 0 {
            layout.connect(&[slots], &[slots]);
        }
        let required = (0..slots).filter(|&slot| layout.required[slot]);
        layout
            .required_paths
            .extend(required.map(|to| RequiredPath {
                from: slots,
                to,
                avoids: [0..0, 0..0],
            }));
        layout
    }

    /// Whether slot `next` can directly follow slot `last`. It may err only toward true.
    pub(super) fn may_follow(&self, last: usize, next: usize) -> bool {
        self.neighbours[last * (self.slots + 1) + next]
    }

    /// Whether most slots are parts of interleaved sequences.
    pub(super) fn is_mostly_ordered(&self) -> bool {
        2 * self
            .required_paths
            .iter()
            .filter(|path| path.from != self.slots)
            .count()
            > self.slots
    }

    /// Pairs of slots of an interleaved sequence. Each slot occurs once, the first before the second.
    pub(super) fn ordered_pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let pairs = self.required_paths.iter().map(|path| (path.from, path.to));
        pairs.filter(|&(from, to)| from != self.slots && to != self.slots)
    }

    fn connect(&mut self, lasts: &[usize], nexts: &[usize]) {
        for last in lasts {
            for next in nexts {
                self.neighbours[last * (self.slots + 1) + next] = true;
            }
        }
    }

    /// Records the facts about the slots under `node`.
    fn visit(&mut self, shape: &Shape, node: NodeId, placement: Placement) -> EndSlots {
        let mut ends = EndSlots::default();
        recurse(|| match shape.form(node) {
            Form::Symbol(slot) => {
                assert_eq!(
                    slot.index(),
                    self.copies.len(),
                    "slots are numbered from left to right"
                );
                let only = || vec![slot.index()];
                ends = EndSlots {
                    first: only(),
                    last: only(),
                    open_before: only(),
                    open_after: only(),
                };
                self.copies.push(placement.copies);
                self.required.push(placement.required);
            }
            Form::Sequence(parts) => ends = self.visit_sequence(shape, parts, placement),
            Form::Choice(alternatives, _) => {
                for &(alternative, _) in alternatives {
                    ends.absorb(&self.visit(
                        shape,
                        alternative,
                        Placement {
                            required: false,
                            ..placement
                        },
                    ));
                }
            }
            Form::Interleave(arguments) => {
                for &(argument, copies) in arguments {
                    let inner = Placement {
                        copies: placement.copies * copies as usize,
                        interleaved: true,
                        ..placement
                    };
                    let next = self.visit(shape, argument, inner);
                    self.connect(&ends.open_after, &next.open_before);
                    self.connect(&next.open_after, &ends.open_before);
                    if copies > 1 {
                        self.connect(&next.open_after, &next.open_before);
                    }
                    ends.absorb(&next);
                }
            }
            Form::Lock(inner) => {
                let first_slot = self.copies.len();
                ends = self.visit(
                    shape,
                    *inner,
                    Placement {
                        interleaved: false,
                        ..placement
                    },
                );
                ends.open_before.clone_from(&ends.first);
                ends.open_after.clone_from(&ends.last);
                if placement.copies == 1 && placement.required && shape.facts(node).shortest > 0 {
                    self.locks.push(first_slot..self.copies.len());
                }
            }
        });
        ends
    }

    fn visit_sequence(
        &mut self,
        shape: &Shape,
        parts: &[NodeId],
        placement: Placement,
    ) -> EndSlots {
        let mut ends = EndSlots::default();
        let mut may_be_first = true;
        let mut ranges = Vec::with_capacity(parts.len());
        for &part in parts {
            let first_slot = self.copies.len();
            let mut next = self.visit(shape, part, placement);
            ranges.push(first_slot..self.copies.len());
            self.connect(&ends.last, &next.first);
            if !may_be_first {
                next.first.clear();
            }
            if shape.facts(part).shortest > 0 {
                ends.last.clear();
                may_be_first = false;
            }
            ends.absorb(&next);
        }
        if placement.interleaved && placement.copies == 1 {
            self.add_required_paths(&ranges);
        }
        ends
    }

    /// Adds the required paths through a sequence, given the slots of each part. They link one
    /// *anchor* from each part that has one, which is a slot that occurs exactly once in every
    /// sentence.
    fn add_required_paths(&mut self, parts: &[Range<usize>]) {
        let (first, end) = (parts[0].start, parts[parts.len() - 1].end);
        let anchors = parts.iter().filter_map(|part| {
            let slot = part
                .clone()
                .find(|&slot| self.required[slot] && self.copies[slot] == 1)?;
            Some((slot, first..part.start, part.end..end))
        });
        let boundary = || (self.slots, 0..0, 0..0);
        let anchors: Vec<_> = [boundary()]
            .into_iter()
            .chain(anchors)
            .chain([boundary()])
            .collect();
        if anchors.len() > 2 {
            self.required_paths
                .extend(anchors.windows(2).map(|pair| RequiredPath {
                    from: pair[0].0,
                    to: pair[1].0,
                    avoids: [pair[0].1.clone(), pair[1].2.clone()],
                }));
        }
    }
}
