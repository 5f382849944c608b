//! The best distinct sentences found so far, and a bound on the others.

use rustc_hash::FxHashSet;

use super::forest::{Forest, ItemId};
use super::lookalikes::Spellings;
use super::ranking::Ranking;
use crate::Result;
use crate::answer::TOLERANCE;
use crate::limits::Budget;
use crate::words::WordId;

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

    /// Takes in the best sentences of `item`. What was found is kept if a limit is reached.
    pub(super) fn admit(
        &mut self,
        forest: &Forest,
        item: ItemId,
        budget: &mut Budget,
    ) -> Result<()> {
        let mut ranking = Ranking::new(forest);
        let known = self.sentences.len();
        let threshold = self.threshold();
        let mut gather = || {
            for rank in 0..u32::MAX {
                let Some(score) = ranking
                    .score(item, rank, budget)?
                    .filter(|&score| score > threshold)
                else {
                    break;
                };
                for words in self.spellings.expand(&ranking.words(item, rank)) {
                    let length = words.len();
                    self.sentences.push((words, score));
                    if self.sentences.len() - known == self.wanted {
                        return Ok(());
                    }
                    // Priced as the strings that the caller will make of it.
                    budget.hold(64 * (length + 1))?;
                    budget.spend(8 * (length + 1))?;
                }
            }
            Ok(())
        };
        let outcome = gather();
        budget.release(ranking.held_bytes());
        self.sentences.sort_by(|a, b| b.1.total_cmp(&a.1));
        if known > 0 {
            let mut seen = FxHashSet::default();
            self.sentences
                .retain(|(words, _)| seen.insert(words.clone()));
            self.sentences.truncate(self.wanted);
        }
        outcome
    }
}
