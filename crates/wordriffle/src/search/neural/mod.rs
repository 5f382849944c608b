//! The best sentences of any candidates under a [`TokenModel`], alone or with other models.
//!
//! A neural model has no states to merge, and its forward pass is nearly the whole cost. So this is
//! a [`beam`] search over word prefixes ([`hypotheses`]) that spends a limited number of tokens
//! where a [`lookahead`] expects most. Log probabilities only fall, so the score of a prefix bounds
//! all its sentences, and a pass that drops nothing above the k-best list is a proof. Where there
//! is none, a [`local_search`] improves the best sentence.
//!
//! A search has up to three stages. The other models, if there are any, propose their own best
//! sentences. A draft of the model, if it has one, searches a large input. The model itself then
//! scores the proposals and computes the bound. It searches on if there was no draft, or if a proof
//! is wanted or within reach.
//!
//! Free words cannot be listed, so they have a search of their own, token by token: [`free`].

mod assignment;
mod beam;
mod chunks;
pub(super) mod free;
mod hypotheses;
mod input;
mod local_search;
mod lookahead;
mod side_models;
#[cfg(test)]
mod tests;
mod token_tree;

use std::time::Duration;

use self::beam::Beam;
use self::hypotheses::{Details, Hypotheses};
use self::input::Input;
use self::side_models::SideModels;
use super::k_best::{KBest, Scored, Tolerance};
use super::ngram::beam_found_nothing;
use super::{Search, dispatch};
use crate::base::answer::{Answer, Arrangement, Candidate, ModelReading, Stats, Status};
use crate::base::error::{Error, Limit, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::models::token_model::{TokenModel, TokenSession};
use crate::sets::candidates::Candidates;

/// The default limit on tokens. It grows for sentences too long for a few passes, and with `k`.
const DEFAULT_TOKENS: u64 = 2000;

/// A draft's sentence is scored by the model itself if it comes this close to the k-best list.
const DRAFT_ERROR: f64 = 0.35;

/// How many such sentences a draft keeps beyond the `k` that are wanted.
const DRAFT_SPARES: usize = 3;

/// How many sentences a grammar proposes. The beam does not see its constraints until a sentence
/// ends, so it may find none itself.
const GRAMMAR_PROPOSALS: usize = 50;

/// How long the search may go on for a first sentence, once a limit has stopped it without one.
const LAST_RESORT: Duration = Duration::from_secs(4);

#[derive(Clone, Copy, PartialEq)]
enum Effort {
    /// A pass of this width.
    OnePass(usize),
    /// Ever wider passes, until a proof or a limit.
    Widening,
}

/// One search under way.
struct Job<'a> {
    search: &'a Search<'a>,
    candidates: &'a Candidates,
    input: &'a Input,
    tolerance: Tolerance,
    budget: Budget,
    stats: Stats,
}

/// Sentences for the model to score before it searches, as the cursor's words.
struct Proposals {
    sentences: Vec<Vec<WordId>>,
    /// No sentence scores above this.
    bound: f64,
    /// No sentence but these scores above this.
    bound_on_others: f64,
}

impl Proposals {
    /// Takes the sentences that a draft found, if any, as far as they may be among the `k` best.
    fn replace_with_best_of(&mut self, draft: &Hypotheses, k: usize, model_weight: f64) {
        let found = draft.k_best.sentences();
        if !found.is_empty() {
            let least =
                (found.get(k - 1)).map_or(NEVER, |last| last.score - DRAFT_ERROR * model_weight);
            let close = found.iter().filter(|sentence| sentence.score >= least);
            self.sentences = close.map(|sentence| sentence.detail.path.clone()).collect();
            self.bound_on_others = self.bound;
        }
    }
}

pub(super) fn best(
    search: &Search,
    model: &dyn TokenModel,
    candidates: &Candidates,
    tolerance: Tolerance,
) -> Result<Answer> {
    let mut job = Job {
        search,
        candidates,
        budget: Budget::new(&search.limits),
        input: &Input::new(search, candidates)?,
        tolerance,
        stats: Stats {
            engine: "neural",
            model_tokens: Some(0),
            ..Stats::default()
        },
    };
    match job.run(model) {
        Err(limit) if limit.is_limit() => Ok(Answer::unproven(
            Vec::new(),
            None,
            Some(limit),
            job.into_stats(),
        )),
        outcome => outcome.map(|answer| Answer {
            stats: job.into_stats(),
            ..answer
        }),
    }
}

