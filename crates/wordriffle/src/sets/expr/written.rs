//! How an expression was written, for a model that tells more spellings apart than we do.
//!
//! Words are composed, and any white space parts them. But a model of characters may have a token
//! for the no-break space, or two tokens that are one when composed.

use rustc_hash::FxHashMap;

use super::{Expr, Kind};
use crate::base::words::{is_space, split_tokens, split_words};

pub(super) enum Written {
    /// A word before it was composed.
    Word(Box<str>),
    /// Plain words with an unusual space among them, and how they are joined.
    Line(Box<str>, fn(Vec<Expr>) -> Expr),
}

impl Expr {
    /// The words of plain text, joined.
    pub(crate) fn of_line(line: &str, join: fn(Vec<Self>) -> Self) -> Self {
        let joined = join(split_words(line).map(Self::word).collect());
        if line.is_ascii() || !line.contains(|c: char| is_space(c) && !c.is_ascii()) {
            return joined;
        }
        let kind = joined.kind().map(Self::clone);
        Self::written_as(kind, Some(Written::Line(line.into(), join)))
    }

    /// The same, but with each token of a model as it was written. `None` if that changes nothing.
    pub(crate) fn with_tokens(&self, is_token: &dyn Fn(&str) -> bool) -> Option<Self> {
        if !self.0.has_written {
            return None;
        }
        let word = |written: &str| match is_token(written) {
            true => Self::new(Kind::Word(written.into())),
            false => Self::word(written),
        };
        let mut rebuilt = FxHashMap::<usize, Self>::default();
        let parts = self.distinct_parts().into_iter();
        for part in parts.filter(|part| part.0.has_written) {
            let new = match part.0.written.as_deref() {
                Some(Written::Word(written)) => word(written),
                Some(Written::Line(line, join)) => {
                    join(split_tokens(line, is_token).into_iter().map(word).collect())
                }
                None => {
                    let child = |old: &Self| rebuilt.get(&old.identity()).unwrap_or(old).clone();
                    Self::new(part.kind().map(child))
                }
            };
            rebuilt.insert(part.identity(), new);
        }
        rebuilt.remove(&self.identity())
    }
}

impl Kind {
    /// The same operator over other children.
    fn map(&self, child: impl Fn(&Expr) -> Expr) -> Self {
        match self {
            Self::Empty => Self::Empty,
            Self::Any => Self::Any,
            Self::Gap => Self::Gap,
            Self::Word(word) => Self::Word(word.clone()),
            Self::Sequence(parts) => Self::Sequence(parts.iter().map(child).collect()),
            Self::Interleave(parts) => Self::Interleave(parts.iter().map(child).collect()),
            Self::Choice(all) => Self::Choice(all.iter().map(|it| (it.0, child(&it.1))).collect()),
            Self::Lock(inner) => Self::Lock(child(inner)),
        }
    }
}
