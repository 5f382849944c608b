//! Spans: what a phrase has consumed of the expression, and whether two phrases can be adjacent.
//!
//! A span is a stretch of a [`NestedGraph`]. It names only the arguments of an interleave that it
//! has consumed from, and says nothing of the cut around it, so one item serves every context. A
//! span commits as late as it can: it leaves a group, or skips something optional, only when a
//! neighbour forces it to. If a side of a span lies inside a lock, so does the word at that side.

use std::hash::{BuildHasher, Hash, Hasher};

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use super::NEVER;
use super::nested_graph::{Group, LongestPaths, NestedGraph, PackedCounts};
use crate::base::stack::recurse;

/// The sides of a span.
pub(super) const LEFT: usize = 0;
pub(super) const RIGHT: usize = 1;

const NOTHING: u32 = u32::MAX;

/// The capacity of the cache of recent joins.
const RECENT_JOINS: usize = 14_000;

/// A stretch of one subgraph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Span {
    /// The point at each side.
    pub(super) points: [u32; 2],
    /// For each side that lies inside a group, the index of the [`GroupSpan`] consumed from that
    /// group. Otherwise [`NOTHING`].
    group_spans: [u32; 2],
}

impl Hash for Span {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        for [left, right] in [self.points, self.group_spans] {
            state.write_u64(u64::from(left) << 32 | u64::from(right));
        }
    }
}

/// The part of one group that a span has consumed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct GroupSpan {
    pub(super) group: u32,
    /// How many copies of each counter are consumed.
    pub(super) counts: PackedCounts,
    /// A span for each subgraph that is at least partly consumed, in the order of the subgraphs.
    pub(super) spans: SmallVec<[Span; 1]>,
}

/// The length of a span under two longest-path measures.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Extent {
    /// The length in words, as a difference of longest paths. A span is larger than each of its
    /// parts.
    pub(super) size: f64,
    /// The same difference under the relaxation's weights. The rest of a sentence gets from the
    /// expression at most the expression's optimum less this.
    pub(super) potential: f64,
}

/// Builds and joins spans, and stores each distinct [`GroupSpan`] once.
pub(super) struct Spans<'a> {
    graph: &'a NestedGraph,
    sizes: &'a LongestPaths,
    potentials: &'a LongestPaths,
    group_spans: Vec<(GroupSpan, Extent)>,
    index: HashTable<u32>,
    recent: FxHashMap<[Span; 2], Option<(Span, f64)>>,
    /// The weight that the current operation has collected.
    weight: f64,
    /// The work and the bytes that have not yet been charged to the budget.
    pub(super) unpaid: (usize, usize),
}

impl<'a> Spans<'a> {
    pub(super) fn new(
        graph: &'a NestedGraph,
        sizes: &'a LongestPaths,
        potentials: &'a LongestPaths,
    ) -> Self {
        Self {
            graph,
            sizes,
            potentials,
            group_spans: Vec::new(),
            index: HashTable::new(),
            recent: FxHashMap::default(),
            weight: 0.0,
            unpaid: (0, 0),
        }
    }

    /// The span of one arc, and the weight of the groups that it completes.
    pub(super) fn of_arc(&mut self, from: u32, to: u32) -> Option<(Span, f64)> {
        self.weight = 0.0;
        self.lift(Span {
            points: [from, to],
            group_spans: [NOTHING; 2],
        })
    }

    /// The span of one copy of a counter, and the weight of the groups that it completes.
    pub(super) fn of_counter(&mut self, counter: usize) -> Option<(Span, f64)> {
        self.weight = 0.0;
        let counter = &self.graph.counters[counter];
        let mut group_span = self.empty_group_span(counter.group);
        group_span.counts[counter.offset / 64] = 1 << (counter.offset % 64);
        let span = self.close_group(group_span, [None; 2])?;
        self.lift(span)
    }

    fn empty_group_span(&self, group: u32) -> GroupSpan {
        GroupSpan {
            group,
            counts: smallvec![0; self.graph.groups[group as usize].full.len()],
            spans: SmallVec::new(),
        }
    }

    /// Wraps a span of a nested subgraph in its enclosing groups, up to the outermost subgraph.
    fn lift(&mut self, mut span: Span) -> Option<(Span, f64)> {
        while let Some(group) = self.graph.subgraphs[self.subgraph(span) as usize].parent {
            span = self.close_group(
                GroupSpan {
                    spans: smallvec![span],
                    ..self.empty_group_span(group)
                },
                [None; 2],
            )?;
        }
        Some((span, self.weight))
    }

