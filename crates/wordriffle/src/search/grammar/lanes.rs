//! An expression as nested lanes, the frame in which a [span](super::spans) is measured.
//!
//! A lane is an acyclic graph whose arcs hold a word, nothing, or a group. A group is an interleave
//! or a lock. Its arguments are lanes of their own, or counters if they are single words.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::NEVER;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;
use crate::base::words::WordId;
use crate::sets::cuts::{Form, NodeId, Shape};

/// The counters of a group, packed with a spare bit above each.
pub(super) type Counts = SmallVec<[u64; 2]>;

#[derive(Clone, Copy, Debug)]
pub(super) enum Label {
    Empty,
    Word(WordId),
    Group(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) label: Label,
    pub(super) weight: f64,
}

/// A state of a lane, or the inside of one of its groups.
#[derive(Debug, Default)]
pub(super) struct Point {
    pub(super) lane: u32,
    pub(super) group: Option<u32>,
    /// The other states that empty arcs lead to, in order, with the best weight of getting there.
    gaps: Vec<(u32, f64)>,
}

#[derive(Debug)]
pub(super) struct Lane {
    pub(super) start: u32,
    pub(super) end: u32,
    pub(super) parent: Option<u32>,
    /// Each arc comes after those that lead to it.
    pub(super) arcs: Vec<Arc>,
}

#[derive(Debug)]
pub(super) struct Group {
    pub(super) arc: Arc,
    pub(super) inside: u32,
    pub(super) locked: bool,
    pub(super) lanes: Vec<u32>,
    pub(super) counters: Range<usize>,
    /// Every counter at its number of copies.
    pub(super) full: Counts,
    pub(super) spare_bits: Counts,
}

/// Copies of an argument that yields one word at most.
#[derive(Debug)]
pub(super) struct Counter {
    pub(super) group: u32,
    pub(super) copies: u32,
    pub(super) options: Vec<(WordId, f64)>,
    pub(super) skip: f64,
    /// If words that the models take for equal were merged, one for each copy.
    pub(super) spellings: Vec<WordId>,
    /// Where its field starts in [`Counts`].
    pub(super) offset: usize,
}

impl Counter {
    fn bits(&self) -> usize {
        (u32::BITS - self.copies.leading_zeros()) as usize
    }

    pub(super) fn count(&self, counts: &Counts) -> u32 {
        (counts[self.offset / 64] >> (self.offset % 64) & ((1 << self.bits()) - 1)) as u32
    }
}

/// Lane 0 is the whole expression, and a lane comes before those nested in it.
#[derive(Debug, Default)]
pub(super) struct Lanes {
    pub(super) points: Vec<Point>,
    pub(super) lanes: Vec<Lane>,
    pub(super) groups: Vec<Group>,
    pub(super) counters: Vec<Counter>,
}

/// How far along its lane each point lies, when words have values and arcs their weights.
pub(super) struct Measure {
    /// For a state the most that a path to it gathers; for a group, the most before its inside.
    pub(super) points: Vec<f64>,
    /// The most that one copy gathers.
    pub(super) counters: Vec<f64>,
    pub(super) total: f64,
    /// The last arc of the best path to each state, and the best word of each counter.
    arrivals: Vec<Option<Arc>>,
    choices: Vec<Option<WordId>>,
}

impl Lanes {
    /// Leaves out whatever needs a word that has no class; `None` if nothing remains. Words of one
    /// class share a counter.
    pub(super) fn new(
        shape: &Shape,
        root: NodeId,
        classes: &[Option<u32>],
        budget: &mut Budget,
    ) -> Result<Option<Self>> {
        let mut viable: Vec<bool> = Vec::new();
        for node in shape.nodes() {
            let form = shape.form(node);
            viable.push(match form {
                Form::Symbol(word) => classes[word.index()].is_some(),
                Form::Choice(_, empty) => {
                    empty.is_some() || form.children().any(|child| viable[child.index()])
                }
                _ => form.children().all(|child| viable[child.index()]),
            });
        }
        if !viable[root.index()] {
            return Ok(None);
        }
        let mut builder = Builder {
            shape,
            classes,
            viable,
            built: Self::default(),
            budget,
        };
        builder.lane(root, None)?;
        Ok(Some(builder.built))
    }

    /// The best weight of getting from one state to another without a word.
    #[inline]
    pub(super) fn gap(&self, from: u32, to: u32) -> Option<f64> {
        if from == to {
            return Some(0.0);
        }
        let gaps = &self.points[from as usize].gaps;
        gaps.binary_search_by_key(&to, |gap| gap.0)
            .ok()
            .map(|index| gaps[index].1)
    }

    /// The weight of leaving a lane out.
    pub(super) fn skip(&self, lane: u32) -> Option<f64> {
        let lane = &self.lanes[lane as usize];
        self.gap(lane.start, lane.end)
    }

    #[inline]
    pub(super) fn group_at(&self, point: u32) -> Option<&Group> {
        self.points[point as usize]
            .group
            .map(|group| &self.groups[group as usize])
    }

