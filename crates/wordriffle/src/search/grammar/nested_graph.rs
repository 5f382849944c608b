//! An expression as a graph of nested subgraphs, over which [spans](super::spans) are defined.
//!
//! A *subgraph* is acyclic, and each of its arcs is labelled with a word, nothing, or a group. A
//! *group* is an interleave or a lock. Each of its arguments is a subgraph of its own, except that
//! arguments of at most one word are *counters*, for which only the number of consumed copies
//! matters. The interleavings are never written out.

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

/// A count for each counter of a group, packed into bit fields with a guard bit above each.
pub(super) type PackedCounts = SmallVec<[u64; 2]>;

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

/// A place where a span can start or end: a state of a subgraph, or the inside of one of its
/// groups.
#[derive(Debug, Default)]
pub(super) struct Point {
    pub(super) subgraph: u32,
    pub(super) group: Option<u32>,
    /// The other states that paths of empty arcs lead to, in order, each with the best weight of
    /// such a path.
    empty_paths: Vec<(u32, f64)>,
}

#[derive(Debug)]
pub(super) struct Subgraph {
    pub(super) start: u32,
    pub(super) end: u32,
    /// The group of which this is an argument.
    pub(super) parent: Option<u32>,
    /// The arcs, in topological order.
    pub(super) arcs: Vec<Arc>,
}

#[derive(Debug)]
pub(super) struct Group {
    pub(super) arc: Arc,
    /// The point that stands for the inside of this group.
    pub(super) inside: u32,
    pub(super) locked: bool,
    pub(super) subgraphs: Vec<u32>,
    pub(super) counters: Range<usize>,
    /// The counts when every copy of every counter is consumed.
    pub(super) full: PackedCounts,
    pub(super) guard_bits: PackedCounts,
}

/// Copies of an argument that yields one word at most.
#[derive(Debug)]
pub(super) struct Counter {
    pub(super) group: u32,
    pub(super) copies: u32,
    /// The words that a copy can yield, with their weights.
    pub(super) options: Vec<(WordId, f64)>,
    /// The weight of leaving a copy out, or -∞.
    pub(super) skip: f64,
    /// If the arguments are plain words of one word class, the word of each copy. Otherwise empty.
    pub(super) spellings: Vec<WordId>,
    /// The bit at which its field starts in [`PackedCounts`].
    pub(super) offset: usize,
}

impl Counter {
    fn bits(&self) -> usize {
        (u32::BITS - self.copies.leading_zeros()) as usize
    }

    pub(super) fn count(&self, counts: &PackedCounts) -> u32 {
        (counts[self.offset / 64] >> (self.offset % 64) & ((1 << self.bits()) - 1)) as u32
    }
}

/// Subgraph 0 is the entire expression, and each subgraph comes before those nested in it.
#[derive(Debug, Default)]
pub(super) struct NestedGraph {
    pub(super) points: Vec<Point>,
    pub(super) subgraphs: Vec<Subgraph>,
    pub(super) groups: Vec<Group>,
    pub(super) counters: Vec<Counter>,
}

/// The longest paths from the start of each subgraph, under some values for words and arcs.
pub(super) struct LongestPaths {
    /// The value of the longest path to each point. For the inside of a group, this includes the
    /// group's arc but not its arguments.
    pub(super) points: Vec<f64>,
    /// For each counter, the highest value of one copy.
    pub(super) counters: Vec<f64>,
    /// The value of the best sentence.
    pub(super) total: f64,
    /// The last arc of the best path to each state, and the best word of each counter.
    backpointers: Vec<Option<Arc>>,
    choices: Vec<Option<WordId>>,
}

