//! The search under a model that writes tokens, such as Whisper.
//!
//! The model first writes freely. If a template takes that as typed text, it is
//! the answer. Otherwise a beam search lets the model write only sentences of the set, in any case,
//! with any punctuation and in any tokens.

use std::f64::consts::LN_10;

use rustc_hash::FxHashSet;

use super::conclude;
use super::free_words::WildcardCosts;
use super::prefixes::{PrefixId, Prefixes};
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::models::token_model::{TokenModel, TokenPrefix, TokenSession};
use crate::models::token_vocabulary::TokenVocabulary;
use crate::recognition::{Loaded, Reading, Recognition, RecognitionOptions, text};
use crate::sets::template::program::Spelling;

const DEFAULT_CONFIDENCE: f64 = 0.7;
const DEFAULT_BEAM: usize = 5;

/// Such a model knows its words. A high cost for letters would only cut them short.
const COSTS: WildcardCosts = WildcardCosts {
    word: -2.0,
    letter: -0.3,
};

/// The model's free guess is cut off after so many tokens.
const MOST_TOKENS: usize = 100;
/// So many of the likeliest tokens are tried after each hypothesis.
const MOST_TRIED: usize = 500;

#[derive(Clone)]
struct Hypothesis {
    prefix: PrefixId,
    /// The id of the tokens before the last, and the last.
    link: (u32, u32),
    /// The first bytes of a character that the next token must finish.
    partial: Vec<u8>,
    /// The natural log of the tokens' probability.
    log: f64,
}

/// A model at work, with the prefixes of tokens that it has been given.
struct Writer<'a> {
    session: Box<dyn TokenSession + 'a>,
    vocabulary: TokenVocabulary,
    /// Those with bytes, and then the end tokens.
    tokens: Vec<u32>,
    written: usize,
    links: Vec<(u32, u32)>,
}

pub(in crate::recognition) fn recognize(
    loaded: &Loaded,
    model: &dyn TokenModel,
    options: &RecognitionOptions,
) -> Result<Recognition> {
    options.check()?;
    let budget = &mut Budget::new(&loaded.limits);
    let mut writer = Writer::new(budget.untimed(|| model.session(None))?)?;
    let (heard, length, free) = writer.free_guess(budget)?;
    let typed = RecognitionOptions {
        max_edits: 0,
        ..options.clone()
    };
    let mut results = text::recognize(loaded, &heard, &typed)?.results;
    for reading in &mut results {
        reading.edits = None;
        reading.speech = Some((free / LN_10 + reading.rank.weight, 1.0));
    }
    let free_letters = |all: &[Reading]| all.first().map_or(usize::MAX, |it| it.rank.free_letters);
    if free_letters(&results) > 0 && heard.contains(char::is_alphanumeric) {
        let least = options.min_confidence.unwrap_or(DEFAULT_CONFIDENCE);
        // A lower threshold is for more answers, not for cutting short what a wildcard has taken.
        let least = match results.is_empty() {
            true => least,
            false => least.max(DEFAULT_CONFIDENCE),
        };
        // Below this, only a sentence twice as long as the guess could still be accepted.
        let floor = free + libm::log(least) * (2 * heard.chars().count() + 10) as f64;
        let width = options.beam.unwrap_or(DEFAULT_BEAM);
        let found = loaded.with_automaton(|automaton| {
            let prefixes = &mut Prefixes::new(loaded, automaton, (None, COSTS), options);
            let sentences = writer.search(prefixes, (2 * length + 10, width, floor), budget)?;
            conclude(loaded, prefixes, sentences, (free, least), options, budget)
        })?;
        // A wildcard may have taken a template's own words, because the model misheard them.
        if free_letters(&found) < free_letters(&results) {
            results = found;
        }
    }
    Ok(Recognition {
        results,
        heard: Some(heard),
    })
}

impl<'a> Writer<'a> {
    fn new(mut session: Box<dyn TokenSession + 'a>) -> Result<Self> {
        let vocabulary = session.vocabulary()?.ok_or_else(|| {
            Error::model(
                "the model does not tell its tokens",
                "give its session a vocabulary",
            )
        })?;
        let all = 0..vocabulary.len() as u32;
        let mut tokens = Vec::from_iter(all.filter(|&token| !vocabulary.bytes(token).is_empty()));
        let written = tokens.len();
        tokens.extend(vocabulary.end_tokens());
        Ok(Self {
            session,
            vocabulary,
            tokens,
            written,
            links: vec![(0, 0)],
        })
    }

    /// The id of a prefix with one more token.
    fn number(&mut self, link: (u32, u32)) -> u32 {
        self.links.push(link);
        self.links.len() as u32 - 1
    }

    /// For each prefix, the log10 probability of each of the tokens.
    fn evaluate(&mut self, ids: &[u32], budget: &mut Budget) -> Result<Vec<f32>> {
        budget.check()?;
        budget.spend(ids.len() * self.tokens.len() / 2)?;
        let links = &self.links;
        let prefixes = Vec::from_iter(ids.iter().map(|&id| TokenPrefix {
            id: id as usize,
            links,
        }));
        let scores = self.session.evaluate(&prefixes, &self.tokens)?;
        let fits = scores.len() == ids.len() * self.tokens.len() && !scores.is_empty();
        if !fits || scores.iter().any(|score| score.is_nan()) {
            let cause = "the model does not give a score for each token";
            return Err(Error::model(
                cause,
                "check its precision, and that the tokenizer is its own",
            ));
        }
        Ok(scores)
    }

