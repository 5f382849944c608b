//! The best sentences of an expression with free words under a [`TokenModel`].
//!
//! A free word is any text that the model can write, so this is a [`beam`] search over tokens under
//! the masks of a [`FreeCursor`]. A [`lookahead`] makes prefixes comparable that owe different words,
//! and [`results`] chooses among the lengths. The best score that a pass drops is a bound, as in the
//! search over words.

mod beam;
mod lookahead;
mod results;
#[cfg(test)]
mod tests;

use self::beam::{Hypothesis, Pass};
use self::lookahead::Lookahead;
use self::results::{Results, length_of};
use super::token_tree::{NodeId, TokenTree};
use super::{DEFAULT_TOKENS, LAST_RESORT, only_limit};
use crate::base::answer::{Answer, Candidate, ModelReading, Stats};
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::message::message;
use crate::base::scores::{NEVER, weighted};
use crate::base::settings;
use crate::models::token_model::{TokenModel, TokenSession};
use crate::query::tokens::free::{FreeCursor, Rules};
use crate::search::Search;
use crate::search::k_best::Tolerance;
use crate::search::ngram::beam_found_nothing;
use crate::sets::expr::Expr;

/// This and the constants of the beam and the lookahead are tuned on CommonGen, apart from the sets
/// that the benchmark reports.
const LENGTH_PENALTY: f64 = 0.75;

/// A sentence has at most so many tokens for each word that it may have, beyond those that it needs.
const TOKENS_PER_WORD: usize = 8;

const FIRST_WIDTH: usize = 10;
const WIDTH_GROWTH: usize = 4;

/// A sentence before the model's score is known.
struct Sentence {
    words: Vec<String>,
    text: String,
    /// The tokenizer's own tokens for the text.
    tokens: Vec<u32>,
    /// The factors and the n-gram score.
    others: f64,
}

/// One search under way.
struct Job<'a> {
    search: &'a Search<'a>,
    session: Box<dyn TokenSession + 'a>,
    start: FreeCursor,
    /// Whether the first token of a sentence has a space, if that is the same for all.
    starts_spaced: Option<bool>,
    tokens: TokenTree,
    lookahead: Lookahead,
    results: Results,
    /// The sentences that the beam wrote in other tokens than the tokenizer's own.
    unscored: Vec<(f64, Sentence)>,
    /// The most that an n-gram model can add to a sentence.
    lm_bound: f64,
    max_tokens: u64,
    lacked_tokens: bool,
    /// Whether the last pass dropped anything that a wider one could keep.
    was_narrow: bool,
    hypotheses_made: u64,
}

pub(in crate::search) fn best(
    search: &Search,
    model: &dyn TokenModel,
    expr: Expr,
    tolerance: Tolerance,
) -> Result<Answer> {
    let budget = &mut Budget::new(&search.limits);
    let mut stats = Stats {
        engine: "neural",
        model_tokens: Some(0),
        ..Stats::default()
    };
    let mut job = match Job::new(search, model, &expr, tolerance, budget) {
        Ok(Some(job)) => job,
        Ok(None) => return Ok(Answer::proven(Vec::new(), stats)),
        Err(limit) if limit.is_limit() && expr.check_limits(&search.limits).is_ok() => {
            return Ok(Answer::unproven(Vec::new(), None, Some(limit), stats));
        }
        Err(error) => return Err(error),
    };
    let stopped_by = job.run(expr.has_gap(), budget)?;
    (stats.work, stats.items) = (budget.spent(), job.hypotheses_made);
    stats.model_tokens = Some(job.tokens.evaluated());
    Ok(job.results.into_answer(stopped_by, stats))
}