    /// The span of two adjacent phrases, and the weight of whatever the join skips or enters.
    /// Returns `None` if `right` cannot follow `left`.
    pub(super) fn join(&mut self, left: Span, right: Span) -> Option<(Span, f64)> {
        // Many items share a span, and joins of nested subgraphs are slow, so those are cached.
        let is_nested = self.graph.subgraphs.len() > 1;
        if let Some(&known) = self.recent.get(&[left, right]) {
            return known;
        }
        self.weight = 0.0;
        let joined = self
            .concatenate(left, right)
            .map(|span| (span, self.weight));
        if is_nested {
            if self.recent.len() == RECENT_JOINS {
                self.recent.clear();
            }
            self.recent.insert([left, right], joined);
            self.unpaid.0 += 4;
        }
        joined
    }

    /// The weight of skipping everything outside a span, or `None` if the span cannot be a complete
    /// sentence.
    pub(super) fn finish(&mut self, span: Span) -> Option<f64> {
        self.weight = 0.0;
        let span = self.extend_to_end(span, LEFT)?;
        self.extend_to_end(span, RIGHT).map(|_| self.weight)
    }

    #[inline]
    pub(super) fn extent(&self, span: Span) -> Extent {
        let [from, to] = span.points;
        let group_span = |side: usize| {
            self.group_spans
                .get(span.group_spans[side] as usize)
                .map_or(Extent::default(), |group_span| group_span.1)
        };
        if from == to {
            return group_span(LEFT);
        }
        let from = self.graph.group_at(from).map_or(from, |group| group.arc.to);
        let between =
            |paths: &LongestPaths| paths.points[to as usize] - paths.points[from as usize];
        Extent {
            size: group_span(LEFT).size + between(self.sizes) + group_span(RIGHT).size,
            potential: group_span(LEFT).potential
                + between(self.potentials)
                + group_span(RIGHT).potential,
        }
    }

    /// The parts that a span has consumed of the groups at its sides.
    pub(super) fn group_spans(&self, span: Span) -> impl Iterator<Item = &GroupSpan> {
        let distinct = if span.points[LEFT] == span.points[RIGHT] {
            1
        } else {
            2
        };
        (span.group_spans.into_iter().take(distinct))
            .filter_map(|group_span| Some(&self.group_spans.get(group_span as usize)?.0))
    }

    /// Visits each wanted lock that one side of a span lies in, with whether that side is unable to
    /// leave the lock.
    pub(super) fn visit_locks(
        &mut self,
        span: Span,
        side: usize,
        is_wanted: &impl Fn(u32) -> bool,
        visit: &mut impl FnMut(u32, bool),
    ) {
        let Some(group) = self.graph.points[span.points[side] as usize].group else {
            return;
        };
        self.unpaid.0 += 1;
        if self.graph.groups[group as usize].locked && is_wanted(group) {
            visit(group, self.leave_group(span, side).is_none());
        }
        for index in 0..self.group_spans[span.group_spans[side] as usize]
            .0
            .spans
            .len()
        {
            let inner = self.group_spans[span.group_spans[side] as usize].0.spans[index];
            recurse(|| self.visit_locks(inner, side, is_wanted, visit));
        }
    }

    fn subgraph(&self, span: Span) -> u32 {
        self.graph.points[span.points[LEFT] as usize].subgraph
    }

    fn concatenate(&mut self, left: Span, right: Span) -> Option<Span> {
        let junction = left.points[RIGHT];
        if junction == right.points[LEFT] && left.group_spans[RIGHT] != NOTHING {
            let group_span = self.merge(left.group_spans[RIGHT], right.group_spans[LEFT])?;
            let beyond = |span: Span, side: usize| {
                (span.points[side] != junction).then(|| (span.points[side], span.group_spans[side]))
            };
            return self.close_group(group_span, [beyond(left, LEFT), beyond(right, RIGHT)]);
        }
        let end = self
            .graph
            .group_at(junction)
            .map_or(junction, |group| group.arc.to);
        let start = self
            .graph
            .group_at(right.points[LEFT])
            .map_or(right.points[LEFT], |group| group.arc.from);
        self.weight += self.graph.empty_path(end, start)?;
        let (left, right) = (
            self.leave_group(left, RIGHT)?,
            self.leave_group(right, LEFT)?,
        );
        Some(Span {
            points: [left.points[LEFT], right.points[RIGHT]],
            group_spans: [left.group_spans[LEFT], right.group_spans[RIGHT]],
        })
    }