    /// `value` is given each word, or none, with its weight. It must return a finite number.
    pub(super) fn measure(&self, value: impl Fn(Option<WordId>, f64) -> f64) -> Measure {
        let (choices, counters): (Vec<_>, Vec<f64>) = (self.counters.iter())
            .map(|counter| {
                let words = counter
                    .options
                    .iter()
                    .map(|&(word, weight)| (Some(word), weight));
                (words.chain((counter.skip > NEVER).then_some((None, counter.skip))))
                    .map(|(word, weight)| (word, value(word, weight)))
                    .fold(
                        (None, NEVER),
                        |best, next| if next.1 > best.1 { next } else { best },
                    )
            })
            .unzip();
        let (mut points, mut arrivals) = (
            vec![NEVER; self.points.len()],
            vec![None; self.points.len()],
        );
        for lane in self.lanes.iter().rev() {
            points[lane.start as usize] = 0.0;
            for arc in &lane.arcs {
                let word = if let Label::Word(word) = arc.label {
                    Some(word)
                } else {
                    None
                };
                let mut reached = points[arc.from as usize] + value(word, arc.weight);
                if let Label::Group(group) = arc.label {
                    let group = &self.groups[group as usize];
                    points[group.inside as usize] = reached;
                    reached += group
                        .lanes
                        .iter()
                        .map(|&lane| points[self.lanes[lane as usize].end as usize])
                        .sum::<f64>();
                    reached += group
                        .counters
                        .clone()
                        .map(|index| f64::from(self.counters[index].copies) * counters[index])
                        .sum::<f64>();
                }
                if reached > points[arc.to as usize] {
                    (points[arc.to as usize], arrivals[arc.to as usize]) = (reached, Some(*arc));
                }
            }
        }
        Measure {
            total: points[self.lanes[0].end as usize],
            points,
            counters,
            arrivals,
            choices,
        }
    }

    /// A sentence that gathers the measure's total.
    pub(super) fn best_sentence(&self, measure: &Measure) -> Vec<WordId> {
        let mut words = Vec::new();
        let mut pending = vec![self.lanes[0].end];
        while let Some(state) = pending.pop() {
            let Some(arc) = measure.arrivals[state as usize] else {
                continue;
            };
            pending.push(arc.from);
            match arc.label {
                Label::Empty => {}
                Label::Word(word) => words.push(word),
                Label::Group(group) => {
                    let group = &self.groups[group as usize];
                    pending.extend(
                        group
                            .lanes
                            .iter()
                            .map(|&lane| self.lanes[lane as usize].end),
                    );
                    for index in group.counters.clone().rev() {
                        let counter = &self.counters[index];
                        if counter.spellings.is_empty() {
                            words
                                .extend((0..counter.copies).filter_map(|_| measure.choices[index]));
                        }
                        words.extend(counter.spellings.iter().rev());
                    }
                }
            }
        }
        words.reverse();
        words
    }
}

struct Builder<'a> {
    shape: &'a Shape,
    classes: &'a [Option<u32>],
    viable: Vec<bool>,
    built: Lanes,
    budget: &'a mut Budget,
}

