//! Searches under a feature grammar: instantiates it for the input, and lets the engines for
//! ordinary grammars run.

use super::k_best::{KBest, Scored, Tolerance};
use super::{Search, dispatch};
use crate::base::answer::{Answer, Candidate, Stats};
use crate::base::cancellation::Cancellation;
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::{Budget, Limits};
use crate::models::grammar::Grammar;
use crate::models::grammar::features::{Keep, instantiate, instantiate_partly};
use crate::sets::candidates::Candidates;
use crate::sets::expr::Expr;
use crate::sets::prepared::Prepared;

/// Up to so many results, a search runs on merged categories, and parses each result again for its
/// tree.
const MOST_PARSED_AGAIN: usize = 100;

/// The most work for a search under some of the categories, once all have proved too many.
const LAST_STEP: u64 = 100_000_000;

pub(super) fn best(search: &Search, grammar: &Grammar, candidates: &Candidates) -> Result<Answer> {
    let mut budget = Budget::new(&search.limits);
    let input = Prepared::new(candidates, &search.limits)?;
    let merges = search.k <= MOST_PARSED_AGAIN && input.has_interleave();
    let job = Job {
        search,
        grammar,
        candidates,
        input: &input,
        keep: if merges { Keep::Sentences } else { Keep::Trees },
    };
    let mut answer = match instantiate(grammar, &input, job.keep, &mut budget) {
        Ok(instantiated) => job.search_under(&instantiated, &budget)?,
        Err(limit) => job.last_step(limit)?,
    };
    answer.stats.work = answer.stats.work.saturating_add(budget.spent());
    Ok(answer)
}

#[derive(Clone, Copy)]
struct Job<'a> {
    search: &'a Search<'a>,
    grammar: &'a Grammar,
    candidates: &'a Candidates,
    input: &'a Prepared,
    keep: Keep,
}

impl Job<'_> {
    /// Searches with what is left of the budget.
    fn search_under(&self, instantiated: &Grammar, budget: &Budget) -> Result<Answer> {
        let inner = Search {
            grammar: Some(instantiated),
            limits: budget.remaining_limits(),
            ..self.search.clone()
        };
        let mut answer = dispatch::best(&inner, self.candidates)?;
        answer.stopped_by = (answer.stopped_by).map(|limit| self.search.limits.restate(limit));
        if self.keep == Keep::Sentences {
            // The search may have used up its time or been cancelled, and its results still get trees.
            let limits = (self.search.limits.clone())
                .work(Limits::DEFAULT_WORK.max(answer.stats.work))
                .cancellation(Cancellation::default());
            for result in &mut answer.results {
                let mut parsed = parse_again(self.grammar, result, &limits)?;
                match (parsed.results.pop(), parsed.stopped_by) {
                    (None, Some(limit)) => return Ok(gave_up(limit, answer.stats.work)),
                    (parsed, _) => result.tree = parsed.and_then(|parsed| parsed.tree),
                }
            }
        }
        Ok(answer)
    }

    /// Searches under the categories of the shortest phrases, after `limit` has stopped the
    /// instantiation. Those often suffice for long sentences too, since their rules are recursive.
    fn last_step(mut self, limit: Error) -> Result<Answer> {
        use Limit::{Memory, Time, Work};
        if !matches!(limit.kind(), ErrorKind::Limit(Work | Time | Memory)) {
            return Ok(gave_up(limit, 0));
        }
        // Parsing again could find a heavier tree than the one that was scored.
        if self.grammar.rules().iter().any(|rule| rule.weight != 0.0) {
            self.keep = Keep::Trees;
        }
        let limits = Budget::new(&self.search.limits).side_limits_of(4, LAST_STEP);
        let budget = &mut Budget::new(&limits);
        let Ok(part) = instantiate_partly(self.grammar, self.input, self.keep, budget) else {
            return Ok(gave_up(limit, budget.spent()));
        };
        let bound = self.bound_without_grammar(budget);
        let Answer {
            results, mut stats, ..
        } = self.search_under(&part, budget)?;
        stats.work = stats.work.saturating_add(budget.spent());

        let tolerance = Tolerance::for_weights(self.search.weights(self.candidates));
        let mut list = KBest::new(self.search.k, tolerance);
        for result in &results {
            list.insert(Scored::plain(Vec::new(), result.score));
        }
        list.tighten_upper_bound(bound.unwrap_or(f64::INFINITY));
        Ok(if list.is_proven() {
            Answer::proven(results, stats)
        } else {
            Answer::unproven(results, bound, Some(limit), stats)
        })
    }

    /// A score that no sentence exceeds, if the grammar can only lower scores and one is quick to
    /// find.
    fn bound_without_grammar(&self, budget: &mut Budget) -> Option<f64> {
        let search = self.search;
        let may_raise = self.grammar.rules().iter().any(|rule| rule.weight > 0.0);
        if may_raise || search.model.is_some() || search.word_order.is_some() {
            return None;
        }
        if search.lm.is_none() {
            return (!self.input.has_weights()).then_some(0.0);
        }
        let relaxed = Search {
            grammar: None,
            k: 1,
            limits: budget.side_limits(u64::MAX),
            ..search.clone()
        };
        let answer = dispatch::best(&relaxed, self.candidates).ok()?;
        budget.spend(answer.stats.work as usize).ok()?;
        answer.bound
    }
}

fn gave_up(limit: Error, work: u64) -> Answer {
    let stats = Stats {
        engine: "features",
        work,
        ..Stats::default()
    };
    Answer::unproven(Vec::new(), None, Some(limit), stats)
}

fn parse_again(grammar: &Grammar, result: &Candidate, limits: &Limits) -> Result<Answer> {
    let sentence = Expr::sequence(result.words.iter().map(|word| Expr::word(word)));
    let search = Search::new().grammar(grammar).limits(limits.clone());
    search.best(sentence)
}
