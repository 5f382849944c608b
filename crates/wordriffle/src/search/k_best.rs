//! The k-best list that the engines fill, and their one test for `optimal`.
//!
//! An engine adds the sentences that it finds, and tightens an upper bound on those that it has not
//! seen. The list is proven once that bound is no higher than its last score.
//!
//! The paper's parser and the searches under a user's function have no bounds. They claim `optimal`
//! only when they have seen every sentence.

use rustc_hash::FxHashSet;

use crate::base::answer::{Answer, Candidate, Stats};
use crate::base::error::Error;
use crate::base::scores::NEVER;
use crate::base::tree::Tree;
use crate::base::words::{Vocabulary, WordId};

/// Scores that differ by less than this count as tied.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Tolerance(pub(crate) f64);

impl Tolerance {
    /// For models of weight 1. It is finer than the numbers that model files store.
    pub(crate) const PLAIN: Self = Self(1e-6);

    /// The tolerance that lets the lightest of these models still tell two sentences apart. It
    /// stays above the rounding error in the heaviest model's scores.
    pub(crate) fn for_weights(weights: impl IntoIterator<Item = f64>) -> Self {
        let (lightest, heaviest) = (weights.into_iter().filter(|&weight| weight > 0.0))
            .fold((1.0, 1.0), |(low, high), weight| {
                (weight.min(low), weight.max(high))
            });
        Self((Self::PLAIN.0 * lightest).max(1e-12 * heaviest))
    }

    /// How far above a known score an engine may prune. The rest of the tolerance absorbs rounding.
    pub(crate) fn margin(self) -> f64 {
        0.9 * self.0
    }
}

/// A sentence, its score, and whatever else its engine knows of it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scored<T = ()> {
    pub(crate) words: Vec<WordId>,
    pub(crate) score: f64,
    pub(crate) detail: T,
}

impl Scored {
    pub(crate) fn plain(words: Vec<WordId>, score: f64) -> Self {
        Self {
            words,
            score,
            detail: (),
        }
    }
}

impl<T> Scored<T> {
    pub(crate) fn spell(&self, vocabulary: &Vocabulary) -> Candidate {
        Candidate::new(vocabulary.spell(&self.words), self.score)
    }
}

impl Scored<Option<Tree>> {
    pub(crate) fn spell_with_tree(self, vocabulary: &Vocabulary) -> Candidate {
        let mut candidate = self.spell(vocabulary);
        candidate.tree = self.detail;
        candidate
    }
}

/// The `k` best distinct sentences found so far, and an upper bound on the others.
#[derive(Clone, Debug)]
pub(crate) struct KBest<T = ()> {
    k: usize,
    tolerance: Tolerance,
    /// Best first. Among ties, the one found first comes first.
    sentences: Vec<Scored<T>>,
    upper_bound: f64,
}

impl<T> KBest<T> {
    /// `k` is at least 1.
    pub(crate) fn new(k: usize, tolerance: Tolerance) -> Self {
        Self {
            k,
            tolerance,
            sentences: Vec::new(),
            upper_bound: f64::INFINITY,
        }
    }

    pub(crate) fn k(&self) -> usize {
        self.k
    }

    pub(crate) fn tolerance(&self) -> Tolerance {
        self.tolerance
    }

    pub(crate) fn sentences(&self) -> &[Scored<T>] {
        &self.sentences
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.sentences.is_empty()
    }

    /// The score of the first sentence, or -∞.
    pub(crate) fn best_score(&self) -> f64 {
        self.sentences.first().map_or(NEVER, |best| best.score)
    }

    /// The score of the `k`th sentence, or -∞ while the list has room.
    pub(crate) fn last_score(&self) -> f64 {
        (self.sentences.get(self.k - 1)).map_or(NEVER, |last| last.score)
    }

    /// An engine may prune whatever cannot score above this.
    pub(crate) fn threshold(&self) -> f64 {
        self.last_score() + self.tolerance.margin()
    }

    /// No sentence that has not been added scores above both this and the
    /// [`threshold`](Self::threshold).
    pub(crate) fn upper_bound(&self) -> f64 {
        self.upper_bound
    }

    /// Takes a new [`upper_bound`](Self::upper_bound), if it is lower. An engine that has seen
    /// everything passes -∞.
    pub(crate) fn tighten_upper_bound(&mut self, bound: f64) {
        self.upper_bound = self.upper_bound.min(bound);
    }

    /// Whether no sentence outside the list can beat one in it. This alone makes an answer optimal.
    pub(crate) fn is_proven(&self) -> bool {
        self.upper_bound <= self.last_score() + self.tolerance.0
    }

    /// Adds a sentence that is not in the list.
    pub(crate) fn insert(&mut self, new: Scored<T>) {
        let place = (self.sentences).partition_point(|known| known.score >= new.score);
        if new.score > NEVER && place < self.k {
            self.sentences.insert(place, new);
            self.sentences.truncate(self.k);
        }
    }

    /// Adds any sentences. One that comes twice keeps its higher score.
    pub(crate) fn extend(&mut self, found: impl IntoIterator<Item = Scored<T>>) {
        let known = self.sentences.len();
        (self.sentences).extend(found.into_iter().filter(|new| new.score > NEVER));
        if self.sentences.len() > known.max(1) {
            self.sort();
            let mut seen = FxHashSet::default();
            let is_first = self.sentences.iter().map(|it| seen.insert(&it.words[..]));
            let mut is_first = is_first.collect::<Vec<_>>().into_iter();
            self.sentences.retain(|_| is_first.next() == Some(true));
            self.sentences.truncate(self.k);
        }
    }

    /// Takes in all that a copy of this list has found and proven.
    pub(crate) fn merge(&mut self, other: Self)
    where
        T: PartialEq,
    {
        self.tighten_upper_bound(other.upper_bound);
        if other.sentences != self.sentences {
            self.extend(other.sentences);
        }
    }

    /// Replaces each score for which `exact` has one. A search that was cut short may have reached
    /// a sentence by a path that is not its best.
    pub(crate) fn rescore(&mut self, mut exact: impl FnMut(&[WordId]) -> Option<f64>) {
        for sentence in &mut self.sentences {
            sentence.score = exact(&sentence.words).unwrap_or(sentence.score);
        }
        self.sort();
    }

    fn sort(&mut self) {
        self.sentences.sort_by(|a, b| b.score.total_cmp(&a.score));
    }

    /// `stopped_by` is reported only if the list is not proven.
    pub(crate) fn into_answer(
        self,
        spell: impl FnMut(Scored<T>) -> Candidate,
        stopped_by: Option<Error>,
        stats: Stats,
    ) -> Answer {
        let (is_proven, bound) = (self.is_proven(), self.upper_bound);
        let results = self.sentences.into_iter().map(spell).collect();
        if is_proven {
            Answer::proven(results, stats)
        } else {
            let bound = bound.is_finite().then_some(bound);
            Answer::unproven(results, bound, stopped_by, stats)
        }
    }
}