impl Builder<'_> {
    fn point(&mut self, lane: u32, group: Option<u32>) -> u32 {
        self.built.points.push(Point {
            lane,
            group,
            gaps: Vec::new(),
        });
        self.built.points.len() as u32 - 1
    }

    fn lane(&mut self, node: NodeId, parent: Option<u32>) -> Result<u32> {
        let lane = self.built.lanes.len() as u32;
        let (start, end) = (self.point(lane, None), self.point(lane, None));
        self.built.lanes.push(Lane {
            start,
            end,
            parent,
            arcs: Vec::new(),
        });
        self.connect(
            node,
            Arc {
                from: start,
                to: end,
                label: Label::Empty,
                weight: 0.0,
            },
        )?;
        let Lanes { points, lanes, .. } = &mut self.built;
        for arc in lanes[lane as usize]
            .arcs
            .iter()
            .rev()
            .filter(|arc| matches!(arc.label, Label::Empty))
        {
            let mut gaps = std::mem::take(&mut points[arc.from as usize].gaps);
            let onward = &points[arc.to as usize].gaps;
            self.budget.hold(32 * (1 + onward.len()))?;
            self.budget.spend(2 * (gaps.len() + onward.len()))?;
            gaps.extend(
                onward
                    .iter()
                    .chain(&[(arc.to, 0.0)])
                    .map(|gap| (gap.0, gap.1 + arc.weight)),
            );
            gaps.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
            gaps.dedup_by_key(|gap| gap.0);
            points[arc.from as usize].gaps = gaps;
        }
        Ok(lane)
    }

    /// Adds the paths of `node` in place of an empty arc.
    fn connect(&mut self, node: NodeId, place: Arc) -> Result<()> {
        self.budget.spend(10)?;
        self.budget.hold(300)?;
        let lane = self.built.points[place.from as usize].lane;
        let shape = self.shape;
        recurse(|| match shape.form(node) {
            Form::Symbol(word) => {
                self.add(Arc {
                    label: Label::Word(WordId(word.0)),
                    ..place
                });
                Ok(())
            }
            Form::Sequence(parts) => {
                let mut rest = place;
                for &part in &parts[..parts.len() - 1] {
                    let middle = self.point(lane, None);
                    self.connect(part, Arc { to: middle, ..rest })?;
                    (rest.from, rest.weight) = (middle, 0.0);
                }
                self.connect(parts[parts.len() - 1], rest)
            }
            Form::Choice(alternatives, empty) => {
                if let Some(factor) = empty {
                    self.add(Arc {
                        weight: place.weight + factor.0,
                        ..place
                    });
                }
                for &(alternative, factor) in alternatives {
                    if self.viable[alternative.index()] {
                        self.connect(
                            alternative,
                            Arc {
                                weight: place.weight + factor.0,
                                ..place
                            },
                        )?;
                    }
                }
                Ok(())
            }
            Form::Interleave(arguments) => self.group(arguments, false, place),
            Form::Lock(inner) => match shape.form(*inner) {
                Form::Interleave(arguments) => self.group(arguments, true, place),
                _ => self.group(&[(*inner, 1)], true, place),
            },
        })
    }

    fn add(&mut self, arc: Arc) {
        let lane = self.built.points[arc.from as usize].lane;
        self.built.lanes[lane as usize].arcs.push(arc);
    }

    fn group(&mut self, arguments: &[(NodeId, u32)], locked: bool, place: Arc) -> Result<()> {
        let group = self.built.groups.len() as u32;
        let first = self.built.counters.len();
        let (single, longer): (Vec<_>, Vec<_>) = arguments
            .iter()
            .partition(|(node, _)| self.shape.facts(*node).longest == 1);
        self.add_counters(group, &single)?;
        let (mut full, mut spare_bits) = (Counts::new(), Counts::new());
        let (mut offset, mut skip) = (0, 0.0);
        for counter in &mut self.built.counters[first..] {
            if offset % 64 + counter.bits() >= 64 {
                offset = usize::next_multiple_of(offset, 64);
            }
            full.resize(offset / 64 + 1, 0);
            spare_bits.resize(offset / 64 + 1, 0);
            full[offset / 64] |= u64::from(counter.copies) << (offset % 64);
            spare_bits[offset / 64] |= 1 << (offset % 64 + counter.bits());
            counter.offset = offset;
            offset += counter.bits() + 1;
            skip += f64::from(counter.copies) * counter.skip;
        }
        let arc = Arc {
            label: Label::Group(group),
            ..place
        };
        let inside = self.point(self.built.points[place.from as usize].lane, Some(group));
        let counters = first..self.built.counters.len();
        self.built.groups.push(Group {
            arc,
            inside,
            locked,
            lanes: Vec::new(),
            counters,
            full,
            spare_bits,
        });
        for (node, copies) in longer {
            for _ in 0..copies {
                let lane = self.lane(node, Some(group))?;
                self.built.groups[group as usize].lanes.push(lane);
                skip += self.built.skip(lane).unwrap_or(NEVER);
            }
        }
        self.add(arc);
        if skip > NEVER {
            self.add(Arc {
                weight: place.weight + skip,
                ..place
            });
        }
        Ok(())
    }

    fn add_counters(&mut self, group: u32, arguments: &[(NodeId, u32)]) -> Result<()> {
        let mut by_class = FxHashMap::default();
        for &(node, copies) in arguments {
            self.budget.hold(200 + 4 * copies as usize)?;
            let mut counter = Counter {
                group,
                copies: 0,
                options: Vec::new(),
                skip: NEVER,
                spellings: Vec::new(),
                offset: 0,
            };
            let mut options = IndexMap::<_, _, FxBuildHasher>::default();
            let mut pending = vec![(node, 0.0)];
            while let Some((node, weight)) = pending.pop() {
                self.budget.spend(3)?;
                match self.shape.form(node) {
                    _ if !self.viable[node.index()] => {}
                    Form::Symbol(word) => {
                        let best = options.entry(WordId(word.0)).or_insert(NEVER);
                        *best = best.max(weight);
                    }
                    Form::Choice(alternatives, empty) => {
                        counter.skip = counter
                            .skip
                            .max(weight + empty.map_or(NEVER, |factor| factor.0));
                        pending.extend(
                            alternatives
                                .iter()
                                .map(|&(node, factor)| (node, weight + factor.0)),
                        );
                    }
                    _ => unreachable!("only a choice of words yields one word at most"),
                }
            }
            counter.options.extend(options);
            let counters = &mut self.built.counters;
            let mut index = counters.len();
            if let Form::Symbol(word) = self.shape.form(node) {
                index = *by_class.entry(self.classes[word.index()]).or_insert(index);
                counters.extend((index == counters.len()).then_some(counter));
                counters[index]
                    .spellings
                    .extend((0..copies).map(|_| WordId(word.0)));
            } else {
                counters.push(counter);
            }
            counters[index].copies += copies;
        }
        Ok(())
    }
}
