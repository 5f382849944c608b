//! What the outline says about its slots: which may be neighbours, and which come in order.

use std::ops::Range;

use crate::base::stack::recurse;
use crate::search::ngram::plan::Outline;
use crate::sets::cuts::{Form, NodeId, Shape};

pub(super) struct Layout {
    /// How many slots there are. As a slot, this number stands for either end of the sentence.
    pub(super) slots: usize,
    /// A square matrix over the slots and the border.
    neighbours: Vec<bool>,
    /// The most times that a sentence holds each slot.
    pub(super) copies: Vec<usize>,
    /// Whether every sentence holds each slot that many times.
    pub(super) required: Vec<bool>,
    /// The slots of each lock that stands only once.
    pub(super) locks: Vec<Range<usize>>,
    pub(super) journeys: Vec<Journey>,
    /// The most children that one node has: about what a look at a cut costs.
    pub(super) breadth: usize,
}

/// A stretch that every sentence has, from one slot to another, and the slots that are never on it.
pub(super) struct Journey {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) avoids: [Range<usize>; 2],
}

/// The slots at the borders of a node.
#[derive(Default)]
struct Borders {
    first: Vec<usize>,
    last: Vec<usize>,
    /// Slots that an outside slot can come directly before, and directly after.
    open_before: Vec<usize>,
    open_after: Vec<usize>,
}

impl Borders {
    fn absorb(&mut self, other: &Self) {
        self.first.extend(&other.first);
        self.last.extend(&other.last);
        self.open_before.extend(&other.open_before);
        self.open_after.extend(&other.open_after);
    }
}

/// Where a node stands.
#[derive(Clone, Copy)]
struct Setting {
    copies: usize,
    required: bool,
    interleaved: bool,
}

impl Layout {
    pub(super) fn new(outline: &Outline) -> Self {
        let slots = outline.slots.len();
        let mut layout = Self {
            slots,
            neighbours: vec![false; (slots + 1) * (slots + 1)],
            copies: Vec::with_capacity(slots),
            required: Vec::with_capacity(slots),
            locks: Vec::new(),
            journeys: Vec::new(),
            breadth: outline
                .shape
                .nodes()
                .map(|node| outline.shape.form(node).children().count())
                .max()
                .unwrap_or(0),
        };
        let top = Setting {
            copies: 1,
            required: true,
            interleaved: false,
        };
        let borders = layout.visit(&outline.shape, outline.root, top);
        layout.connect(&[slots], &borders.first);
        layout.connect(&borders.last, &[slots]);
        if outline.shape.facts(outline.root).shortest == 0 {
            layout.connect(&[slots], &[slots]);
        }
        let required = (0..slots).filter(|&slot| layout.required[slot]);
        layout.journeys.extend(required.map(|to| Journey {
            from: slots,
            to,
            avoids: [0..0, 0..0],
        }));
        layout
    }

    pub(super) fn may_follow(&self, last: usize, next: usize) -> bool {
        self.neighbours[last * (self.slots + 1) + next]
    }

    /// Whether most slots are parts of interleaved sequences.
    pub(super) fn is_mostly_ordered(&self) -> bool {
        2 * self
            .journeys
            .iter()
            .filter(|journey| journey.from != self.slots)
            .count()
            > self.slots
    }

    fn connect(&mut self, lasts: &[usize], nexts: &[usize]) {
        for last in lasts {
            for next in nexts {
                self.neighbours[last * (self.slots + 1) + next] = true;
            }
        }
    }

    fn visit(&mut self, shape: &Shape, node: NodeId, setting: Setting) -> Borders {
        let mut borders = Borders::default();
        recurse(|| match shape.form(node) {
            Form::Symbol(slot) => {
                assert_eq!(
                    slot.index(),
                    self.copies.len(),
                    "slots are numbered from left to right"
                );
                let only = || vec![slot.index()];
                borders = Borders {
                    first: only(),
                    last: only(),
                    open_before: only(),
                    open_after: only(),
                };
                self.copies.push(setting.copies);
                self.required.push(setting.required);
            }
            Form::Sequence(parts) => borders = self.visit_sequence(shape, parts, setting),
            Form::Choice(alternatives, _) => {
                for &(alternative, _) in alternatives {
                    borders.absorb(&self.visit(
                        shape,
                        alternative,
                        Setting {
                            required: false,
                            ..setting
                        },
                    ));
                }
            }
            Form::Interleave(arguments) => {
                for &(argument, copies) in arguments {
                    let inner = Setting {
                        copies: setting.copies * copies as usize,
                        interleaved: true,
                        ..setting
                    };
                    let next = self.visit(shape, argument, inner);
                    self.connect(&borders.open_after, &next.open_before);
                    self.connect(&next.open_after, &borders.open_before);
                    if copies > 1 {
                        self.connect(&next.open_after, &next.open_before);
                    }
                    borders.absorb(&next);
                }
            }
            Form::Lock(inner) => {
                let first_slot = self.copies.len();
                borders = self.visit(
                    shape,
                    *inner,
                    Setting {
                        interleaved: false,
                        ..setting
                    },
                );
                borders.open_before.clone_from(&borders.first);
                borders.open_after.clone_from(&borders.last);
                if setting.copies == 1 && setting.required && shape.facts(node).shortest > 0 {
                    self.locks.push(first_slot..self.copies.len());
                }
            }
        });
        borders
    }

    fn visit_sequence(&mut self, shape: &Shape, parts: &[NodeId], setting: Setting) -> Borders {
        let mut borders = Borders::default();
        let mut may_be_first = true;
        let mut ranges = Vec::with_capacity(parts.len());
        for &part in parts {
            let first_slot = self.copies.len();
            let mut next = self.visit(shape, part, setting);
            ranges.push(first_slot..self.copies.len());
            self.connect(&borders.last, &next.first);
            if !may_be_first {
                next.first.clear();
            }
            if shape.facts(part).shortest > 0 {
                borders.last.clear();
                may_be_first = false;
            }
            borders.absorb(&next);
        }
        if setting.interleaved && setting.copies == 1 {
            self.add_journeys(&ranges);
        }
        borders
    }

    /// Adds the stretches between the parts of a sequence, given the slots of each part.
    fn add_journeys(&mut self, parts: &[Range<usize>]) {
        let (first, end) = (parts[0].start, parts[parts.len() - 1].end);
        let stops = parts.iter().filter_map(|part| {
            let slot = part
                .clone()
                .find(|&slot| self.required[slot] && self.copies[slot] == 1)?;
            Some((slot, first..part.start, part.end..end))
        });
        let border = || (self.slots, 0..0, 0..0);
        let stops: Vec<_> = [border()]
            .into_iter()
            .chain(stops)
            .chain([border()])
            .collect();
        if stops.len() > 2 {
            self.journeys.extend(stops.windows(2).map(|pair| Journey {
                from: pair[0].0,
                to: pair[1].0,
                avoids: [pair[0].1.clone(), pair[1].2.clone()],
            }));
        }
    }
}
