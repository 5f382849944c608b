//! Sets of character strings, as a template is written once its rules and lists are filled in.

use std::sync::Arc;

use serde_json::Value;

use super::intent::Context;
use super::range::Numerals;
use crate::base::stack::recurse;
use crate::base::words::is_space;

/// A part of a template. A rule or list that is used in several places is stored once.
#[derive(Clone)]
pub(crate) struct Pattern(Arc<Node>);

struct Node {
    kind: Kind,
    onset: Onset,
    census: Census,
    /// How many texts it holds, once its shared parts are written out.
    texts: f64,
    is_infinite: bool,
    has_weights: bool,
    has_context: bool,
}

pub(crate) enum Kind {
    /// One character or more, which touch their neighbours unless there is a space.
    Text(Arc<str>),
    /// A word of a grammar, and a space after it.
    Word(Arc<str>),
    Sequence(Vec<Pattern>),
    Choice(Vec<Pattern>),
    /// The items in any order, each between spaces.
    Permutation(Vec<Pattern>),
    /// Any number of copies, or none.
    Repeat(Pattern),
    /// A recursive rule, by its index among those of the template.
    Rule(usize),
    /// Any words. The first and the last may touch their neighbours.
    Wildcard,
    Marked(Mark, Pattern),
}

/// What a part means. It has no effect on the set of sentences.
#[derive(Clone)]
pub(crate) enum Mark {
    /// Around a wildcard, a range, or a choice of values.
    Slot(Slot),
    Value(Arc<ListValue>),
    /// Around the choice of its numerals.
    Range(Arc<Numerals>),
    /// In the outline of a large range, what a part adds to the number, times ten.
    Addend(i64),
    /// A tag of JSGF or Rhasspy: a slot's name, and its value unless that is the words inside.
    Tag(Arc<str>, Option<Arc<Value>>),
    /// The log10 of an alternative's share of its choice, and whether the grammar states it.
    Weight(f64, bool),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    /// `None` for a capture, which fills no slot.
    pub(crate) name: Option<Arc<str>>,
    /// Whether a space follows it in the template.
    pub(crate) ends_word: bool,
    /// Whether it gathers its values in a list, as a tag does. Otherwise the last one counts.
    pub(crate) collects: bool,
}

/// One value of a list.
pub(crate) struct ListValue {
    /// What the slot gets, unless that is the text that matched.
    pub(crate) out: Option<Value>,
    pub(crate) context: Context,
}

impl Kind {
    pub(crate) fn children(&self) -> std::slice::Iter<'_, Pattern> {
        match self {
            Self::Text(_) | Self::Word(_) | Self::Rule(_) | Self::Wildcard => [].iter(),
            Self::Sequence(parts) | Self::Choice(parts) | Self::Permutation(parts) => parts.iter(),
            Self::Repeat(inner) | Self::Marked(_, inner) => std::slice::from_ref(inner).iter(),
        }
    }
}

impl Pattern {
    /// A pattern without a sentence becomes [`nothing`](Self::nothing), and leaves any choice.
    pub(crate) fn new(mut kind: Kind) -> Self {
        match &mut kind {
            Kind::Choice(alternatives) => alternatives.retain(|it| !it.is_nothing()),
            Kind::Repeat(inner) if inner.is_nothing() => return Self::empty(),
            other if other.children().any(Self::is_nothing) => return Self::nothing(),
            _ => {}
        }
        if let Kind::Sequence(parts) | Kind::Choice(parts) = &kind
            && let [only] = &parts[..]
        {
            return only.clone();
        }
        let any = |has: fn(&Node) -> bool| kind.children().any(|child| has(&child.0));
        let mark = match &kind {
            Kind::Marked(mark, _) => Some(mark),
            _ => None,
        };
        Self(Arc::new(Node {
            onset: Onset::of(&kind),
            census: Census::of(&kind),
            texts: (kind.children().map(|it| it.0.texts).sum::<f64>()).clamp(1.0, Census::MOST),
            is_infinite: matches!(kind, Kind::Repeat(_) | Kind::Rule(_) | Kind::Wildcard)
                || any(|node| node.is_infinite),
            has_weights: matches!(mark, Some(Mark::Weight(_, true))) || any(|it| it.has_weights),
            has_context: matches!(mark, Some(Mark::Value(value)) if !value.context.is_empty())
                || any(|node| node.has_context),
            kind,
        }))
    }

    pub(crate) fn empty() -> Self {
        Self::new(Kind::Sequence(Vec::new()))
    }

    pub(crate) fn nothing() -> Self {
        Self::new(Kind::Choice(Vec::new()))
    }

    /// Text without syntax.
    pub(crate) fn text(text: &str) -> Self {
        match text {
            "" => Self::empty(),
            _ => Self::new(Kind::Text(text.into())),
        }
    }

    pub(crate) fn marked(self, mark: Mark) -> Self {
        Self::new(Kind::Marked(mark, self))
    }

