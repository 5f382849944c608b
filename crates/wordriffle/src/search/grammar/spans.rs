//! What a phrase has consumed of the expression, and when two phrases can be neighbours.
//!
//! A span names only the arguments that moved, so it says nothing of the cut around it. Its edges
//! stay open for as long as they can: it leaves a group, or skips what is optional, only when a
//! neighbour forces it to. If an edge lies inside a lock, so does the word at that edge.

use std::hash::{BuildHasher, Hash, Hasher};

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use super::NEVER;
use super::lanes::{Counts, Group, Lanes, Measure};
use crate::base::stack::recurse;

/// The sides of a span.
pub(super) const LEFT: usize = 0;
pub(super) const RIGHT: usize = 1;

const NOTHING: u32 = u32::MAX;

/// How many joins are remembered.
const RECENT_JOINS: usize = 14_000;

/// A stretch of one lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Span {
    /// The point at each side.
    pub(super) points: [u32; 2],
    /// Where a side is inside a group, what the span holds of that group.
    shares: [u32; 2],
}

impl Hash for Span {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        for [left, right] in [self.points, self.shares] {
            state.write_u64(u64::from(left) << 32 | u64::from(right));
        }
    }
}

/// What a span holds of one group.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Share {
    pub(super) group: u32,
    pub(super) counts: Counts,
    /// Of the lanes that moved, in order.
    pub(super) spans: SmallVec<[Span; 1]>,
}

/// The length of a span under two measures.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Extent {
    /// In words along the longest paths. A span is larger than its parts.
    pub(super) size: f64,
    /// What the expression's best sentence loses when the span is taken out of it.
    pub(super) worth: f64,
}

pub(super) struct Spans<'a> {
    lanes: &'a Lanes,
    sizes: &'a Measure,
    worths: &'a Measure,
    shares: Vec<(Share, Extent)>,
    index: HashTable<u32>,
    recent: FxHashMap<[Span; 2], Option<(Span, f64)>>,
    /// The weight picked up by the operation in hand.
    weight: f64,
    /// The work and the bytes that the budget has yet to be told of.
    pub(super) unpaid: (usize, usize),
}

impl<'a> Spans<'a> {
    pub(super) fn new(lanes: &'a Lanes, sizes: &'a Measure, worths: &'a Measure) -> Self {
        Self {
            lanes,
            sizes,
            worths,
            shares: Vec::new(),
            index: HashTable::new(),
            recent: FxHashMap::default(),
            weight: 0.0,
            unpaid: (0, 0),
        }
    }

    /// The span of one arc, and the weight of the groups that it fills.
    pub(super) fn of_arc(&mut self, from: u32, to: u32) -> Option<(Span, f64)> {
        self.weight = 0.0;
        self.lift(Span {
            points: [from, to],
            shares: [NOTHING; 2],
        })
    }

    /// The span of one copy of a counter, and the weight of the groups that it fills.
    pub(super) fn of_counter(&mut self, counter: usize) -> Option<(Span, f64)> {
        self.weight = 0.0;
        let counter = &self.lanes.counters[counter];
        let mut share = self.blank(counter.group);
        share.counts[counter.offset / 64] = 1 << (counter.offset % 64);
        let span = self.settle(share, [None; 2])?;
        self.lift(span)
    }

    fn blank(&self, group: u32) -> Share {
        Share {
            group,
            counts: smallvec![0; self.lanes.groups[group as usize].full.len()],
            spans: SmallVec::new(),
        }
    }

    fn lift(&mut self, mut span: Span) -> Option<(Span, f64)> {
        while let Some(group) = self.lanes.lanes[self.lane(span) as usize].parent {
            span = self.settle(
                Share {
                    spans: smallvec![span],
                    ..self.blank(group)
                },
                [None; 2],
            )?;
        }
        Some((span, self.weight))
    }