impl<'a> Job<'a> {
    fn run(&mut self, model: &'a dyn TokenModel) -> Result<Answer> {
        let Search {
            k, beam, prompt, ..
        } = *self.search;
        let mut exact = self.hypotheses(model.session(prompt)?, k)?;
        let mut max_tokens = self.max_tokens(exact.longest)?;
        let is_large = self.input.is_large(&mut self.budget)?;
        let mut proposals = self.proposals(exact.longest, max_tokens)?;
        exact.k_best.tighten_upper_bound(proposals.bound);
        if proposals.bound == NEVER {
            return self.answer(exact, None);
        }
        // Kept for rescoring: `k` whole sentences, and a little for the runners-up, which mostly share
        // their prefixes with those.
        let runners_up = (2 * exact.longest).min(max_tokens / 16);
        let reserve = (exact.longest.saturating_mul(k as u64)).saturating_add(runners_up);
        let (mut effort, mut stopped_by) = (beam.map_or(Effort::Widening, Effort::OnePass), None);
        if proposals.bound_on_others > NEVER
            && reserve <= max_tokens / 3
            && is_large
            && let Some(session) = self.budget.untimed(|| model.draft_session(prompt))?
        {
            let wants_proof = self.search.limits.is_exact() && beam.is_none();
            let allowed = match wants_proof {
                true => max_tokens.min(self.default_tokens(exact.longest)),
                false => max_tokens,
            };
            let (free, mut draft) = (
                self.budget.free_memory(),
                self.hypotheses(session, k + DRAFT_SPARES)?,
            );
            stopped_by = self.search_with(&mut draft, &proposals, effort, allowed - reserve)?;
            self.budget.release(free - self.budget.free_memory());
            proposals.replace_with_best_of(&draft, k, self.search.model_weight);
            max_tokens = max_tokens.saturating_sub(draft.tokens.evaluated());
            // A pass without new hypotheses yields the bound. More is worth it only for a proof.
            if beam.is_some() || !(wants_proof || draft.k_best.is_proven()) {
                effort = Effort::OnePass(0);
            }
        }
        let last_limit = self.search_with(&mut exact, &proposals, effort, max_tokens)?;
        let stopped_by = match effort {
            Effort::OnePass(0) => stopped_by.or(last_limit),
            _ => last_limit,
        };
        let empty_beam = beam
            .filter(|_| exact.k_best.is_empty())
            .map(beam_found_nothing);
        self.answer(exact, stopped_by.or(empty_beam))
    }

    /// Scores the proposals and searches on. Returns the limit that stopped it, if one did.
    fn search_with(
        &mut self,
        hypotheses: &mut Hypotheses,
        proposals: &Proposals,
        effort: Effort,
        max_tokens: u64,
    ) -> Result<Option<Error>> {
        let (search, is_ordered) = (self.search, self.is_ordered());
        let mut beam = Beam::new(hypotheses, &mut self.budget, max_tokens, is_ordered);
        let outcome = beam.start(&proposals.sentences).and_then(|has_all| {
            if has_all {
                (beam.hypotheses.k_best).tighten_upper_bound(proposals.bound_on_others);
            }
            match effort {
                Effort::OnePass(width) => beam.pass(width),
                Effort::Widening => beam.widen(),
            }
        });
        let lacked_tokens = beam.lacked_tokens || effort == Effort::Widening;
        let limit = only_limit(outcome)?;
        if limit.is_some() && hypotheses.k_best.is_empty() {
            let limits = Limits::default()
                .timeout(LAST_RESORT)
                .memory(self.budget.free_memory());
            let budget = &mut Budget::new(&limits);
            let mut beam = Beam::new(hypotheses, budget, max_tokens, is_ordered);
            let sentences = &proposals.sentences[..proposals
                .sentences
                .len()
                .min(search.k.saturating_add(DRAFT_SPARES))];
            only_limit(
                beam.start(sentences)
                    .and_then(|_| beam.pass(usize::from(beam.hypotheses.k_best.is_empty()))),
            )?;
        }
        self.stats.items += hypotheses.all.len() as u64;
        *self.stats.model_tokens.get_or_insert(0) += hypotheses.tokens.evaluated();
        Ok(limit.or_else(|| lacked_tokens.then(|| search.limits.exceeded(Limit::ModelTokens))))
    }

    fn is_ordered(&self) -> bool {
        matches!(self.candidates, Candidates::Lattice(_))
    }

    fn scale(&self) -> f64 {
        self.search.weights(self.candidates).sum()
    }

