//! Groups the pairs of states into classes that have the same weighted strings between them.
//!
//! What a grammar finds between two states depends only on those strings. A bag of n words has 3^n
//! pairs but 2^n classes, one for each subset of its words, and the spans inside a lock fall into
//! the same classes wherever the lock stands. A class is identified by its *signature*: its first
//! edges, each with the class that remains after it. Equal signatures imply equal strings in any
//! automaton.

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;
use crate::sets::automaton::StateId;
use crate::sets::dfa::Dfa;

/// A class of spans. Both parts of any split of a span have lower ids than the span.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ClassId(u32);

impl ClassId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) struct Spans {
    /// For each state, the index of its row.
    row_numbers: Vec<u32>,
    /// One row for each state: the states that it reaches, sorted, each with the class of the span
    /// to it.
    rows: Groups<(StateId, ClassId)>,
    /// By class: one of its pairs.
    examples: Vec<(StateId, StateId)>,
}

/// An interned list of edges, each with the class that follows it. Zero is the empty list.
type Signature = u32;

/// Stands for the class between a state and itself.
const NO_WORDS: ClassId = ClassId(u32::MAX);

impl Spans {
    /// Classifies all spans. Returns `None` if that would take over `allowance` units of work, or
    /// over half the free memory.
    pub(super) fn new(dfa: &mut Dfa, allowance: u64, budget: &mut Budget) -> Result<Option<Self>> {
        let (stop_at, reserve) = (budget.spent() + allowance, budget.free_memory() / 2);
        let is_over = |budget: &Budget, bytes: usize| {
            budget.spent() > stop_at || budget.free_memory() < reserve + bytes
        };
        let mut states = Vec::new();
        while states.len() < dfa.len() {
            let state = StateId(states.len() as u32);
            dfa.edges(state, budget)?;
            states.push(state);
            // States are found breadth first, so a wide automaton shows its size early.
            if is_over(budget, 0) || dfa.len() as u64 > allowance / 64 {
                return Ok(None);
            }
        }
        states.sort_by_key(|&state| dfa.longest_rest(state));
        let mut classifier = Classifier::new(states.len());
        for state in states {
            budget.spend(classifier.add_row(state, dfa))?;
            if is_over(
                budget,
                classifier.spans.bytes() + 48 * classifier.signatures.len(),
            ) {
                return Ok(None);
            }
        }
        Ok(Some(classifier.spans))
    }

    pub(super) fn pairs(&self) -> usize {
        self.rows.total()
    }

    /// One pair of states for each class, in order.
    pub(super) fn examples(&self) -> &[(StateId, StateId)] {
        &self.examples
    }

    pub(super) fn row(&self, from: StateId) -> &[(StateId, ClassId)] {
        &self.rows[self.row_numbers[from.index()] as usize]
    }

    pub(super) fn class(&self, from: StateId, to: StateId) -> Option<ClassId> {
        let row = self.row(from);
        let at = row.binary_search_by_key(&to, |entry| entry.0).ok()?;
        Some(row[at].1)
    }

    pub(super) fn bytes(&self) -> usize {
        self.rows.bytes() + size_of_val(&self.examples[..])
    }
}

struct Classifier {
    spans: Spans,
    /// A number for each distinct pair of a word and a weight.
    labels: FxHashMap<(u32, u64), u32>,
    /// Maps a signature, an edge label and a class to the signature that is one entry longer.
    signatures: FxHashMap<(Signature, u32, u32), Signature>,
    classes: FxHashMap<Signature, ClassId>,
    /// For each state, the signature so far of the span to it, and the most words in that span.
    partial: Vec<(Signature, u32)>,
    /// For each class, the most words in its strings.
    lengths: Vec<u32>,
}

impl Classifier {
    fn new(states: usize) -> Self {
        Self {
            spans: Spans {
                row_numbers: vec![0; states],
                rows: Groups::default(),
                examples: Vec::new(),
            },
            labels: FxHashMap::default(),
            signatures: FxHashMap::default(),
            classes: FxHashMap::default(),
            partial: vec![(0, 0); states],
            lengths: Vec::new(),
        }
    }

    /// Adds a state's row, once those of all later states are there. Returns the work done.
    fn add_row(&mut self, from: StateId, dfa: &Dfa) -> usize {
        let (mut reached, mut work) = (Vec::new(), 10);
        for edge in dfa.known_edges(from) {
            let new_label = self.labels.len() as u32;
            let spelling = (edge.word.0, edge.weight.to_bits());
            let label = *self.labels.entry(spelling).or_insert(new_label);
            let onward = self.spans.row(edge.to);
            work += 2 + 2 * onward.len();
            for &(to, rest) in onward.iter().chain([&(edge.to, NO_WORDS)]) {
                let (signature, length) = &mut self.partial[to.index()];
                if *signature == 0 {
                    reached.push(to);
                }
                let new_signature = self.signatures.len() as Signature + 1;
                *signature =
                    *(self.signatures.entry((*signature, label, rest.0))).or_insert(new_signature);
                *length = (*length).max(self.lengths.get(rest.index()).map_or(1, |n| n + 1));
            }
        }
        // Shorter spans come first, so that the first part of a split is numbered before the entire
        // span.
        reached.sort_unstable_by_key(|&to| (self.partial[to.index()].1, to));
        let mut row = Vec::with_capacity(reached.len());
        for to in reached {
            let (signature, length) = std::mem::take(&mut self.partial[to.index()]);
            let class = *self.classes.entry(signature).or_insert_with(|| {
                self.spans.examples.push((from, to));
                self.lengths.push(length);
                ClassId(self.lengths.len() as u32 - 1)
            });
            row.push((to, class));
        }
        row.sort_unstable();
        self.spans.row_numbers[from.index()] = self.spans.rows.len() as u32;
        self.spans.rows.push(&row);
        work + 6 * row.len()
    }
}
