//! Scores whole sentences.

use std::iter::Sum;
use std::mem::replace;
use std::ops::{Add, AddAssign};

use smallvec::{SmallVec, smallvec};

use super::lexicon::ModelWord;
use super::model::NgramModel;
use super::trie::Gram;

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

impl NgramModel {
    /// Scores a sentence whose words are separated by spaces, tabs or line ends.
    pub fn score(&self, sentence: &str) -> SentenceScore {
        self.score_words(sentence.split_ascii_whitespace())
    }

    /// Scores a sentence, given without `<s>` and `</s>`.
    pub fn score_words(&self, words: impl IntoIterator<Item: AsRef<str>>) -> SentenceScore {
        let mut score = SentenceScore {
            sentences: 1,
            ..SentenceScore::default()
        };
        let mut contexts: SmallVec<[_; 8]> = smallvec![None; self.order() - 1];
        self.advance(&mut contexts, self.sentence_start());
        for word in words {
            let word = self.word(word.as_ref());
            let log10 = self.advance(&mut contexts, word);
            score.words += 1;
            if word == ModelWord::UNKNOWN {
                score.unknown_words += 1;
                score.log10_unknown += log10;
            } else {
                score.log10_known += log10;
            }
        }
        score.log10_known += self.advance(&mut contexts, self.sentence_end());
        score
    }

    /// Scores `word` and moves past it. `contexts[i]` is the n-gram of the last `i + 1` words.
    #[inline]
    pub(super) fn advance(&self, contexts: &mut [Option<Gram>], word: ModelWord) -> f64 {
        let unigram = self.unigram(word);
        let mut log10 = self.probability(unigram).map_or(0.0, f64::from);
        let mut longer = Some(unigram);
        for place in contexts {
            let Some(context) = replace(place, longer.take()) else {
                continue;
            };
            longer = self.extend(context, word);
            log10 = match longer.and_then(|gram| self.probability(gram)) {
                Some(probability) => f64::from(probability),
                None => log10 + f64::from(self.backoff(context)),
            };
        }
        log10
    }
}