impl<'a> Job<'a> {
    /// `None` if every sentence is over the limit on words.
    fn new(
        search: &'a Search,
        model: &'a dyn TokenModel,
        expr: &Expr,
        tolerance: Tolerance,
        budget: &mut Budget,
    ) -> Result<Option<Self>> {
        let mut session = model.session(search.prompt)?;
        let vocabulary = budget.untimed(|| session.vocabulary())?.ok_or_else(|| {
            Error::model(
                "the model does not tell its tokens, so it cannot write free words",
                "implement TokenSession::vocabulary",
            )
        })?;
        let mut respell = |text: &str| {
            let tokens = session.encode(text, true)?;
            let bytes = Vec::from_iter(
                tokens
                    .iter()
                    .flat_map(|&token| vocabulary.bytes(token))
                    .copied(),
            );
            Ok::<_, Error>((!tokens.is_empty()).then_some(bytes))
        };
        let samples = [respell("a")?, respell("1")?, respell("(")?];
        let spaced = Vec::from_iter(
            samples
                .iter()
                .flatten()
                .map(|bytes| bytes.starts_with(b" ")),
        );
        let rules = Rules {
            spacing: search.spacing,
            is_weighted: true,
        };
        let mut start = FreeCursor::new(expr.clone(), &vocabulary, rules, &mut respell, budget)?;
        let (tokens, max_words) = (TokenTree::new(&*session)?, expr.max_words(&search.limits));
        if start.words_needed() > max_words {
            return Ok(None);
        }
        tokens.check_length(start.tokens_needed())?;
        // Without a limit, one free word could go on for ever.
        let most = max_words
            .saturating_mul(TOKENS_PER_WORD)
            .saturating_add(start.tokens_needed());
        start.limit_tokens(session.max_tokens().min(most));
        let lm_gain = search.lm.ngram().map_or(0.0, |lm| {
            lm.words()
                .map(|word| lm.upper_bound(word))
                .fold(0.0, f64::max)
        });
        let lm_bound = search.lm_weight * lm_gain * (max_words as f64 + 1.0);
        let default_penalty = if search.limits.is_exact() {
            0.0
        } else {
            LENGTH_PENALTY
        };
        let length_penalty = if expr.has_gap() {
            search.length_penalty.unwrap_or(default_penalty)
        } else {
            0.0
        };
        let default_tokens = DEFAULT_TOKENS.max(
            (start.tokens_needed() as u64 + 20).saturating_mul(2 * first_width(search) as u64),
        );
        let is_limited = search.beam.is_none() && search.limits.limits_work();
        Ok(Some(Self {
            starts_spaced: spaced
                .first()
                .copied()
                .filter(|first| spaced.iter().all(|it| it == first)),
            lookahead: Lookahead::new(&start, &mut *session, search.model_weight, budget)?,
            results: Results::new(
                search.k,
                tolerance,
                (length_penalty, start.tokens_needed()),
                start.potential() + lm_bound,
            ),
            max_tokens: search.max_model_tokens.unwrap_or(if is_limited {
                default_tokens
            } else {
                u64::MAX
            }),
            search,
            session,
            start,
            tokens,
            unscored: Vec::new(),
            lm_bound,
            lacked_tokens: false,
            was_narrow: false,
            hypotheses_made: 0,
        }))
    }

    /// Returns the limit that stopped the search, if one did.
    fn run(&mut self, has_gap: bool, budget: &mut Budget) -> Result<Option<Error>> {
        let search = self.search;
        // Around a gap, a wider beam finds likelier sentences but no better ones.
        let is_default_effort = search.max_model_tokens.is_none() && search.limits.limits_work();
        let widens = search.beam.is_none() && !(has_gap && is_default_effort);
        let mut width = search.beam.unwrap_or(first_width(search));
        let limit = loop {
            let before = self.tokens.evaluated();
            let limit = only_limit(Pass::run(self, width, false, budget))?;
            let is_last =
                self.lacked_tokens || self.tokens_left() <= self.tokens.evaluated() - before;
            if limit.is_some()
                || self.results.is_settled()
                || !self.was_narrow
                || !widens
                || is_last
            {
                self.lacked_tokens |= widens && is_last;
                break limit;
            }
            // The last pass that the tokens can pay for takes them all.
            let affordable = self.tokens_left().saturating_mul(width as u64)
                / (self.tokens.evaluated() - before);
            let wider = width.saturating_mul(WIDTH_GROWTH).min(usize::MAX >> 8);
            width = if affordable / 3 < wider as u64 {
                affordable as usize
            } else {
                wider
            };
        };
        if self.results.is_empty() && !self.results.is_settled() && self.tokens_left() > 0 {
            let limits = Limits::default()
                .timeout(LAST_RESORT)
                .memory(budget.free_memory());
            only_limit(Pass::run(self, 1, true, &mut Budget::new(&limits)))?;
        }
        let for_tokens = self
            .lacked_tokens
            .then(|| search.limits.exceeded(Limit::ModelTokens));
        let empty_beam = self.results.is_empty().then(|| beam_found_nothing(width));
        Ok(limit
            .or(for_tokens)
            .or(empty_beam)
            .or_else(|| search.beam.is_none().then(no_proof_sought)))
    }

    fn tokens_left(&self) -> u64 {
        self.max_tokens.saturating_sub(self.tokens.committed())
    }

    /// No sentence after this cursor scores higher, if the model has given its tokens this score.
    fn bound(&self, score: f64, cursor: &FreeCursor) -> f64 {
        score + cursor.potential() + self.lm_bound
    }

