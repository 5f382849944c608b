//! The free words `$any` and `$gap`, and what a job needs to know of them before it starts.

use rustc_hash::FxHashMap;

use super::{Expr, Kind};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::message::message;
use crate::base::settings;

pub(crate) const ANY: &str = "$any";
pub(crate) const GAP: &str = "$gap";

/// How many words all gaps together may add to the longest sentence, unless a limit is given.
const DEFAULT_GAP_WORDS: usize = 64;

impl Expr {
    /// Any one word, `$any`.
    pub fn any() -> Self {
        Self::new(Kind::Any)
    }

    /// Any words or none, `$gap`.
    ///
    /// ```
    /// use wordriffle::Expr;
    ///
    /// let expr = Expr::interleave([Expr::gap(), Expr::word("dog"), Expr::word("frisbee")]);
    /// assert_eq!(expr, "{$gap dog frisbee}".parse().unwrap());
    /// ```
    pub fn gap() -> Self {
        Self::new(Kind::Gap)
    }

    /// Whether it holds [`any`](Self::any) or [`gap`](Self::gap). A model can fill those in, and a
    /// sentence can be matched against them, but they cannot be listed, counted or parsed.
    pub fn has_free_words(&self) -> bool {
        self.0.has_free_words
    }

    pub(crate) fn has_gap(&self) -> bool {
        let is_gap = |part: &&Self| matches!(part.kind(), Kind::Gap);
        self.has_free_words() && self.distinct_parts().iter().any(is_gap)
    }

    /// The most words in a sentence whose gaps are empty.
    pub(crate) fn longest(&self) -> usize {
        let mut lengths = FxHashMap::<usize, usize>::default();
        for part in self.distinct_parts() {
            let children = part.kind().children().map(|it| lengths[&it.identity()]);
            let length = match part.kind() {
                Kind::Word(_) | Kind::Any => 1,
                Kind::Choice(_) => children.max().unwrap_or(0),
                _ => children.fold(0, usize::saturating_add),
            };
            lengths.insert(part.identity(), length);
        }
        lengths[&self.identity()]
    }

    /// The most words that a model may write for this expression.
    pub(crate) fn max_words(&self, limits: &Limits) -> usize {
        let default = || self.longest().saturating_add(DEFAULT_GAP_WORDS);
        limits.max_words.unwrap_or_else(default)
    }

    /// Fails if it has a free word, for the jobs that need every word spelled out.
    pub(crate) fn refuse_free_words(&self) -> Result<()> {
        if !self.has_free_words() {
            return Ok(());
        }
        let (name, meaning) = match self.has_gap() {
            true => (GAP, "any words"),
            false => (ANY, "any word"),
        };
        let cause =
            format!("{name} stands for {meaning}, and this job needs every word spelled out");
        let cure = message!(
            "write a choice of words in its place, or let a model fill it in with {} or {}",
            settings::LM,
            settings::MODEL
        );
        Err(Error::new(ErrorKind::Usage, cause).with_cure(cure))
    }
}
