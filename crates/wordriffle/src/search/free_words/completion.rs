//! An upper bound on the rest of a sentence, from a state of the expression and a context.
//!
//! The rest goes to a first target, which [`Distances`] scores exactly from the context, and then
//! from target to target. For the later legs only the last word of the context is kept. Their best
//! order is found by dynamic programming over the remainders. Where those are too many, each word
//! owed counts at its best distance from any other.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Problem;
use super::distances::{Distances, END, LANES, Row, target_of};
use super::states::States;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::{NEVER, higher};
use crate::base::stack::recurse;
use crate::base::words::WordId;
use crate::models::ngram::automaton::Context;
use crate::sets::free::Remainder;

/// The most work for the dynamic programming. It is enough for a gap and fourteen words.
const MOST_ORDERING_WORK: u64 = 40_000_000;

/// For each target: a bound on the factors and on all that follows it, if it is reached first.
type Tails = Rc<[f64]>;

/// The bound of one state.
pub(super) struct StateBound {
    /// Its [`Tails`], eight targets at a time.
    tails: Vec<[f64; LANES]>,
    /// How far the bound is likely to be above the truth. A beam ranks without that part, or it
    /// would fill with prefixes that put off the improbable words.
    pub(super) optimism: f64,
}

pub(super) struct Completion<'a> {
    distances: &'a Distances,
    lm_weight: f64,
    /// The tails of every remainder, if that was affordable.
    ordered: FxHashMap<Remainder, Tails>,
    /// For each target: its best distance from any word of the expression.
    best_legs: Vec<f64>,
    by_state: Vec<Option<Rc<StateBound>>>,
}

impl StateBound {
    /// The work of [`Completion::bound`], which fetches a row from each table of distances.
    pub(super) fn work(&self) -> usize {
        3 * self.tails.len()
    }
}

impl<'a> Completion<'a> {
    pub(super) fn new(
        problem: &Problem,
        distances: &'a Distances,
        start: &Remainder,
        budget: &mut Budget,
    ) -> Result<Self> {
        let mut completion = Self {
            distances,
            lm_weight: problem.lm_weight,
            ordered: FxHashMap::default(),
            best_legs: Vec::new(),
            by_state: Vec::new(),
        };
        // The end's own entry stands in where there are no words.
        let best_leg = |target| {
            (0..distances.targets)
                .map(|from| completion.leg(from, target))
                .fold(NEVER, f64::max)
        };
        completion.best_legs = (0..distances.targets).map(best_leg).collect();
        if distances.knows_contexts() {
            let mut portion = budget.portion(MOST_ORDERING_WORK.min(budget.free_work() / 4));
            match completion.order(start, &mut portion) {
                Ok(_) => budget.hold(budget.free_memory() - portion.free_memory())?,
                Err(_) => completion.ordered = FxHashMap::default(),
            }
            budget.spend(portion.spent() as usize)?;
        }
        Ok(completion)
    }

    fn leg(&self, from: usize, target: usize) -> f64 {
        self.lm_weight * f64::from(self.distances.after(from, target))
    }

    /// The most by which the bound of any state can rise from one context to another.
    #[inline]
    pub(super) fn most_gain(&self, from: Context, to: Context) -> f64 {
        let rows = self.distances.rows(from).zip(self.distances.rows(to));
        let changes = rows
            .flat_map(|(from, to)| from.iter().zip(to))
            .map(|(&from, &to)| f64::from(to) - f64::from(from));
        self.lm_weight * changes.take(self.targets()).fold(NEVER, higher)
    }

    fn targets(&self) -> usize {
        self.distances.targets
    }

    fn order(&mut self, rest: &Remainder, budget: &mut Budget) -> Result<Tails> {
        if let Some(tails) = self.ordered.get(rest) {
            return Ok(tails.clone());
        }
        let mut tails = vec![NEVER; self.targets()];
        tails[END] = rest.facts().skip;
        // A gap's loop is in the distances already.
        for step in rest
            .moves(&|_| true, budget)?
            .iter()
            .filter(|step| step.to != *rest)
        {
            let later = recurse(|| self.order(&step.to, budget))?;
            budget.spend(10 + later.len())?;
            match step.symbol.word().map(target_of) {
                Some(first) => {
                    let legs = later
                        .iter()
                        .enumerate()
                        .map(|(next, tail)| self.leg(first, next) + tail);
                    tails[first] = tails[first].max(step.weight + legs.fold(NEVER, f64::max));
                }
                None => {
                    for (tail, later) in tails.iter_mut().zip(&*later) {
                        *tail = tail.max(step.weight + later);
                    }
                }
            }
        }
        budget.hold(100 + rest.bytes() + 8 * tails.len())?;
        Ok(self
            .ordered
            .entry(rest.clone())
            .or_insert(tails.into())
            .clone())
    }

    /// The tails of a remainder whose order is not worked out.
    fn unordered(&self, rest: &Remainder) -> Tails {
        let mut is_owed = vec![false; self.targets()];
        let total = rest.best_total(&mut |word| {
            word.map(target_of).map_or(0.0, |target| {
                is_owed[target] = true;
                self.best_legs[target]
            })
        });
        let tail = |target| match target {
            END => rest.best_total(&mut |word| word.map_or(0.0, |_| NEVER)),
            _ if is_owed[target] => total - self.best_legs[target] + self.best_legs[END],
            _ => NEVER,
        };
        (0..self.targets()).map(tail).collect()
    }

    pub(super) fn of_state(
        &mut self,
        state: usize,
        states: &States,
        problem: &Problem,
        budget: &mut Budget,
    ) -> Result<Rc<StateBound>> {
        self.by_state.resize(states.len(), None);
        if let Some(bound) = &self.by_state[state] {
            return Ok(bound.clone());
        }
        // Without a context, a word is likely to score its unigram, and a free word as a common one.
        let mut likely_score = |word: Option<WordId>| {
            let unigram = |word: WordId| {
                problem
                    .lm
                    .step(Context::EMPTY, problem.words[word.index()])
                    .1
            };
            self.lm_weight * word.map_or(-1.5, unigram).max(-1e6)
        };
        let (mut tails, mut likely) = (vec![NEVER; self.targets()], NEVER);
        for (rest, weight) in states.remainders(state) {
            budget.spend(10 * rest.facts().size)?;
            let own = self
                .ordered
                .get(rest)
                .cloned()
                .unwrap_or_else(|| self.unordered(rest));
            for (tail, own) in tails.iter_mut().zip(&*own) {
                *tail = tail.max(weight + own);
            }
            likely = likely.max(weight + rest.best_total(&mut likely_score));
        }
        tails.resize(tails.len().next_multiple_of(LANES), NEVER);
        let mut bound = StateBound {
            tails: tails.as_chunks().0.to_vec(),
            optimism: 0.0,
        };
        if self.ordered.is_empty() {
            bound.optimism = self.bound(&bound, Context::EMPTY) - likely;
        }
        budget.hold(100 + size_of_val(&bound.tails[..]))?;
        Ok(self.by_state[state].insert(Rc::new(bound)).clone())
    }

    #[inline]
    pub(super) fn bound(&self, state: &StateBound, context: Context) -> f64 {
        let mut best = [NEVER; LANES];
        for (row, tails) in self.distances.rows(context).zip(&state.tails) {
            let total =
                |row: &Row, lane: usize| self.lm_weight * f64::from(row[lane]) + tails[lane];
            best = std::array::from_fn(|lane| higher(best[lane], total(row, lane)));
        }
        best.into_iter().fold(NEVER, higher)
    }
}
