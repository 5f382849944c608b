//! Finding the items that may follow a given one, without trying them all.
//!
//! A span has a mark for the count of each of its counters and for the point at which it starts in
//! each of its lanes, and two for how it starts in each lock. It bars the marks that cannot come
//! next. There are 128 marks; lanes and
//! counters beyond those are checked only when two spans are joined.

use super::lanes::{Label, Lanes};
use super::spans::{LEFT, RIGHT, Span, Spans};
use super::{NEVER, sortable};

pub(super) type Bits = u128;

/// Which bits stand for what.
pub(super) struct Marks {
    /// For each counter, the bit of a count of one; higher counts follow.
    counters: Vec<Option<u32>>,
    /// For each point, its mark and the marks that it bars.
    points: Vec<(Bits, Bits)>,
    /// For each lock, the mark of starting outside it; the next is that of starting stuck in it.
    locks: Vec<Bits>,
    all_locks: Bits,
}

impl Marks {
    pub(super) fn new(lanes: &Lanes) -> Self {
        let mut used = 0;
        let mut take = |bits: usize| {
            let first = used;
            (first + bits <= 128).then(|| {
                used += bits;
                first as u32
            })
        };
        let counters = lanes
            .counters
            .iter()
            .map(|counter| take(counter.copies as usize))
            .collect();
        let mut points = vec![(0, 0); lanes.points.len()];
        for lane in lanes
            .lanes
            .iter()
            .filter(|lane| lane.parent.is_some() || lane.arcs.len() > 1)
        {
            // A span that starts inside a group shares the mark of the state before it.
            let mut states: Vec<u32> = lane.arcs.iter().map(|arc| arc.from).collect();
            states.sort_unstable();
            states.dedup();
            let Some(first) = take(states.len()) else {
                continue;
            };
            let marked = || {
                states
                    .iter()
                    .zip(first..)
                    .map(|(&state, bit)| (state, Bits::from(true) << bit))
            };
            for state in states.iter().copied().chain([lane.end]) {
                let mark = marked()
                    .find(|marked| marked.0 == state)
                    .map_or(0, |marked| marked.1);
                let barred = marked().filter(|next| lanes.gap(state, next.0).is_none());
                points[state as usize] = (mark, barred.map(|next| next.1).sum());
            }
            for arc in &lane.arcs {
                if let Label::Group(group) = arc.label {
                    let mark = points[arc.from as usize].0;
                    points[lanes.groups[group as usize].inside as usize] =
                        (mark, points[arc.to as usize].1 & !mark);
                }
            }
        }
        let locks: Vec<Bits> = (lanes.groups.iter())
            .map(|group| {
                group
                    .locked
                    .then(|| take(2))
                    .flatten()
                    .map_or(0, |bit| 1 << bit)
            })
            .collect();
        Self {
            counters,
            points,
            all_locks: locks.iter().sum(),
            locks,
        }
    }

    /// The marks of a span, and those that it bars.
    pub(super) fn of(&self, span: Span, spans: &mut Spans, lanes: &Lanes) -> (Bits, Bits) {
        let (mut marks, mut barred) = (self.all_locks, self.all_locks << 1);
        let is_marked = |lock: u32| self.locks[lock as usize] != 0;
        spans.visit_locks(span, LEFT, &is_marked, &mut |lock, is_stuck| {
            let outside = self.locks[lock as usize];
            marks ^= outside | if is_stuck { outside << 1 } else { 0 };
        });
        spans.visit_locks(span, RIGHT, &is_marked, &mut |lock, is_stuck| {
            let outside = self.locks[lock as usize];
            barred ^= outside << 1 | if is_stuck { outside } else { 0 };
        });
        let mut pending: smallvec::SmallVec<[Span; 8]> = smallvec::smallvec![span];
        let mut work = 0;
        while let Some(span) = pending.pop() {
            marks |= self.points[span.points[0] as usize].0;
            barred |= self.points[span.points[1] as usize].1;
            for share in spans.shares(span) {
                pending.extend_from_slice(&share.spans);
                let counters = lanes.groups[share.group as usize].counters.clone();
                work += share.spans.len() + counters.len() / 4;
                for index in counters {
                    let counter = &lanes.counters[index];
                    if let (Some(first), count @ 1..) =
                        (self.counters[index], counter.count(&share.counts))
                    {
                        let ones = Bits::MAX >> (Bits::BITS - count);
                        marks |= ones << first;
                        barred |= ones << (first + counter.copies - count);
                    }
                }
            }
        }
        spans.unpaid.0 += work;
        (marks, barred)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) item: u32,
    /// The item's score less the worth of its span.
    pub(super) merit: f64,
    pub(super) marks: Bits,
    pub(super) barred: Bits,
}

const BRANCHING: usize = 16;

/// The items of one symbol and size.
pub(super) struct Shelf {
    pub(super) entries: Vec<Entry>,
    pub(super) best: f64,
    /// A tree, from the entries up: the best merit below each node, and the marks common to all.
    levels: Vec<Vec<(f64, Bits)>>,
}

impl Shelf {
    pub(super) fn new(mut entries: Vec<Entry>) -> Self {
        let best = entries
            .iter()
            .map(|entry| entry.merit)
            .fold(NEVER, f64::max);
        // Bands of like merit let the tree prune by merit and by marks at once.
        entries.sort_by_key(|entry| (sortable((2.0 * (best - entry.merit)).floor()), entry.marks));
        let mut levels = vec![
            entries
                .iter()
                .map(|entry| (entry.merit, entry.marks))
                .collect::<Vec<_>>(),
        ];
        while let Some(below) = levels.last().filter(|level| level.len() > BRANCHING) {
            let sum_up = |nodes: &[(f64, Bits)]| {
                nodes.iter().fold((NEVER, Bits::MAX), |all, node| {
                    (node.0.max(all.0), all.1 & node.1)
                })
            };
            levels.push(below.chunks(BRANCHING).map(sum_up).collect());
        }
        Self {
            entries,
            best,
            levels,
        }
    }

    /// Appends the entries whose merit is over `least` and that have no barred mark. Returns the
    /// work done.
    #[inline]
    pub(super) fn find(&self, least: f64, barred: Bits, found: &mut Vec<u32>) -> usize {
        self.descend(self.levels.len() - 1, 0, least, barred, found)
    }

    fn descend(
        &self,
        level: usize,
        first: usize,
        least: f64,
        barred: Bits,
        found: &mut Vec<u32>,
    ) -> usize {
        let mut passing = 0u32;
        for (offset, node) in self.levels[level][first..]
            .iter()
            .take(BRANCHING)
            .enumerate()
        {
            passing |= u32::from((node.0 > least) & (node.1 & barred == 0)) << offset;
        }
        let mut work = 2;
        while passing != 0 {
            let index = first + passing.trailing_zeros() as usize;
            passing &= passing - 1;
            match level {
                0 => found.push(index as u32),
                _ => work += self.descend(level - 1, index * BRANCHING, least, barred, found),
            }
        }
        work
    }
}
