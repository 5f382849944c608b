//! The best distinct sentences found so far, and a bound on the others.

use rustc_hash::FxHashSet;

use super::lookalikes::Spellings;
use crate::base::answer::TOLERANCE;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::search::forest::Ranking;
use crate::search::forest::{Forest, ItemId};
use crate::sets::cuts::Symbol;

#[derive(Clone)]
pub(super) struct Leaders<'a> {
    wanted: usize,
    spellings: &'a Spellings,
    /// Best first.
    sentences: Vec<(Vec<WordId>, f64)>,
    /// No other sentence scores above both this and the threshold.
    bound: f64,
}

impl<'a> Leaders<'a> {
    pub(super) fn new(wanted: usize, spellings: &'a Spellings) -> Self {
        Self {
            wanted,
            spellings,
            sentences: Vec::new(),
            bound: f64::INFINITY,
        }
    }

    pub(super) fn wanted(&self) -> usize {
        self.wanted
    }

    pub(super) fn is_empty(&self) -> bool {
        self.sentences.is_empty()
    }

    pub(super) fn bound(&self) -> f64 {
        self.bound
    }

    pub(super) fn lower_bound(&mut self, bound: f64) {
        self.bound = self.bound.min(bound);
    }

    pub(super) fn is_proven(&self) -> bool {
        self.bound <= self.threshold() + TOLERANCE
    }

    /// The score that a sentence must beat to join.
    pub(super) fn threshold(&self) -> f64 {
        self.sentences
            .get(self.wanted - 1)
            .map_or(f64::NEG_INFINITY, |(_, score)| *score)
    }

    pub(super) fn into_sentences(self) -> Vec<(Vec<WordId>, f64)> {
        self.sentences
    }

    /// Takes in all that a copy has found and proven.
    pub(super) fn merge(&mut self, other: Self) {
        self.lower_bound(other.bound);
        if other.sentences != self.sentences {
            let known = self.sentences.len();
            self.sentences.extend(other.sentences);
            self.settle(known);
        }
    }

    /// Takes in the spellings of some sentences of classes, given best first.
    pub(super) fn offer(
        &mut self,
        sentences: impl IntoIterator<Item = (Vec<Symbol>, f64)>,
        budget: &mut Budget,
    ) -> Result<()> {
        let known = self.sentences.len();
        let outcome = sentences
            .into_iter()
            .try_for_each(|(classes, score)| self.append(&classes, score, known, budget));
        self.settle(known);
        outcome
    }

    /// Takes in the best sentences of `item`. What was found is kept if a limit is reached.
    pub(super) fn admit(
        &mut self,
        forest: &Forest,
        item: ItemId,
        budget: &mut Budget,
    ) -> Result<()> {
        let mut ranking = Ranking::new(forest);
        let (known, threshold) = (self.sentences.len(), self.threshold());
        let mut gather = || {
            let mut rank = 0;
            while self.sentences.len() - known < self.wanted
                && let Some(score) = ranking.score(item, rank, budget)?
                && score > threshold
            {
                self.append(&ranking.words(item, rank), score, known, budget)?;
                rank += 1;
            }
            Ok(())
        };
        let outcome = gather();
        budget.release(ranking.held_bytes());
        self.settle(known);
        outcome
    }

    /// Adds spellings until as many as are wanted follow the `known` sentences.
    fn append(
        &mut self,
        classes: &[Symbol],
        score: f64,
        known: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        for words in self
            .spellings
            .expand(classes)
            .take(self.wanted - (self.sentences.len() - known))
        {
            if self.wanted > 1 {
                // Priced as the strings that the caller will make of them.
                budget.check_room(64 * (words.len() + 1) * self.sentences.len())?;
                budget.spend(4 * (words.len() + 1))?;
            }
            self.sentences.push((words, score));
        }
        Ok(())
    }

    /// Merges the sentences that follow the `known` ones into them.
    fn settle(&mut self, known: usize) {
        if self.sentences.len() > known.max(1) {
            self.sentences.sort_by(|a, b| b.1.total_cmp(&a.1));
            let mut seen = FxHashSet::default();
            self.sentences
                .retain(|(words, _)| seen.insert(words.clone()));
            self.sentences.truncate(self.wanted);
        }
    }
}
