//! The successor index, which finds the items that may follow a given item without trying them all.
//!
//! Each span has two bit sets. Its *signature* records how many copies of each counter it has
//! consumed, where it starts in each subgraph, and how it starts in each lock. Its *conflicts* are
//! the signature bits that the next span must not have. The test is only a filter: there are 128
//! bits, and what does not fit in them is checked when two spans are joined.

use super::nested_graph::{Label, NestedGraph};
use super::spans::{LEFT, RIGHT, Span, Spans};
use super::{NEVER, sortable};
use crate::base::bits::bits;

pub(super) type Bits = u128;

/// Assigns the bits of a signature to counters, points and locks.
pub(super) struct SignatureLayout {
    /// For each counter, the bit that means "at least one copy". The bits for higher counts follow
    /// it.
    counters: Vec<Option<u32>>,
    /// For each point, the signature of starting there and the conflicts of ending there.
    points: Vec<(Bits, Bits)>,
    /// For each lock, the bit for starting outside it. The next bit is for starting inside it
    /// without being able to leave.
    locks: Vec<Bits>,
    all_locks: Bits,
}

impl SignatureLayout {
    pub(super) fn new(graph: &NestedGraph) -> Self {
        let mut used = 0;
        let mut take = |bits: usize| {
            let first = used;
            (first + bits <= 128).then(|| {
                used += bits;
                first as u32
            })
        };
        let counters = graph
            .counters
            .iter()
            .map(|counter| take(counter.copies as usize))
            .collect();
        let mut points = vec![(0, 0); graph.points.len()];
        for subgraph in graph
            .subgraphs
            .iter()
            .filter(|subgraph| subgraph.parent.is_some() || subgraph.arcs.len() > 1)
        {
            // A span that starts inside a group gets the bit of the state before the group.
            let mut states: Vec<u32> = subgraph.arcs.iter().map(|arc| arc.from).collect();
            states.sort_unstable();
            states.dedup();
            let Some(first) = take(states.len()) else {
                continue;
            };
            let state_bits = || {
                states
                    .iter()
                    .zip(first..)
                    .map(|(&state, bit)| (state, Bits::from(true) << bit))
            };
            for state in states.iter().copied().chain([subgraph.end]) {
                let signature_bit = state_bits()
                    .find(|state_bit| state_bit.0 == state)
                    .map_or(0, |state_bit| state_bit.1);
                let conflicts =
                    state_bits().filter(|next| graph.empty_path(state, next.0).is_none());
                points[state as usize] = (signature_bit, conflicts.map(|next| next.1).sum());
            }
            for arc in &subgraph.arcs {
                if let Label::Group(group) = arc.label {
                    let signature_bit = points[arc.from as usize].0;
                    points[graph.groups[group as usize].inside as usize] =
                        (signature_bit, points[arc.to as usize].1 & !signature_bit);
                }
            }
        }
        let locks: Vec<Bits> = (graph.groups.iter())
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

    /// The signature and the conflicts of a span.
    pub(super) fn of(&self, span: Span, spans: &mut Spans, graph: &NestedGraph) -> (Bits, Bits) {
        let (mut signature, mut conflicts) = (self.all_locks, self.all_locks << 1);
        let has_bits = |lock: u32| self.locks[lock as usize] != 0;
        spans.visit_locks(span, LEFT, &has_bits, &mut |lock, cannot_leave| {
            let outside = self.locks[lock as usize];
            signature ^= outside | if cannot_leave { outside << 1 } else { 0 };
        });
        spans.visit_locks(span, RIGHT, &has_bits, &mut |lock, cannot_leave| {
            let outside = self.locks[lock as usize];
            conflicts ^= outside << 1 | if cannot_leave { outside } else { 0 };
        });
        let mut pending: smallvec::SmallVec<[Span; 8]> = smallvec::smallvec![span];
        let mut work = 0;
        while let Some(span) = pending.pop() {
            signature |= self.points[span.points[0] as usize].0;
            conflicts |= self.points[span.points[1] as usize].1;
            for group_span in spans.group_spans(span) {
                pending.extend_from_slice(&group_span.spans);
                let counters = graph.groups[group_span.group as usize].counters.clone();
                work += group_span.spans.len() + counters.len() / 4;
                for index in counters {
                    let counter = &graph.counters[index];
                    if let (Some(first), count @ 1..) =
                        (self.counters[index], counter.count(&group_span.counts))
                    {
                        let ones = Bits::MAX >> (Bits::BITS - count);
                        signature |= ones << first;
                        conflicts |= ones << (first + counter.copies - count);
                    }
                }
            }
        }
        spans.unpaid.0 += work;
        (signature, conflicts)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) item: u32,
    /// The item's score less the potential of its span.
    pub(super) reduced_score: f64,
    pub(super) signature: Bits,
    pub(super) conflicts: Bits,
}

const BRANCHING: usize = 16;

/// The items of one symbol and size, indexed by reduced score and by signature.
pub(super) struct SuccessorIndex {
    pub(super) entries: Vec<Entry>,
    /// The highest reduced score of any entry.
    pub(super) best: f64,
    /// The levels of a search tree, leaves first. A node holds the best reduced score below it, and
    /// the signature bits that all entries below it share.
    levels: Vec<Vec<(f64, Bits)>>,
}

impl SuccessorIndex {
    pub(super) fn new(mut entries: Vec<Entry>) -> Self {
        let best = entries
            .iter()
            .map(|entry| entry.reduced_score)
            .fold(NEVER, f64::max);
        // Sorting by bands of similar score, and by signature within a band, lets the tree prune on
        // both.
        entries.sort_by_key(|entry| {
            (
                sortable((2.0 * (best - entry.reduced_score)).floor()),
                entry.signature,
            )
        });
        let mut levels = vec![
            entries
                .iter()
                .map(|entry| (entry.reduced_score, entry.signature))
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

    /// Appends the entries whose reduced score is above `least` and whose signature has none of the
    /// `conflicts`. Returns the work done.
    #[inline]
    pub(super) fn find(&self, least: f64, conflicts: Bits, found: &mut Vec<u32>) -> usize {
        self.descend(self.levels.len() - 1, 0, least, conflicts, found)
    }

    fn descend(
        &self,
        level: usize,
        first: usize,
        least: f64,
        conflicts: Bits,
        found: &mut Vec<u32>,
    ) -> usize {
        let mut passing = 0u32;
        for (offset, node) in self.levels[level][first..]
            .iter()
            .take(BRANCHING)
            .enumerate()
        {
            passing |= u32::from((node.0 > least) & (node.1 & conflicts == 0)) << offset;
        }
        let mut work = 2;
        for index in bits(passing.into()).map(|offset| first + offset) {
            match level {
                0 => found.push(index as u32),
                _ => work += self.descend(level - 1, index * BRANCHING, least, conflicts, found),
            }
        }
        work
    }
}
