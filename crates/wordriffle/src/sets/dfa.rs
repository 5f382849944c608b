//! Determinises the candidates lazily, by the weighted subset construction (Mohri 1997). Each
//! sentence then has one path, with the weight of its best path in the source.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::sets::automaton::{Automaton, Edge, StateId};

/// Residual weights are rounded to multiples of 1 / `PRECISION`. Otherwise the order in which equal
/// factors were added would keep equal subsets apart.
const PRECISION: f64 = 1e11;

/// States of the source automaton, each with its residual weight: how far it scores below the best
/// of them.
type Subset = SmallVec<[(StateId, u64); 1]>;

struct State {
    longest_rest: usize,
    /// The state's range in `edges`, once it has been expanded.
    edges: Option<(usize, usize)>,
}

pub(crate) struct Dfa<'a> {
    source: &'a mut dyn Automaton,
    states: IndexMap<Subset, State, FxBuildHasher>,
    edges: Vec<Edge>,
    branches: bool,
    steps: Vec<Edge>,
}

impl<'a> Dfa<'a> {
    pub(crate) fn new(source: &'a mut dyn Automaton) -> Self {
        let start = State {
            longest_rest: source.longest_rest(StateId::START),
            edges: None,
        };
        Self {
            source,
            states: IndexMap::from_iter([(smallvec![(StateId::START, 0)], start)]),
            edges: Vec::new(),
            branches: false,
            steps: Vec::new(),
        }
    }

    /// How many states have been reached so far.
    pub(crate) fn len(&self) -> usize {
        self.states.len()
    }

    /// Whether any state seen so far has several edges.
    pub(crate) fn branches(&self) -> bool {
        self.branches
    }

    /// An upper bound on the number of words that can follow `state`. Every edge lowers it.
    pub(crate) fn longest_rest(&self, state: StateId) -> usize {
        self.states[state.index()].longest_rest
    }

    pub(crate) fn final_weight(&self, state: StateId) -> Option<f64> {
        (self.states.keys()[state.index()].iter())
            .filter_map(|&(member, residual)| {
                Some(self.source.final_weight(member)? - unpack(residual))
            })
            .reduce(f64::max)
    }

    /// The edges out of a state, sorted by word.
    pub(crate) fn edges(&mut self, state: StateId, budget: &mut Budget) -> Result<&[Edge]> {
        if self.states[state.index()].edges.is_none() {
            self.expand(state, budget)?;
        }
        Ok(self.known_edges(state))
    }

    /// The edges of a state for which [`edges`](Self::edges) has been called.
    pub(crate) fn known_edges(&self, state: StateId) -> &[Edge] {
        let (first, end) = self.states[state.index()].edges.expect("an expanded state");
        &self.edges[first..end]
    }

    fn expand(&mut self, state: StateId, budget: &mut Budget) -> Result<()> {
        let (subset, _) = (self.states.get_index(state.index())).expect("a reached state");
        let members: SmallVec<[_; 8]> = (subset.iter())
            .map(|&(member, residual)| (member, -unpack(residual)))
            .collect();
        self.source
            .edges_of_all(&members, &mut self.steps, budget)?;
        self.steps.sort_unstable_by(|a, b| {
            ((a.word, a.to).cmp(&(b.word, b.to))).then(b.weight.total_cmp(&a.weight))
        });
        self.steps.dedup_by_key(|step| (step.word, step.to));
        let first = self.edges.len();
        for steps in self.steps.chunk_by(|a, b| a.word == b.word) {
            let weight = (steps.iter().map(|step| step.weight)).fold(f64::NEG_INFINITY, f64::max);
            let subset: Subset = (steps.iter())
                .map(|step| (step.to, pack(weight - step.weight)))
                .collect();
            let bytes = 160 + size_of_val(&subset[..]);
            let entry = self.states.entry(subset);
            let to = StateId(entry.index() as u32);
            if let indexmap::map::Entry::Vacant(entry) = entry {
                budget.hold(bytes)?;
                budget.spend(20 * steps.len())?;
                let rests = steps.iter().map(|step| self.source.longest_rest(step.to));
                entry.insert(State {
                    longest_rest: rests.max().unwrap_or(0),
                    edges: None,
                });
            }
            let word = steps[0].word;
            self.edges.push(Edge { word, weight, to });
        }
        budget.hold(size_of_val(&self.edges[first..]))?;
        self.branches |= self.edges.len() - first > 1;
        self.states[state.index()].edges = Some((first, self.edges.len()));
        Ok(())
    }
}

/// Rounds a residual weight to a hashable key. It stays a float, since residuals of acoustic scores
/// can overflow an integer.
fn pack(residual: f64) -> u64 {
    ((residual * PRECISION).round() + 0.0).to_bits()
}

fn unpack(residual: u64) -> f64 {
    f64::from_bits(residual) / PRECISION
}