    /// The span of two phrases in a row, and the weight of whatever that skips or enters.
    pub(super) fn join(&mut self, left: Span, right: Span) -> Option<(Span, f64)> {
        // Many items share a span, and joining nested lanes takes time.
        let is_nested = self.lanes.lanes.len() > 1;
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

    /// The weight of making a span the whole sentence.
    pub(super) fn finish(&mut self, span: Span) -> Option<f64> {
        self.weight = 0.0;
        let span = self.stretch(span, LEFT)?;
        self.stretch(span, RIGHT).map(|_| self.weight)
    }

    #[inline]
    pub(super) fn extent(&self, span: Span) -> Extent {
        let [from, to] = span.points;
        let share = |side: usize| {
            self.shares
                .get(span.shares[side] as usize)
                .map_or(Extent::default(), |share| share.1)
        };
        if from == to {
            return share(LEFT);
        }
        let from = self.lanes.group_at(from).map_or(from, |group| group.arc.to);
        let between =
            |measure: &Measure| measure.points[to as usize] - measure.points[from as usize];
        Extent {
            size: share(LEFT).size + between(self.sizes) + share(RIGHT).size,
            worth: share(LEFT).worth + between(self.worths) + share(RIGHT).worth,
        }
    }

    /// What a span holds of the groups at its sides.
    pub(super) fn shares(&self, span: Span) -> impl Iterator<Item = &Share> {
        let distinct = if span.points[LEFT] == span.points[RIGHT] {
            1
        } else {
            2
        };
        (span.shares.into_iter().take(distinct))
            .filter_map(|share| Some(&self.shares.get(share as usize)?.0))
    }

    /// Visits the wanted locks that one side of a span is in, and tells whether it is stuck there.
    pub(super) fn visit_locks(
        &mut self,
        span: Span,
        side: usize,
        is_wanted: &impl Fn(u32) -> bool,
        visit: &mut impl FnMut(u32, bool),
    ) {
        let Some(group) = self.lanes.points[span.points[side] as usize].group else {
            return;
        };
        self.unpaid.0 += 1;
        if self.lanes.groups[group as usize].locked && is_wanted(group) {
            visit(group, self.leave_group(span, side).is_none());
        }
        for index in 0..self.shares[span.shares[side] as usize].0.spans.len() {
            let inner = self.shares[span.shares[side] as usize].0.spans[index];
            recurse(|| self.visit_locks(inner, side, is_wanted, visit));
        }
    }

    fn lane(&self, span: Span) -> u32 {
        self.lanes.points[span.points[LEFT] as usize].lane
    }

    fn concatenate(&mut self, left: Span, right: Span) -> Option<Span> {
        let seam = left.points[RIGHT];
        if seam == right.points[LEFT] && left.shares[RIGHT] != NOTHING {
            let share = self.merge(left.shares[RIGHT], right.shares[LEFT])?;
            let beyond = |span: Span, side: usize| {
                (span.points[side] != seam).then(|| (span.points[side], span.shares[side]))
            };
            return self.settle(share, [beyond(left, LEFT), beyond(right, RIGHT)]);
        }
        let end = self.lanes.group_at(seam).map_or(seam, |group| group.arc.to);
        let start = self
            .lanes
            .group_at(right.points[LEFT])
            .map_or(right.points[LEFT], |group| group.arc.from);
        self.weight += self.lanes.gap(end, start)?;
        let (left, right) = (
            self.leave_group(left, RIGHT)?,
            self.leave_group(right, LEFT)?,
        );
        Some(Span {
            points: [left.points[LEFT], right.points[RIGHT]],
            shares: [left.shares[LEFT], right.shares[RIGHT]],
        })
    }

    /// One share of a group followed by another.
    fn merge(&mut self, left: u32, right: u32) -> Option<Share> {
        let (first, second) = (
            &self.shares[left as usize].0,
            &self.shares[right as usize].0,
        );
        let Group {
            full, spare_bits, ..
        } = &self.lanes.groups[first.group as usize];
        let mut counts = Counts::from_slice(&first.counts);
        for (((count, more), full), spare) in counts
            .iter_mut()
            .zip(&second.counts)
            .zip(full)
            .zip(spare_bits)
        {
            // A field borrows its spare bit if it has less room than is asked for.
            if (((full - *count) | spare) - more) & spare != *spare {
                return None;
            }
            *count += more;
        }
        let mut share = Share {
            group: first.group,
            counts,
            spans: SmallVec::new(),
        };
        let mut next = [0, 0];
        loop {
            let peek = |share: u32, side: usize| {
                self.shares[share as usize].0.spans.get(next[side]).copied()
            };
            let (before, after) = (peek(left, LEFT), peek(right, RIGHT));
            let lane = |span: Option<Span>| span.map_or(NOTHING, |span| self.lane(span));
            let lowest = lane(before).min(lane(after));
            let moved = [before, after].map(|span| span.filter(|_| lane(span) == lowest));
            // Charged first, since a join may fail far down in nested lanes.
            self.unpaid.0 += if lowest == NOTHING { 0 } else { 4 };
            share.spans.push(match moved {
                [None, None] => return Some(share),
                [Some(before), Some(after)] => recurse(|| self.concatenate(before, after))?,
                [Some(before), None] => self.leave_locks(before, RIGHT)?,
                [None, Some(after)] => self.leave_locks(after, LEFT)?,
            });
            next = [LEFT, RIGHT].map(|side| next[side] + usize::from(moved[side].is_some()));
        }
    }

    /// The span that holds `share`. On a side where it reaches beyond the group, to the given point
    /// and share, the group is entered or left.
    fn settle(&mut self, mut share: Share, mut beyond: [Option<(u32, u32)>; 2]) -> Option<Span> {
        let lanes = self.lanes;
        let group = &lanes.groups[share.group as usize];
        self.unpaid.0 += 5 + share.spans.len() + share.counts.len() / 2;
        for side in [LEFT, RIGHT]
            .into_iter()
            .filter(|&side| beyond[side].is_some())
        {
            for span in &mut share.spans {
                *span = recurse(|| self.stretch(*span, side))?;
            }
        }
        let is_whole = |span: &Span| {
            let lane = &lanes.lanes[self.lane(*span) as usize];
            span.points == [lane.start, lane.end]
        };
        if share.counts == group.full
            && share.spans.len() == group.lanes.len()
            && share.spans.iter().all(is_whole)
        {
            if beyond[LEFT].is_none() {
                self.weight += group.arc.weight;
            }
            beyond[LEFT].get_or_insert((group.arc.from, NOTHING));
            beyond[RIGHT].get_or_insert((group.arc.to, NOTHING));
        }
        let [left, right] = match beyond {
            [Some(left), Some(right)] => {
                self.weight += self.skip_rest(&share)?;
                [left, right]
            }
            _ => {
                let inside = (group.inside, self.intern(share));
                beyond.map(|side| side.unwrap_or(inside))
            }
        };
        Some(Span {
            points: [left.0, right.0],
            shares: [left.1, right.1],
        })
    }

    /// The weight of leaving out the arguments that a share lacks.
    fn skip_rest(&self, share: &Share) -> Option<f64> {
        let group = &self.lanes.groups[share.group as usize];
        let mut weight = 0.0;
        for counter in &self.lanes.counters[group.counters.clone()] {
            match counter.copies - counter.count(&share.counts) {
                0 => {}
                _ if counter.skip == NEVER => return None,
                missing => weight += f64::from(missing) * counter.skip,
            }
        }
        let mut moved = share.spans.iter().map(|&span| self.lane(span)).peekable();
        for &lane in &group.lanes {
            if moved.next_if_eq(&lane).is_none() {
                weight += self.lanes.skip(lane)?;
            }
        }
        Some(weight)
    }

    /// The span with one side moved out of the group that it is in, if any.
    fn leave_group(&mut self, span: Span, side: usize) -> Option<Span> {
        let Some(group) = self.lanes.group_at(span.points[side]) else {
            return Some(span);
        };
        if side == LEFT {
            self.weight += group.arc.weight;
        }
        let mut beyond = Self::beyond(span, side);
        beyond[side] = Some(([group.arc.from, group.arc.to][side], NOTHING));
        self.settle(self.shares[span.shares[side] as usize].0.clone(), beyond)
    }

    /// Where a span reaches beyond the group at one of its sides.
    fn beyond(span: Span, side: usize) -> [Option<(u32, u32)>; 2] {
        [LEFT, RIGHT].map(|other| {
            (span.points[other] != span.points[side])
                .then(|| (span.points[other], span.shares[other]))
        })
    }

    /// The span with one side moved to the end of its lane.
    fn stretch(&mut self, span: Span, side: usize) -> Option<Span> {
        let mut span = self.leave_group(span, side)?;
        let lane = &self.lanes.lanes[self.lane(span) as usize];
        let (from, to) = [
            (lane.start, span.points[LEFT]),
            (span.points[RIGHT], lane.end),
        ][side];
        self.weight += self.lanes.gap(from, to)?;
        span.points[side] = [lane.start, lane.end][side];
        Some(span)
    }

    /// The span with one side moved out of all locks, since a word of another lane comes there.
    fn leave_locks(&mut self, span: Span, side: usize) -> Option<Span> {
        match self.lanes.group_at(span.points[side]) {
            None => Some(span),
            Some(group) if group.locked => self.leave_group(span, side),
            Some(_) => {
                let mut share = self.shares[span.shares[side] as usize].0.clone();
                for inner in &mut share.spans {
                    *inner = recurse(|| self.leave_locks(*inner, side))?;
                }
                self.settle(share, Self::beyond(span, side))
            }
        }
    }

    fn intern(&mut self, share: Share) -> u32 {
        // Hashing and comparing a few spans is part of the price of a join.
        self.unpaid.0 += 4 * share.spans.len().saturating_sub(2);
        let hash = FxBuildHasher.hash_one(&share);
        if let Some(&known) = self
            .index
            .find(hash, |&known| self.shares[known as usize].0 == share)
        {
            return known;
        }
        let mut extent = Extent::default();
        let counters = self.lanes.groups[share.group as usize].counters.clone();
        self.unpaid.0 += 8 + counters.len() / 4;
        self.unpaid.1 +=
            2 * size_of::<(Share, Extent)>() + 16 * share.spans.len() + 8 * share.counts.len();
        for index in counters {
            let count = f64::from(self.lanes.counters[index].count(&share.counts));
            extent.size += count * self.sizes.counters[index];
            extent.worth += count * self.worths.counters[index];
        }
        for inner in share.spans.iter().map(|&span| self.extent(span)) {
            extent.size += inner.size;
            extent.worth += inner.worth;
        }
        let id = self.shares.len() as u32;
        self.shares.push((share, extent));
        self.index.insert_unique(hash, id, |&known| {
            FxBuildHasher.hash_one(&self.shares[known as usize].0)
        });
        id
    }
}
