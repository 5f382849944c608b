//! The best sentences so far, and what is known of all the others.

use rustc_hash::FxHashSet;

use crate::base::answer::TOLERANCE;
use crate::base::scores::NEVER;
use crate::base::tree::Tree;
use crate::base::words::WordId;

pub(super) struct Found {
    pub(super) words: Vec<WordId>,
    pub(super) score: f64,
    pub(super) tree: Option<Tree>,
}

pub(super) struct Podium {
    k: usize,
    /// Best first.
    pub(super) sentences: Vec<Found>,
    /// No path that has not been seen scores above both this and the floor.
    pub(super) ceiling: f64,
}

impl Podium {
    pub(super) fn new(k: usize) -> Self {
        Self {
            k,
            sentences: Vec::new(),
            ceiling: f64::INFINITY,
        }
    }

    /// The score that a sentence must exceed to make a difference.
    pub(super) fn floor(&self) -> f64 {
        let last = self.sentences.get(self.k - 1);
        last.map_or(NEVER, |last| last.score + TOLERANCE / 2.0)
    }

    pub(super) fn lower_ceiling(&mut self, ceiling: f64) {
        self.ceiling = self.ceiling.min(ceiling);
    }

    pub(super) fn is_proven(&self) -> bool {
        self.ceiling <= self.floor() + TOLERANCE / 4.0
    }

    /// A sentence that is known already keeps its higher score.
    pub(super) fn admit(&mut self, found: Vec<Found>) {
        let may_repeat = !self.sentences.is_empty();
        self.sentences
            .extend(found.into_iter().filter(|found| found.score > NEVER));
        self.sentences.sort_by(|a, b| b.score.total_cmp(&a.score));
        if may_repeat {
            let mut seen = FxHashSet::default();
            self.sentences
                .retain(|found| seen.insert(found.words.clone()));
        }
        self.sentences.truncate(self.k);
    }
}
