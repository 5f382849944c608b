//! What an n-gram model says about the words that fill a wildcard.

use smallvec::SmallVec;

use super::prefixes::FREE_LETTER;
use crate::models::ngram::NgramModel;
use crate::recognition::RecognitionOptions;

const DEFAULT_WEIGHT: f64 = 1.0;

/// A word that the model knows gets this share of the cost of its letters back.
const REFUND: f64 = 0.7;
/// The log10 probability of an unknown word, whatever the model says. No word gets less.
const UNKNOWN: f64 = -7.0;

pub(super) struct FreeWords<'a> {
    model: &'a NgramModel,
    weight: f64,
}

impl<'a> FreeWords<'a> {
    pub(super) fn new(options: &RecognitionOptions<'a>) -> Option<Self> {
        let weight = options.lm_weight.unwrap_or(DEFAULT_WEIGHT);
        options.lm.map(|model| Self { model, weight })
    }

    /// The natural log of the factor for the last word of a prefix, whose letters come last first.
    /// Each has whether it fills a wildcard.
    pub(super) fn score(&self, backward: impl Iterator<Item = (char, bool)>) -> f64 {
        let (mut words, mut word) = (SmallVec::<[String; 4]>::new(), Vec::new());
        let mut is_in_wildcard = true;
        for (letter, is_free) in backward.chain([(' ', false)]) {
            // The template's own letters may touch the wildcard's, as in `l'{item}`.
            if (letter == ' ' || is_in_wildcard && !is_free) && !word.is_empty() {
                words.push(self.spelling(word.drain(..).rev().collect()));
            }
            if words.len() == self.model.order() {
                break;
            }
            word.extend((letter != ' ').then_some(letter));
            is_in_wildcard = is_free;
        }
        words.reverse();
        let known = self.last_word(&words);
        let letters = known
            .and(words.last())
            .map_or(0, |word| word.chars().count());
        let log10 = known.map_or(UNKNOWN, |it| it.max(UNKNOWN));
        self.weight * log10 * std::f64::consts::LN_10 - REFUND * FREE_LETTER * letters as f64
    }

    /// Models for speech are in lower case or in capitals.
    fn spelling(&self, word: String) -> String {
        if self.model.contains(&word) {
            word
        } else {
            word.to_uppercase()
        }
    }

    /// The log10 probability of the last word after the others, unless the model lacks it.
    fn last_word(&self, words: &[String]) -> Option<f64> {
        let model = self.model;
        let (last, context) = words.split_last().filter(|it| model.contains(it.0))?;
        let (last, mut backoffs) = (model.word(last), 0.0);
        for start in 0..context.len() {
            let first = model.unigram(model.word(&context[start]));
            let mut rest = context[start + 1..].iter();
            if let Some(gram) = rest.try_fold(first, |gram, it| model.extend(gram, model.word(it)))
            {
                match model
                    .extend(gram, last)
                    .and_then(|it| model.probability(it))
                {
                    Some(log10) => return Some(f64::from(backoffs + log10)),
                    None => backoffs += model.backoff(gram),
                }
            }
        }
        Some(f64::from(
            backoffs + model.probability(model.unigram(last))?,
        ))
    }
}
