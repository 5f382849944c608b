//! Estimates what the words still owed will score, from what the model has said so far.
//!
//! Without this a beam fills with prefixes that put off the improbable words. Each evaluated prefix
//! scores the first token of every word that may follow, which fills a table of word pairs. The
//! estimate is the best [`assignment`] of successors under that table. It guides the beam, and has
//! no part in bounds or proofs.

use rustc_hash::FxHashMap;

use super::assignment;
use super::chunks::ChunkId;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;

/// The guess for a word, and for each of its later tokens, before the model has scored any.
const UNSEEN_WORD: f64 = -3.5;
const UNSEEN_TOKEN: f64 = -0.7;

/// Lower scores count as this, so that one impossible step does not drown all other differences.
const LOWEST: f64 = -20.0;

/// The units of work for the assignment of so many words.
pub(super) fn assignment_work(words: usize) -> usize {
    words.saturating_pow(2).saturating_mul(2 + words / 16)
}

/// The scores that one kind of step has had.
#[derive(Clone, Copy, Default)]
struct Samples {
    count: f64,
    sum: f64,
    max: f64,
}

impl Samples {
    fn add(&mut self, score: f64) {
        self.max = if self.count > 0.0 {
            self.max.max(score)
        } else {
            score
        };
        self.sum += score;
        self.count += 1.0;
    }

    fn mean(&self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }

    /// Halfway between the mean and the maximum, since a good sentence takes a step where it fits.
    fn optimistic(&self) -> Option<f64> {
        self.mean().map(|mean| (mean + self.max) / 2.0)
    }
}

pub(super) struct Lookahead {
    /// The sum of the models' weights, by which all guesses scale.
    scale: f64,
    /// By word: the score of its first token and the side models' score. Last is the end.
    words: Vec<Samples>,
    /// The same by the word before.
    pairs: FxHashMap<(WordId, usize), Samples>,
    /// By chunk: the score of the tokens after its last word's first.
    tails: FxHashMap<ChunkId, Samples>,
    /// By word: its chunk after a space, and that chunk's number of tokens.
    spaced: Vec<(ChunkId, usize)>,
}

impl Lookahead {
    pub(super) fn new(spaced: Vec<(ChunkId, usize)>, scale: f64) -> Self {
        Self {
            scale,
            words: vec![Samples::default(); spaced.len() + 1],
            pairs: FxHashMap::default(),
            tails: FxHashMap::default(),
            spaced,
        }
    }

    /// Notes the score of the start of `next`, or else of the end, after a prefix that ends in `last`.
    pub(super) fn observe(&mut self, last: WordId, next: Option<WordId>, score: f64) {
        let column = next.map_or(self.spaced.len(), WordId::index);
        let score = score.max(LOWEST * self.scale);
        self.words[column].add(score);
        self.pairs.entry((last, column)).or_default().add(score);
    }

    pub(super) fn observe_tail(&mut self, chunk: ChunkId, score: f64) {
        self.tails
            .entry(chunk)
            .or_default()
            .add(score.max(LOWEST * self.scale));
    }

    /// The likely score of the last `tokens` of a chunk, which the model has not scored here.
    pub(super) fn tail(&self, chunk: ChunkId, tokens: usize) -> f64 {
        if tokens == 0 {
            return 0.0;
        }
        let seen = self.tails.get(&chunk).and_then(Samples::optimistic);
        seen.unwrap_or(UNSEEN_TOKEN * self.scale * tokens as f64)
    }

    /// How many tokens a word has after a space.
    pub(super) fn tokens(&self, word: WordId) -> usize {
        self.spaced[word.index()].1
    }

    fn spaced_tail(&self, word: WordId) -> f64 {
        let (chunk, tokens) = self.spaced[word.index()];
        self.tail(chunk, tokens - 1)
    }

    fn mean(&self, column: usize) -> f64 {
        self.words[column]
            .mean()
            .unwrap_or(UNSEEN_WORD * self.scale)
    }

    /// The likely score of a word in any place.
    pub(super) fn word_score(&self, word: WordId) -> f64 {
        self.mean(word.index()) + self.spaced_tail(word)
    }

    pub(super) fn scale(&self) -> f64 {
        self.scale
    }

    /// The likely score of a word, or else of the end, after `last`.
    pub(super) fn pair_score(&self, last: WordId, next: Option<WordId>) -> f64 {
        let column = next.map_or(self.spaced.len(), WordId::index);
        let seen = self.pairs.get(&(last, column));
        let head = seen.and_then(Samples::optimistic);
        head.unwrap_or_else(|| self.mean(column)) + next.map_or(0.0, |word| self.spaced_tail(word))
    }

    /// For each of `words`: the likely score of all the others and of the end, if that word comes
    /// first. Unless `is_assigned`, each word counts at its mean, which is quicker.
    pub(super) fn rests(
        &self,
        words: &[WordId],
        is_assigned: bool,
        budget: &mut Budget,
    ) -> Result<Vec<f64>> {
        let (count, end) = (words.len(), self.spaced.len());
        if !is_assigned {
            budget.spend(2 * count)?;
            let all = words.iter().map(|&word| self.word_score(word)).sum::<f64>() + self.mean(end);
            return Ok(words
                .iter()
                .map(|&first| all - self.word_score(first))
                .collect());
        }
        budget.spend(assignment_work(count))?;
        let columns = words
            .iter()
            .map(|&word| (word.index(), self.spaced_tail(word)));
        let columns = Vec::from_iter(columns.chain([(end, 0.0)]));
        let mut scores = Vec::with_capacity(count * (count + 1));
        for &last in words {
            scores.extend(columns.iter().map(|&(column, tail)| {
                let seen = self.pairs.get(&(last, column));
                let seen = seen.and_then(Samples::optimistic);
                tail + seen.unwrap_or_else(|| self.mean(column))
            }));
        }
        Ok(assignment::best_sums(&scores, count))
    }
}
