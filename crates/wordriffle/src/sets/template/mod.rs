//! Templates: sets of sentences that are joined from characters, and may be infinite.
//!
//! A [`pattern`] is a template as written. [`glue`] multiplies its touching parts out into the words
//! of an expression. Everything else leaves them apart: patterns are compiled into one [`program`],
//! over which the [`automaton`] reads characters.

pub(crate) mod automaton;
pub(crate) mod glue;
pub(crate) mod intent;
mod length;
pub(crate) mod pattern;
pub(crate) mod program;
pub(crate) mod range;
pub(crate) mod spelling;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod trie;
pub(crate) mod words;

use std::fmt;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use self::glue::Glue;
use self::intent::Intent;
use self::pattern::{Kind, Pattern};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{Budget, Limits};
use crate::base::words::split_words;
use crate::sets::expr::Expr;

/// A hassil template or a JSGF rule, kept as characters. Cloning is cheap.
///
/// [`Entry::unexpanded`](crate::Entry::unexpanded) gives one in place of an [`Expr`] where parts that
/// touch would make many words, as in Chinese. [`Language`](crate::Language) works on it as it is.
/// Any other job first multiplies it out, within its limits.
#[derive(Clone)]
pub struct Template {
    pub(crate) pattern: Pattern,
    /// The bodies that [`Kind::Rule`] refers to.
    pub(crate) rules: Arc<[Pattern]>,
    pub(crate) intent: Arc<Intent>,
    pub(crate) wildcard_edge: WildcardEdge,
}

/// Where a template has a bare wildcard. Skip words are a part of what fills it there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum WildcardEdge {
    #[default]
    Neither,
    Start,
    End,
    /// The template is nothing else.
    Both,
}

impl Template {
    pub(crate) fn new(pattern: Pattern) -> Self {
        Self {
            pattern,
            rules: Arc::default(),
            intent: Arc::default(),
            wildcard_edge: WildcardEdge::Neither,
        }
    }

    /// The distinct runs of letters, in order of first appearance.
    pub(crate) fn pieces(&self) -> Vec<&str> {
        let (mut pieces, mut seen) = (IndexSet::new(), FxHashSet::default());
        let mut pending = Vec::from_iter(self.rules.iter().chain([&self.pattern]));
        while let Some(pattern) = pending.pop() {
            match pattern.kind() {
                _ if !seen.insert(pattern.identity()) => {}
                Kind::Text(text) | Kind::Word(text) => pieces.extend(split_words(text)),
                kind => pending.extend(kind.children().rev()),
            }
        }
        pieces.into_iter().collect()
    }

    /// Whether any of its choices was written with weights.
    pub(crate) fn has_weights(&self) -> bool {
        let in_rules = || self.rules.iter().any(Pattern::has_weights);
        self.pattern.has_weights() || self.pattern.is_infinite() && in_rules()
    }

    /// How many words its longest sentence has.
    pub(crate) fn longest(&self) -> usize {
        match self.pattern.is_infinite() {
            true => usize::MAX,
            false => length::longest(&self.pattern),
        }
    }

    pub(crate) fn check_finite(&self) -> Result<()> {
        if !self.pattern.is_infinite() {
            return Ok(());
        }
        let error = Error::new(ErrorKind::Usage, "the template is infinite");
        Err(error.with_cure("it can only be matched; for other jobs, read it with a bound"))
    }

    pub(crate) fn to_expr(&self, limits: &Limits) -> Result<Expr> {
        self.check_finite()?;
        let sentences = Glue::default().sentences(&self.pattern, &mut Budget::new(limits))?;
        sentences.ok_or_else(|| Error::new(ErrorKind::Usage, "the template has no sentence"))
    }
}

impl fmt::Debug for Template {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Template").finish_non_exhaustive()
    }
}
