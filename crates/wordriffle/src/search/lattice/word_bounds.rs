//! A completion bound for a model with too many states to tabulate: each word still to come counts
//! at its [upper bound](Scorer::upper_bound), whatever the state.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::beam::BoundedModel;
use super::lagrangian::LOWEST_MULTIPLIER;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::models::scorer::Scorer;

pub(super) struct WordBounds<'a, S: Scorer> {
    scorer: &'a mut S,
    /// The states that the beam has reached. The start state has index 0.
    states: IndexSet<S::State, FxBuildHasher>,
    grammar_bounds: &'a [f64],
    paid_states: usize,
}

impl<'a, S: Scorer> WordBounds<'a, S> {
    pub(super) fn new(scorer: &'a mut S, grammar_bounds: &'a [f64]) -> Self {
        Self {
            states: IndexSet::from_iter([scorer.start().0]),
            scorer,
            grammar_bounds,
            paid_states: 0,
        }
    }

    /// An upper bound on what each word adds. These serve as the multipliers, so the expression's
    /// weights count them in advance and only the end is left for the completion bound.
    pub(super) fn word_bounds(&self) -> Vec<f64> {
        let words = (0..self.grammar_bounds.len() as u32).map(WordId);
        words
            .map(|word| self.bound(word).max(LOWEST_MULTIPLIER))
            .collect()
    }

    fn bound(&self, word: WordId) -> f64 {
        self.scorer.upper_bound(Some(word)) + self.grammar_bounds[word.index()]
    }
}

impl<S: Scorer> BoundedModel for WordBounds<'_, S> {
    fn may_read(&self, _: u32, word: WordId) -> bool {
        self.bound(word) > NEVER
    }

    fn for_each_step(
        &mut self,
        (state, word): (u32, WordId),
        _: usize,
        mut visit: impl FnMut(u32, f64, f64),
    ) {
        let shift = self.grammar_bounds[word.index()] - self.bound(word).max(LOWEST_MULTIPLIER);
        let (states, completion) = (&mut self.states, self.scorer.upper_bound(None));
        self.scorer.step(states[state as usize], word, |to, score| {
            visit(states.insert_full(to).0 as u32, score + shift, completion);
        });
    }

    fn end(&mut self, state: u32) -> f64 {
        self.scorer.end(self.states[state as usize])
    }

    fn pay(&mut self, budget: &mut Budget) -> Result<()> {
        let new = self.states.len() - std::mem::replace(&mut self.paid_states, self.states.len());
        budget.hold(new * (32 + 2 * size_of::<S::State>()))?;
        budget.spend(new * (2 + S::STEP_WORK))?;
        self.scorer.pay(budget)
    }
}