impl NestedGraph {
    /// Builds the graph without the parts that need a word that has no class, and returns `None` if
    /// nothing remains. Plain words of one class in one group share a counter.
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
        builder.subgraph(root, None)?;
        Ok(Some(builder.built))
    }

    /// The best weight of getting from one state to another without a word.
    #[inline]
    pub(super) fn empty_path(&self, from: u32, to: u32) -> Option<f64> {
        if from == to {
            return Some(0.0);
        }
        let empty_paths = &self.points[from as usize].empty_paths;
        empty_paths
            .binary_search_by_key(&to, |empty_path| empty_path.0)
            .ok()
            .map(|index| empty_paths[index].1)
    }

    /// The weight of leaving a subgraph out, or `None` if it cannot be empty.
    pub(super) fn skip(&self, subgraph: u32) -> Option<f64> {
        let subgraph = &self.subgraphs[subgraph as usize];
        self.empty_path(subgraph.start, subgraph.end)
    }

    #[inline]
    pub(super) fn group_at(&self, point: u32) -> Option<&Group> {
        self.points[point as usize]
            .group
            .map(|group| &self.groups[group as usize])
    }

    /// Finds the longest paths. `value` maps the word, if any, and the weight of an arc or of a
    /// counter's option to its length, which must be finite.
    pub(super) fn longest_paths(&self, value: impl Fn(Option<WordId>, f64) -> f64) -> LongestPaths {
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
        let (mut points, mut backpointers) = (
            vec![NEVER; self.points.len()],
            vec![None; self.points.len()],
        );
        for subgraph in self.subgraphs.iter().rev() {
            points[subgraph.start as usize] = 0.0;
            for arc in &subgraph.arcs {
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
                        .subgraphs
                        .iter()
                        .map(|&subgraph| points[self.subgraphs[subgraph as usize].end as usize])
                        .sum::<f64>();
                    reached += group
                        .counters
                        .clone()
                        .map(|index| f64::from(self.counters[index].copies) * counters[index])
                        .sum::<f64>();
                }
                if reached > points[arc.to as usize] {
                    (points[arc.to as usize], backpointers[arc.to as usize]) =
                        (reached, Some(*arc));
                }
            }
        }
        LongestPaths {
            total: points[self.subgraphs[0].end as usize],
            points,
            counters,
            backpointers,
            choices,
        }
    }

    /// A sentence whose value is the `total` of the longest paths.
    pub(super) fn best_sentence(&self, longest_paths: &LongestPaths) -> Vec<WordId> {
        let mut words = Vec::new();
        let mut pending = vec![self.subgraphs[0].end];
        while let Some(state) = pending.pop() {
            let Some(arc) = longest_paths.backpointers[state as usize] else {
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
                            .subgraphs
                            .iter()
                            .map(|&subgraph| self.subgraphs[subgraph as usize].end),
                    );
                    for index in group.counters.clone().rev() {
                        let counter = &self.counters[index];
                        if counter.spellings.is_empty() {
                            words.extend(
                                (0..counter.copies).filter_map(|_| longest_paths.choices[index]),
                            );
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
    built: NestedGraph,
    budget: &'a mut Budget,
}

impl Builder<'_> {
    fn point(&mut self, subgraph: u32, group: Option<u32>) -> u32 {
        self.built.points.push(Point {
            subgraph,
            group,
            empty_paths: Vec::new(),
        });
        self.built.points.len() as u32 - 1
    }

    fn subgraph(&mut self, node: NodeId, parent: Option<u32>) -> Result<u32> {
        let subgraph = self.built.subgraphs.len() as u32;
        let (start, end) = (self.point(subgraph, None), self.point(subgraph, None));
        self.built.subgraphs.push(Subgraph {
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
        let NestedGraph {
            points, subgraphs, ..
        } = &mut self.built;
        for arc in subgraphs[subgraph as usize]
            .arcs
            .iter()
            .rev()
            .filter(|arc| matches!(arc.label, Label::Empty))
        {
            let mut empty_paths = std::mem::take(&mut points[arc.from as usize].empty_paths);
            let onward = &points[arc.to as usize].empty_paths;
            self.budget.hold(32 * (1 + onward.len()))?;
            self.budget.spend(2 * (empty_paths.len() + onward.len()))?;
            empty_paths.extend(
                onward
                    .iter()
                    .chain(&[(arc.to, 0.0)])
                    .map(|empty_path| (empty_path.0, empty_path.1 + arc.weight)),
            );
            empty_paths.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
            empty_paths.dedup_by_key(|empty_path| empty_path.0);
            points[arc.from as usize].empty_paths = empty_paths;
        }
        Ok(subgraph)
    }

    /// Adds the paths of `node` in place of an empty arc.
    fn connect(&mut self, node: NodeId, place: Arc) -> Result<()> {
        self.budget.spend(10)?;
        self.budget.hold(300)?;
        let subgraph = self.built.points[place.from as usize].subgraph;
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
                    let middle = self.point(subgraph, None);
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
        let subgraph = self.built.points[arc.from as usize].subgraph;
        self.built.subgraphs[subgraph as usize].arcs.push(arc);
    }

    fn group(&mut self, arguments: &[(NodeId, u32)], locked: bool, place: Arc) -> Result<()> {
        let group = self.built.groups.len() as u32;
        let first = self.built.counters.len();
        let (single, longer): (Vec<_>, Vec<_>) = arguments
            .iter()
            .partition(|(node, _)| self.shape.facts(*node).longest == 1);
        self.add_counters(group, &single)?;
        let (mut full, mut guard_bits) = (PackedCounts::new(), PackedCounts::new());
        let (mut offset, mut skip) = (0, 0.0);
        for counter in &mut self.built.counters[first..] {
            if offset % 64 + counter.bits() >= 64 {
                offset = usize::next_multiple_of(offset, 64);
            }
            full.resize(offset / 64 + 1, 0);
            guard_bits.resize(offset / 64 + 1, 0);
            full[offset / 64] |= u64::from(counter.copies) << (offset % 64);
            guard_bits[offset / 64] |= 1 << (offset % 64 + counter.bits());
            counter.offset = offset;
            offset += counter.bits() + 1;
            skip += f64::from(counter.copies) * counter.skip;
        }
        let arc = Arc {
            label: Label::Group(group),
            ..place
        };
        let inside = self.point(self.built.points[place.from as usize].subgraph, Some(group));
        let counters = first..self.built.counters.len();
        self.built.groups.push(Group {
            arc,
            inside,
            locked,
            subgraphs: Vec::new(),
            counters,
            full,
            guard_bits,
        });
        for (node, copies) in longer {
            for _ in 0..copies {
                let subgraph = self.subgraph(node, Some(group))?;
                self.built.groups[group as usize].subgraphs.push(subgraph);
                skip += self.built.skip(subgraph).unwrap_or(NEVER);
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