    /// The text of the likeliest token at each step, how many those are, and the natural log of
    /// their probability.
    fn free_guess(&mut self, budget: &mut Budget) -> Result<(String, usize, f64)> {
        let (mut id, mut bytes, mut log) = (0, Vec::new(), 0.0);
        for _ in 0..MOST_TOKENS.min(self.session.max_tokens()) {
            let scores = self.evaluate(&[id], budget)?;
            let best = (0..scores.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b]));
            let best = best.unwrap_or_default();
            log += f64::from(scores[best]) * LN_10;
            if best >= self.written {
                break;
            }
            bytes.extend(self.vocabulary.bytes(self.tokens[best]));
            id = self.number((id, self.tokens[best]));
        }
        Ok((
            String::from_utf8_lossy(&bytes).trim().to_owned(),
            id as usize,
            log,
        ))
    }

    /// Whole sentences of up to so many tokens, each with the natural log of its probability and
    /// costs. Tokens whose probability falls below `floor` are dropped.
    fn search(
        &mut self,
        prefixes: &mut Prefixes,
        (length, width, floor): (usize, usize, f64),
        budget: &mut Budget,
    ) -> Result<Vec<(PrefixId, f64)>> {
        let start = Hypothesis {
            prefix: Prefixes::EMPTY,
            link: (0, 0),
            partial: Vec::new(),
            log: 0.0,
        };
        let (mut live, mut ids) = (vec![start], vec![0]);
        let mut sentences = Vec::<(PrefixId, f64)>::new();
        for _ in 0..length.min(self.session.max_tokens()) {
            let (scores, mut next) = (self.evaluate(&ids, budget)?, Vec::new());
            for ((from, &id), scores) in live.iter().zip(&ids).zip(scores.chunks(self.tokens.len()))
            {
                let end = scores[self.written..]
                    .iter()
                    .copied()
                    .fold(f32::NEG_INFINITY, f32::max);
                let log = from.log + f64::from(end) * LN_10;
                for whole in prefixes.ended(from.prefix, budget)? {
                    let is_whole = from.partial.is_empty() && log > floor;
                    sentences.extend(is_whole.then(|| (whole, log + prefixes.log_cost(whole))));
                }
                self.extend((from, id), (scores, floor), prefixes, &mut next, budget)?;
            }
            let score = |it: &Hypothesis| it.log + prefixes.log_cost(it.prefix);
            let best = sentences
                .iter()
                .map(|it| it.1)
                .fold(f64::NEG_INFINITY, f64::max);
            next.sort_by(|a, b| score(b).total_cmp(&score(a)));
            // As under a CTC model, wildcards have a lane of their own.
            let (mut seen, mut room) = (FxHashSet::default(), [width, width.div_ceil(2)]);
            next.retain(|it| {
                let room = &mut room[usize::from(prefixes.has_wildcard(it.prefix))];
                let is_kept = *room > 0
                    && score(it) > best
                    && seen.insert((prefixes.future(it.prefix), it.partial.clone()));
                *room -= usize::from(is_kept);
                is_kept
            });
            if next.is_empty() {
                break;
            }
            ids = Vec::from_iter(next.iter().map(|it| self.number(it.link)));
            live = next;
        }
        Ok(sentences)
    }

    /// Adds the hypotheses after the likeliest tokens.
    fn extend(
        &self,
        (from, id): (&Hypothesis, u32),
        (scores, floor): (&[f32], f64),
        prefixes: &mut Prefixes,
        next: &mut Vec<Hypothesis>,
        budget: &mut Budget,
    ) -> Result<()> {
        let log = |index: usize| from.log + f64::from(scores[index]) * LN_10;
        let mut likeliest = Vec::from_iter((0..self.written).filter(|&index| log(index) > floor));
        if likeliest.len() > MOST_TRIED {
            likeliest.select_nth_unstable_by(MOST_TRIED, |&a, &b| scores[b].total_cmp(&scores[a]));
            likeliest.truncate(MOST_TRIED);
        }
        for index in likeliest {
            let token = self.tokens[index];
            let bytes = [&from.partial, self.vocabulary.bytes(token)].concat();
            let whole = match str::from_utf8(&bytes) {
                Ok(text) => text.len(),
                Err(error) if error.error_len().is_none() => error.valid_up_to(),
                Err(_) => continue,
            };
            let letters = Spelling::Lenient.letters(&String::from_utf8_lossy(&bytes[..whole]));
            for prefix in prefixes.after(from.prefix, &letters, budget)? {
                let partial = bytes[whole..].to_vec();
                next.push(Hypothesis {
                    prefix,
                    link: (id, token),
                    partial,
                    log: log(index),
                });
            }
        }
        Ok(())
    }
}
