//! A language model as a weighted automaton over the words of one input.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::models::acceptor::Reading;

/// Scores are weighted already, and may be -∞.
pub(super) trait Scorer {
    type State: Copy + Eq + Hash;

    /// The units of work that a step takes, beyond what [`pay`](Self::pay) charges.
    const STEP_WORK: usize = 1;

    fn start(&mut self) -> (Self::State, f64);

    /// Visits each state that a word leads to, with the score on the way.
    fn step(&mut self, state: Self::State, word: WordId, visit: impl FnMut(Self::State, f64));

    fn end(&mut self, state: Self::State) -> f64;

    /// A score for a word, or else for the end. What is still to come after any state is at most
    /// the sum of these.
    fn ceiling(&self, word: Option<WordId>) -> f64;

    /// Charges the growth since the last call to the budget.
    fn pay(&mut self, budget: &mut Budget) -> Result<()>;

    /// The score of a sentence's best path.
    fn sentence(&mut self, words: &[WordId]) -> f64 {
        let mut reached = FxHashMap::from_iter([self.start()]);
        for &word in words {
            for (state, so_far) in std::mem::take(&mut reached) {
                self.step(state, word, |next, score| {
                    let best = reached.entry(next).or_insert(NEVER);
                    *best = best.max(so_far + score);
                });
            }
        }
        let endings = reached
            .into_iter()
            .map(|(state, score)| score + self.end(state));
        endings.fold(NEVER, f64::max)
    }
}

pub(super) struct NoModel;

impl Scorer for NoModel {
    type State = ();

    fn start(&mut self) -> ((), f64) {
        ((), 0.0)
    }

    fn step(&mut self, (): (), _: WordId, mut visit: impl FnMut((), f64)) {
        visit((), 0.0);
    }

    fn end(&mut self, (): ()) -> f64 {
        0.0
    }

    fn ceiling(&self, _: Option<WordId>) -> f64 {
        0.0
    }

    fn pay(&mut self, _: &mut Budget) -> Result<()> {
        Ok(())
    }
}

impl Scorer for Reading<'_> {
    type State = u32;

    fn start(&mut self) -> (u32, f64) {
        (0, 0.0)
    }

    fn step(&mut self, state: u32, word: WordId, mut visit: impl FnMut(u32, f64)) {
        (self.steps(state, word).iter()).for_each(|&(next, score)| visit(next, score));
    }

    fn end(&mut self, state: u32) -> f64 {
        Reading::end(self, state)
    }

    fn ceiling(&self, word: Option<WordId>) -> f64 {
        Reading::ceiling(self, word)
    }

    fn pay(&mut self, budget: &mut Budget) -> Result<()> {
        Reading::pay(self, budget)
    }
}
