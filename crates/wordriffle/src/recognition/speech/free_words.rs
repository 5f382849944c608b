//! What the words that fill a wildcard cost, with or without an n-gram model.
//!
//! With a model, the start of a word costs as much as the likeliest word that it can become. So the
//! beam keeps spellings that lead to known words. Once the word is over, its n-gram score counts.

use std::f64::consts::LN_10;

use smallvec::SmallVec;

use crate::models::ngram::stems::Stem;
use crate::models::ngram::{ModelWord, NgramModel};
use crate::recognition::RecognitionOptions;

const DEFAULT_WEIGHT: f64 = 1.0;

/// A word that the model knows pays this share of the cost of its letters.
const KNOWN_SHARE: f64 = 0.3;
/// The log10 probability of an unknown word, whatever the model says. No word gets less.
const UNKNOWN: f64 = -7.0;

/// The natural logs of what each word in a wildcard costs, and each letter. Without a cost, a
/// wildcard would beat the same words in a template whenever the model misspells them.
#[derive(Clone, Copy)]
pub(super) struct WildcardCosts {
    pub(super) word: f64,
    pub(super) letter: f64,
}

/// A word as far as it has been heard.
#[derive(Clone, Copy)]
pub(super) struct Partial {
    /// `None` if no word of the model starts so.
    stem: Option<Stem>,
    letters: u32,
    pub(super) log_cost: f64,
}

impl Partial {
    pub(super) const EMPTY: Self = Self {
        stem: Some(Stem::EMPTY),
        letters: 0,
        log_cost: 0.0,
    };
}

pub(super) struct FreeWords<'a> {
    model: Option<&'a NgramModel>,
    weight: f64,
    costs: WildcardCosts,
}

impl<'a> FreeWords<'a> {
    pub(super) fn new(options: &RecognitionOptions<'a>, costs: WildcardCosts) -> Self {
        Self {
            model: options.lm,
            weight: (options.lm).map_or(0.0, |_| options.lm_weight.unwrap_or(DEFAULT_WEIGHT)),
            costs,
        }
    }

    /// The cost of a word, given its log10 probability if the model knows it.
    fn cost(&self, letters: u32, log10: Option<f64>) -> f64 {
        let (scale, spelling) = (self.weight * LN_10, self.costs.letter * f64::from(letters));
        let known = log10.map(|it| scale * it.max(UNKNOWN) + KNOWN_SHARE * spelling);
        self.costs.word + known.unwrap_or(scale * UNKNOWN + spelling)
    }

    pub(super) fn longer(&self, word: Partial, letter: char) -> Partial {
        let stems = self.model.map(NgramModel::stems);
        let stem = stems.and_then(|stems| stems.step(word.stem?, letter));
        let letters = word.letters.saturating_add(1);
        Partial {
            stem,
            letters,
            log_cost: self.cost(letters, stems.and_then(|it| Some(it.best(stem?)))),
        }
    }

    /// The cost of a word that is over. `backward` has the letters of the sentence, last first.
    pub(super) fn whole(&self, word: Partial, backward: impl Iterator<Item = (char, bool)>) -> f64 {
        let log10 = self.model.and_then(|model| {
            let last = model.stems().word(word.stem?)?;
            let before = backward.skip(word.letters as usize).map(|it| it.0);
            let mut words = context(model, before);
            words.push(last);
            Some(model.last_word(&words).log10)
        });
        self.cost(word.letters, log10)
    }
}

/// The words before a word, as far back as the model knows them and can use them.
fn context(model: &NgramModel, backward: impl Iterator<Item = char>) -> SmallVec<[ModelWord; 4]> {
    let (stems, mut backward) = (model.stems(), backward.peekable());
    let previous = || {
        backward.next_if_eq(&' ');
        let letters =
            SmallVec::<[char; 16]>::from_iter(backward.by_ref().take_while(|&it| it != ' '));
        let step = |stem, &letter| stems.step(stem, letter);
        stems.word(letters.iter().rev().try_fold(Stem::EMPTY, step)?)
    };
    let mut words = SmallVec::from_iter(std::iter::from_fn(previous).take(model.order() - 1));
    words.reverse();
    words
}
