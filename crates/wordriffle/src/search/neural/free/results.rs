//! The sentences that the search has finished, and the choice of their length.
//!
//! Every token lowers a probability, so the most probable sentence around a gap is a stub. The best
//! is instead the one with the highest score over a power of its length. Rambling would then win, so
//! tokens that repeat an earlier pair add no length, and length counts only up to a limit. The other
//! results are the most probable among those at least as long, so that the list is still in the order
//! of its scores.

use crate::base::answer::{Answer, Candidate, Stats};
use crate::base::error::Error;
use crate::base::scores::NEVER;
use crate::search::k_best::{KBest, Scored, Tolerance};

/// How many runs of so many tokens repeat an earlier one. The order of the tokens may be reversed.
pub(super) fn repeats(tokens: &[u32], run: usize) -> usize {
    let mut runs = Vec::from_iter(tokens.windows(run));
    runs.sort_unstable();
    runs.windows(2).filter(|pair| pair[0] == pair[1]).count()
}

/// How many tokens do not repeat an earlier pair, with the end as one more.
pub(super) fn length_of(tokens: &[u32]) -> usize {
    tokens.len() + 1 - repeats(tokens, 2)
}

pub(super) struct Results {
    k: usize,
    tolerance: Tolerance,
    length_penalty: f64,
    /// A greater length counts as this.
    full_length: usize,
    /// No sentence scores above this, whatever the model says.
    ceiling: f64,
    /// Each with its length, in the order of their scores.
    found: Vec<(Candidate, usize)>,
    /// The index of the best.
    best: usize,
    /// The highest score of a sentence that was seen and is not kept.
    forgotten: f64,
    /// No sentence that was not seen scores above this.
    upper_bound: f64,
}

impl Results {
    /// The shortest sentence has `fewest_tokens`.
    pub(super) fn new(
        k: usize,
        tolerance: Tolerance,
        (length_penalty, fewest_tokens): (f64, usize),
        ceiling: f64,
    ) -> Self {
        let full_length = 2 * fewest_tokens + 6;
        Self {
            k,
            tolerance,
            length_penalty,
            full_length,
            ceiling,
            found: Vec::new(),
            best: 0,
            forgotten: NEVER,
            upper_bound: ceiling,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    fn normalised(&self, score: f64, length: usize) -> f64 {
        (score - self.ceiling) / libm::pow(length.min(self.full_length) as f64, self.length_penalty)
    }

    /// The results so far, best first.
    fn chosen(&self) -> impl Iterator<Item = &Candidate> {
        let least = self.least_length();
        let eligible = self
            .found
            .iter()
            .skip(self.best)
            .filter(move |it| it.1 >= least);
        eligible.map(|it| &it.0).take(self.k)
    }

    fn least_length(&self) -> usize {
        self.found
            .get(self.best)
            .filter(|_| self.length_penalty > 0.0)
            .map_or(0, |best| best.1.min(self.full_length))
    }

    /// Whether a sentence of this score and length would be the best.
    fn would_lead(&self, score: f64, length: usize) -> bool {
        let margin = self.tolerance.margin();
        let best = self.found.get(self.best).map_or(NEVER, |(best, length)| {
            self.normalised(best.score + margin, *length)
        });
        self.normalised(score, length) > best
    }

    fn threshold(&self) -> f64 {
        self.chosen()
            .nth(self.k - 1)
            .map_or(NEVER, |last| last.score + self.tolerance.margin())
    }

    /// Whether a prefix is worth going on with. Its sentences score at most `bound`, and `likely` is
    /// the score and length of a short one.
    pub(super) fn wants_prefix(&self, bound: f64, likely: (f64, usize)) -> bool {
        match self.length_penalty {
            0.0 => bound > self.threshold(),
            _ => self.would_lead(likely.0, likely.1) || self.k > 1 && likely.0 > self.threshold(),
        }
    }

    /// Whether a sentence could be among the results. If not, it counts as seen.
    pub(super) fn wants(&mut self, score: f64, length: usize) -> bool {
        let is_wanted = self.would_lead(score, length)
            || length >= self.least_length() && score > self.threshold();
        if !is_wanted {
            self.forgotten = self.forgotten.max(score);
        }
        is_wanted
    }

    pub(super) fn contains(&self, text: &str) -> bool {
        self.found.iter().any(|it| {
            it.0.reading
                .as_ref()
                .is_some_and(|reading| reading.text == text)
        })
    }

    /// Adds a sentence that it does not contain.
    pub(super) fn add(&mut self, sentence: Candidate, length: usize) {
        let leads = self.would_lead(sentence.score, length);
        let place = self
            .found
            .partition_point(|known| known.0.score >= sentence.score);
        self.best = if leads {
            place
        } else {
            self.best + usize::from(place <= self.best)
        };
        self.found.insert(place, (sentence, length));
    }

    pub(super) fn tighten_upper_bound(&mut self, bound: f64) {
        self.upper_bound = self.upper_bound.min(bound);
    }

    /// Whether no wider pass can change the results.
    pub(super) fn is_settled(&self) -> bool {
        self.upper_bound == NEVER
            || self.length_penalty == 0.0 && self.upper_bound <= self.threshold()
    }

    /// It is `optimal` only if no sentence at all scores higher, however short.
    pub(super) fn into_answer(self, stopped_by: Option<Error>, stats: Stats) -> Answer {
        let mut k_best = KBest::new(self.k, self.tolerance);
        for sentence in self.chosen() {
            k_best.insert(Scored {
                words: Vec::new(),
                score: sentence.score,
                detail: sentence,
            });
        }
        let is_chosen = |sentence| {
            k_best
                .sentences()
                .iter()
                .any(|it| std::ptr::eq(it.detail, sentence))
        };
        let passed_over = self
            .found
            .iter()
            .map(|it| &it.0)
            .find(|&sentence| !is_chosen(sentence));
        let seen = passed_over
            .map_or(NEVER, |sentence| sentence.score)
            .max(self.forgotten);
        k_best.tighten_upper_bound(self.upper_bound.max(seen));
        k_best.into_answer(|found| found.detail.clone(), stopped_by, stats)
    }
}
