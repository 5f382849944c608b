//! IDL-expressions as written (Definition 1), and their builder.
//!
//! Departures from the paper: concatenation takes any number of parts, an alternative carries a
//! factor, and there are [`free`] words.

mod free;
mod written;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub(crate) use self::free::{ANY, GAP};
use self::written::Written;
use crate::base::error::{Error, ErrorKind, Limit, Result};
use crate::base::limits::Limits;
use crate::base::stack::recurse;
use crate::base::words::normalize;

/// An IDL-expression: a set of sentences, each with a weight. It is finite, unless it has
/// [free words](Self::has_free_words).
///
/// Cloning is cheap, and a clone used in several places is stored once.
///
/// ```
/// use wordriffle::Expr;
///
/// let modal = Expr::choice(["necessarily", "must"]).unwrap();
/// let clause = Expr::sequence([Expr::word("we"), Expr::sequence(["play", "piano"]).lock()]);
/// let expr = Expr::interleave([modal, clause]);
/// assert_eq!(expr, "(necessarily | must) & we <play piano>".parse().unwrap());
/// ```
#[derive(Clone)]
pub struct Expr(Arc<Node>);

struct Node {
    kind: Kind,
    depth: usize,
    size: u64,
    has_free_words: bool,
    written: Option<Box<Written>>,
    /// Whether this part or one inside it has `written`.
    has_written: bool,
}

pub(crate) enum Kind {
    Empty,
    Word(Arc<str>),
    /// Any one word.
    Any,
    /// Any words, or none.
    Gap,
    /// Two parts or more.
    Sequence(Vec<Expr>),
    /// Alternatives with their factors; a single one only if its factor is not 1.
    Choice(Vec<(f64, Expr)>),
    /// Two arguments or more.
    Interleave(Vec<Expr>),
    Lock(Expr),
}

impl Kind {
    pub(crate) fn children(&self) -> impl Iterator<Item = &Expr> {
        let (plain, weighted): (&[Expr], &[(f64, Expr)]) = match self {
            Self::Empty | Self::Word(_) | Self::Any | Self::Gap => (&[], &[]),
            Self::Sequence(parts) | Self::Interleave(parts) => (parts, &[]),
            Self::Choice(alternatives) => (&[], alternatives),
            Self::Lock(inner) => (std::slice::from_ref(inner), &[]),
        };
        plain.iter().chain(weighted.iter().map(|(_, expr)| expr))
    }

    /// Whether all but the children themselves is equal.
    fn same_operator(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Empty, Self::Empty) | (Self::Lock(_), Self::Lock(_)) => true,
            (Self::Any, Self::Any) | (Self::Gap, Self::Gap) => true,
            (Self::Word(a), Self::Word(b)) => a == b,
            (Self::Sequence(a), Self::Sequence(b)) | (Self::Interleave(a), Self::Interleave(b)) => {
                a.len() == b.len()
            }
            (Self::Choice(a), Self::Choice(b)) => a.iter().map(|x| x.0).eq(b.iter().map(|x| x.0)),
            _ => false,
        }
    }
}

impl Expr {
    fn new(kind: Kind) -> Self {
        Self::written_as(kind, None)
    }

    fn written_as(kind: Kind, written: Option<Written>) -> Self {
        let depth = kind
            .children()
            .map(|child| child.0.depth + 1)
            .max()
            .unwrap_or(0);
        let size = kind
            .children()
            .fold(1u64, |size, child| size.saturating_add(child.0.size));
        let has_free_words =
            matches!(kind, Kind::Any | Kind::Gap) || kind.children().any(Self::has_free_words);
        Self(Arc::new(Node {
            has_written: written.is_some() || kind.children().any(|child| child.0.has_written),
            written: written.map(Box::new),
            kind,
            depth,
            size,
            has_free_words,
        }))
    }

    /// The empty sentence, `()`.
    pub fn empty() -> Self {
        Self::new(Kind::Empty)
    }

    /// One word, whatever characters it holds. The empty string gives [`Expr::empty`].
    pub fn word(word: &str) -> Self {
        if word.is_empty() {
            return Self::empty();
        }
        let composed = normalize(word);
        let written = (composed != word).then(|| Written::Word(word.into()));
        Self::written_as(Kind::Word(composed.into()), written)
    }

    /// The parts one after another, `a b c`.
    pub fn sequence(parts: impl IntoIterator<Item = impl Into<Expr>>) -> Self {
        Self::joined(parts, Kind::Sequence)
    }

    /// The arguments shuffled together, `a & b & c`. With words for arguments this is a bag.
    pub fn interleave(arguments: impl IntoIterator<Item = impl Into<Expr>>) -> Self {
        Self::joined(arguments, Kind::Interleave)
    }

    fn joined(
        parts: impl IntoIterator<Item = impl Into<Expr>>,
        join: fn(Vec<Expr>) -> Kind,
    ) -> Self {
        let mut parts: Vec<Expr> = parts.into_iter().map(Into::into).collect();
        match parts.len() {
            0 => Self::empty(),
            1 => parts.remove(0),
            _ => Self::new(join(parts)),
        }
    }

    /// Any one of the alternatives, `a | b | c`. Fails if there is none.
    pub fn choice(alternatives: impl IntoIterator<Item = impl Into<Expr>>) -> Result<Self> {
        Self::weighted_choice(alternatives.into_iter().map(|expr| (1.0, expr)))
    }