    pub(crate) fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// Equal for clones of one pattern, while any of them lives.
    pub(crate) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    pub(crate) fn is_nothing(&self) -> bool {
        matches!(self.kind(), Kind::Choice(alternatives) if alternatives.is_empty())
    }

    pub(crate) fn is_infinite(&self) -> bool {
        self.0.is_infinite
    }

    pub(super) fn has_weights(&self) -> bool {
        self.0.has_weights
    }

    /// Whether any value in it has a context.
    pub(super) fn has_context(&self) -> bool {
        self.0.has_context
    }

    pub(super) fn onset(&self) -> Onset {
        self.0.onset
    }

    /// Whether multiplying out the parts that touch would make far more words than are written.
    pub(crate) fn is_explosive(&self) -> bool {
        let written = 4.0 * self.0.texts;
        // A sentence without spaces is of no use as a word.
        self.multiplied_words() > 10_000.0 + written || self.0.census.unspaced > 1000.0 + written
    }

    /// About how many words that would make.
    fn multiplied_words(&self) -> f64 {
        let census = self.0.census;
        census.unspaced + census.heads + census.tails + census.inner
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if self.kind.children().len() > 0 {
            recurse(|| self.kind = Kind::Wildcard);
        }
    }
}

/// How the strings of a set can begin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Onset {
    pub(super) letter: bool,
    pub(super) space: bool,
    /// The set holds the empty string.
    empty: bool,
}

impl Onset {
    const NONE: Self = Self::new(false, false, false);
    const LETTER: Self = Self::new(true, false, false);
    pub(super) const SPACE: Self = Self::new(false, true, false);
    const EMPTY: Self = Self::new(false, false, true);

    const fn new(letter: bool, space: bool, empty: bool) -> Self {
        Self {
            letter,
            space,
            empty,
        }
    }

    fn of(kind: &Kind) -> Self {
        let children = kind.children().map(Pattern::onset);
        match kind {
            Kind::Text(text) if text.starts_with(is_space) => Self::SPACE,
            Kind::Text(_) | Kind::Word(_) | Kind::Wildcard => Self::LETTER,
            Kind::Permutation(_) => Self::SPACE,
            Kind::Sequence(_) => children.fold(Self::EMPTY, Self::then),
            Kind::Choice(_) | Kind::Marked(..) => children.fold(Self::NONE, Self::or),
            Kind::Repeat(_) | Kind::Rule(_) => Self::new(true, true, true),
        }
    }

    fn or(self, other: Self) -> Self {
        Self::new(
            self.letter || other.letter,
            self.space || other.space,
            self.empty || other.empty,
        )
    }

    /// The onset of this set followed by another.
    pub(super) fn then(self, next: Self) -> Self {
        let own = Self::new(self.letter, self.space, false);
        if self.empty { own.or(next) } else { own }
    }
}

/// How many runs of letters the strings of a set have, by their place. Equal runs count again.
#[derive(Clone, Copy, Default)]
struct Census {
    /// Whole strings without a space.
    unspaced: f64,
    /// Runs before the first space, and after the last.
    heads: f64,
    tails: f64,
    /// Runs between two spaces.
    inner: f64,
}

impl Census {
    /// No count grows past this, so that their products stay finite.
    const MOST: f64 = 1e100;

    fn new(unspaced: f64, ends: f64, inner: f64) -> Self {
        Self {
            unspaced,
            heads: ends,
            tails: ends,
            inner,
        }
    }

    fn of(kind: &Kind) -> Self {
        let children = kind.children().map(|child| child.0.census);
        match kind {
            Kind::Text(text) if !text.contains(is_space) => Self::new(1.0, 0.0, 0.0),
            Kind::Sequence(_) => children.fold(Self::new(1.0, 0.0, 0.0), Self::then),
            Kind::Choice(_) | Kind::Marked(..) => children.fold(Self::default(), Self::or),
            _ => {
                let words = kind.children().map(Pattern::multiplied_words);
                Self::new(0.0, 1.0, words.sum::<f64>().min(Self::MOST))
            }
        }
    }

    fn or(self, other: Self) -> Self {
        Self {
            unspaced: (self.unspaced + other.unspaced).min(Self::MOST),
            heads: (self.heads + other.heads).min(Self::MOST),
            tails: (self.tails + other.tails).min(Self::MOST),
            inner: (self.inner + other.inner).min(Self::MOST),
        }
    }

    fn then(self, next: Self) -> Self {
        let apart = Self {
            unspaced: 0.0,
            heads: self.heads,
            tails: next.tails,
            inner: self.inner + next.inner,
        };
        apart.or(Self {
            unspaced: self.unspaced * next.unspaced,
            heads: self.unspaced * next.heads,
            tails: self.tails * next.unspaced,
            inner: self.tails * next.heads,
        })
    }
}
