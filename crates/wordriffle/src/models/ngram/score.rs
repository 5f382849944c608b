//! Scores whole sentences.

use std::hint::select_unpredictable;
use std::iter::Sum;
use std::ops::{Add, AddAssign};

use smallvec::SmallVec;

use super::lexicon::ModelWord;
use super::model::NgramModel;
use super::split::Words;
use super::trie::{Gram, is_probability};

/// What an n-gram model makes of one sentence. Add several for the figures of a whole text.
///
/// ```
/// # let arpa = "\\data\\\n\\1-grams:\n-3 <unk>\n-99 <s>\n-1 </s>\n-1 yes\n\\end\\";
/// # let model = wordriffle::NgramModel::from_arpa(arpa)?;
/// let text = model.score("yes") + model.score("yes indeed");
/// assert_eq!((text.words(), text.unknown_words()), (3, 1));
/// assert!(text.perplexity_of_known() < text.perplexity());
/// # Ok::<(), wordriffle::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SentenceScore {
    log10_known: f64,
    log10_unknown: f64,
    sentences: u64,
    words: u64,
    unknown_words: u64,
}

impl SentenceScore {
    /// For a model that does not tell the share of unknown words apart.
    pub(crate) fn of_sentence(log10: f64, words: usize, unknown_words: usize) -> Self {
        Self {
            log10_known: log10,
            log10_unknown: 0.0,
            sentences: 1,
            words: words as u64,
            unknown_words: unknown_words as u64,
        }
    }

    /// The log10 probability of the words and `</s>`, after `<s>`. It may be -∞.
    pub fn log10(&self) -> f64 {
        self.log10_known + self.log10_unknown
    }

    /// How many sentences were added up.
    pub fn sentences(&self) -> u64 {
        self.sentences
    }

    /// How many words were scored, not counting `</s>`.
    pub fn words(&self) -> u64 {
        self.words
    }

    /// How many of them the model lacks.
    pub fn unknown_words(&self) -> u64 {
        self.unknown_words
    }

    /// The perplexity over all words and each `</s>`.
    pub fn perplexity(&self) -> f64 {
        perplexity(self.log10(), self.words + self.sentences)
    }

    /// The perplexity over the known words and each `</s>`. Unknown words count only as context.
    pub fn perplexity_of_known(&self) -> f64 {
        let known = self.words - self.unknown_words;
        perplexity(self.log10_known, known + self.sentences)
    }
}

fn perplexity(log10: f64, events: u64) -> f64 {
    10f64.powf(-log10 / events.max(1) as f64)
}

impl Add for SentenceScore {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            log10_known: self.log10_known + other.log10_known,
            log10_unknown: self.log10_unknown + other.log10_unknown,
            sentences: self.sentences + other.sentences,
            words: self.words + other.words,
            unknown_words: self.unknown_words + other.unknown_words,
        }
    }
}

impl AddAssign for SentenceScore {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sum for SentenceScore {
    fn sum<I: Iterator<Item = Self>>(scores: I) -> Self {
        scores.fold(Self::default(), Add::add)
    }
}

/// Sentences of up to this many words need no allocation.
const INLINE: usize = 64;

/// A word of the sentence, while the orders are tried on it from the lowest up.
#[derive(Clone, Copy)]
pub(super) struct Token {
    word: ModelWord,
    pub(super) log10: f32,
}

/// An n-gram, and the place in the sentence of the word that it is to be extended with.
#[derive(Clone, Copy)]
struct Lookup {
    gram: Gram,
    place: usize,
    found: bool,
}

impl NgramModel {
    /// Scores a sentence whose words are separated by spaces, tabs or line ends.
    pub fn score(&self, sentence: &str) -> SentenceScore {
        let words = Words(sentence.as_bytes());
        self.total(words.map(|word| self.find(word, self.ignores_case())))
    }

    /// Scores a sentence, given without `<s>` and `</s>`.
    pub fn score_words(&self, words: impl IntoIterator<Item: AsRef<str>>) -> SentenceScore {
        self.total(words.into_iter().map(|word| self.word(word.as_ref())))
    }

    #[inline]
    fn total(&self, words: impl Iterator<Item = ModelWord>) -> SentenceScore {
        let mut tokens = SmallVec::<[Token; INLINE]>::new();
        tokens.push(self.token(self.sentence_start()));
        for word in words {
            tokens.push(self.token(word));
        }
        tokens.push(self.token(self.sentence_end()));
        self.apply_contexts(&mut tokens);
        let mut score = SentenceScore {
            sentences: 1,
            words: tokens.len() as u64 - 2,
            ..SentenceScore::default()
        };
        for token in &tokens[1..] {
            if token.word == ModelWord::UNKNOWN {
                score.unknown_words += 1;
                score.log10_unknown += f64::from(token.log10);
            } else {
                score.log10_known += f64::from(token.log10);
            }
        }
        score
    }

    /// A word with its unigram score.
    #[inline]
    pub(super) fn token(&self, word: ModelWord) -> Token {
        let log10 = self.probability(self.unigram(word)).unwrap_or(0.0);
        Token { word, log10 }
    }

    /// Turns unigram scores into scores in context, one order at a time.
    ///
    /// The cost is in cache misses. So each step is a short loop with no branch on what is found,
    /// which lets the misses of all the words overlap.
    pub(super) fn apply_contexts(&self, tokens: &mut [Token]) {
        let trie = &self.tables().trie;
        let unigrams = (1..tokens.len()).map(|place| Lookup {
            gram: Gram(tokens[place - 1].word.0),
            place,
            found: true,
        });
        let mut lookups: SmallVec<[Lookup; INLINE]> = unigrams.collect();
        let mut lookups = &mut lookups[..];
        for _ in 1..self.order() {
            for lookup in &mut *lookups {
                let token = &mut tokens[lookup.place];
                token.log10 += trie.backoff(lookup.gram);
                (lookup.gram, lookup.found) = trie.probe(lookup.gram, token.word);
            }
            let mut kept = 0;
            for index in 0..lookups.len() {
                let lookup = lookups[index];
                lookups[kept] = lookup;
                kept += usize::from(lookup.found);
            }
            lookups = &mut lookups[..kept];
            for lookup in &mut *lookups {
                let log10 = &mut tokens[lookup.place].log10;
                let stored = trie.raw_probability(lookup.gram);
                *log10 = select_unpredictable(is_probability(stored), stored, *log10);
                lookup.place += 1;
            }
            match lookups.last() {
                Some(last) if last.place == tokens.len() => lookups = &mut lookups[..kept - 1],
                Some(_) => {}
                None => break,
            }
        }
    }
}