    fn hypotheses(
        &mut self,
        session: Box<dyn TokenSession + 'a>,
        k: usize,
    ) -> Result<Hypotheses<'a>> {
        let side = SideModels::new(self.search, self.candidates, self.input, &mut self.budget)?;
        let (weights, k_best) = (
            (self.search.model_weight, self.scale()),
            KBest::new(k, self.tolerance),
        );
        Hypotheses::new(self.input, session, weights, side, k_best, &mut self.budget)
    }

    fn default_tokens(&self, longest: u64) -> u64 {
        let sentences = (self.search.k as u64).saturating_mul(2).saturating_add(6);
        DEFAULT_TOKENS.max(longest.saturating_mul(sentences))
    }

    /// A limit that is given always holds. Otherwise there is none under a beam, a timeout or an
    /// exact search, or for a small set.
    fn max_tokens(&mut self, longest: u64) -> Result<u64> {
        let search = self.search;
        Ok(match search.max_model_tokens {
            Some(tokens) => tokens,
            None if search.beam.is_some() || !search.limits.limits_work() => u64::MAX,
            None if self.input.is_small(&mut self.budget)? => u64::MAX,
            None => self.default_tokens(longest),
        })
    }

    /// The best sentences under the other models and a lattice's own scores. The token model adds
    /// nothing above 0, so their bounds hold with it too.
    fn proposals(&mut self, longest: u64, max_tokens: u64) -> Result<Proposals> {
        let mut others = Search {
            model: None,
            prompt: None,
            ..self.search.clone()
        };
        if others.needs_default_grammar(self.is_ordered()) {
            return Ok(Proposals {
                sentences: Vec::new(),
                bound: f64::INFINITY,
                bound_on_others: f64::INFINITY,
            });
        }
        if others.grammar.is_some() {
            let affordable = usize::try_from(max_tokens / longest / 2).unwrap_or(usize::MAX);
            others.k = others.k.max(affordable.min(GRAMMAR_PROPOSALS));
            others.limits = self.budget.side_limits_of(2, Limits::DEFAULT_WORK);
        } else {
            others.limits = self.budget.side_limits(Limits::DEFAULT_WORK);
        }
        let answer = dispatch::best(&others, self.candidates)?;
        // If this passes a limit, the next stage meets it too, and still scores a proposal.
        self.budget.spend(answer.stats.work as usize).ok();
        let is_proven = matches!(answer.status, Status::Optimal | Status::None);
        // That search has a tolerance of its own, which is at most the plain one.
        let loosen = |bound: f64| bound + Tolerance::PLAIN.0;
        let bound = answer
            .bound
            .map_or(if is_proven { NEVER } else { f64::INFINITY }, loosen);
        Ok(Proposals {
            sentences: answer
                .results
                .iter()
                .map(|result| self.input.path_of(result))
                .collect(),
            bound,
            bound_on_others: match is_proven {
                true => answer
                    .results
                    .get(others.k - 1)
                    .map_or(NEVER, |last| loosen(last.score)),
                false => bound,
            },
        })
    }

    fn answer(&self, mut exact: Hypotheses, stopped_by: Option<Error>) -> Result<Answer> {
        let input = self.input;
        for sentence in exact.k_best.sentences().to_vec() {
            let text = input.spacing.join(&input.vocabulary.spell(&sentence.words));
            if !exact.is_tokenised_by_chunks(&sentence.detail.path, &text)? {
                let cause =
                    format!("the tokenizer's tokens for {text:?} are not those of its words");
                return Err(Error::model(
                    cause,
                    "use a model whose tokens do not span spaces",
                ));
            }
        }
        let spell = |found: Scored<Details>| {
            let mut candidate: Candidate = found.spell(&input.vocabulary);
            let Details { path, shares, tree } = found.detail;
            let text = input.spacing.join(&candidate.words);
            candidate.reading = Some(Box::new(ModelReading { text, shares }));
            candidate.tree = tree;
            if let (Some(order), Some(nodes)) = (&exact.side.word_order, &input.nodes) {
                let nodes = Vec::from_iter(path.iter().map(|word| nodes[word.index()]));
                let order_shares = order.shares(&nodes);
                candidate.arrangement = Some(Box::new(Arrangement {
                    nodes,
                    order_shares,
                }));
            }
            candidate
        };
        Ok(exact
            .k_best
            .into_answer(spell, stopped_by, Stats::default()))
    }

    fn into_stats(self) -> Stats {
        Stats {
            work: self.budget.spent(),
            ..self.stats
        }
    }
}

/// A limit only ends a search. Any other error fails it.
fn only_limit(outcome: Result<()>) -> Result<Option<Error>> {
    match outcome {
        Err(error) if !error.is_limit() => Err(error),
        outcome => Ok(outcome.err()),
    }
}
