//! Improves the best sentence by exchanging two neighbouring runs of its words (Malkin et al. 2021).
//!
//! A beam commits to a start before it knows which words will be left over. An exchange changes
//! only three pairs of neighbours, so the lookahead's table predicts its score. The best plans are
//! evaluated a few words at a time, and dropped as soon as the prediction falls short.

use rustc_hash::{FxHashMap, FxHashSet};

use super::hypotheses::{Hypotheses, ROOT};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::WordId;

/// The most words that two exchanged runs hold together.
const LONGEST_EXCHANGE: usize = 40;

/// So many exchanges of each sentence become plans.
const PLANS: usize = 200;

/// One batch of the model advances so many plans by so many words.
const PLANS_AT_ONCE: usize = 6;
const WORDS_AT_ONCE: usize = 3;

/// A plan is worth tokens while its likely score is within this of the k-best list.
const MARGIN: f64 = 1.5;

/// How far a plan has come, and what it is likely to score.
struct Prediction {
    /// Its last hypothesis, and the number of words in that.
    index: usize,
    length: usize,
    likely_score: f64,
}

/// A word, and the one after it or else the end.
type Pair = (WordId, Option<WordId>);

struct LocalSearch<'a, 'b> {
    hypotheses: &'a mut Hypotheses<'b>,
    budget: &'a mut Budget,
    /// Sentences that are not yet evaluated to their end.
    plans: Vec<Vec<WordId>>,
    seen: FxHashSet<Vec<WordId>>,
    /// The score that each pair has had in a best sentence.
    known: FxHashMap<Pair, f64>,
}

/// Goes on until no plan is promising, or the model has evaluated `max_tokens` in all.
pub(super) fn improve(
    hypotheses: &mut Hypotheses,
    max_tokens: u64,
    budget: &mut Budget,
) -> Result<()> {
    let mut search = LocalSearch {
        hypotheses,
        budget,
        plans: Vec::new(),
        seen: FxHashSet::default(),
        known: FxHashMap::default(),
    };
    let mut planned = NEVER;
    loop {
        if let Some(best) = search.hypotheses.k_best.sentences().first()
            && best.score > planned
        {
            planned = best.score;
            search.plan_exchanges(&best.detail.path.clone())?;
        }
        if !search.advance_best_plans(max_tokens)? {
            return Ok(());
        }
    }
}

impl LocalSearch<'_, '_> {
    fn pair_score(&self, pair: Pair) -> f64 {
        let known = self.known.get(&pair).copied();
        known.unwrap_or_else(|| self.hypotheses.lookahead.pair_score(pair.0, pair.1))
    }

    fn plan_exchanges(&mut self, words: &[WordId]) -> Result<()> {
        let hypotheses = &*self.hypotheses;
        let mut chain = vec![ROOT];
        for &word in words {
            let step = hypotheses.find(chain[chain.len() - 1], word);
            chain.extend(step.and_then(|id| hypotheses.extension(id).child));
        }
        // The score of each prefix, and then of the sentence.
        let mut scores = Vec::from_iter(chain.iter().map(|&index| hypotheses.prefix_score(index)));
        scores.push(scores[words.len()] + hypotheses.end_score(chain[words.len()]));
        let (step, at) = (
            |place: usize| scores[place + 1] - scores[place],
            |place| words.get(place).copied(),
        );
        for place in 1..=words.len() {
            self.known
                .insert((words[place - 1], at(place)), step(place));
        }
        let mut exchanges = Vec::new();
        for first in 0..words.len() {
            let most = words.len().min(first + LONGEST_EXCHANGE);
            self.budget.spend(2 * (most - first).pow(2))?;
            for middle in first + 1..most {
                let Some(id) = hypotheses.find(chain[first], words[middle]) else {
                    continue;
                };
                let start = hypotheses.likely_score(id) - scores[first + 1] - step(middle);
                for end in middle + 1..=most {
                    let pairs = [(words[end - 1], at(first)), (words[middle - 1], at(end))];
                    let gain =
                        start + self.pair_score(pairs[0]) + self.pair_score(pairs[1]) - step(end);
                    exchanges.push((gain, first, middle, end));
                }
            }
        }
        exchanges.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut new = 0;
        for (_, first, middle, end) in exchanges.into_iter().take(20 * PLANS) {
            let mut plan = words.to_vec();
            plan[first..end].rotate_left(middle - first);
            if new < PLANS
                && !self.seen.contains(&plan)
                && hypotheses.is_sentence(chain[first], &plan[first..], self.budget)?
            {
                self.budget.hold(2 * (32 + size_of_val(&plan[..])))?;
                self.seen.insert(plan.clone());
                self.plans.push(plan);
                new += 1;
            }
        }
        Ok(())
    }

    /// `None` if the plan is evaluated to its end, or forbidden.
    fn predict(&self, plan: &[WordId]) -> Option<Prediction> {
        let (hypotheses, mut index) = (&*self.hypotheses, ROOT);
        for (length, &word) in plan.iter().enumerate() {
            let id = hypotheses.find(index, word)?;
            let Some(child) = hypotheses.extension(id).child else {
                let pairs = (length..plan.len()).map(|at| (plan[at], plan.get(at + 1).copied()));
                let rest: f64 = pairs.map(|pair| self.pair_score(pair)).sum();
                return Some(Prediction {
                    index,
                    length,
                    likely_score: hypotheses.likely_score(id) + rest,
                });
            };
            index = child;
        }
        None
    }

    /// Evaluates a few more words of the best plans. Says whether there were any.
    fn advance_best_plans(&mut self, max_tokens: u64) -> Result<bool> {
        let mut ranked = Vec::new();
        for plan in std::mem::take(&mut self.plans) {
            self.budget.spend(4 * plan.len())?;
            ranked.extend(self.predict(&plan).map(|prediction| (prediction, plan)));
        }
        ranked.sort_by(|a, b| b.0.likely_score.total_cmp(&a.0.likely_score));
        ranked.truncate(2 * PLANS);
        let least =
            self.hypotheses.k_best.last_score() - MARGIN * self.hypotheses.lookahead.scale();
        let made = self.hypotheses.all.len();
        for &(
            Prediction {
                index,
                length,
                likely_score,
            },
            ref plan,
        ) in ranked.iter().take(PLANS_AT_ONCE)
        {
            if likely_score > least {
                let words = &plan[length..plan.len().min(length + WORDS_AT_ONCE)];
                self.hypotheses
                    .follow(index, words, max_tokens, self.budget)?;
            }
        }
        self.hypotheses.evaluate(self.budget)?;
        self.plans = ranked.into_iter().map(|(_, plan)| plan).collect();
        Ok(self.hypotheses.all.len() > made)
    }
}
