//! A sentence's score, word by word.

use super::lexicon::ModelWord;
use super::model::NgramModel;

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
        let mut tokens: Vec<_> = sentence.iter().map(|&word| self.token(word)).collect();
        self.apply_contexts(&mut tokens);
        let score = |place: usize| WordScore {
            log10: f64::from(tokens[place].log10),
            order: (2..=self.order().min(place + 1))
                .rfind(|order| self.has(&sentence[place + 1 - order..=place]))
                .unwrap_or(1),
            is_unknown: sentence[place] == ModelWord::UNKNOWN,
        };
        (1..sentence.len()).map(score).collect()
    }

    fn has(&self, words: &[ModelWord]) -> bool {
        let extend = |gram, &word| self.extend(gram, word);
        let gram = words[1..].iter().try_fold(self.unigram(words[0]), extend);
        gram.is_some_and(|gram| self.probability(gram).is_some())
    }
}
