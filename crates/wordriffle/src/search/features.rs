//! Searches under a feature grammar: instantiates it for the input, and lets the engines for
//! ordinary grammars run.

use super::{Search, dispatch};
use crate::base::answer::{Answer, Candidate, Stats};
use crate::base::cancellation::Cancellation;
use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::models::grammar::Grammar;
use crate::models::grammar::features::{Keep, instantiate};
use crate::sets::candidates::Candidates;
use crate::sets::expr::Expr;
use crate::sets::prepared::Prepared;

/// Up to so many results, a search runs on merged categories, and parses each result again for its
/// tree.
const MOST_PARSED_AGAIN: usize = 100;

pub(super) fn best(search: &Search, grammar: &Grammar, candidates: &Candidates) -> Result<Answer> {
    let mut budget = Budget::new(&search.limits);
    let input = Prepared::new(candidates, &search.limits)?;
    let merges = search.k <= MOST_PARSED_AGAIN && input.has_interleave();
    let keep = if merges { Keep::Sentences } else { Keep::Trees };
    let gave_up = |limit, work| {
        let stats = Stats {
            engine: "features",
            work,
            ..Stats::default()
        };
        Answer::unproven(Vec::new(), None, Some(limit), stats)
    };
    let instantiated = match instantiate(grammar, &input, keep, &mut budget) {
        Ok(instantiated) => instantiated,
        Err(limit) => return Ok(gave_up(limit, budget.spent())),
    };
    let inner = Search {
        grammar: Some(&instantiated),
        limits: budget.remaining_limits(),
        ..search.clone()
    };
    let mut answer = dispatch::best(&inner, candidates)?;
    answer.stats.work = answer.stats.work.saturating_add(budget.spent());
    answer.stopped_by = (answer.stopped_by).map(|limit| search.limits.restate(limit));
    if merges {
        // The search may have used up its time or been cancelled, and its results still get trees.
        let limits = (search.limits.clone())
            .work(Limits::DEFAULT_WORK.max(answer.stats.work))
            .cancellation(Cancellation::default());
        for result in &mut answer.results {
            let mut parsed = parse_again(grammar, result, &limits)?;
            match (parsed.results.pop(), parsed.stopped_by) {
                (None, Some(limit)) => return Ok(gave_up(limit, answer.stats.work)),
                (parsed, _) => result.tree = parsed.and_then(|parsed| parsed.tree),
            }
        }
    }
    Ok(answer)
}

fn parse_again(grammar: &Grammar, result: &Candidate, limits: &Limits) -> Result<Answer> {
    let sentence = Expr::sequence(result.words.iter().map(|word| Expr::word(word)));
    let search = Search::new().grammar(grammar).limits(limits.clone());
    search.best(sentence)
}
