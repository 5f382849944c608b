//! An acceptor as a [`Scorer`]: restricted to the words of one input, with ε-arcs removed lazily as
//! states are reached.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Acceptor;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::{Vocabulary, WordId};
use crate::models::scorer::Scorer;

/// The scorer's states are numbered from zero in the order in which they are first reached.
pub(crate) struct AcceptorScorer<'a> {
    acceptor: &'a Acceptor,
    weight: f64,
    /// The acceptor's word for each word of the input.
    words: Vec<Option<WordId>>,
    /// The acceptor's state for each of the scorer's, with its ε-closure. That is empty until it is
    /// needed.
    states: IndexMap<u32, Vec<(u32, f64)>, FxBuildHasher>,
    /// The range in `steps` of each state and word that has been looked up.
    known: FxHashMap<(u32, WordId), Range<usize>>,
    steps: Vec<(u32, f64)>,
    /// The growth of the caches that has not yet been charged to the budget.
    unpaid: usize,
}

impl<'a> AcceptorScorer<'a> {
    /// `weight` scales every score, and is not negative.
    pub(crate) fn new(acceptor: &'a Acceptor, weight: f64, vocabulary: &Vocabulary) -> Self {
        let find = |word| {
            acceptor
                .find(word, acceptor.ignore_case)
                .or(acceptor.unknown)
        };
        Self {
            acceptor,
            weight,
            words: vocabulary.iter().map(find).collect(),
            states: IndexMap::from_iter([(0, Vec::new())]),
            known: FxHashMap::default(),
            steps: Vec::new(),
            unpaid: 0,
        }
    }

    fn closure(&mut self, state: u32) -> &[(u32, f64)] {
        let (&own, closure) = (self.states.get_index_mut(state as usize)).expect("a reached state");
        if closure.is_empty() {
            *closure = self.acceptor.epsilon_closure(&[(own, 0.0)]);
            self.unpaid += 4 * closure.len();
        }
        closure
    }

    /// The states that a word leads to, each with the weighted score of that step.
    fn steps(&mut self, state: u32, word: WordId) -> &[(u32, f64)] {
        let Some(word) = self.words[word.index()] else {
            return &[];
        };
        if let Some(known) = self.known.get(&(state, word)) {
            return &self.steps[known.clone()];
        }
        let (acceptor, first) = (self.acceptor, self.steps.len());
        for (to, score) in acceptor.advance(self.closure(state), word) {
            let entry = self.states.entry(to);
            self.steps.push((entry.index() as u32, self.weight * score));
            entry.or_default();
        }
        self.unpaid += 4 + self.closure(state).len() / 2 + 2 * (self.steps.len() - first);
        self.known.insert((state, word), first..self.steps.len());
        &self.steps[first..]
    }

    fn scaled(&self, score: f64) -> f64 {
        if score > NEVER {
            self.weight * score
        } else {
            NEVER
        }
    }
}

impl Scorer for AcceptorScorer<'_> {
    type State = u32;

    fn start(&mut self) -> (u32, f64) {
        (0, 0.0)
    }

    fn step(&mut self, state: u32, word: WordId, mut visit: impl FnMut(u32, f64)) {
        (self.steps(state, word).iter()).for_each(|&(next, score)| visit(next, score));
    }

    fn end(&mut self, state: u32) -> f64 {
        let acceptor = self.acceptor;
        let score = acceptor.end(self.closure(state));
        self.scaled(score)
    }

    fn upper_bound(&self, word: Option<WordId>) -> f64 {
        self.scaled(word.map_or(self.acceptor.end_bound, |word| {
            self.words[word.index()].map_or(NEVER, |word| self.acceptor.word_bounds[word.index()])
        }))
    }

    fn pay(&mut self, budget: &mut Budget) -> Result<()> {
        let units = std::mem::take(&mut self.unpaid);
        budget.hold(12 * units)?;
        budget.spend(3 * units)
    }
}
