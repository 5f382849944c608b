//! A sentence's score, word by word.

use super::lexicon::ModelWord;
use super::model::NgramModel;
use super::trie::Gram;

/// What one word, or the end of a sentence, adds to an n-gram score.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WordScore {
    /// With the back-off weights.
    pub(crate) log10: f64,
    /// The length of the longest n-gram that the model has for the word in its context.
    pub(crate) order: usize,
    pub(crate) is_unknown: bool,
}

impl NgramModel {
    /// The score of each word after `<s>`, and at last that of `</s>`.
    pub(crate) fn word_scores<'a>(&self, words: impl Iterator<Item = &'a str>) -> Vec<WordScore> {
        let mut sentence = vec![self.sentence_start()];
        sentence.extend(words.map(|word| self.word(word)));
        sentence.push(self.sentence_end());
        let ending_at = |place: usize| &sentence[(place + 1).saturating_sub(self.order())..=place];
        (1..sentence.len())
            .map(|place| self.last_word(ending_at(place)))
            .collect()
    }

    /// The score of the last of one or more words, after the others. Backs off in double precision,
    /// as the search does, so that long sentences still add up.
    pub(crate) fn last_word(&self, mut words: &[ModelWord]) -> WordScore {
        let mut log10 = 0.0;
        loop {
            if let Some(found) = self.gram(words).and_then(|gram| self.probability(gram)) {
                return WordScore {
                    log10: log10 + f64::from(found),
                    order: words.len(),
                    is_unknown: words.last() == Some(&ModelWord::UNKNOWN),
                };
            }
            let context = self.gram(&words[..words.len() - 1]);
            log10 += context.map_or(0.0, |context| f64::from(self.backoff(context)));
            words = &words[1..];
        }
    }

    fn gram(&self, words: &[ModelWord]) -> Option<Gram> {
        let extend = |gram, &word| self.extend(gram, word);
        words[1..].iter().try_fold(self.unigram(words[0]), extend)
    }
}
