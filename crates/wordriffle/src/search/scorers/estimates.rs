//! Guesses what the words still to come will cost, from what the scorer has said of them so far.
//!
//! Without this a beam over a bag fills with the prefixes that put off the improbable words.

use crate::base::words::WordId;

/// The weight of the usual score in each word's mean, where one real score weighs 1. Without it a
/// word's first score would cancel against itself, and all first words would tie.
const PRIOR: f64 = 0.1;

/// The sum and the number of the finite scores of each word.
pub(super) struct Estimates(Vec<(f64, f64)>);

impl Estimates {
    pub(super) fn new(words: usize) -> Self {
        Self(vec![(0.0, 0.0); words])
    }

    pub(super) fn note(&mut self, word: WordId, score: f64) {
        // Models write -1e30 and the like for "never", which would drown all other differences.
        let (sum, count) = &mut self.0[word.index()];
        *sum += score.clamp(-1e6, 1e6);
        *count += 1.0;
    }

    /// Each word's mean score, drawn a little toward the median over all words.
    pub(super) fn word_scores(&self) -> Vec<f64> {
        let mean = |&(sum, count): &(f64, f64)| (count > 0.0).then(|| sum / count);
        let mut known: Vec<f64> = self.0.iter().filter_map(mean).collect();
        let usual = match known.len() {
            0 => 0.0,
            count => *known.select_nth_unstable_by(count / 2, f64::total_cmp).1,
        };
        let estimate = |(sum, count): &(f64, f64)| (sum + PRIOR * usual) / (count + PRIOR);
        self.0.iter().map(estimate).collect()
    }
}
