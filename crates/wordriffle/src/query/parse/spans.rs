//! Sorts the pairs of states into classes by the weighted strings between them.
//!
//! What a grammar finds between two states depends on those strings alone. A bag of n words has
//! 3^n pairs but 2^n classes, one for each subset of its words, and the spans inside a lock fall
//! into the same classes wherever the lock stands. A class is named by its first edges and the
//! classes that remain after them, so equal names prove equal strings for any automaton.

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::limits::Budget;
use crate::sets::automaton::StateId;
use crate::sets::dfa::Dfa;

/// A class of spans. Both parts of a split come before the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ClassId(u32);

impl ClassId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) struct Spans {
    /// By state: where its row is.
    row_numbers: Vec<u32>,
    /// The states that can be reached from one state, sorted, each with the class between.
    rows: Groups<(StateId, ClassId)>,
    /// By class: one of its pairs.
    examples: Vec<(StateId, StateId)>,
}

/// A list of edges, each with the class that follows it. Zero is the empty list.
type Name = u32;

/// Stands for the class between a state and itself.
const NO_WORDS: ClassId = ClassId(u32::MAX);

impl Spans {
    /// `None` if that would take over `allowance` units of work, or over half the free memory.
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
        let mut namer = Namer::new(states.len());
        for state in states {
            budget.spend(namer.add_row(state, dfa))?;
            if is_over(budget, namer.spans.bytes() + 48 * namer.names.len()) {
                return Ok(None);
            }
        }
        Ok(Some(namer.spans))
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

struct Namer {
    spans: Spans,
    /// Edges by their word and weight.
    letters: FxHashMap<(u32, u64), u32>,
    /// A name, a letter and a class give a longer name.
    names: FxHashMap<(Name, u32, u32), Name>,
    classes: FxHashMap<Name, ClassId>,
    /// By state: the name so far of the span to it, and how many words that has at most.
    drafts: Vec<(Name, u32)>,
    /// By class: how many words it has at most.
    lengths: Vec<u32>,
}

impl Namer {
    fn new(states: usize) -> Self {
        Self {
            spans: Spans {
                row_numbers: vec![0; states],
                rows: Groups::default(),
                examples: Vec::new(),
            },
            letters: FxHashMap::default(),
            names: FxHashMap::default(),
            classes: FxHashMap::default(),
            drafts: vec![(0, 0); states],
            lengths: Vec::new(),
        }
    }

    /// The rows of all later states must be there. Returns the work done.
    fn add_row(&mut self, from: StateId, dfa: &Dfa) -> usize {
        let (mut reached, mut work) = (Vec::new(), 10);
        for edge in dfa.known_edges(from) {
            let new_letter = self.letters.len() as u32;
            let spelling = (edge.word.0, edge.weight.to_bits());
            let letter = *self.letters.entry(spelling).or_insert(new_letter);
            let onward = self.spans.row(edge.to);
            work += 2 + 2 * onward.len();
            for &(to, rest) in onward.iter().chain([&(edge.to, NO_WORDS)]) {
                let (name, length) = &mut self.drafts[to.index()];
                if *name == 0 {
                    reached.push(to);
                }
                let new_name = self.names.len() as Name + 1;
                *name = *(self.names.entry((*name, letter, rest.0))).or_insert(new_name);
                *length = (*length).max(self.lengths.get(rest.index()).map_or(1, |n| n + 1));
            }
        }
        // Shorter spans first, so that the first part of a split is numbered before the whole.
        reached.sort_unstable_by_key(|&to| (self.drafts[to.index()].1, to));
        let mut row = Vec::with_capacity(reached.len());
        for to in reached {
            let (name, length) = std::mem::take(&mut self.drafts[to.index()]);
            let class = *self.classes.entry(name).or_insert_with(|| {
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