    /// Any one of the alternatives, each with a factor, `/0.7/ a | /0.3/ b`. Fails if there is
    /// none, or if a factor is not positive and finite.
    pub fn weighted_choice(
        alternatives: impl IntoIterator<Item = (f64, impl Into<Expr>)>,
    ) -> Result<Self> {
        let alternatives: Vec<(f64, Expr)> = alternatives
            .into_iter()
            .map(|(factor, expr)| (factor, expr.into()))
            .collect();
        if let Some((factor, _)) = alternatives
            .iter()
            .find(|(f, _)| !(f.is_finite() && *f > 0.0))
        {
            return Err(
                Error::new(ErrorKind::Usage, format!("{factor} is not a factor"))
                    .with_cure("use a positive, finite number"),
            );
        }
        match &alternatives[..] {
            [] => Err(Error::new(ErrorKind::Usage, "a choice has no alternatives")
                .with_cure("give it at least one")),
            [(1.0, only)] => Ok(only.clone()),
            _ => Ok(Self::new(Kind::Choice(alternatives))),
        }
    }

    /// This expression or nothing, `[a]`.
    #[must_use]
    pub fn optional(self) -> Self {
        Self::new(Kind::Choice(vec![(1.0, self), (1.0, Self::empty())]))
    }

    /// This expression with no outside word between its own, `<a b>`.
    #[must_use]
    pub fn lock(self) -> Self {
        Self::new(Kind::Lock(self))
    }

    pub(crate) fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// Equal for clones of one expression: the key for walks that visit shared parts once.
    pub(crate) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// If not, a walk meets it once for each time that it meets its parent, and need not remember it.
    pub(crate) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    /// The number of words and operators once shared parts are written out. It saturates.
    pub(crate) fn size(&self) -> u64 {
        self.0.size
    }

    /// Every part once, however often it is shared. Each comes after those inside it.
    pub(crate) fn distinct_parts(&self) -> Vec<&Self> {
        let mut seen = FxHashSet::default();
        let mut parts = Vec::new();
        let mut path = vec![(self, self.kind().children())];
        while let Some((part, children)) = path.last_mut() {
            if let Some(child) =
                children.find(|child| !child.is_shared() || seen.insert(child.identity()))
            {
                path.push((child, child.kind().children()));
            } else {
                parts.push(*part);
                path.pop();
            }
        }
        parts
    }

    /// The distinct words, in order of first appearance.
    pub fn words(&self) -> Vec<&str> {
        let mut seen = FxHashSet::default();
        let words = self
            .distinct_parts()
            .into_iter()
            .filter_map(|part| match part.kind() {
                Kind::Word(word) => Some(&**word),
                _ => None,
            });
        words.filter(|&word| seen.insert(word)).collect()
    }

    /// Whether some alternative has a factor other than 1.
    pub(crate) fn has_factors(&self) -> bool {
        self.distinct_parts().iter().any(|part| match part.kind() {
            Kind::Choice(alternatives) => alternatives.iter().any(|it| it.0 != 1.0),
            _ => false,
        })
    }

    /// Whether some sentence has only words that are allowed.
    pub(crate) fn has_sentence_of(&self, is_allowed: &dyn Fn(&str) -> bool) -> bool {
        let mut possible = FxHashSet::default();
        for part in self.distinct_parts() {
            let mut children = part.kind().children();
            let is_known = |child: &Self| possible.contains(&child.identity());
            let is_possible = match part.kind() {
                Kind::Word(word) => is_allowed(word),
                Kind::Choice(_) => children.any(is_known),
                _ => children.all(is_known),
            };
            possible.extend(is_possible.then(|| part.identity()));
        }
        possible.contains(&self.identity())
    }

    pub(crate) fn check_depth(&self, limits: &Limits) -> Result<()> {
        if self.0.depth > limits.depth {
            return Err(limits.exceeded(Limit::Depth));
        }
        Ok(())
    }

    /// Refuses an expression too deep, or too large once its shared parts are written out.
    pub(crate) fn check_limits(&self, limits: &Limits) -> Result<()> {
        self.check_depth(limits)?;
        if self.size() > limits.size {
            return Err(limits.exceeded(Limit::Size));
        }
        Ok(())
    }
}

impl From<&str> for Expr {
    /// One word; see [`Expr::word`]. To read the expression syntax, use [`str::parse`].
    fn from(word: &str) -> Self {
        Self::word(word)
    }
}

impl From<String> for Expr {
    fn from(word: String) -> Self {
        Self::word(&word)
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if self.depth > 64 {
            recurse(|| self.kind = Kind::Empty);
        }
    }
}

/// Expressions are equal if they are built alike, so `a | b` differs from `b | a`.
impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        let mut compared = FxHashSet::default();
        let mut pending = vec![(self, other)];
        while let Some((a, b)) = pending.pop() {
            let pair = (a.identity(), b.identity());
            if pair.0 == pair.1 || (a.size() > 1 && !compared.insert(pair)) {
                continue;
            }
            if !a.kind().same_operator(b.kind()) {
                return false;
            }
            pending.extend(a.kind().children().zip(b.kind().children()));
        }
        true
    }
}

impl Eq for Expr {}
