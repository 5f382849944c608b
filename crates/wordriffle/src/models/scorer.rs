//! The one interface between language models and the search: a model as a weighted automaton over
//! the words of one input.
//!
//! Whatever implements [`Scorer`] can rank expressions, trees and lattices, alone or with a
//! grammar, with a proof or a bound. `docs/extending.md` has an example.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::{Vocabulary, WordId};
use crate::models::acceptor::{Acceptor, AcceptorScorer};
use crate::models::ngram::{NgramModel, NgramScorer};

/// A model that reads a sentence from left to right.
///
/// Scores are log10 with the model's weight applied, and -∞ forbids. If a sentence has several
/// paths, it gets the score of the best.
pub(crate) trait Scorer {
    /// All that the model remembers of the words so far. Prefixes with equal states are merged, so
    /// the fewer states a model has, the larger the inputs that can be proven.
    type State: Copy + Eq + Hash;

    /// The units of work that a step takes, beyond what [`pay`](Self::pay) charges.
    const STEP_WORK: usize = 1;

    /// The state before the first word, and its score.
    fn start(&mut self) -> (Self::State, f64);

    /// Visits each state that a word leads to, with the score of that step.
    fn step(&mut self, state: Self::State, word: WordId, visit: impl FnMut(Self::State, f64));

    /// The score of ending the sentence in this state.
    fn end(&mut self, state: Self::State) -> f64;

    /// An optimistic score for a word, or for the end if there is none. From any state, the rest
    /// of a sentence must score at most the sum of these. Proofs rest on this.
    fn upper_bound(&self, word: Option<WordId>) -> f64;

    /// Charges the budget for what the scorer has cached since the last call.
    fn pay(&mut self, _: &mut Budget) -> Result<()> {
        Ok(())
    }

    /// The score of a whole sentence.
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

/// Work to do under a scorer of any type. It stands in for a closure, which cannot be generic.
pub(crate) trait ScorerTask<'a> {
    type Output;

    fn run(self, scorer: impl Scorer + 'a) -> Self::Output;
}

/// The language model of a search.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum WordModel<'a> {
    #[default]
    None,
    Ngram(&'a NgramModel),
    Acceptor(&'a Acceptor),
}

impl<'a> WordModel<'a> {
    /// Runs `task` under this model's scorer for the given words. `weight` is not negative.
    pub(crate) fn with_scorer<T: ScorerTask<'a>>(
        self,
        weight: f64,
        words: &Vocabulary,
        task: T,
    ) -> T::Output {
        match self {
            Self::None => task.run(NoModel),
            Self::Ngram(model) => task.run(NgramScorer::new(model, weight, words)),
            Self::Acceptor(acceptor) => task.run(AcceptorScorer::new(acceptor, weight, words)),
        }
    }

    pub(crate) fn is_none(self) -> bool {
        matches!(self, Self::None)
    }

    pub(crate) fn ngram(self) -> Option<&'a NgramModel> {
        match self {
            Self::Ngram(model) => Some(model),
            _ => None,
        }
    }
}

/// Gives every sentence the score 0.
struct NoModel;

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

    fn upper_bound(&self, _: Option<WordId>) -> f64 {
        0.0
    }
}
