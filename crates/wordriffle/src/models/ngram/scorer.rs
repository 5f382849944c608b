//! An n-gram model as a [`Scorer`] that reads the trie directly.
//!
//! A search over a lattice takes few of the possible steps, so the tables of
//! [`Contexts`](crate::models::ngram::contexts::Contexts) would cost more than they save. Nearby
//! lattice states do repeat the same steps, and a small cache catches those.

use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::FxBuildHasher;

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::{Vocabulary, WordId};
use crate::models::ngram::{Gram, ModelWord, NgramModel};
use crate::models::scorer::Scorer;

const NO_SHORTER: u32 = u32::MAX;

/// A suffix of the history that the model stores. Its n-gram determines the shorter suffixes, so
/// equality and hashing use the n-gram alone.
#[derive(Clone, Copy)]
pub(crate) struct Suffix {
    gram: Gram,
    /// The index of the next shorter stored suffix in `NgramScorer::suffixes`, or `NO_SHORTER`.
    shorter: u32,
}

impl PartialEq for Suffix {
    fn eq(&self, other: &Self) -> bool {
        self.gram == other.gram
    }
}

impl Eq for Suffix {}

impl Hash for Suffix {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.gram.hash(hasher);
    }
}

/// An entry of the step cache.
#[derive(Clone, Copy)]
struct CachedStep {
    from: Option<Gram>,
    word: WordId,
    to: Option<Suffix>,
    score: f64,
}

const EMPTY_SLOT: CachedStep = CachedStep {
    from: None,
    word: WordId(u32::MAX),
    to: None,
    score: 0.0,
};

const MAX_CACHE_SLOTS: usize = 1024;

pub(crate) struct NgramScorer<'a> {
    model: &'a NgramModel,
    weight: f64,
    /// The words of the input, and then `</s>`.
    words: Vec<ModelWord>,
    /// The unigram of each of `words`, and then the longer suffixes that others point to.
    suffixes: Vec<Suffix>,
    /// The n-grams that the last `look_up` found, longest first.
    found: Vec<Gram>,
    /// A direct-mapped cache of steps, indexed by hash. Its length is a power of two.
    cache: Vec<CachedStep>,
    /// How many of `suffixes` have been charged to the budget.
    paid: usize,
}

impl<'a> NgramScorer<'a> {
    pub(crate) fn new(model: &'a NgramModel, weight: f64, vocabulary: &Vocabulary) -> Self {
        let words = vocabulary.iter().map(|word| model.word(word));
        let words: Vec<_> = words.chain([model.sentence_end()]).collect();
        let unigram = |&word: &ModelWord| Suffix {
            gram: model.unigram(word),
            shorter: NO_SHORTER,
        };
        Self {
            model,
            weight,
            suffixes: words.iter().map(unigram).collect(),
            cache: vec![EMPTY_SLOT; (4 * words.len()).next_power_of_two().min(MAX_CACHE_SLOTS)],
            words,
            found: Vec::new(),
            paid: 0,
        }
    }

    /// The log10 probability of a word by the definition of back-off. Fills `found`.
    #[inline]
    fn look_up(&mut self, mut history: Option<Suffix>, word: usize) -> f64 {
        let (model, mut backoffs, mut probability) = (self.model, 0.0, None);
        self.found.clear();
        while let Some(suffix) = history {
            let longer = model.extend(suffix.gram, self.words[word]);
            if let Some(gram) = longer {
                self.found.push(gram);
                probability = probability.or_else(|| model.probability(gram));
            }
            if probability.is_none() {
                backoffs += f64::from(model.backoff(suffix.gram));
            }
            history = self.suffixes.get(suffix.shorter as usize).copied();
        }
        let probability = probability.or_else(|| model.probability(self.suffixes[word].gram));
        backoffs + f64::from(probability.unwrap_or(f32::NEG_INFINITY))
    }

    /// The state after the word that was just looked up. The next word is certain to back off from
    /// a suffix that nothing continues, so such suffixes are dropped and their back-off weights
    /// returned.
    #[inline]
    fn next_state(&mut self, word: usize) -> (Option<Suffix>, f64) {
        let mut backoffs = 0.0;
        for (place, &gram) in self.found.iter().enumerate() {
            if self.model.has_extensions(gram) {
                let mut shorter = word as u32;
                for &gram in self.found[place + 1..].iter().rev() {
                    self.suffixes.push(Suffix { gram, shorter });
                    shorter = self.suffixes.len() as u32 - 1;
                }
                return (Some(Suffix { gram, shorter }), backoffs);
            }
            backoffs += f64::from(self.model.backoff(gram));
        }
        let unigram = self.suffixes[word];
        if self.model.has_extensions(unigram.gram) {
            (Some(unigram), backoffs)
        } else {
            (None, backoffs + f64::from(self.model.backoff(unigram.gram)))
        }
    }

    #[inline]
    fn scaled(&self, score: f64) -> f64 {
        if self.weight == 0.0 {
            0.0
        } else {
            self.weight * score
        }
    }
}

impl Scorer for NgramScorer<'_> {
    type State = Option<Suffix>;

    const STEP_WORK: usize = 3;

    fn start(&mut self) -> (Self::State, f64) {
        let start = Suffix {
            gram: self.model.unigram(self.model.sentence_start()),
            shorter: NO_SHORTER,
        };
        (Some(start), 0.0)
    }

    #[inline(always)]
    fn step(&mut self, state: Self::State, word: WordId, mut visit: impl FnMut(Self::State, f64)) {
        let from = state.map(|suffix| suffix.gram);
        let slot = FxBuildHasher.hash_one((from, word)) as usize & (self.cache.len() - 1);
        if (self.cache[slot].from, self.cache[slot].word) != (from, word) {
            let score = self.look_up(state, word.index());
            let (to, backoffs) = self.next_state(word.index());
            let score = self.scaled(score + backoffs);
            self.cache[slot] = CachedStep {
                from,
                word,
                to,
                score,
            };
        }
        visit(self.cache[slot].to, self.cache[slot].score);
    }

    fn end(&mut self, state: Self::State) -> f64 {
        let score = self.look_up(state, self.words.len() - 1);
        self.scaled(score)
    }

    fn upper_bound(&self, word: Option<WordId>) -> f64 {
        let word = word.map_or(self.words.len() - 1, WordId::index);
        self.scaled(self.model.upper_bound(self.words[word]))
    }

    #[inline]
    fn pay(&mut self, budget: &mut Budget) -> Result<()> {
        if self.suffixes.len() > u32::MAX as usize / 2 {
            return Err(budget.limits().exceeded(crate::base::error::Limit::Memory));
        }
        let new = self.suffixes.len() - std::mem::replace(&mut self.paid, self.suffixes.len());
        budget.hold(2 * size_of::<Suffix>() * new)
    }
}