    /// Concatenates two consumed parts of the same group. Returns `None` if they overlap or cannot
    /// be adjacent.
    fn merge(&mut self, left: u32, right: u32) -> Option<GroupSpan> {
        let (first, second) = (
            &self.group_spans[left as usize].0,
            &self.group_spans[right as usize].0,
        );
        let Group {
            full, guard_bits, ..
        } = &self.graph.groups[first.group as usize];
        let mut counts = PackedCounts::from_slice(&first.counts);
        for (((count, more), full), guard) in counts
            .iter_mut()
            .zip(&second.counts)
            .zip(full)
            .zip(guard_bits)
        {
            // This subtracts all fields at once. A field borrows from its guard bit if it has fewer
            // copies left than `more` asks for.
            if (((full - *count) | guard) - more) & guard != *guard {
                return None;
            }
            *count += more;
        }
        let mut group_span = GroupSpan {
            group: first.group,
            counts,
            spans: SmallVec::new(),
        };
        let mut next = [0, 0];
        loop {
            let peek = |group_span: u32, side: usize| {
                self.group_spans[group_span as usize]
                    .0
                    .spans
                    .get(next[side])
                    .copied()
            };
            let (before, after) = (peek(left, LEFT), peek(right, RIGHT));
            let subgraph = |span: Option<Span>| span.map_or(NOTHING, |span| self.subgraph(span));
            let lowest = subgraph(before).min(subgraph(after));
            let moved = [before, after].map(|span| span.filter(|_| subgraph(span) == lowest));
            // The work is charged first, since a join may fail deep in nested subgraphs.
            self.unpaid.0 += if lowest == NOTHING { 0 } else { 4 };
            group_span.spans.push(match moved {
                [None, None] => return Some(group_span),
                [Some(before), Some(after)] => recurse(|| self.concatenate(before, after))?,
                [Some(before), None] => self.leave_locks(before, RIGHT)?,
                [None, Some(after)] => self.leave_locks(after, LEFT)?,
            });
            next = [LEFT, RIGHT].map(|side| next[side] + usize::from(moved[side].is_some()));
        }
    }

    /// Makes a span from the consumed part of a group. For each side, `beyond` gives the point and
    /// the group span at which the span ends outside the group, or `None` if it ends inside. A
    /// group that is completely consumed is left on both sides.
    fn close_group(
        &mut self,
        mut group_span: GroupSpan,
        mut beyond: [Option<(u32, u32)>; 2],
    ) -> Option<Span> {
        let graph = self.graph;
        let group = &graph.groups[group_span.group as usize];
        self.unpaid.0 += 5 + group_span.spans.len() + group_span.counts.len() / 2;
        for side in [LEFT, RIGHT]
            .into_iter()
            .filter(|&side| beyond[side].is_some())
        {
            for span in &mut group_span.spans {
                *span = recurse(|| self.extend_to_end(*span, side))?;
            }
        }
        let is_complete = |span: &Span| {
            let subgraph = &graph.subgraphs[self.subgraph(*span) as usize];
            span.points == [subgraph.start, subgraph.end]
        };
        if group_span.counts == group.full
            && group_span.spans.len() == group.subgraphs.len()
            && group_span.spans.iter().all(is_complete)
        {
            if beyond[LEFT].is_none() {
                self.weight += group.arc.weight;
            }
            beyond[LEFT].get_or_insert((group.arc.from, NOTHING));
            beyond[RIGHT].get_or_insert((group.arc.to, NOTHING));
        }
        let [left, right] = match beyond {
            [Some(left), Some(right)] => {
                self.weight += self.skip_rest(&group_span)?;
                [left, right]
            }
            _ => {
                let inside = (group.inside, self.intern(group_span));
                beyond.map(|side| side.unwrap_or(inside))
            }
        };
        Some(Span {
            points: [left.0, right.0],
            group_spans: [left.1, right.1],
        })
    }

