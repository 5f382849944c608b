//! A packed forest: the acyclic hypergraph in which the engines record their derivations.
//!
//! An *item* is a vertex, and stands for a set of scored word strings. A *join* is a hyperedge,
//! which concatenates two items. The leaves are the words and the empty string. [`ranking`] lists
//! the best distinct strings of an item, and [`paths`] applies that to a lattice.

mod paths;
mod ranking;

use std::borrow::Cow;

pub(crate) use self::paths::best_sentences;
pub(crate) use self::ranking::{Hypergraph, Ranking};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::sets::cuts::Symbol;

/// An item of a [`Forest`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ItemId(u32);

impl ItemId {
    /// The empty string.
    pub(crate) const EMPTY: Self = Self(0);

    pub(crate) fn of_word(word: Symbol) -> Self {
        Self(word.0 + 1)
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

/// A hyperedge, which derives an item by concatenating two others.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Join<Item = ItemId> {
    pub(crate) left: Item,
    pub(crate) right: Item,
    /// The total score when both sides take their best string.
    pub(crate) score: f64,
}

/// The items of one search. An item refers only to items that were added before it.
#[derive(Clone)]
pub(crate) struct Forest {
    leaves: usize,
    /// Whether each item keeps all its joins, as a k-best list needs, or only the best one.
    keeps_alternatives: bool,
    joins: Vec<Join>,
    /// If alternatives are kept: where the joins of each item start, and then where the last ones
    /// end.
    offsets: Vec<usize>,
    paid_bytes: usize,
}

impl Forest {
    pub(crate) fn new(words: usize, keeps_alternatives: bool) -> Self {
        Self {
            leaves: words + 1,
            keeps_alternatives,
            joins: Vec::new(),
            offsets: vec![0],
            paid_bytes: 0,
        }
    }

    pub(crate) fn keeps_alternatives(&self) -> bool {
        self.keeps_alternatives
    }

    /// How many items have been added.
    pub(crate) fn len(&self) -> usize {
        if self.keeps_alternatives {
            self.offsets.len() - 1
        } else {
            self.joins.len()
        }
    }

    /// Adds an item with the given joins. None of `alternatives` may score above `best`.
    #[inline]
    pub(crate) fn add(&mut self, best: Join, alternatives: impl Iterator<Item = Join>) -> ItemId {
        let id = ItemId((self.leaves + self.len()) as u32);
        self.joins.push(best);
        if self.keeps_alternatives {
            self.joins.extend(alternatives);
            self.offsets.push(self.joins.len());
        }
        id
    }

    /// Adds an item with the given joins, in any order. Returns `None` if none scores above -∞.
    pub(crate) fn add_any(&mut self, mut joins: Vec<Join>) -> Option<ItemId> {
        joins.retain(|join| join.score > f64::NEG_INFINITY);
        joins.sort_by(|a, b| b.score.total_cmp(&a.score));
        let (best, alternatives) = joins.split_first()?;
        Some(self.add(*best, alternatives.iter().copied()))
    }

    /// Forgets all but the first `len` items added.
    pub(crate) fn truncate(&mut self, len: usize) {
        if self.keeps_alternatives {
            self.offsets.truncate(len + 1);
            self.joins.truncate(self.offsets[len]);
        } else {
            self.joins.truncate(len);
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.joins.capacity() * size_of::<Join>() + self.offsets.capacity() * 8
    }

    /// Charges the growth since the last call to the budget.
    pub(crate) fn pay(&mut self, budget: &mut Budget) -> Result<()> {
        if self.leaves + self.len() > u32::MAX as usize / 2 {
            return Err(budget.limits().exceeded(crate::base::error::Limit::Memory));
        }
        let bytes = self.bytes().max(self.paid_bytes);
        budget.hold(bytes - self.paid_bytes)?;
        self.paid_bytes = bytes;
        Ok(())
    }

    /// The joins of an item, the best first. A leaf has none.
    #[inline]
    fn joins_of(&self, item: ItemId) -> &[Join] {
        match item.index().checked_sub(self.leaves) {
            None => &[],
            Some(at) if self.keeps_alternatives => {
                &self.joins[self.offsets[at]..self.offsets[at + 1]]
            }
            Some(at) => &self.joins[at..=at],
        }
    }

    pub(crate) fn best_score(&self, item: ItemId) -> f64 {
        self.best_join(item).map_or(0.0, |join| join.score)
    }
}

impl Hypergraph for Forest {
    type Item = ItemId;

    fn leaf(&self, item: ItemId) -> Option<Option<Symbol>> {
        (item.index() < self.leaves).then(|| item.0.checked_sub(1).map(Symbol))
    }

    fn best_score(&self, item: ItemId) -> f64 {
        Self::best_score(self, item)
    }

    fn joins(&self, item: ItemId, _: &mut Budget) -> Result<Cow<'_, [Join]>> {
        Ok(Cow::Borrowed(self.joins_of(item)))
    }

    fn best_join(&self, item: ItemId) -> Option<Join> {
        self.joins_of(item).first().copied()
    }
}