    fn model_score(&self, node: NodeId) -> f64 {
        weighted(
            self.tokens.score(node) + self.tokens.end_score(node),
            self.search.model_weight,
        )
    }

    /// Adds an evaluated hypothesis to the results, if it is a sentence that belongs there.
    fn finish(&mut self, hypothesis: &Hypothesis, budget: &mut Budget) -> Result<()> {
        let Some((words, factors)) = hypothesis
            .cursor
            .words()
            .zip(hypothesis.cursor.final_weight())
        else {
            return Ok(());
        };
        let lm_score = self.search.lm.ngram().map_or(0.0, |lm| {
            lm.word_scores(words.iter().copied())
                .iter()
                .map(|word| word.log10)
                .sum()
        });
        let others = factors + weighted(lm_score, self.search.lm_weight);
        let mut written = Vec::from_iter(self.tokens.tokens_backward(hypothesis.node));
        written.reverse();
        let (score, text) = (
            others + self.model_score(hypothesis.node),
            self.search.spacing.join(&words),
        );
        budget.spend(20 * written.len())?;
        if score == NEVER
            || self.results.contains(&text)
            || !self.results.wants(score, length_of(&written))
        {
            return Ok(());
        }
        budget.hold(300 + 100 * written.len())?;
        let tokens = if text.is_empty() {
            Vec::new()
        } else {
            self.session.encode(&text, true)?
        };
        let words = words.into_iter().map(str::to_owned).collect();
        let sentence = Sentence {
            words,
            text,
            tokens,
            others,
        };
        if sentence.tokens == written {
            self.add(sentence, hypothesis.node);
        } else if !sentence.tokens.is_empty()
            && self.tokens.check_length(sentence.tokens.len()).is_ok()
        {
            self.unscored.push((score, sentence));
        }
        Ok(())
    }

    /// Scores in the tokenizer's own tokens the best sentences that the beam wrote in others.
    fn rescore(&mut self, budget: &mut Budget) -> Result<()> {
        let mut unscored = std::mem::take(&mut self.unscored);
        unscored.sort_by(|a, b| b.0.total_cmp(&a.0));
        unscored
            .retain(|(score, sentence)| self.results.wants(*score, length_of(&sentence.tokens)));
        let mut requested = Vec::new();
        for (_, sentence) in unscored.into_iter().take(self.search.k.saturating_add(2)) {
            if self.tokens.cost(NodeId::ROOT, &sentence.tokens) <= self.tokens_left() {
                requested.push((
                    self.tokens.request(NodeId::ROOT, &sentence.tokens)?,
                    sentence,
                ));
            }
        }
        self.tokens
            .evaluate(Vec::new(), &mut *self.session, budget)?;
        for (node, sentence) in requested {
            if self.model_score(node) > NEVER && !self.results.contains(&sentence.text) {
                self.add(sentence, node);
            }
        }
        Ok(())
    }

    /// `node` has the sentence's own tokens.
    fn add(
        &mut self,
        Sentence {
            words,
            text,
            tokens,
            others,
        }: Sentence,
        node: NodeId,
    ) {
        let (weight, vocabulary) = (self.search.model_weight, self.start.vocabulary());
        let visible = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte != b' ').count();
        // A token counts with the word in which it starts.
        let (mut shares, mut before) = (vec![0.0; words.len() + 1], 0.0);
        let (mut word, mut word_start, mut read) = (0, 0, 0);
        for (at, &token) in tokens.iter().enumerate() {
            while word + 1 < words.len() && read >= word_start + visible(words[word].as_bytes()) {
                (word, word_start) = (word + 1, word_start + visible(words[word].as_bytes()));
            }
            let so_far = weighted(
                self.tokens.known_score(NodeId::ROOT, &tokens[..=at]).0,
                weight,
            );
            shares[word] += so_far - std::mem::replace(&mut before, so_far);
            read += visible(vocabulary.bytes(token));
        }
        shares[words.len()] = weighted(self.tokens.end_score(node), weight);
        let mut candidate = Candidate::new(words, others + self.model_score(node));
        candidate.reading = Some(Box::new(ModelReading { text, shares }));
        self.results.add(candidate, length_of(&tokens));
    }
}

fn no_proof_sought() -> Error {
    let cause = "around a gap, the search weighs length and seeks no proof";
    let cure = message!(
        "widen it with {}, or use {} for the most probable sentence",
        settings::BEAM,
        settings::EXACT
    );
    Error::new(ErrorKind::Limit(Limit::Work), cause).with_cure(cure)
}

fn first_width(search: &Search) -> usize {
    FIRST_WIDTH.max(search.k.min(usize::MAX >> 8))
}