    /// The weight of skipping the arguments that a group span has not consumed, or `None` if one of
    /// them is required.
    fn skip_rest(&self, group_span: &GroupSpan) -> Option<f64> {
        let group = &self.graph.groups[group_span.group as usize];
        let mut weight = 0.0;
        for counter in &self.graph.counters[group.counters.clone()] {
            match counter.copies - counter.count(&group_span.counts) {
                0 => {}
                _ if counter.skip == NEVER => return None,
                missing => weight += f64::from(missing) * counter.skip,
            }
        }
        let mut moved = group_span
            .spans
            .iter()
            .map(|&span| self.subgraph(span))
            .peekable();
        for &subgraph in &group.subgraphs {
            if moved.next_if_eq(&subgraph).is_none() {
                weight += self.graph.skip(subgraph)?;
            }
        }
        Some(weight)
    }

    /// The span with one side moved out of the group that it is in, if any.
    fn leave_group(&mut self, span: Span, side: usize) -> Option<Span> {
        let Some(group) = self.graph.group_at(span.points[side]) else {
            return Some(span);
        };
        if side == LEFT {
            self.weight += group.arc.weight;
        }
        let mut beyond = Self::beyond(span, side);
        beyond[side] = Some(([group.arc.from, group.arc.to][side], NOTHING));
        self.close_group(
            self.group_spans[span.group_spans[side] as usize].0.clone(),
            beyond,
        )
    }

    /// The `beyond` argument of [`close_group`](Self::close_group) for the group at one side of a
    /// span.
    fn beyond(span: Span, side: usize) -> [Option<(u32, u32)>; 2] {
        [LEFT, RIGHT].map(|other| {
            (span.points[other] != span.points[side])
                .then(|| (span.points[other], span.group_spans[other]))
        })
    }

    /// The span with one side moved to the end of its subgraph, by skipping what lies between.
    fn extend_to_end(&mut self, span: Span, side: usize) -> Option<Span> {
        let mut span = self.leave_group(span, side)?;
        let subgraph = &self.graph.subgraphs[self.subgraph(span) as usize];
        let (from, to) = [
            (subgraph.start, span.points[LEFT]),
            (span.points[RIGHT], subgraph.end),
        ][side];
        self.weight += self.graph.empty_path(from, to)?;
        span.points[side] = [subgraph.start, subgraph.end][side];
        Some(span)
    }

    /// The span with one side moved out of all locks, because a word of another subgraph comes next
    /// on that side.
    fn leave_locks(&mut self, span: Span, side: usize) -> Option<Span> {
        match self.graph.group_at(span.points[side]) {
            None => Some(span),
            Some(group) if group.locked => self.leave_group(span, side),
            Some(_) => {
                let mut group_span = self.group_spans[span.group_spans[side] as usize].0.clone();
                for inner in &mut group_span.spans {
                    *inner = recurse(|| self.leave_locks(*inner, side))?;
                }
                self.close_group(group_span, Self::beyond(span, side))
            }
        }
    }

    fn intern(&mut self, group_span: GroupSpan) -> u32 {
        // The charge for a join already covers hashing and comparing two spans.
        self.unpaid.0 += 4 * group_span.spans.len().saturating_sub(2);
        let hash = FxBuildHasher.hash_one(&group_span);
        if let Some(&known) = self.index.find(hash, |&known| {
            self.group_spans[known as usize].0 == group_span
        }) {
            return known;
        }
        let mut extent = Extent::default();
        let counters = self.graph.groups[group_span.group as usize]
            .counters
            .clone();
        self.unpaid.0 += 8 + counters.len() / 4;
        self.unpaid.1 += 2 * size_of::<(GroupSpan, Extent)>()
            + 16 * group_span.spans.len()
            + 8 * group_span.counts.len();
        for index in counters {
            let count = f64::from(self.graph.counters[index].count(&group_span.counts));
            extent.size += count * self.sizes.counters[index];
            extent.potential += count * self.potentials.counters[index];
        }
        for inner in group_span.spans.iter().map(|&span| self.extent(span)) {
            extent.size += inner.size;
            extent.potential += inner.potential;
        }
        let id = self.group_spans.len() as u32;
        self.group_spans.push((group_span, extent));
        self.index.insert_unique(hash, id, |&known| {
            FxBuildHasher.hash_one(&self.group_spans[known as usize].0)
        });
        id
    }
}
