//! Lists or counts the sentences of an expression that a grammar accepts.
//!
//! Two methods take turns, with growing shares of the budget. The [`walk`] over prefixes streams
//! its results, and suits grammars that are strict or whose recogniser has few states. The
//! [`yields`] of the parse forest have no dead ends, and suit large ambiguous grammars. Both give
//! the sentences in the same order, so a list can switch from the first to the second partway.

#[cfg(test)]
mod tests;
mod walk;
mod yields;

use std::fmt;

use self::walk::{Goal, Progress, Walk};
use self::yields::Yields;
use super::strategy::fill;
use crate::base::big_count::BigCount;
use crate::base::error::{ErrorKind, Limit, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::words::WordId;
use crate::models::grammar::Grammar;
use crate::sets::candidates::Candidates;

/// The work of the walk's first turn.
const FIRST_TURN: u64 = 100_000;

/// Each turn of the forest gets this many times the work of the walk's last turn, and so does the
/// walk's next turn.
const GROWTH: u64 = 6;

/// A list that takes less work than this for each sentence is fast enough not to try the forest.
const FAST_WORK_PER_SENTENCE: u64 = 1_000;

// These methods are defined here because they run the parser, and `models` may not import `query`.
impl Grammar {
    /// Each distinct candidate that this grammar accepts, found as it is asked for.
    ///
    /// The work budget holds for each sentence afresh. Past a limit, the iterator gives one error
    /// and ends.
    ///
    /// ```
    /// use wordriffle::{Expr, Grammar, Limits};
    ///
    /// let grammar: Grammar = "S -> 'the' 'cat' 'sleeps'".parse()?;
    /// let mut sentences = grammar.sentences("{sleeps cat the}".parse::<Expr>()?, &Limits::default())?;
    /// assert_eq!(sentences.next().unwrap()?, ["the", "cat", "sleeps"]);
    /// assert!(sentences.next().is_none());
    /// # Ok::<(), wordriffle::Error>(())
    /// ```
    pub fn sentences(
        &self,
        candidates: impl Into<Candidates>,
        limits: &Limits,
    ) -> Result<AcceptedSentences> {
        Ok(AcceptedSentences {
            turns: Turns::new(Walk::new(self, candidates, Goal::List, limits)?),
            yields: None,
            listed: 0,
            has_failed: false,
        })
    }

    /// How many distinct candidates this grammar accepts. Fails only at a limit.
    pub fn count(&self, candidates: impl Into<Candidates>, limits: &Limits) -> Result<BigCount> {
        let mut turns = Turns::new(Walk::new(self, candidates, Goal::Count, limits)?);
        loop {
            match turns.walk_on()? {
                Progress::Sentence => {}
                Progress::Finished => return Ok(BigCount(turns.walk.total)),
                Progress::Paused => {
                    if let Some(yields) = turns.try_forest()? {
                        return Ok(BigCount(yields.count()));
                    }
                }
            }
        }
    }
}

struct Turns {
    walk: Walk,
    /// The work of the walk's current turn, and how much of it is left.
    share: u64,
    left: u64,
}

impl Turns {
    fn new(walk: Walk) -> Self {
        Self {
            walk,
            share: FIRST_TURN,
            left: FIRST_TURN,
        }
    }

    fn walk_on(&mut self) -> Result<Progress> {
        let before = self.walk.budget.spent();
        let progress = self.walk.advance(before.saturating_add(self.left))?;
        self.left = self.left.saturating_sub(self.walk.budget.spent() - before);
        Ok(progress)
    }

    fn begin_next_turn(&mut self) {
        self.share = self.share.saturating_mul(GROWTH);
        self.left = self.share;
    }

    /// Gives the forest a turn. If that is not enough, the walk's next turn begins.
    fn try_forest(&mut self) -> Result<Option<Yields>> {
        self.begin_next_turn();
        // The last turn that fits leaves the walk a quarter of what remains.
        let most = self.walk.budget.free_work() / 4 * 3;
        let is_last = self.share.saturating_mul(2 + GROWTH) > most;
        let mut budget = (self.walk.budget).portion(if is_last { most } else { self.share });
        let yields = forest_yields(&self.walk, &mut budget);
        if yields.is_err() {
            self.walk.budget.spend(budget.spent().min(most) as usize)?;
        }
        match yields {
            Ok(yields) => return Ok(Some(yields)),
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::Limit(Limit::Time | Limit::Cancelled)
                ) =>
            {
                return Err(error);
            }
            Err(error) if error.kind() == ErrorKind::Limit(Limit::Work) && !is_last => {}
            Err(_) => self.left = u64::MAX,
        }
        Ok(None)
    }
}

fn forest_yields(walk: &Walk, budget: &mut Budget) -> Result<Yields> {
    let free_before = budget.free_memory();
    let candidates = &mut *walk.input.automaton();
    let graph = fill(&walk.tables, candidates, &walk.terminals, budget)?;
    budget.release(free_before.saturating_sub(budget.free_memory()));
    budget.hold(graph.bytes())?;
    Yields::new(&graph, budget)
}

/// The iterator of [`Grammar::sentences`]. Each sentence is a list of words.
pub struct AcceptedSentences {
    turns: Turns,
    yields: Option<Yields>,
    listed: u64,
    has_failed: bool,
}

impl AcceptedSentences {
    fn next_sentence(&mut self) -> Result<Option<Vec<WordId>>> {
        self.turns.walk.budget.renew_work();
        loop {
            if let Some(yields) = &mut self.yields {
                self.turns.walk.budget.spend(50)?;
                return Ok(yields.next_sentence().map(<[WordId]>::to_vec));
            }
            match self.turns.walk_on()? {
                Progress::Sentence => return Ok(Some(self.turns.walk.words.clone())),
                Progress::Finished => return Ok(None),
                Progress::Paused if self.listed > self.turns.share / FAST_WORK_PER_SENTENCE => {
                    self.turns.begin_next_turn();
                }
                Progress::Paused => {
                    self.yields = self.turns.try_forest()?;
                    if let Some(yields) = &mut self.yields {
                        (0..self.listed).for_each(|_| _ = yields.next_sentence());
                    }
                }
            }
        }
    }
}

impl Iterator for AcceptedSentences {
    type Item = Result<Vec<String>>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_failed {
            return None;
        }
        let words = self.next_sentence().transpose()?;
        self.has_failed = words.is_err();
        self.listed += 1;
        Some(words.map(|words| self.turns.walk.input.vocabulary().spell(&words)))
    }
}

impl fmt::Debug for AcceptedSentences {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AcceptedSentences").finish_non_exhaustive()
    }
}
