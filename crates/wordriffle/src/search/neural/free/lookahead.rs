//! Estimates what the words still owed will cost, so that prefixes which owe different words can be
//! compared. It guides the beam, and has no part in bounds or proofs.
//!
//! Each evaluated prefix scores the first token of every word that may follow. A word that has
//! fitted well somewhere is likely to be cheap.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::scores::NEVER;
use crate::base::words::WordId;
use crate::models::token_model::TokenSession;
use crate::models::token_vocabulary::TokenVocabulary;
use crate::query::tokens::free::{FreeCursor, WordPlace};
use crate::sets::free::Remainder;

/// The likely score of a word of the expression is this, plus a share of its best score so far.
/// Both are mild, since a word that seems costly to owe is dumped wherever it can go.
const NAMED_WORD: f64 = -0.7;
const BEST_SHARE: f64 = 0.2;

/// The likely score of `$any`, and of each token of a word after its first.
const FREE_WORD: f64 = -1.5;
const LATER_TOKEN: f64 = -0.2;

/// The likely score of finishing a word in other tokens than the tokenizer's own.
const ODD_TOKENS: f64 = -8.0;

/// The best score of a word that the model has not scored, or has only scored lower.
const UNSEEN: f64 = -6.0;

/// What a cursor is likely to score from here on, and what it owes.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    /// With the factors so far.
    pub(super) score: f64,
    /// The hash of the likeliest remainder.
    pub(super) cut: u64,
    /// The fewest tokens that must follow.
    pub(super) owed: usize,
}

struct Word {
    /// Its own tokens after a space, at the start, and joined to a word.
    tokenisations: SmallVec<[Vec<u32>; 3]>,
    /// The best score of its first token so far.
    best: f64,
}

impl Word {
    fn likely_score(&self) -> f64 {
        let later_tokens = self.tokenisations[0].len() as f64 - 1.0;
        NAMED_WORD + BEST_SHARE * self.best + LATER_TOKEN * later_tokens
    }
}

pub(super) struct Lookahead {
    vocabulary: TokenVocabulary,
    model_weight: f64,
    words: Vec<Word>,
    /// The likely score of each remainder, until the next observation.
    totals: FxHashMap<Remainder, f64>,
}

impl Lookahead {
    pub(super) fn new(
        start: &FreeCursor,
        session: &mut dyn TokenSession,
        model_weight: f64,
        budget: &mut Budget,
    ) -> Result<Self> {
        let (mut words, letter) = (Vec::new(), session.encode("a", true)?);
        for word in start.named_words().iter() {
            budget.spend(1000)?;
            let mut tokenisations =
                SmallVec::from_iter([session.encode(word, false)?, session.encode(word, true)?]);
            tokenisations.extend(
                session
                    .encode(&format!("a{word}"), true)?
                    .strip_prefix(&letter[..])
                    .map(<[_]>::to_vec),
            );
            words.push(Word {
                tokenisations,
                best: UNSEEN,
            });
        }
        Ok(Self {
            vocabulary: start.vocabulary().clone(),
            model_weight,
            words,
            totals: FxHashMap::default(),
        })
    }

    /// The tokens with which the tokenizer itself would finish a word, if it would have come here.
    pub(super) fn own_tokens(&self, place: WordPlace) -> Option<&[u32]> {
        self.words[place.word.index()]
            .tokenisations
            .iter()
            .find_map(|tokens| {
                let (mut rest, mut found) = (place.bytes, None);
                for (at, &token) in tokens.iter().enumerate() {
                    if place.bytes.len() - rest.len() == place.offset {
                        found = Some(&tokens[at..]);
                    }
                    rest = rest.strip_prefix(self.vocabulary.bytes(token))?;
                }
                found.filter(|_| rest.is_empty())
            })
    }

    /// Notes the score of a word's first token after some prefix.
    pub(super) fn observe(&mut self, word: WordId, score: f64) {
        let best = &mut self.words[word.index()].best;
        if score > *best {
            *best = score;
            self.totals.clear();
        }
    }

    pub(super) fn outlook(&mut self, cursor: &FreeCursor, budget: &mut Budget) -> Result<Outlook> {
        let mut best = Outlook {
            score: NEVER,
            cut: 0,
            owed: cursor.tokens_needed(),
        };
        for (factors, place, rest) in cursor.prospects() {
            let finish = |place: WordPlace| match self.own_tokens(place) {
                None => ODD_TOKENS,
                Some(_) if !place.has_begun() => self.words[place.word.index()].likely_score(),
                Some(tokens) => LATER_TOKEN * tokens.len() as f64,
            };
            let score = factors
                + self.model_weight * place.map_or(0.0, finish)
                + self.total(rest, budget)?;
            if score > best.score {
                (best.score, best.cut) = (score, rest.fingerprint());
            }
        }
        Ok(best)
    }

    fn total(&mut self, rest: &Remainder, budget: &mut Budget) -> Result<f64> {
        budget.spend(10)?;
        if let Some(&total) = self.totals.get(rest) {
            return Ok(total);
        }
        budget.spend(3 * rest.facts().size)?;
        let score = |word: Option<WordId>| {
            word.map_or(FREE_WORD, |word| self.words[word.index()].likely_score())
        };
        let total = rest.best_total(&mut |word| self.model_weight * score(word));
        self.totals.insert(rest.clone(), total);
        Ok(total)
    }

    /// Frees what is remembered of the last step.
    pub(super) fn forget_totals(&mut self) {
        self.totals.clear();
    }
}
