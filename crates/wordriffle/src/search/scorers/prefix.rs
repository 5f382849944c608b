//! What a scorer is asked about.

use super::check_scores;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::words::WordId;
use crate::sets::cursor::Cursor;

/// The first words of a sentence, which a [`BeamSearch`](super::BeamSearch) wants to continue.
#[derive(Clone, Debug)]
pub struct Prefix {
    pub(super) cursor: Cursor,
    pub(super) parent: Option<usize>,
    /// The scorer's sum over the words so far.
    pub(super) score: f64,
    /// Sorted.
    pub(super) allowed: Vec<WordId>,
}

impl Prefix {
    pub(super) fn new(
        cursor: Cursor,
        parent: Option<usize>,
        score: f64,
        budget: &mut Budget,
    ) -> Result<Self> {
        Ok(Self {
            allowed: cursor.allowed_ids(budget)?,
            cursor,
            parent,
            score,
        })
    }

    /// The words so far. All prefixes of one batch have equally many.
    pub fn words(&self) -> Vec<&str> {
        self.cursor.words()
    }

    /// The word that this prefix adds to its [`parent`](Self::parent).
    pub fn last_word(&self) -> Option<&str> {
        self.cursor.last_word()
    }

    /// Where the previous batch has this prefix without its last word, so that a model can go on
    /// from its state there. `None` for the empty prefix, which is all of the first batch.
    pub fn parent(&self) -> Option<usize> {
        self.parent
    }

    /// The words to score. There are none if the sentence must end here.
    pub fn allowed(&self) -> impl ExactSizeIterator<Item = &str> {
        let vocabulary = self.cursor.vocabulary();
        self.allowed.iter().map(|&word| vocabulary.spelling(word))
    }

    /// Whether the sentence may end here, so that the end needs a score too.
    pub fn may_end(&self) -> bool {
        self.cursor.may_end()
    }

    /// The sum of what the scorer gave for the words so far.
    pub fn score(&self) -> f64 {
        self.score
    }

    pub(super) fn check(&self, row: &[f64]) -> Result<()> {
        let (words, may_end) = (self.allowed.len(), self.may_end());
        check_scores(row, words + usize::from(may_end), || {
            let end = if may_end { " and the end" } else { "" };
            let plural = if words == 1 { "" } else { "s" };
            let prefix = self.words().join(" ");
            format!("the {words} word{plural}{end} allowed after {prefix:?}")
        })
    }

    /// The memory of this prefix, of its row of scores and of the offers made from them.
    pub(super) fn bytes(&self) -> usize {
        2 * size_of::<Self>() + 2 * self.cursor.reached().bytes() + 64 * self.allowed.len()
    }
}
